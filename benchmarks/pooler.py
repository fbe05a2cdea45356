"""What settings in each transaction, and doing without prepared statements, cost on PostgreSQL.

python -m benchmarks.pooler

It needs VEILROUTE_TEST_DATABASE_URL and pgbouncer. The control is the same pool with the driver's
defaults: no settings, and statements that it prepares. Each transaction looks up three rows by key.
"""

import statistics
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, closing

import sqlalchemy as sa

from tests.support.databases import empty_database
from tests.support.pooler import pgbouncer
from veilroute.db import tables
from veilroute.db.engine import Database
from veilroute.db.migrate import upgrade
from veilroute.settings import Settings

ROUNDS = 3000
LOOKUPS = [
    sa.select(table).filter_by(id="x") for table in (tables.api_keys, tables.datasets, tables.jobs)
]


def milliseconds(transaction: Callable[[], AbstractContextManager[sa.Connection]]) -> float:
    began = time.perf_counter()
    with transaction() as connection:
        for lookup in LOOKUPS:
            connection.execute(lookup).all()
    return 1000 * (time.perf_counter() - began)


def main() -> None:
    with (
        empty_database("postgresql") as url,
        pgbouncer(url) as pooled_url,
        closing(Database(Settings(database_url=url))) as direct,
        closing(Database(Settings(database_url=pooled_url))) as pooled,
    ):
        with direct.writing() as connection:
            upgrade(connection)
        control = sa.create_engine(url, pool_pre_ping=True, isolation_level="REPEATABLE READ")
        ways = {"control": control.begin, "direct": direct.reading, "PgBouncer": pooled.reading}
        rounds = [[milliseconds(way) for way in ways.values()] for _ in range(ROUNDS)]
        control.dispose()
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, median in zip(ways, medians, strict=True):
        print(f"{name}: {median:.2f} ms, {median / medians[0]:.2f}x")


if __name__ == "__main__":
    main()
