"""The steps of the operator's guide, from a real pg_dump to a server that spends again."""

import pytest
import sqlalchemy as sa

from tests.support.api import WEIGHTS, body, hours_ago, problem
from tests.support.databases import connect, copy_postgresql, empty_database
from tests.support.history import assert_history_is_guarded
from veilroute.db.tables import metadata

pytestmark = pytest.mark.long

PRICE = 1e6
OBJECTS = (
    "SELECT pg_get_triggerdef(oid), tgenabled FROM pg_trigger WHERE NOT tgisinternal",
    "SELECT sequencename, last_value FROM pg_sequences",
    "SELECT indexdef FROM pg_indexes WHERE schemaname = current_schema()",
    "SELECT * FROM alembic_version",
)


@pytest.fixture
def servers(new_server, tmp_path):
    """One that runs, and one on another empty database that has not started."""
    with empty_database("postgresql") as first, empty_database("postgresql") as second:
        live, copy = (
            new_server(folder=tmp_path / name, database_url=url, secret_key="s" * 32)
            for name, url in (("live", first), ("copy", second))
        )
        yield live.start(), copy


def contents(server):
    queries = [*map(sa.text, OBJECTS), *map(sa.select, metadata.sorted_tables)]
    with connect(server) as connection:
        return [sorted(map(repr, map(tuple, connection.execute(each)))) for each in queries]


def succeeds(server, *arguments, **settings):
    done = server.run(*arguments, **settings)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_dump_and_a_ledger_export_bring_the_service_back(servers, tmp_path):
    (live, copy), export = servers, tmp_path / "ledger.csv"
    api, key = live.client(), {"Idempotency-Key": "k"}
    reader, dataset = api.with_key("reader"), api.feed(epsilon=3 * PRICE)
    api.upload(dataset, observed_at=hours_ago(2))
    kept = api.release(dataset, PRICE, headers=key)
    route = f"/v1/datasets/{dataset}/route?source=a&target=c"
    answer, events = body(reader.get(route)), api.items("/v1/events")

    copy_postgresql(*(each.settings["database_url"] for each in servers), tmp_path / "dump")
    assert contents(copy) == contents(live)
    assert_history_is_guarded(copy, "postgresql")
    lost = api.release(dataset, PRICE)
    succeeds(live, "ledger", "export", dataset, "-o", export, url=live.url)
    head = ("--head", api.budget(dataset)["chain_head"])
    live.kill()

    succeeds(copy, "freeze")
    assert copy.run("ledger", "verify", dataset, *head, "--local").returncode == 8
    succeeds(copy, "ledger", "restore", dataset, export, *head, "--local")
    succeeds(copy, "ledger", "verify", dataset, *head, "--local")
    api = copy.start().client()
    assert body(copy.client(reader.key).get(route)) == answer
    problem(api.get(f"/v1/releases/{lost['id']}"), 410, "release_pruned")
    problem(api.try_release(dataset, PRICE), 409, "dataset_frozen")

    api.settings(dataset, frozen=False)
    assert api.release(dataset, PRICE, headers=key) == kept
    further = api.release(dataset, PRICE)
    problem(api.try_release(dataset, PRICE), 409, "budget_exhausted")
    again = body(api.get(route))
    assert (again["release"], further["sequence"]) == (further["id"], 3)
    assert again["distance"] == pytest.approx(WEIGHTS["ab2"] + WEIGHTS["bc"], abs=0.01)
    assert api.upload(dataset, observed_at=hours_ago(1))["version"] == 2
    now = api.items("/v1/events")
    assert now[: len(events)] == events
    assert "ledger_restored" in [event["action"] for event in now[len(events) :]]
    succeeds(copy, "ledger", "verify", dataset, *head, url=copy.url)
