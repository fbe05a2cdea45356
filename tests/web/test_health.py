"""One judgement of health: what it says of each kind of feed, and to whom."""

from datetime import UTC, datetime, timedelta
from itertools import product

import pytest
import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from tests.support.api import hours_ago
from tests.support.databases import connect
from tests.support.feeds import CASES, changed, fed, send_trips, windowed
from tests.support.pools import STREET
from tests.support.server import eventually
from veilroute.db.tables import accounts, releases, timestamp

_LEVELS = {"warning": 1, "critical": 2}
_QUICK = ("working", "epsilon above the budget", "no room", "hidden by the future")


def health(api, dataset):
    return api.describe(dataset)["health"]


def in_metrics(api, dataset, name):
    (family,) = (
        each
        for each in text_string_to_metric_families(api.get("/metrics").text)
        if each.name == f"veilroute_{name}"
    )
    own = (each for each in family.samples if each.labels["dataset"] == dataset)
    return {each.labels["state"]: each.value for each in own if each.value}


@pytest.mark.parametrize(
    "case",
    [each if each in _QUICK else pytest.param(each, marks=pytest.mark.long) for each in CASES],
)
def test_the_api_and_the_metrics_name_the_same_state(api, case):
    make, states, words = CASES[case]
    told = health(api, dataset := make(api))
    troubles = told.pop("troubles")
    findings = troubles or [told]
    assert [(each["state"], each["severity"]) for each in findings] == list(states.items())
    assert told == findings[0]
    assert any(words in f"{each['cause']} {each['cure']}" for each in findings), findings
    assert all(each["cure"] for each in troubles)
    auditor = api.with_key("auditor", datasets=[dataset])
    assert in_metrics(auditor, dataset, "health") == {told["state"]: 1}
    levels = {each["state"]: _LEVELS[each["severity"]] for each in troubles}
    assert in_metrics(auditor, dataset, "trouble") == levels
    assert health(api.with_key("reader"), dataset)["state"] == told["state"]


@pytest.mark.long
@pytest.mark.parametrize("kind", ["weights", "trips"])
def test_a_refusal_is_foretold_exactly_when_it_comes(sqlite_api, kind):
    api, network, foretold = sqlite_api, sqlite_api.network(STREET), set()
    advanced = {"epsilon": 1.5, "delta": 1e-7, "composition": "advanced"}
    caps = ({"epsilon": 1.5}, {"epsilon": 3, "delta": 1e-6}, advanced)
    orders = ((1, 0), (2, 0), (1, 1e-6), (0.01, 0.1), (0.5, 1e-5))
    for cap, (epsilon, delta) in product(caps, orders):
        budget = {"epsilon": 1, "delta": 1e-6, "period": "day", "lifetime": cap}
        terms = {"input": kind, "sensitivity": 1 if kind == "weights" else None}
        dataset = api.dataset(network, None, budget, **terms)
        api.settings(dataset, auto_release={"epsilon": epsilon, "delta": delta})
        for days in (1, 0):
            foretold.add(state := health(api, dataset)["state"])
            if kind == "trips":
                sent = send_trips(api, dataset, days)
            else:
                weights = {edge["id"]: 9 for edge in STREET}
                sent = api.upload(dataset, weights, observed_at=hours_ago(24 * days + 1))
            is_blocked = state in ("auto_release_refused", "no_room", "spent")
            assert is_blocked == (sent["release"] is None), (cap, epsilon, delta, state)
    assert foretold >= {"auto_release_refused", "no_room", "healthy"}


def test_each_cure_cures(sqlite_api):
    api = sqlite_api
    refused, full = CASES["epsilon above the budget"][0](api), CASES["no room"][0](api)
    api.settings(refused, auto_release={"epsilon": 1})
    assert health(api, refused)["state"] == "not_released"
    api.release(refused, 1)
    assert health(api, refused)["state"] == "healthy"
    api.settings(full, auto_release={"epsilon": 0.5})
    assert health(api, full)["state"] == "healthy"

    hidden = api.describe(dataset := fed(api, -5, 1))
    assert hidden["serving"]["release"] in hidden["health"]["cause"]
    api.delete(f"/v1/releases/{hidden['serving']['release']}").raise_for_status()
    assert "was erased" in health(api, dataset)["cause"]
    api.delete(f"/v1/datasets/{dataset}/versions/1").raise_for_status()
    assert health(api, dataset)["state"] == "healthy"


def test_a_wrong_date_is_still_blamed_once_it_has_come(api, server):
    dataset = fed(api, 1, 2)
    assert health(api, dataset)["state"] == "healthy"
    sent = timestamp(datetime.now(UTC) - timedelta(hours=9))
    with connect(server) as connection:  # as if the first had been uploaded nine hours ago
        first = releases.update().filter_by(dataset=dataset, sequence=1)
        connection.execute(first.values(as_of=sent))
    assert [each["state"] for each in health(api, dataset)["troubles"]] == ["future_dated"]
    assert "9 hours old" in health(api, dataset)["cause"]


@pytest.mark.long
def test_uploads_that_stop_are_told_from_a_first_window_that_fills(sqlite_api):
    api, feed = sqlite_api, fed(sqlite_api, 1)
    for dataset, words in ((feed, "serves data"), (windowed(api, 0), "nothing to serve")):
        changed(api, dataset, stale_after_s=1)
        eventually(lambda: "have stopped" in health(api, dataset)["cause"])  # noqa: B023
        assert words in health(api, dataset)["cause"]


@pytest.mark.long
def test_a_window_names_the_version_that_spoils_it(sqlite_api):
    api, dataset = sqlite_api, windowed(sqlite_api)
    for source, column in (("one", "car"), ("other", "driver")):
        send_trips(api.with_key("curator", source=source), dataset, 1, column)
    send_trips(api, dataset, 0)
    assert "Versions 1 and 2 cannot be added" in health(api, dataset)["cure"]
    assert "driver" not in str(health(api.with_key("reader"), dataset))


def test_a_key_learns_no_more_than_it_may_read(sqlite_api):
    api, bound = sqlite_api, sqlite_api.with_key("curator", source="one")
    dataset = windowed(api)
    before = health(bound, dataset)
    send_trips(api.with_key("curator", source="other"), dataset, 0)
    assert health(api, dataset)["state"] == "first_window"
    assert health(bound, dataset) == before

    full = fed(api, 1, lifetime={"epsilon": 1.625})
    assert "0.625" in str(health(api, full))
    for key in (bound, api.with_key("reader")):
        assert health(key, full)["state"] == "no_room" and "0.625" not in str(health(key, full))


@pytest.mark.long
def test_a_damaged_total_spoils_no_listing(new_server):
    server = new_server().start()
    api = server.client()
    damaged, whole = fed(api, 1), fed(api, 1)
    with connect(server) as connection:
        triggers = sa.text("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        for name in connection.scalars(triggers).all():
            connection.exec_driver_sql(f"DROP TRIGGER {name}")
        connection.execute(accounts.update().filter_by(dataset=damaged).values(epsilon="none"))
    states = {each["id"]: each["health"]["state"] for each in api.items("/v1/datasets")}
    assert states == {damaged: "damaged", whole: "healthy"}
    assert in_metrics(api, damaged, "trouble") == {"damaged": 2}
