"""`ledger verify` on databases of the test's own, edited as only their operator could."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from tests.support.api import problem
from tests.support.databases import BACKENDS, connect, empty_database
from tests.support.server import ADMIN_KEY, WarmServer
from tests.support.statements import drop_triggers
from veilroute.cli.books.documents import ServedBooks
from veilroute.cli.books.verifying import verify_dataset
from veilroute.cli.failures import Exit
from veilroute.cli.remote.client import Client
from veilroute.db.tables import accounts, datasets, ledger, releases
from veilroute.ledger.chain import first_link

pytestmark = pytest.mark.long


@pytest.fixture(scope="module", params=BACKENDS)
def server(request, tmp_path_factory):
    """Without the triggers that would refuse the edits."""
    folder = tmp_path_factory.mktemp("verify")
    with empty_database(request.param) as url, WarmServer(folder, database_url=url) as started:
        drop_triggers(started)
        yield started


@pytest.fixture
def readers(terminal, server):
    """One terminal that has a key and a URL, and one that has only the database's settings."""
    local = {name: server.settings[name] for name in ("data_dir", "database_url")}
    return terminal(url=server.url, key=ADMIN_KEY), terminal(**local)


def spend(api, dataset, count=1):
    return [api.release(dataset, 0.1, "spanning_tree") for _ in range(count)]


def test_honest_books_pass_with_periods_keys_pruning_and_deletion(api, readers):
    daily = api.dataset(weights=None, budget={"epsilon": 1, "delta": 1e-6, "period": "day"})
    for day, spender in (("2026-03-01", api), ("2026-03-02", api.with_key("analyst"))):
        api.upload(daily, observed_at=day)
        spend(spender, daily, 2)
    api.release(daily, 0.2, delta=1e-7)
    api.post(f"/v1/datasets/{daily}/prune", json={"keep_releases": 2}).raise_for_status()
    deleted, unused = api.dataset(), api.dataset()
    spend(api, deleted)
    api.delete(f"/v1/datasets/{deleted}").raise_for_status()

    over_http, local = (run.json("ledger", "verify", daily, deleted, unused) for run in readers)
    assert over_http == local
    assert [(each["entries"], each["faults"]) for each in local] == [(5, []), (1, []), (0, [])]
    assert local[0]["head"] == api.budget(daily)["chain_head"]


def of(table, dataset, **columns):
    return sa.and_(*(table.c[k] == v for k, v in {"dataset": dataset, **columns}.items()))


EDITS = {
    "an entry's epsilon": (
        lambda d: ledger.update().where(of(ledger, d, sequence=2)).values(epsilon=0.01),
        "Entry 2 does not match its hash",
    ),
    "an entry's key": (
        lambda d: ledger.update().where(of(ledger, d, sequence=1)).values(key_name="other"),
        "Entry 1 does not match its hash",
    ),
    "an impossible epsilon": (
        lambda d: ledger.update().where(of(ledger, d, sequence=1)).values(epsilon=float("inf")),
        "a value that no charge could have",
    ),
    "a removed entry": (
        lambda d: ledger.delete().where(of(ledger, d, sequence=2)),
        "Entry 3 is out of sequence",
    ),
    "a removed tail": (
        lambda d: ledger.delete().where(of(ledger, d, sequence=3)),
        "does not end at the dataset's chain head",
    ),
    "a shortened chain": (
        lambda d: datasets.update().filter_by(id=d).values(chain_length=2),
        "does not end at the dataset's chain head",
    ),
    "a total": (
        lambda d: accounts.update().where(of(accounts, d, key_id="")).values(epsilon="1/10"),
        "key all, disagrees with its entries",
    ),
    "the total of all periods": (
        lambda d: accounts.update().where(of(accounts, d, period="*")).values(epsilon="0"),
        "total of all periods disagrees",
    ),
    "an uncharged release": (
        lambda d: releases.insert().values(
            id=f"rel_{d}", dataset=d, sequence=4, kind="paths",
            document={"id": f"rel_{d}", "sequence": 4},
        ),
        "has no charge",
    ),
}  # fmt: skip


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_caught(server, api, readers, edit):
    statement, fault = EDITS[edit]
    spend(api, dataset := api.dataset(), 3)
    with connect(server) as connection:
        assert connection.execute(statement(dataset)).rowcount != 0
    for run in readers:
        assert fault in run("ledger", "verify", dataset, exits=Exit.NOT_VERIFIED).stdout


@pytest.mark.parametrize("charges", [0, 2])
def test_changed_terms_are_named_even_with_a_head_to_match(server, api, readers, charges):
    spend(api, dataset := api.dataset(budget={"epsilon": 1}), charges)
    with connect(server) as connection:
        terms = connection.scalar(sa.select(datasets.c.terms).filter_by(id=dataset))
        terms["budget"]["epsilon"] = 1000.0
        head = {} if charges else {"chain_head": first_link(dataset, terms)}
        connection.execute(datasets.update().filter_by(id=dataset).values(terms=terms, **head))
    for run in readers:
        failed = run("ledger", "verify", dataset, exits=Exit.NOT_VERIFIED)
        assert "terms were changed" in failed.stdout


def test_a_charge_must_have_its_release_on_the_same_terms(server, api, readers):
    moved, edited = spend(api, dataset := api.dataset(), 2)
    elsewhere = api.dataset()
    with connect(server) as connection:
        connection.execute(releases.update().filter_by(id=moved["id"]).values(dataset=elsewhere))
        dearer = edited | {"epsilon": 5}
        connection.execute(releases.update().filter_by(id=edited["id"]).values(document=dearer))
    for run in readers:
        verdicts = run.json("ledger", "verify", exits=Exit.NOT_VERIFIED)
        assert next(each["faults"] for each in verdicts if each["dataset"] == dataset) == [
            f"Entry 1 pays for {moved['id']}, which is missing.",
            "Entry 2 and its release differ in epsilon.",
        ]


def test_a_rollback_shows_only_against_a_head_noted_earlier(server, api, readers):
    spend(api, dataset := api.dataset())
    first_head = api.budget(dataset)["chain_head"]
    with connect(server) as connection:
        totals = connection.execute(accounts.select().filter_by(dataset=dataset)).mappings().all()
    spend(api, dataset)
    noted = api.budget(dataset)["chain_head"]
    for run in readers:
        run("ledger", "verify", dataset, "--head", first_head)
        run("ledger", "verify", dataset, "--head", noted.upper())

    with connect(server) as connection:
        for table in (ledger, releases):
            connection.execute(table.delete().where(of(table, dataset, sequence=2)))
        connection.execute(accounts.delete().filter_by(dataset=dataset))
        connection.execute(accounts.insert(), [dict(row) for row in totals])
        restored = datasets.update().filter_by(id=dataset)
        connection.execute(restored.values(chain_length=1, chain_head=first_head))
    for run in readers:
        run("ledger", "verify", dataset)
        for name in (dataset, "made-after-the-backup"):
            failed = run("ledger", "verify", name, "--head", noted, exits=Exit.NOT_VERIFIED)
            assert "rolled back" in failed.stdout


@pytest.mark.parametrize("before_read", range(1, 7))
def test_a_release_between_any_two_reads_is_no_alarm(server, api, before_read):
    spend(api, dataset := api.dataset())
    reads = []

    def release():
        if len(reads) == before_read:
            spend(api, dataset)

    verdict = verify_dataset(ServedBooks(noting_client(server, reads, release)), dataset, None)
    assert verdict.faults == [] and api.budget(dataset)["releases"] == 2


def noting_client(server, reads, before_read=lambda: None, unknown=None):
    class Noting(Client):
        def get(self, path, **params):
            reads.append(path)
            before_read()
            return super().get(path, **{k: v for k, v in params.items() if k != unknown})

    return Noting(server.url, ADMIN_KEY)


def test_pruned_releases_cost_no_requests_unless_the_server_marks_none(server, api):
    spend(api, dataset := api.dataset(), 6)

    def requests(**how):
        books = ServedBooks(noting_client(server, reads := [], **how))
        assert verify_dataset(books, dataset, None).faults == []
        return len(reads)

    while_kept = requests()
    api.post(f"/v1/datasets/{dataset}/prune", json={"keep_releases": 1}).raise_for_status()
    assert (requests(), requests(unknown="mark_pruned")) == (while_kept, while_kept + 5)
    path = f"/v1/datasets/{dataset}/ledger"
    marked = api.items(path, mark_pruned=True)
    assert [entry.pop("release_pruned") for entry in marked] == [True] * 5 + [False]
    assert marked == api.items(path)
    problem(api.get(path, params={"mark_pruned": True, "format": "csv"}), 422)


@pytest.mark.parametrize("before_read", [5, 6, 7])
def test_pruning_between_two_reads_is_no_alarm(server, api, before_read):
    (release,), reads = spend(api, dataset := api.dataset()), []

    def prune():
        if len(reads) == before_read:
            api.delete(f"/v1/releases/{release['id']}").raise_for_status()

    verdict = verify_dataset(ServedBooks(noting_client(server, reads, prune)), dataset, None)
    assert verdict.faults == [] and api.items(f"/v1/datasets/{dataset}/releases") == []


def test_a_pruned_release_of_another_dataset_matches_no_charge(server, api, readers):
    (moved,), elsewhere = spend(api, dataset := api.dataset()), api.dataset()
    api.delete(f"/v1/releases/{moved['id']}").raise_for_status()
    with connect(server) as connection:
        connection.execute(releases.update().filter_by(id=moved["id"]).values(dataset=elsewhere))
    for run in readers:
        assert "is missing" in run("ledger", "verify", dataset, exits=Exit.NOT_VERIFIED).stdout


def test_a_stream_of_releases_is_no_alarm(api, readers):
    dataset, enough, lengths = api.dataset(), threading.Event(), set()

    def keep_spending():
        while not enough.is_set():
            spend(api, dataset)

    with ThreadPoolExecutor() as pool:
        spender = pool.submit(keep_spending)
        try:
            while len(lengths) < 8 and not spender.done():
                lengths |= {run.json("ledger", "verify", dataset)[0]["entries"] for run in readers}
        finally:
            enough.set()
    spender.result()


def test_the_database_is_read_unless_a_server_is_named(server, api, readers, tmp_path):
    run, verify = readers[1], ("ledger", "verify", api.dataset())
    assert "the database" in run(*verify, admin_key=ADMIN_KEY).stdout
    assert "the database" in run(*verify, "--local", url=server.url, key=ADMIN_KEY).stdout
    assert server.url in run(*verify, url=server.url, admin_key=ADMIN_KEY).stdout
    failed = run(*verify, data_dir=tmp_path, database_url=None, exits=Exit.FAILED)
    assert "no database" in failed.stderr and not list(tmp_path.iterdir())
