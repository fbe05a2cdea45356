"""The database goes away, or refuses a write."""

import resource
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from tests.support.api import WEIGHTS, body, problem
from tests.support.books import assert_books_balance
from tests.support.cluster import Cluster, programs
from tests.support.databases import connect, empty_database
from tests.support.relay import Relay
from tests.support.requirements import missing
from tests.support.server import eventually

pytestmark = pytest.mark.long

REFUSE_THE_LAST_WRITE = {
    "sqlite": "CREATE TRIGGER fault BEFORE INSERT ON accounts BEGIN SELECT RAISE(ABORT, 'x'); END",
    "postgresql": "CREATE TRIGGER fault BEFORE INSERT ON accounts EXECUTE FUNCTION refuse('x')",
}


@pytest.fixture
def relay():
    with empty_database("postgresql") as url, closing(Relay(url)) as relay:
        yield relay


def assert_unavailable(response):
    problem(response, 503, "database_unavailable")
    assert response.headers["Retry-After"]


def test_spending_waits_for_a_cut_connection_and_routes_do_not(new_server, relay):
    server = new_server(database_url=relay.url).start()
    api = server.client()
    dataset = api.dataset()
    first, route = api.release(dataset), f"/v1/datasets/{dataset}/route?source=a&target=c"
    revoked = api.with_key("reader")
    body(revoked.get(route))
    api.delete(f"/v1/keys/{revoked.key_id}")
    answer = body(api.get(route))
    relay.cut()
    assert_unavailable(revoked.get(route))
    assert_unavailable(api.try_release(dataset))
    assert_unavailable(api.post(f"/v1/datasets/{dataset}/weights", json={"weights": WEIGHTS}))
    assert_unavailable(api.get("/readyz"))
    body(api.get("/healthz"))
    assert body(api.get(route)) == answer
    relay.mend()
    assert len(assert_books_balance(server, dataset, [first, api.release(dataset)])) == 2


def test_a_commit_whose_reply_was_lost_is_not_charged_again(new_server, relay):
    server = new_server(database_url=relay.url).start()
    api, key = server.client(), {"Idempotency-Key": "k"}
    dataset = api.dataset(budget={"epsilon": 1})
    relay.lose_next_charges_reply = True
    assert_unavailable(api.try_release(dataset, 1, headers=key))
    retried = api.try_release(dataset, 1, headers=key)
    assert retried.headers["Idempotent-Replayed"] == "true"
    assert len(assert_books_balance(server, dataset, [retried.json()])) == 1


def test_a_crash_of_postgresql_amid_releases_loses_nothing(new_server):
    if not programs():
        missing("PostgreSQL's server programs are not installed")
    with Cluster() as cluster, ThreadPoolExecutor(3) as threads:
        server = new_server(database_url=cluster.url).start()
        api, made = server.client(), []
        dataset = api.dataset()

        def spend_until_refused():
            while (answer := api.try_release(dataset, 1, "spanning_tree")).status_code == 201:
                made.append(answer.json())
            return answer

        spending = [threads.submit(spend_until_refused) for _ in range(3)]
        eventually(lambda: len(made) > 10)
        cluster.crash()
        for each in spending:
            assert_unavailable(each.result())
        cluster.start()
        assert_books_balance(server, dataset, [*made, api.release(dataset)])


def test_a_failed_write_undoes_the_whole_release(new_server, backend, database_url):
    server = new_server(database_url=database_url).start()
    api = server.client()
    dataset = api.dataset(budget={"epsilon": 1})
    with connect(server) as connection:
        connection.exec_driver_sql(REFUSE_THE_LAST_WRITE[backend])
    refused = api.try_release(dataset, 1, "distances", pairs=[["a", "c"]])
    assert_unavailable(refused)
    assert "distances" not in refused.text
    assert assert_books_balance(server, dataset) == []
    with connect(server) as connection:
        connection.exec_driver_sql("DROP TRIGGER fault" + " ON accounts" * (backend != "sqlite"))
    assert_books_balance(server, dataset, [api.release(dataset, 1)])


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
def test_sqlite_recovers_from_a_full_disk(new_server):
    server = new_server().start()
    api = server.client()
    dataset = api.dataset()
    first = api.release(dataset)

    def limit_file_size(size):
        for process in server.processes()[1:]:
            process.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    limit_file_size(1)
    assert_unavailable(api.try_release(dataset))
    assert_unavailable(api.post(f"/v1/datasets/{dataset}/weights", json={"weights": WEIGHTS}))
    limit_file_size(resource.RLIM_INFINITY)
    second = api.release(dataset)
    assert second["version"] == 1
    assert len(assert_books_balance(server, dataset, [first, second])) == 2


def test_erasing_does_not_wait_for_a_long_read_of_sqlite(new_server):
    server = new_server().start()
    api = server.client()
    dataset = api.dataset()
    with closing(sqlite3.connect(server.settings["data_dir"] / "veilroute.db")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM blobs").fetchall()
        assert api.delete(f"/v1/datasets/{dataset}/versions/1").status_code == 204
        assert api.upload(dataset)["version"] == 2
