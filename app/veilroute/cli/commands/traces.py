from veilroute.cli.remote.uploads import upload_command
from veilroute.formats.options import TraceOptions

command = upload_command(
    "traces",
    TraceOptions,
    """Upload raw GPS as a new version of DATASET, whose input is trips. Only bounded sums are kept.

    FILE is CSV with contributor, time, lon and lat; GPX, or a zip of GPX files, one for each
    contributor; or GeoJSON lines with times. It may be compressed. For standard input, give -.
    """,
)
