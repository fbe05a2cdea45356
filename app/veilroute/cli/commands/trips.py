from veilroute.cli.remote.uploads import upload_command
from veilroute.formats.options import TripOptions

command = upload_command(
    "trips",
    TripOptions,
    """Upload a new version of DATASET's trips. Only bounded sums are kept.

    FILE is CSV with contributor, edge and travel_time, plain or compressed.
    For standard input, give -.
    """,
)
