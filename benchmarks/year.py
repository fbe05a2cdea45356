"""A year of hourly uploads with auto_release and retention: what grows, and what slows.

python -m benchmarks.year [sqlite] [postgresql]

PostgreSQL needs VEILROUTE_TEST_DATABASE_URL. The old feed's last uploads take turns with those of a
feed that is ten days old, in a database of its own.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from tests.support.databases import BACKENDS, connect, empty_database
from tests.support.server import Server
from veilroute.db.tables import blobs, metadata

YEAR, TEN_DAYS, MEASURED = 8760, 240, 200
START = datetime(2025, 1, 1, tzinfo=UTC)
SETTINGS = {"auto_release": {"epsilon": 1}, "retention": {"keep_versions": 24, "keep_releases": 24}}
# A charge is an entry, the emptied row of its release, and its period's totals. What
# retention erases is an event.
RECORDS = {"ledger", "releases", "accounts", "events"}


class Feed:
    def __init__(self, server: Server) -> None:
        self.server, self.api, self.hours = server, server.client(), 0
        self.dataset = self.api.feed(SETTINGS, epsilon=1)

    def upload(self) -> float:
        observed, began = START + timedelta(hours=self.hours), time.perf_counter()
        assert self.api.upload(self.dataset, observed_at=observed.isoformat())["release"]
        self.hours += 1
        return time.perf_counter() - began

    def run_until(self, hours: int) -> "Feed":
        while self.hours < hours:
            self.upload()
        return self

    def rows(self) -> dict[str, int]:
        with connect(self.server) as connection:
            counted = sa.select(sa.func.count())
            rows = {
                n: connection.scalar(counted.select_from(t)) for n, t in metadata.tables.items()
            }
            stored = connection.scalar(sa.select(sa.func.sum(sa.func.length(blobs.c.data))))
        return rows | {"bytes in blobs": stored}

    def size_bytes(self) -> int:
        with connect(self.server) as connection:
            if connection.dialect.name == "sqlite":
                query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            else:
                query = "SELECT pg_database_size(current_database())"
            return connection.exec_driver_sql(query).scalar_one()


@contextmanager
def new_feed(backend: str) -> Iterator[Feed]:
    with (
        empty_database(backend) as url,
        tempfile.TemporaryDirectory() as folder,
        Server(folder, database_url=url, log_level="warning") as server,
    ):
        yield Feed(server)


def compare(backend: str) -> bool:
    with new_feed(backend) as old, new_feed(backend) as young:
        old.run_until(YEAR - MEASURED)
        young.run_until(TEN_DAYS)
        times = [(young.upload(), old.upload()) for _ in range(MEASURED)]
        young_ms, old_ms = (1000 * statistics.median(each) for each in zip(*times, strict=True))
        before, after = young.rows(), old.rows()
        grown = {name for name in after if after[name] > before[name]}
        an_hour = (old.size_bytes() - young.size_bytes()) / (old.hours - young.hours)
        print(
            f"{backend}: {young_ms:.1f} ms after ten days, {old_ms:.1f} ms after a year: "
            f"{old_ms / young_ms:.2f}x. {old.size_bytes() / 1e6:.1f} MB, growing by {an_hour:,.0f} "
            f"bytes an hour, in {', '.join(sorted(grown))}.",
            flush=True,
        )
    return grown <= RECORDS


if __name__ == "__main__":
    held = [compare(name) for name in sys.argv[1:] or BACKENDS]
    sys.exit(not all(held))
