"""A dataset with slots, from its creation to every query."""

from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from tests.support.api import EDGES, WEIGHTS, body, problem, unique
from tests.support.books import assert_books_balance
from tests.support.databases import connect
from tests.support.maps import fleet
from veilroute import limits
from veilroute.db import tables
from veilroute.ledger.verify import verify

BERLIN = {"cycle": "day", "minutes": 60, "timezone": "Europe/Berlin"}
# At hour h every edge takes h + 1 times as long, so an answer tells its slot.
DAY = {edge: [weight * (hour + 1) for hour in range(24)] for edge, weight in WEIGHTS.items()}
A_TO_C = {"source": "a", "target": "c"}
EIGHT = "2026-03-02T08:15:00+01:00"


def near(value):
    return pytest.approx(value, abs=0.01)


@pytest.fixture
def release(sqlite_api):
    return sqlite_api.release(sqlite_api.dataset(weights=DAY, slots=BERLIN))


def test_one_charge_buys_every_slot_and_pruning_frees_them_all(api, server):
    dataset = api.dataset(weights=DAY, slots=BERLIN, budget={"epsilon": 2e6})
    terms = body(api.get(f"/v1/datasets/{dataset}"))
    assert terms["slots"] == BERLIN and "whole table of all 24 slots" in terms["guarantee"]
    first, second = api.release(dataset), api.release(dataset)
    assert first["noise"]["size"] == 24 * len(EDGES) and first["noise"]["scale"] == near(1e-6)
    for slot in (0, 8, 23):
        rows = api.csv_rows(f"/v1/releases/{second['id']}/weights?slot={slot}")
        assert {row["edge"]: float(row["weight"]) for row in rows} == near(
            {edge: times[slot] for edge, times in DAY.items()}
        )
        assert {row["slot"] for row in rows} == {str(slot)}
    api.delete(f"/v1/releases/{first['id']}").raise_for_status()
    with connect(server) as connection:
        names = connection.scalars(sa.select(tables.blobs.c.name)).all()
    assert not any(first["id"] in name for name in names)
    assert api.budget(dataset)["releases"] == 2


@pytest.mark.parametrize(
    ("written", "slot"),
    [
        ("2026-03-02T08:15:00%2B01:00", 8),
        ("2026-03-02T08:15:00+01:00", 8),
        ("2026-03-02T08:15+0300", 6),
        ("2026-03-02+08:15:00.250+03", 6),
        ("2026-03-02T08:15:00-05:00", 14),
        ("2026-03-02T08:15:00Z", 9),
        ("2026-07-02T08:15:00Z", 10),
        ("2026-03-02T08:15", 8),
        ("2026-03-02+08:15", 8),
        ("2026-03-29T01:00:00Z", 3),
        ("2026-03-29T02:30", 2),
        ("2026-10-25T02:30:00+02:00", 2),
        ("2026-10-25T02:30:00+01:00", 2),
        ("1772435700", 8),
    ],
)
def test_a_departure_picks_the_slot_by_the_local_clock(sqlite_api, release, written, slot):
    url = f"/v1/releases/{release['id']}/route?source=a&target=c&depart_at={written}"
    route = body(sqlite_api.get(url))
    assert (route["slot"], route["distance"]) == (slot, near(23 * (slot + 1)))
    assert route["interval"][0] <= route["distance"] <= route["interval"][1]


@pytest.mark.parametrize(
    "written", ["", "2026-03-02", "8", "soon", "2026-13-02T08:00", "0001-01-01T00:00Z"]
)
def test_a_bad_departure_is_named(sqlite_api, release, written):
    reply = sqlite_api.get(
        f"/v1/releases/{release['id']}/route", params=A_TO_C | {"depart_at": written}
    )
    assert "depart_at" in problem(reply, 422)["detail"]


def test_the_default_is_now(sqlite_api):
    release = sqlite_api.release(sqlite_api.dataset(weights=DAY, slots={"cycle": "day"}))
    before = datetime.now(UTC).hour
    route = body(sqlite_api.get(f"/v1/releases/{release['id']}/route", params=A_TO_C))
    assert route["slot"] in (before, datetime.now(UTC).hour)


def test_every_query_takes_a_departure(sqlite_api, release):
    api, path, when = sqlite_api, f"/v1/releases/{release['id']}", {"depart_at": EIGHT}

    def ask(url, json=None, **params):
        answer = body(api.request("POST" if json else "GET", url, json=json, params=params))
        assert answer["slot"] == 8
        return answer

    newest = f"/v1/datasets/{release['dataset']}"
    for url in (f"{path}/route", f"{newest}/route", f"{path}/distance"):
        assert ask(url, **A_TO_C, **when)["distance"] == near(207)
    for url in (path, newest):
        assert ask(f"{url}/isochrone", source="a", within=150, **when)["nodes"] == ["a", "b"]
    for in_body, in_url in ((when, {}), ({}, when)):
        pairs, table = {"pairs": [["a", "c"]]}, {"sources": ["a"], "targets": ["c"]}
        assert ask(f"{path}/distances", pairs | in_body, **in_url)["distances"] == [near(207)]
        assert ask(f"{path}/table", table | in_body, **in_url)["distances"] == [[near(207)]]
    assert set(ask(f"{path}/spanning_tree", **when)["edges"]) == {"ab2", "bc", "cd", "xy"}
    assert set(ask(f"{path}/matching", **when)["edges"]) == {"ab2", "cd", "xy"}
    assert api.items(f"{path}/weights", **when)[0]["weight"] == near(270)
    times = ask(f"{path}/profile", **A_TO_C, **when)["times"]
    assert [time["distance"] for time in times] == near([23 * (hour + 1) for hour in range(24)])
    assert times[8]["starts"] == "08:00"
    problem(api.post(f"{path}/table", json=table | when, params=when), 422)
    problem(api.get(f"{path}/weights", params={"slot": 8} | when), 422)
    assert "0 to 23" in problem(api.get(f"{path}/weights?slot=24"), 422)["detail"]


def test_without_slots_times_hold_all_day(sqlite_api):
    path = f"/v1/releases/{sqlite_api.release(sqlite_api.dataset())['id']}"
    route = body(sqlite_api.get(f"{path}/route", params=A_TO_C | {"depart_at": EIGHT}))
    assert (route["slot"], route["distance"], route["interval"]) == (None, near(23), near([23, 23]))
    problem(sqlite_api.get(f"{path}/weights?slot=0"), 422, "no_slots")
    problem(sqlite_api.get(f"{path}/profile", params=A_TO_C), 422, "no_slots")


def test_gps_lands_in_its_slots_and_osrm_takes_a_departure(sqlite_api):
    api = sqlite_api
    dataset = fleet.trips_dataset(api, slots={"cycle": "week", "timezone": "Europe/Berlin"})
    slow = fleet.fleet(30)
    quick = {
        f"{van}-late": [(fleet.START + 86_400 + (t - fleet.START) / 2, x, y) for t, x, y in points]
        for van, points in slow.items()
    }
    body(api.post(f"/v1/datasets/{dataset}/traces", content=fleet.as_csv(slow | quick)), 201)
    api.release(dataset, delta=0)
    line = ";".join(f"{x},{y}" for _, x, y in slow["van-0-0"][4:17:4])
    ends = ";".join(line.split(";")[::3])

    def seconds(day):
        query = f"?depart_at=2026-03-0{day}T09:00:00+01:00"
        replies = [
            body(api.get(f"/osrm/{dataset}/{service}/v1/driving/{places}{query}"))
            for service, places in (("route", ends), ("table", ends), ("match", line))
        ]
        assert {reply["slot"] for reply in replies} == {9 + 24 * (day - 2)}
        route, table, match = replies
        return [
            route["routes"][0]["duration"],
            table["durations"][0][1],
            match["matchings"][0]["duration"],
        ]

    assert seconds(2) == pytest.approx([2 * each for each in seconds(3)], rel=0.25)
    refused = body(api.get(f"/osrm/{dataset}/route/v1/driving/{ends}?depart_at=soon"), 400)
    assert "depart_at" in refused["message"]


def test_trips_need_the_time_at_which_each_edge_was_entered(api):
    dataset = api.dataset(None, None, input="trips", sensitivity=None, slots=BERLIN)
    url = f"/v1/datasets/{dataset}/trips"
    refused = problem(api.post(url, content="contributor,edge,travel_time\nann,ab,30\n"), 422)
    assert "entered_at" in refused["detail"]
    rows = ["ann,ab,30,2026-03-02 08:10", "bob,ab,12,2026-03-02T02:10Z", "cy,ab,99,never"]
    content = "\n".join(["contributor,edge,travel_time,entered_at", *rows])
    receipt = body(api.post(url, content=content), 201)["receipt"]
    assert receipt["rows_used"] == 2
    path = f"/v1/releases/{api.release(dataset, 1e8)['id']}/weights"
    assert [api.items(path, slot=slot)[0]["weight"] for slot in (8, 3)] == near([30, 12])


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"slots": {"cycle": "day", "minutes": 7}}, "divide a day"),
        ({"slots": {"cycle": "year"}}, "cycle"),
        ({"slots": {"cycle": "day", "timezone": "Mars/Olympus"}}, "time zone"),
        ({"slots": {"cycle": "week", "minutes": 1}}, "10,080 are too many"),
        ({"slots": {"cycle": "day"}, "allow_negative": True}, "allow_negative"),
    ],
)
def test_bad_slots_are_refused_at_creation(sqlite_api, terms, cause):
    dataset = {"id": unique("set"), "network": sqlite_api.network(), "sensitivity": 1}
    reply = sqlite_api.post("/v1/datasets", json=dataset | {"budget": {"epsilon": 1}} | terms)
    assert cause in problem(reply, 422)["detail"]


def test_slots_times_edges_must_fit(sqlite_api):
    count = limits.MAX_SLOT_CELLS // limits.MAX_SLOTS + 1
    network = sqlite_api.network([{"source": f"{n}", "target": f"{n + 1}"} for n in range(count)])
    dataset = {"id": unique("set"), "network": network, "sensitivity": 1, "budget": {"epsilon": 1}}
    reply = sqlite_api.post(
        "/v1/datasets", json=dataset | {"slots": {"cycle": "week", "minutes": 5}}
    )
    assert f"{count:,} edges" in problem(reply, 422, "too_many_slots")["detail"]


def test_refusals_cost_nothing_and_the_ledger_covers_the_slots(new_server):
    server = new_server().start()
    api = server.client()
    dataset = api.dataset(weights=DAY, slots=BERLIN)
    assert "paths" in problem(api.try_release(dataset, kind="all_pairs"), 422)["detail"]
    reply = api.post(f"/v1/datasets/{api.dataset()}/weights?slot_column=hour", content="a,b")
    assert "no slots" in problem(reply, 422)["detail"]
    assert assert_books_balance(server, dataset) == []
    api.release(dataset)
    entries, path = assert_books_balance(server, dataset), f"/v1/datasets/{dataset}"
    altered = body(api.get(path)) | {"slots": BERLIN | {"minutes": 30}}
    assert verify(altered, entries, api.items(f"{path}/spending")).faults


@pytest.mark.parametrize(("epsilon", "is_drowned"), [(10, False), (1e-3, True)])
def test_a_plan_says_what_it_is_good_for(sqlite_api, epsilon, is_drowned):
    order = {"kind": "paths", "epsilon": epsilon}
    plan = body(sqlite_api.post(f"/v1/datasets/{sqlite_api.dataset()}/releases/plan", json=order))
    assert plan["summary"].startswith("Good for little" if is_drowned else "Good for routes")
    assert any("drown" in warning for warning in plan["warnings"]) == is_drowned
