"""Commands say what they will spend, and spend it once whatever happens to the reply."""

import json
import re

import click
import pytest

from tests.cli.test_failures import unreliable  # noqa: F401
from tests.clients.town import EDGES, FILES, NODES, POINTS
from tests.support.api import WEIGHTS, body, hours_ago
from tests.support.pools import pooling_dataset as street_dataset
from tests.support.server import eventually
from tests.support.specs import spec_of
from veilroute import sum_traces
from veilroute.cli.failures import Exit

FILE = json.dumps({"weights": WEIGHTS})
AUTO = {"epsilon": 1}


@pytest.fixture
def api(sqlite_api):
    return sqlite_api


def charges(api, dataset):
    return api.describe(dataset)["chain_length"]


@pytest.fixture(params=["weights", "trips", "traces", "sums"])
def upload(request, api, tmp_path):
    """A command's words, for a dataset that releases each upload."""
    file = tmp_path / "file"
    if request.param == "weights":
        dataset = api.dataset(weights=None)
        file.write_text(FILE)
    else:
        dataset = street_dataset(api, api.network(EDGES, nodes=NODES), period=None)
        if request.param == "sums":
            file.write_bytes(sum_traces(spec_of(api, dataset), POINTS).seal("north"))
        else:
            file.write_bytes(FILES[f"upload_{request.param}"])
    api.settings(dataset, auto_release=AUTO)
    return request.param, dataset, file


@pytest.mark.long
def test_an_upload_whose_reply_is_lost_is_charged_once(run, api, upload, unreliable):  # noqa: F811
    dataset = upload[1]
    resent = run(*upload, url=unreliable("answer lost"))
    assert "spends epsilon 1 for good" in resent.stderr and "Released as" in resent.stdout
    assert charges(api, dataset) == api.describe(dataset)["last_version"] == 1
    failed = run(*upload, url=unreliable(*["answer lost"] * 3), exits=Exit.UNAVAILABLE)
    eventually(lambda: charges(api, dataset) == 2)
    again = run(*upload, *re.search(r"--idempotency-key \S+", failed.stderr)[0].split())
    assert "already paid" in again.stderr and "for good" not in again.stderr
    assert charges(api, dataset) == 2
    run(*upload)
    assert charges(api, dataset) == 3


def test_an_upload_that_cannot_spend_is_sent_once_and_says_nothing_of_keys(run, api, unreliable):  # noqa: F811
    dataset = api.dataset(weights=None)
    assert run("weights", dataset, "-", stdin=FILE).stderr == ""
    lost = run("weights", dataset, "-", stdin=FILE, url=unreliable("answer lost"), exits=7)
    assert "charged" not in lost.stderr


def test_an_upload_says_its_price_and_limits_and_so_does_a_dry_run(run, api):
    dataset = api.feed({"auto_release": {"epsilon": 0.9}}, epsilon=1, lifetime={"epsilon": 0.9})
    upload = ("weights", dataset, "-", "--observed-at", hours_ago(1))
    for flags, paid in ((["--dry-run"], 0), ([], 1)):
        told = run(*upload, *flags, stdin=FILE).stderr
        assert "0.0% -> 90.0% of epsilon 1" in told and "lifetime: 0.0% -> 100.0%" in told
        assert "last release of its size that fits the lifetime" in told
        assert charges(api, dataset) == paid
    assert "would be refused" in run(*upload, stdin=FILE).stderr


def test_a_release_says_each_limit_and_warning_before_it_asks(run, api):
    dataset = api.feed(epsilon=1, lifetime={"epsilon": 1.8})
    api.upload(dataset, observed_at=hours_ago(2))
    api.settings(dataset, pinned_release=api.release(dataset, 0.9)["id"])
    api.upload(dataset, observed_at=hours_ago(1))
    body(api.post(f"/v1/datasets/{dataset}/network", json={"network": api.network()}))
    key = api.with_key("analyst", allowance={"epsilon": 3}).key
    order = (dataset, "--epsilon", 0.9, "--key", key)
    declined = run("release", *order, "--confirm", stdin="n\n", exits=Exit.FAILED).output
    planned = run("plan", *order).output
    assert charges(api, dataset) == 1
    for told in (declined, planned, run("release", *order).output):
        for words in ("0.0% -> 90.0%", "50.0% -> 100.0%", "0.0% -> 30.0%", "nothing renews it"):
            assert words in told
        assert "pinned" in told and told.count("former map") == 1
    run("release", *order, "--confirm", stdin="y\n", exits=Exit.BUDGET_EXHAUSTED)
    assert charges(api, dataset) == 2


def test_what_changed_while_it_asked_is_asked_again(run, api, monkeypatch):
    dataset, asked = api.dataset(), []

    def answer(*_, **__):
        asked.append(len(asked) or api.upload(dataset))

    monkeypatch.setattr(click, "confirm", answer)
    told = run("release", dataset, "--epsilon", 1, "--confirm").stderr
    assert len(asked) == 2 and re.search("(?s)version 1 .*changed.*version 2 ", told)


def test_the_kinds_that_can_work_are_listed(run, api):
    dataset = api.dataset(api.network(directed=True))
    listed = run("plan", dataset, "--kinds").stdout
    assert re.search(r"paths +noisy_graph +yes", listed)
    assert re.search(r"spanning_tree +- +no .*directed", listed)
    run("plan", dataset, "--kinds", "--epsilon", 1, exits=Exit.USAGE)
