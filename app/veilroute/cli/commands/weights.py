from veilroute.cli.remote.uploads import upload_command
from veilroute.formats.options import WeightOptions

command = upload_command(
    "weights",
    WeightOptions,
    """Upload a new version of DATASET's true weights or counts. Nobody can read them back.

    FILE is CSV, xlsx, Parquet, JSON, TNTP flows, DIMACS arcs or segment speeds, plain or
    compressed. For standard input, give -.
    """,
)
