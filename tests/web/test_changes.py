"""Comparing releases through the API, with real noise."""

import math

import numpy as np
import pytest

from tests.support.api import EDGES, WEIGHTS, body, problem
from tests.support.maps.days import release_with_an_empty_evening

# A chain. With a false discovery rate of 0.5%, noise marks 1% of it less than once in 10⁹ times.
COUNT, JAM = 1000, "e500"
CHAIN = [
    {"id": f"e{n}", "source": n, "target": n + 1, "baseline": 60, "capacity": 1000}
    for n in range(COUNT)
]
TIMES = {edge["id"]: 70 + 7 * n % 50 for n, edge in enumerate(CHAIN)}
DAY_IN_THREE = {"cycle": "day", "minutes": 480}


@pytest.fixture
def api(sqlite_api):
    return sqlite_api


@pytest.fixture(scope="module")
def chain(shared_server):
    with shared_server("sqlite").client() as client:
        return client.network(CHAIN, directed=True)


def ask(api, release, other=None, of="", **params):
    params |= {"with": other} if other else {}
    return api.get(f"/v1/releases/{release}/compare{of}", params=params)


def marked(api, *releases, **params):
    page = body(ask(api, *releases, significant=True, **params))
    return {item["edge"]: item["change"] for item in page["items"]}


def release_of(api, dataset, weights):
    api.upload(dataset, weights)
    return api.release(dataset)["id"]


def in_three_slots(**jam):
    return {edge: [time, jam.get(edge, time), time] for edge, time in WEIGHTS.items()}


def trips(jam):
    rows = (
        f"{driver}-{n // 10},e{n},{time * (0.8 + driver % 5 / 10) * (jam if n == 500 else 1):.1f}"
        for driver in range(40)
        for n, time in enumerate(TIMES.values())
    )
    return "\n".join(["contributor,edge,travel_time", *rows])


@pytest.mark.parametrize(
    ("kind", "epsilon", "delta"),
    [
        ("weights", 1, 0),
        ("weights", 1, 0.3),
        ("weights", 1e9, 0),
        ("counts", 0.1, 0),
        ("trips", 3000, 0),
        ("trips", 300, 1e-6),
    ],
)
def test_noise_marks_under_one_edge_in_a_hundred_and_a_jam_is_found(
    api, chain, kind, epsilon, delta
):
    terms = {"input": kind, "budget": {"epsilon": 1e12, "delta": 0.95}}
    dataset = api.dataset(chain, None, sensitivity=None if kind == "trips" else 1, **terms)

    def upload(jam):
        if kind == "trips":
            return body(api.post(f"/v1/datasets/{dataset}/trips", content=trips(jam)), 201)
        values = TIMES if kind == "weights" else dict.fromkeys(TIMES, 900)
        return api.upload(dataset, values | {JAM: jam * values[JAM]})

    upload(1)
    first, second = (api.release(dataset, epsilon, delta=delta)["id"] for _ in range(2))
    summary = body(ask(api, second, first))["summary"]
    assert summary["tested"] > 0.9 * COUNT
    assert summary["significant"] < 0.01 * COUNT

    upload(4)
    third, ends = api.release(dataset, epsilon, delta=delta)["id"], {"source": 499, "target": 502}
    found = marked(api, third, first)
    assert found[JAM] > 100
    assert len(found) < 0.01 * COUNT
    assert marked(api, first, third)[JAM] == -found[JAM]
    route = body(ask(api, third, first, "/route", **ends))
    assert route["significant"]
    assert 0 < route["interval"][0] <= route["change"] <= route["interval"][1]


def test_testing_each_edge_alone_would_mark_too_many(api, chain):
    """The control. It also shows that `standard_error` is the noise's."""
    dataset = api.dataset(chain, TIMES)
    releases = [api.release(dataset, 1, estimator="clamped")["id"] for _ in range(2)]
    items = body(ask(api, *releases))["items"]
    z = np.array([item["change"] / item["standard_error"] for item in items])
    assert 0.8 < z.std() < 1.25
    assert sum(item["significant"] for item in items) < 0.01 * COUNT < (abs(z) > 1.96).sum()


def test_noise_that_drowns_the_data_marks_next_to_nothing(api, chain):
    dataset = api.dataset(chain, TIMES)
    quiet, loud, louder = (api.release(dataset, epsilon)["id"] for epsilon in (1e6, 1e-2, 1e-5))
    assert all(len(marked(api, louder, other)) < 0.01 * COUNT for other in (quiet, loud))


def test_the_list_its_pages_and_its_files_agree(api):
    nodes = [{"id": name, "lon": n / 100, "lat": n % 2 / 100} for n, name in enumerate("abcd")]
    named = [edge | {"name": "=Quay"} if edge["id"] == "cd" else edge for edge in EDGES]
    dataset = api.dataset(api.network(named, nodes=[*nodes, {"id": "x"}, {"id": "y"}]), None)
    same = {edge: time + 5 for edge, time in WEIGHTS.items()}
    old, new = (release_of(api, dataset, each) for each in (same, same | {"ab": 20, "cd": 90}))
    spent, path = api.budget(dataset), f"/v1/releases/{new}/compare"

    page = body(ask(api, new, old, sort="largest", limit=2))
    assert (page["release"], page["with"], page["slot"]) == (new, old, None)
    assert (page["summary"]["edges"], page["summary"]["tested"]) == (8, 8)
    jam = page["items"][0]
    assert (jam["edge"], jam["name"], jam["significant"]) == ("cd", "=Quay", True)
    numbers = jam["time"], jam["with_time"], jam["change"], 1e6 * jam["standard_error"]
    assert numbers == pytest.approx((90, 25, 65, 2), rel=1e-4)
    assert (page["items"][1]["edge"], round(page["items"][1]["change"])) == ("ab", -15)
    items = api.items(path, limit=3, **{"with": old})
    assert [item["edge"] for item in items] == list(WEIGHTS)
    others = api.items(path, significant=False, **{"with": old})
    assert others == [item for item in items if not item["significant"]]

    rows = api.csv_rows(f"{path}?with={old}")
    assert [float(row["change"]) for row in rows] == [item["change"] for item in items]
    assert (rows[3]["name"], rows[3]["significant"], rows[3]["with"]) == ("'=Quay", "true", old)
    drawn = body(ask(api, new, old, format="geojson"))
    assert drawn["summary"] == page["summary"]
    assert drawn["features"][3]["properties"] == items[3] | {"source": "c", "target": "d"}
    assert drawn["features"][3]["geometry"]["coordinates"] == [[0.02, 0], [0.03, 0.01]]
    assert drawn["features"][-1]["geometry"] is None
    assert body(ask(api, new, new, format="geojson", significant=True))["features"] == []
    assert api.budget(dataset) == spent


def test_a_route_is_the_quickest_of_this_release_timed_in_both(api):
    dataset = api.dataset(weights=None)
    old, new = (release_of(api, dataset, each) for each in (WEIGHTS, WEIGHTS | {"bc": 100}))
    ends = {"source": "a", "target": "c"}
    detour, usual = (body(ask(api, *two, "/route", **ends)) for two in ((new, old), (old, new)))
    assert (detour["edges"], round(detour["change"])) == (["ac"], 0)
    assert (usual["edges"], usual["significant"]) == (["ab2", "bc"], True)
    times = usual["time"], usual["with_time"], usual["change"], *usual["interval"]
    assert times == pytest.approx((23, 112, -89, -89, -89), abs=1e-3)
    assert not body(ask(api, new, new, "/route", source="a", target="a"))["significant"]
    problem(ask(api, new, old, "/route", source="a", target="x"), 404, "no_route")


def test_slots_are_compared_within_a_release_and_across_schemes(api):
    network = api.network()
    thirds = release_of(api, api.dataset(network, None, slots=DAY_IN_THREE), in_three_slots(cd=80))
    halves = api.dataset(network, None, slots={"cycle": "day", "minutes": 720})
    halves = release_of(api, halves, {edge: [time, time] for edge, time in WEIGHTS.items()})
    all_day = api.release(api.dataset(network))["id"]

    assert round(marked(api, thirds, slot=1, with_slot=0)["cd"]) == 60
    assert round(marked(api, all_day, thirds, with_slot=1)["cd"]) == -60
    assert round(marked(api, thirds, all_day, slot=1)["cd"]) == 60
    assert marked(api, thirds, slot=1, with_slot=1) == marked(api, thirds, thirds) == {}
    page = body(ask(api, thirds, halves, depart_at="2026-03-02T09:00"))
    assert (page["slot"], page["with_slot"]) == (1, 0)
    route = body(ask(api, thirds, None, "/route", slot=1, with_slot=2, source="c", target="d"))
    assert (route["slot"], route["edges"]) == (1, ["bc", "ab2", "da"])

    problem(ask(api, thirds, halves, slot=1), 422, "different_slots")
    problem(ask(api, thirds, all_day, with_slot=1), 422, "no_slots")
    problem(ask(api, all_day, thirds, slot=1), 422, "no_slots")
    assert "with_slot: " in problem(ask(api, thirds, with_slot=3), 422)["detail"]


def test_slots_of_trips_are_tested_only_where_both_were_driven(api):
    release = release_with_an_empty_evening(api, api.network(), ["ab", "bc"])
    assert marked(api, release, slot=1, with_slot=0).keys() == {"ab", "bc"}
    page = body(ask(api, release, slot=1, with_slot=2))
    assert (page["summary"]["tested"], page["summary"]["significant"]) == (0, 0)
    assert {item["standard_error"] for item in page["items"]} == {None}


def test_units_convert_and_are_never_guessed(api):
    network = api.network([{**edge, "baseline": None} for edge in EDGES])
    seconds, minutes, unknown = (api.dataset(network, None) for _ in range(3))
    api.settings(seconds, unit="seconds")
    api.settings(minutes, unit="minutes")
    in_seconds = release_of(api, seconds, WEIGHTS)
    in_minutes = release_of(api, minutes, {e: t / 60 for e, t in WEIGHTS.items()} | {"ab": 2})
    assert math.isclose(marked(api, in_seconds, in_minutes)["ab"], -90, abs_tol=0.01)
    assert math.isclose(marked(api, in_minutes, in_seconds)["ab"], 1.5, abs_tol=0.01)
    assert abs(body(ask(api, in_minutes, in_seconds))["items"][3]["change"]) < 1e-3
    problem(ask(api, in_seconds, release_of(api, unknown, WEIGHTS)), 422, "different_units")


def test_both_must_be_paths_releases_on_one_map_that_the_key_may_read(api):
    network = api.network()
    dataset = api.dataset(network)
    mine, pruned = (api.release(dataset)["id"] for _ in range(2))
    theirs, elsewhere = (api.release(api.dataset(on))["id"] for on in (network, None))
    tree = api.release(dataset, kind="spanning_tree")["id"]
    api.delete(f"/v1/releases/{pruned}")
    reader = api.with_key("reader", datasets=[dataset])
    for of, ends in (("", {}), ("/route", {"source": "a", "target": "c"})):
        body(ask(api, mine, theirs, of, **ends))
        body(ask(reader, mine, mine, of, **ends))
        for client, other, status, code in (
            (reader, theirs, 403, "out_of_scope"),
            (api, elsewhere, 422, "different_maps"),
            (api, tree, 422, "wrong_kind"),
            (api, pruned, 410, "release_pruned"),
            (api, "rel_none", 404, "release_not_found"),
        ):
            problem(ask(client, mine, other, of, **ends), status, code)
            problem(ask(client, other, mine, of, **ends), status, code)
        assert "`with`" in problem(ask(api, mine, None, of, **ends), 422)["detail"]
    problem(ask(api, mine, theirs, format="geojson"), 422, "no_coordinates")
