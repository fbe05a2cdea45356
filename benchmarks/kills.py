"""kill -9 to two replicas, over and over, during automatic releases and changes of map.

python -m benchmarks.kills [sqlite] [postgresql] [--kills 1000]

PostgreSQL needs VEILROUTE_TEST_DATABASE_URL. It fails if a charge is overspent, repeated or lost.
"""

import argparse
import sys
import tempfile
from contextlib import ExitStack

from tests.support.databases import BACKENDS, connect, empty_database
from tests.support.kills import Storm
from tests.support.server import WarmServer


def report(done: int) -> None:
    if done % 100 == 0:
        print(f"{done:,} kills", file=sys.stderr, flush=True)


def measure(backend: str, kills: int) -> None:
    with ExitStack() as cleanup:
        url = cleanup.enter_context(empty_database(backend))
        folder = cleanup.enter_context(tempfile.TemporaryDirectory())
        replicas = [
            cleanup.enter_context(WarmServer(folder, database_url=url, log_level="warning"))
            for _ in range(2)
        ]
        storm = Storm(replicas)
        storm.run(kills, report)
        charges = storm.check()
        if url is None:
            with connect(replicas[0]) as connection:
                assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"
        automatic = sum(bool(upload["release"]) for upload in storm.uploads)
        print(
            f"{backend}: {kills:,} kills, {len(storm.datasets):,} datasets, {len(storm.uploads):,} "
            f"uploads, {sum(storm.moves.values()):,} changes of map, {charges:,} charges "
            f"({automatic:,} automatic), none overspent, repeated or lost. {dict(storm.outcomes)}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("backends", nargs="*", default=BACKENDS)
    parser.add_argument("--kills", type=int, default=1000)
    arguments = parser.parse_args()
    for name in arguments.backends:
        measure(name, arguments.kills)
