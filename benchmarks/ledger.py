"""The cost of a charge with a short and a long ledger, each in a database of its own.

python -m benchmarks.ledger [sqlite] [postgresql]

PostgreSQL needs VEILROUTE_TEST_DATABASE_URL. Earlier entries are written by the service's own code.
"""

import statistics
import sys
import tempfile
import time
from contextlib import ExitStack

import orjson
import sqlalchemy as sa

from tests.support.api import Api, unique
from tests.support.databases import BACKENDS, connect, empty_database
from tests.support.server import Server
from veilroute.db.tables import datasets, timestamp, versions
from veilroute.ledger import charges
from veilroute.privacy.accounting import Charge
from veilroute.service.dataset_rows import budget_of
from veilroute.service.releases.catalogue import insert_release

SIZES = (100, 100_000)
MEASURED = 100
BATCH = 100


def fill(server: Server, dataset: str, first: dict, size: int) -> None:
    contents = orjson.dumps(first.pop("result"))
    for start in range(1, size, BATCH):
        with connect(server) as connection:
            version = connection.execute(sa.select(versions).filter_by(dataset=dataset)).one()
            for sequence in range(start + 1, min(start + BATCH, size) + 1):
                row = connection.execute(sa.select(datasets).filter_by(id=dataset)).one()
                bill = charges.Bill(dataset, None, budget_of(row), Charge(0.001), "key", "filler")
                release = first | {
                    "id": f"r{sequence}",
                    "sequence": sequence,
                    "created_at": timestamp(),
                }
                insert_release(connection, release, version, [contents])
                attempt = charges.Attempt(f"k{sequence}", "")
                charges.append(connection, bill, attempt, row.chain_head, release)


def charge(api: Api, dataset: str) -> dict:
    key = {"Idempotency-Key": unique("key")}
    return api.release(dataset, 0.001, "distances", key, pairs=[["a", "c"]])


def compare(backend: str) -> None:
    with ExitStack() as cleanup:
        ledgers = []
        for size in SIZES:
            url = cleanup.enter_context(empty_database(backend))
            folder = cleanup.enter_context(tempfile.TemporaryDirectory())
            server = cleanup.enter_context(Server(folder, database_url=url))
            api = server.client()
            dataset = api.dataset(budget={"epsilon": 4, "delta": 1e-6})
            fill(server, dataset, charge(api, dataset), size)
            assert api.budget(dataset)["releases"] == size
            ledgers.append((api, dataset, []))
        for _ in range(MEASURED):
            for api, dataset, times in ledgers:
                began = time.perf_counter()
                charge(api, dataset)
                times.append(time.perf_counter() - began)
    short, long = (1000 * statistics.median(times) for *_, times in ledgers)
    print(f"{backend}: {short:.1f} ms after {SIZES[0]}, {long:.1f} ms after {SIZES[1]:,}", end=": ")
    print(f"{long / short:.2f}x")


if __name__ == "__main__":
    for name in sys.argv[1:] or BACKENDS:
        compare(name)
