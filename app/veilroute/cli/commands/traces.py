from veilroute.cli.remote.uploads import upload_command
from veilroute.formats.options import TraceOptions

command = upload_command(
    "traces",
    TraceOptions,
    """Upload raw GPS as a new version of DATASET, whose input is trips. Only bounded sums are kept.

    Each PATH is a file, a folder, or a pattern such as 'logs/**/*.csv'. Together they make one
    version. For standard input, give -.

    A file is a table with contributor, time, lon and lat (CSV, xlsx or Parquet), GPX, GeoJSON
    with times, or a zip or tar of such files. It may be compressed. If each file or each folder
    is one person's, give --contributor-column file or --contributor-column folder.
    """,
)
