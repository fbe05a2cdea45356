"""The drill of the operator's guide, and what can go wrong in it."""

import json
from contextlib import ExitStack

import pytest

from tests.support.api import body, hours_ago, problem, unique
from tests.support.books import forged
from tests.support.databases import copy_postgresql, empty_database
from veilroute.ledger.verify import charge_of
from veilroute.privacy.accounting import Budget

pytestmark = pytest.mark.long

SECRET = "s" * 32


@pytest.fixture
def copy_of(new_server, backend, tmp_path):
    """A server, not yet started, on a restored backup of another's database as it is now."""

    def restore(live):
        url = cleanup.enter_context(empty_database(backend))
        copy = new_server(folder=tmp_path / "copy", database_url=url, secret_key=SECRET)
        if url:
            copy_postgresql(live.settings["database_url"], url, tmp_path / "dump")
        else:
            copy.settings["data_dir"].mkdir()
            succeeds(live, "backup", copy.settings["data_dir"] / "veilroute.db")
        return copy

    with ExitStack() as cleanup:
        yield restore


@pytest.fixture
def live(new_server, database_url):
    return new_server(database_url=database_url, secret_key=SECRET).start()


def succeeds(server, *arguments, **settings):
    done = server.run(*arguments, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def export(api, dataset):
    return api.get(f"/v1/datasets/{dataset}/ledger?format=csv").content


def restore(api, dataset, content, **params):
    return api.post(f"/v1/datasets/{dataset}/ledger/restore", content=content, params=params)


def test_the_drill_leaves_the_books_as_they_were(live, copy_of, tmp_path):
    api, file = live.client(), tmp_path / "ledger.csv"
    analyst = api.with_key("analyst", name=" =odd, name ", allowance={"epsilon": 1})
    dataset = api.feed({"auto_release": {"epsilon": 0.25}}, epsilon=1, lifetime={"epsilon": 1.5})
    first = api.upload(dataset, observed_at=hours_ago(3))
    copy = copy_of(live)
    lost = api.upload(dataset, observed_at=hours_ago(2))
    analyst.release(dataset, 0.75)
    succeeds(live, "ledger", "export", dataset, "-o", file, url=live.url)
    head = api.budget(dataset)["chain_head"]

    assert copy.run("ledger", "verify", dataset, "--head", head, "--local").returncode == 8
    assert dataset in succeeds(copy, "freeze")
    again = copy.start().client()
    assert again.upload(dataset, observed_at=hours_ago(2))["release"] is None
    problem(again.try_release(dataset, 0.1), 409, "dataset_frozen")
    order = ("ledger", "restore", dataset, file, "--head", head)
    assert ": 2." in succeeds(copy, *order, "--local")
    assert ": 0." in succeeds(copy, *order, url=copy.url)
    succeeds(copy, "ledger", "verify", dataset, "--head", head, url=copy.url)
    succeeds(copy, "datasets", "settings", dataset, "--no-frozen", url=copy.url)

    for part in ("ledger", "spending", "periods", "budget"):
        path = f"/v1/datasets/{dataset}/{part}"
        assert body(copy.client(analyst.key).get(path)) == body(analyst.get(path))
    problem(again.try_release(dataset, 0.1), 409, "budget_exhausted")
    problem(again.get(f"/v1/releases/{lost['release']}"), 410, "release_pruned")
    assert again.describe(dataset)["serving"]["release"] == first["release"]
    assert again.upload(dataset, observed_at=hours_ago(1))["release"]
    assert again.budget(dataset)["lifetime"]["used"] == 1
    by_operator = [e["action"] for e in again.items("/v1/events") if e["key_id"] == "operator"]
    assert by_operator == ["key_created", "settings_changed", "ledger_restored"]


def test_a_wrong_export_appends_nothing_and_a_fork_is_merged_only_on_request(live, copy_of):
    api = live.client()
    dataset, other = (api.dataset(budget={"epsilon": 1, "delta": 1e-6}) for _ in range(2))
    api.release(dataset, 0.25)
    again = copy_of(live).start().client()
    short = export(api, dataset)
    for name in (dataset, dataset, other):
        api.upload(name)
        api.release(name, 0.25)
    whole, head = export(api, dataset), api.budget(dataset)["chain_head"]
    for content in (export(api, other), whole.replace(b",3,,0.25,", b",3,,0.01,"), short):
        problem(restore(again, dataset, content, head=head), 422, "broken_chain")
    assert "already" in body(restore(again, dataset, short))["warnings"][0]

    again.release(dataset, 0.5)
    problem(restore(again, dataset, whole), 409, "ledger_forked")
    assert again.budget(dataset)["chain_length"] == 2
    assert [body(restore(again, dataset, whole, merge=True))["appended"] for _ in range(2)] == [
        2,
        0,
    ]
    budget = again.budget(dataset)
    assert (budget["all_periods"]["epsilon"], budget["next_epsilon"]) == (1.25, 0)
    assert again.upload(dataset)["version"] == 4


def test_a_dataset_that_the_backup_lacks_is_created_again_and_gets_its_charges(
    sqlite_api, new_server
):
    dataset = sqlite_api.dataset(network := sqlite_api.network(), budget={"epsilon": 1})
    sqlite_api.release(dataset, 1)
    api = new_server().start().client()
    problem(restore(api, dataset, export(sqlite_api, dataset)), 404, "dataset_not_found")
    api.dataset(api.network(id=network), budget={"epsilon": 1}, id=dataset)
    assert body(restore(api, dataset, export(sqlite_api, dataset)))["appended"] == 1
    assert api.budget(dataset) == sqlite_api.budget(dataset)


def ledger_of(api, dataset):
    return api.items(f"/v1/datasets/{dataset}/ledger")


def test_the_true_export_exposes_a_false_one_that_was_restored(live, copy_of, tmp_path):
    api = live.client()
    dataset = api.dataset(budget={"epsilon": 1})
    api.release(dataset, 0.25)
    copy = copy_of(live).start()
    for _ in range(3):
        api.release(dataset, 0.25)
    again, (kept, *lost) = copy.client(), ledger_of(api, dataset)
    false = forged(api, dataset, kept, *(entry | {"epsilon": 1e-9} for entry in lost[:2]))
    assert body(restore(again, dataset, false))["appended"] == 2
    before = ledger_of(again, dataset)

    for true in (export(api, dataset), json.dumps([kept, *lost])):
        for merge in (False, True):
            refusal = problem(restore(again, dataset, true, merge=merge), 409, "ledger_mismatch")
            assert refusal["detail"].startswith(
                "Entry 2 of the export and entry 2 of the ledger pay for the same release, "
                f"{lost[0]['release']}, but epsilon is 0.25 in the export and 1e-09 in the ledger. "
                "In all, 2 entries differ. Nothing was appended."
            )
    (file := tmp_path / "true.csv").write_bytes(export(api, dataset))
    told = copy.run("ledger", "restore", dataset, file, "--local")
    assert told.returncode == 9
    assert refusal["detail"] in told.stderr
    told = copy.run("ledger", "restore", dataset, file, "--json", url=copy.url)
    assert (told.returncode, "ledger_mismatch" in told.stdout) == (9, True)
    assert ledger_of(again, dataset) == before


def test_every_field_of_a_charge_is_compared(api):
    dataset = api.feed(delta=1e-3, composition="basic")
    api.upload(dataset, observed_at=hours_ago(1))
    api.release(dataset, 1)
    (entry,) = ledger_of(api, dataset)
    changes = {
        **{"kind": "matching", "mechanism": "other", "version": 2, "epsilon": 2.0, "delta": 1e-9},
        **{"rho": 0.5, "key_id": "other", "key_name": "other", "period": "2024-01-01T00:00:00Z"},
        "created_at": "2024-01-01T00:00:00.000000Z",
    }
    # The cost follows from the rest, and a wrong one is refused as the file is read.
    assert entry.keys() - changes.keys() == {"sequence", "release", "hash", "cost"}
    budget = Budget.from_terms(api.describe(dataset)["budget"])
    for name, value in changes.items():
        changed = entry | {name: value}
        changed["cost"] = budget.cost(charge_of(changed))
        false = forged(api, dataset, changed, entry | {"release": unique("rel")})
        detail = problem(restore(api, dataset, false, merge=True), 409, "ledger_mismatch")["detail"]
        assert f"{name} is {value!r} in the export and {entry[name]!r} in the ledger" in detail
    assert ledger_of(api, dataset) == [entry]


def test_merged_charges_are_compared_under_their_new_numbers(api):
    dataset = api.dataset()
    api.release(dataset, 1)
    (own,) = ledger_of(api, dataset)
    lost, later = (own | {"release": unique("rel"), "epsilon": each} for each in (2.0, 3.0))
    for entries, appended in (([lost], 1), ([lost], 0), ([lost, later], 1), ([later, own], 0)):
        merged = restore(api, dataset, forged(api, dataset, *entries), merge=True)
        assert body(merged)["appended"] == appended
    assert body(restore(api, dataset, export(api, dataset)))["appended"] == 0
    false = restore(api, dataset, forged(api, dataset, lost | {"epsilon": 0.5}), merge=True)
    detail = problem(false, 409, "ledger_mismatch")["detail"]
    assert detail.startswith("Entry 1 of the export and entry 2 of the ledger")
    assert api.budget(dataset)["all_periods"]["epsilon"] == 6


def test_no_release_is_paid_for_twice(api):
    dataset, other = api.dataset(), api.dataset()
    taken = api.release(other)["id"]
    api.release(dataset)
    (own,) = ledger_of(api, dataset)
    new = own | {"release": unique("rel")}
    for entries, cause in (
        ([own, own], "Entries 1 and 2 both pay"),
        ([own, new, new], "Entries 2 and 3 both pay"),
        ([own, new, own | {"release": taken}], f"Entry 3 pays for {taken}, which is another"),
    ):
        refused = restore(api, dataset, forged(api, dataset, *entries), merge=True)
        assert problem(refused, 422, "broken_chain")["detail"].startswith(cause)
    assert ledger_of(api, dataset) == [own]
