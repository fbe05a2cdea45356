"""The time and size of a statement, as a feed with 300 sources grows.

python -m benchmarks.statement [sqlite] [postgresql]

PostgreSQL needs VEILROUTE_TEST_DATABASE_URL. The releases are copies of one.
"""

import statistics
import sys
import tempfile

from tests.support.databases import BACKENDS, connect, empty_database
from tests.support.server import Server
from tests.support.statements import drop_triggers, lengthen, pooled_feed

SIZES = (100, 10_000, 100_000)
MEASURED = 21


def measure(backend: str) -> None:
    with (
        empty_database(backend) as url,
        tempfile.TemporaryDirectory() as folder,
        Server(folder, database_url=url) as server,
    ):
        drop_triggers(server)
        api = server.client()
        for size in SIZES:
            lengthen(server, dataset := pooled_feed(api, period="hour"), size)
            if url:
                with connect(server) as connection:
                    connection.exec_driver_sql("ANALYZE")  # as autovacuum would have
            path = f"/v1/datasets/{dataset}/statement"
            replies = [api.get(path).raise_for_status() for _ in range(MEASURED)]
            ms = 1000 * statistics.median(reply.elapsed.total_seconds() for reply in replies)
            print(f"{backend}, {size:,} releases: {ms:.0f} ms, {len(replies[0].content):,} bytes")


if __name__ == "__main__":
    for name in sys.argv[1:] or BACKENDS:
        measure(name)
