"""A dataset's unit: where it comes from, what is converted to it, and which answers carry it."""

import pytest

from tests.support.api import EDGES, body, problem, unique
from tests.support.requirements import shared_file

NODES = [{"id": name, "lon": n / 100, "lat": 0} for n, name in enumerate("abc")]
NO_BASELINE = [edge | {"baseline": None} for edge in EDGES]


@pytest.fixture
def api(sqlite_api):
    return sqlite_api


def street(api, baseline):
    """Two edges of 1.1 km."""
    edges = [{"id": a + b, "source": a, "target": b, "baseline": baseline} for a, b in ("ab", "bc")]
    return api.network(edges, nodes=NODES)


def described(api, dataset):
    return body(api.get(f"/v1/datasets/{dataset}"))


def declare(api, dataset, unit):
    return api.patch(f"/v1/datasets/{dataset}/settings", json={"unit": unit})


def route(api, dataset):
    return body(api.get(f"/v1/datasets/{dataset}/route", params={"source": "a", "target": "c"}))


def test_the_unit_is_as_declared_or_else_that_of_the_map(api):
    trips = {"input": "trips", "sensitivity": None}
    for network, terms, unit in (
        (api.network(), {}, "seconds"),
        (api.network(NO_BASELINE), {}, None),
        (api.network(NO_BASELINE), {"unit": "hours"}, "hours"),
        (street(api, None), trips, "seconds"),
        (street(api, 1), {}, None),
    ):
        assert described(api, api.dataset(network, None, **terms))["unit"] == unit


def test_every_answer_carries_it(api):
    slots = {"cycle": "day", "minutes": 720}
    times = {"ab": [2, 2], "bc": [3, 3]}
    dataset = api.dataset(street(api, 1), times, unit="minutes", slots=slots)
    made = api.release(dataset)
    path, ends = f"/v1/releases/{made['id']}", {"source": "a", "target": "c"}
    reach = {"source": "a", "within": 3}
    replies = [
        *(api.get(f"{path}/{query}", params=ends) for query in ("route", "distance", "profile")),
        *(api.get(path + query) for query in ("", "/spanning_tree", "/weights")),
        api.get(f"{path}/isochrone", params=reach),
        api.post(f"{path}/table", json={"sources": ["a"], "targets": ["c"]}),
        api.post(f"{path}/distances", json={"pairs": [["a", "c"]]}),
        api.post(f"/v1/datasets/{dataset}/releases/plan", json={"kind": "paths", "epsilon": 1}),
    ]
    feature = body(api.get(f"{path}/route", params=ends | {"format": "geojson"}))
    listed = body(api.get(f"/v1/datasets/{dataset}/releases"))["items"]
    for answer in (made, feature["properties"], *listed, *map(body, replies)):
        assert answer["unit"] == "minutes", answer


@pytest.mark.parametrize(
    ("content", "options", "minutes"),
    [
        ("edge,weight\nab,2\nbc,3\n", {}, 5),
        ("edge,minutes\nab,2\nbc,3\n", {}, 5),
        ("edge,weight\nab,120\nbc,180\n", {"unit": "seconds"}, 5),
        ("edge,weight\nab,0:02:00\nbc,0:03:00\n", {}, 5),
        ("edge,speed_kmh\nab,33.36\nbc,22.24\n", {}, 5),
        ("edge,weight\nab,2\n", {"missing": "baseline"}, 3.5),
    ],
)
@pytest.mark.parametrize("baseline", [90, 1.5], ids=["map in seconds", "map in minutes"])
def test_uploads_are_converted_to_it(api, baseline, content, options, minutes):
    dataset = api.dataset(street(api, baseline), None, unit="minutes")
    upload = api.upload(dataset, content, **options)
    assert not [warning for warning in upload["warnings"] if "look like" in warning]
    api.release(dataset, estimator="clamped")
    assert route(api, dataset)["distance"] == pytest.approx(minutes, rel=1e-3)


def test_counts_give_times_in_it(api):
    edges = [{"source": a, "target": b, "baseline": 90, "capacity": 100} for a, b in ("ab", "bc")]
    network = api.network(edges, nodes=NODES)
    dataset = api.dataset(network, {"0": 0, "1": 0}, input="counts", unit="minutes")
    api.release(dataset)
    assert route(api, dataset)["distance"] == pytest.approx(3, rel=1e-3)


def test_osrms_dialect_gives_seconds(api):
    dataset = api.dataset(street(api, 1), {"ab": 2, "bc": 3}, unit="minutes")
    api.release(dataset, estimator="clamped")
    asked = f"/osrm/{dataset}/{{}}/v1/driving/0,0;0.02,0"
    for options in ({}, {"steps": "true"}):
        found = body(api.get(asked.format("route"), params=options))["routes"][0]
        assert found["duration"] == pytest.approx(300, abs=0.01)
    assert body(api.get(asked.format("table")))["durations"][0][1] == pytest.approx(300, abs=0.01)
    assert route(api, dataset)["distance"] == pytest.approx(5, abs=0.01)


def test_a_later_declaration_relabels_and_says_so(api):
    dataset = api.dataset()
    api.release(dataset)
    before, start = route(api, dataset), described(api, dataset)["chain_head"]
    (warning,) = body(declare(api, dataset, "minutes"))["warnings"]
    assert "Nothing that is stored was converted" in warning and "sensitivity, 1." in warning
    assert route(api, dataset) == before | {"unit": "minutes"}
    assert described(api, dataset)["chain_head"] == start
    body(declare(api, dataset, None))
    assert route(api, dataset) == before


def test_trips_are_in_seconds_alone(api):
    terms = {"network": street(api, 90), "input": "trips", "budget": {"epsilon": 1}}
    refused = api.post("/v1/datasets", json={"id": unique("set"), "unit": "minutes", **terms})
    assert "in seconds" in problem(refused, 422)["detail"]
    dataset = api.dataset(weights=None, sensitivity=None, unit="seconds", **terms)
    problem(declare(api, dataset, "hours"), 422)


def test_trips_on_a_map_that_cannot_be_in_seconds_get_a_warning(api):
    for baseline, count in ((90, 0), (1, 1)):
        dataset = api.dataset(street(api, baseline), None, input="trips", sensitivity=None)
        assert len(described(api, dataset)["warnings"]) == count


@pytest.mark.parametrize(
    ("baselines", "told"),
    [
        ([60] * 3, None),
        ([1] * 3, "3,600 km/h, which no car reaches. As minutes they give 60 km/h"),
        ([1 / 60] * 3, "As hours they give 60 km/h"),
        ([60_000] * 3, "0.06 km/h, which is less than a walk"),
        ([60, 60, 2], "above 300 km/h: 1. The fastest has 1,800 km/h"),
    ],
)
def test_an_import_warns_of_speeds_that_no_car_has(api, baselines, told):
    edges = [
        {"source": f"{n}", "target": f"{n + 1}", "length": 1000, "baseline": baseline}
        for n, baseline in enumerate(baselines)
    ]
    warnings = body(api.get(f"/v1/networks/{api.network(edges)}"))["warnings"]
    assert [told in warning for warning in warnings] == [True] * bool(told)


def test_anaheim_is_not_taken_to_be_in_seconds(api):
    path = shared_file("geojson/anaheim.geojson")
    as_it_is, converted = api.import_files(path), api.import_files(path, time_unit="minutes")
    assert any("`time_unit=minutes`" in warning for warning in as_it_is["warnings"])
    assert not any("no car" in warning for warning in converted["warnings"])
    assert (as_it_is["baseline_unit"], converted["baseline_unit"]) == (None, "seconds")
