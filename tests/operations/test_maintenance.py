"""Backups, and rotating the secret key."""

import shutil

import pytest

from tests.support.api import body, problem
from tests.support.books import assert_books_balance
from veilroute.ledger.verify import verify

pytestmark = pytest.mark.long

OLD_SECRET, NEW_SECRET = "o" * 32, "n" * 32


def true_distance(api, dataset):
    return api.release(dataset, kind="distances", pairs=[["a", "c"]])["result"]["distances"][0]


def assert_restored(server, dataset, release, later_head):
    api, path = server.client(), f"/v1/datasets/{dataset}"
    entries = assert_books_balance(server, dataset, [release])
    assert len(entries) == 1
    verdict = verify(body(api.get(path)), entries, api.items(f"{path}/spending"), later_head)
    assert "rolled back" in verdict.faults[0]
    assert true_distance(api, dataset) == pytest.approx(23, abs=0.01)


def test_a_sqlite_backup_restores(new_server, tmp_path):
    live, restored = new_server().start(), new_server(folder=tmp_path / "restored")
    api, copy = live.client(), tmp_path / "backup.db"
    release = api.release(dataset := api.dataset())
    assert "forgets all spending" in live.run("backup", copy).stdout
    assert "exists" in live.run("backup", copy).stderr
    api.release(dataset)
    restored.settings["data_dir"].mkdir()
    shutil.copy(copy, restored.settings["data_dir"] / "veilroute.db")
    shutil.copy(live.settings["data_dir"] / "secret.key", restored.settings["data_dir"])
    assert_restored(restored.start(), dataset, release, api.budget(dataset)["chain_head"])


def test_a_configured_secret_is_rotated(new_server, database_url):
    old = new_server(database_url=database_url, secret_key=OLD_SECRET).start()
    api = old.client()
    release = api.release(dataset := api.dataset())
    assert "VEILROUTE_NEW_SECRET_KEY" in old.run("rotate-secret").stderr
    assert old.run("rotate-secret", new_secret_key=NEW_SECRET).returncode == 0
    # A replica with the old key writes nothing that could not be read, and goes on routing.
    problem(
        api.post(f"/v1/datasets/{dataset}/weights?missing=baseline", content="edge,weight\nab,1"),
        503,
    )
    problem(api.try_release(dataset), 503, "secret_key_rotated")
    problem(api.get("/readyz"), 503)
    body(api.get(f"/v1/releases/{release['id']}/route?source=a&target=c"))
    assert "secret key is wrong" in old.run("rotate-secret", new_secret_key=OLD_SECRET).stderr
    new = new_server(database_url=database_url, secret_key=NEW_SECRET).start()
    assert true_distance(new.client(), dataset) == pytest.approx(23, abs=0.01)


def test_a_generated_secret_is_rotated_even_if_that_was_interrupted(new_server):
    server = new_server().start()
    dataset, path = server.client().dataset(), server.settings["data_dir"] / "secret.key"
    server.stop()
    first = path.read_text()
    assert server.run("rotate-secret").returncode == 0
    second = path.read_text()
    # As if it had died after the commit, before the new file took the old one's place.
    path.rename(path.with_name("secret.key.new"))
    path.write_text(first)
    assert server.run("rotate-secret").returncode == 0
    assert len({first, second, path.read_text()}) == 3
    assert true_distance(server.start().client(), dataset) == pytest.approx(23, abs=0.01)
