"""A small synthetic file for each kind of misreading, through a real server."""

import pytest

from tests.formats.reading import CASES, case, warned
from tests.formats.test_over_http import released_weights, upload
from tests.support.api import body, problem, unique

TRIANGLE = [45, 83, 100]
MIXED = ["a", "a_r", "b", "c_r"]
# Options, nodes, edge ids, and words that a warning must have.
IMPORTS = {
    "a1-direction.geojson": ({}, 3, MIXED, None),
    "a3-named-ends.geojson": ({}, 3, MIXED, None),
    "a4-a-node-direction.csv": ({}, 3, ["1", "1_r", "2", "3_r"], None),
    "a5-overture.geojson": ({}, 2, ["a"], "'steps'"),
    "a6-oneway-f-t.geojson": ({}, 3, MIXED, "read as from and to"),
    "e3-shapefile.zip": ({}, 3, ["a", "a_r", "b", "c"], "reprojected"),
    "e4-roads.gpkg": ({}, 3, ["a", "a_r", "b", "c"], None),
    "e4-roads.fgb": ({}, 3, ["a", "a_r", "b", "c"], None),
    "e4-roads.parquet": ({}, 3, ["a", "a_r", "b", "c"], None),
    "e5-wkt-only.csv": ({}, 3, ["1", "1_r", "2", "2_r"], None),
    "e6-tmc-table.csv": ({}, 3, ["900+00001", "900+00002"], None),
    "f2-ids-with-point.csv": ({}, 3, ["1", "2", "3"], ".0"),
    "f4-commented-row.csv": ({}, 3, ["1", "3"], "commented out"),
    "f5-total-row.csv": ({}, 3, ["1", "2", "3"], "totals"),
    "g1-freespeed.csv": ({}, 3, ["1", "2", "3"], "m/s were assumed"),
    "g3-empty-class.csv": ({}, 2, ["1", "2"], None),
    "h2-bridge.geojson": ({}, 4, ["bridge", "bridge_r", "low", "low_r"], "2 disconnected parts"),
    "h3-near-miss.geojson": ({"tolerance_m": 0.5}, 3, ["a", "a_r", "b", "b_r"], "moved"),
    "h4-line-twice.geojson": ({}, 2, ["a", "a_r", "b", "b_r"], "several lines"),
    "h5-maxspeed-none.osm": ({}, 2, ["1_2", "2_1"], None),
}
FIRST_EDGES = {
    "a5-overture.geojson": {"name": "Mill Road", "baseline": pytest.approx(54.2, abs=0.1)},
    "e3-shapefile.zip": {"length": pytest.approx(753, abs=1)},
    "e6-tmc-table.csv": {"length": pytest.approx(753, abs=1), "name": "Mill Road"},
    "g1-freespeed.csv": {"baseline": pytest.approx(36, abs=0.01)},
    "g3-empty-class.csv": {"road_class": "primary"},
    "h5-maxspeed-none.osm": {"baseline": pytest.approx(271, abs=0.5)},
}
NOT_READ = {
    "e7-matsim.xml": ("MATSim", "matsim-tools"),
    "e7-sumo.net.xml": ("SUMO", "net2geojson"),
    "e9-overpass.json": ("Overpass JSON", "[out:xml]"),
}
WEIGHTS = {
    "b4-kph-mean.csv": ({}, [45, 82.3, 100]),
    "b5-volume.csv": ({}, [1200, 900, 40]),
    "b6-minutes.csv": ({}, [45, 84, 102]),
    "c1-osrm-hour.csv": ({"format": "osrm", "column": "speed_kph_mean"}, [301.2, 222.4]),
    "c3-osrm-slots.csv": ({"format": "osrm", "column": "5"}, [602.5, 444.8]),
    "c4-uber.csv": ({}, [300.8, 222.1]),
    "c5-osrm-junction-pairs.csv": ({"missing": "baseline"}, [301.2, 222.4]),
    "e1-long-table.csv": ({"where": "hour=8"}, TRIANGLE),
    "e2-npmrds.csv": ({"edge_column": "tmc_code", "repeated": "mean"}, TRIANGLE),
    "e8-weights.xlsx": ({}, TRIANGLE),
    "f3-weights-ids-with-point.csv": ({}, TRIANGLE),
    "f6-h-mm-ss.csv": ({}, TRIANGLE),
    "f6-unit-in-cell.csv": ({}, TRIANGLE),
    "f7-comment-with-comma.csv": ({}, TRIANGLE),
}
# What the question must name, the answer, and the weights that it leads to.
ASKED = {
    "b1-clock-time.csv": (
        ["'time'", "'avg_speed'"],
        {"column": "avg_speed", "unit": "km/h"},
        [45, 82.3, 100],
    ),
    "b2-hour-as-time.csv": (
        ["'time'", "'mean_travel_time'"],
        {"column": "mean_travel_time"},
        TRIANGLE,
    ),
    "b8-row-number.csv": (["'id'", "'segment_id'"], {"edge_column": "segment_id"}, TRIANGLE),
    "f8-units-row.csv": (["line 2", "row of units"], {"unit": "seconds"}, TRIANGLE),
}
TRIPS = ["d1-person-and-trip.csv", "d2-clock-time.csv"]


def imported(api, name, **options):
    return body(upload(api, case(name), name, **options), 201)


def dataset_for(api, name):
    network = imported(api, "base.osm" if name.startswith("c") else "base-edges.csv")
    return api.dataset(network["id"], weights=None)


def send(api, dataset, name, route="weights", **options):
    return api.post(f"/v1/datasets/{dataset}/{route}", content=case(name), params=options)


def test_every_case_is_tried():
    tried = {*IMPORTS, *NOT_READ, *WEIGHTS, *ASKED, *TRIPS, "base-edges.csv", "base.osm"}
    assert tried == {path.name for path in CASES.iterdir()}


@pytest.mark.parametrize("name", IMPORTS)
def test_imports(sqlite_api, name):
    options, nodes, ids, warning = IMPORTS[name]
    network = imported(sqlite_api, name, **options)
    edges = sqlite_api.items(f"/v1/networks/{network['id']}/edges")
    assert (network["node_count"], sorted(edge["id"] for edge in edges)) == (nodes, ids)
    assert warning is None or warned(network, warning)
    expected = FIRST_EDGES.get(name, {})
    assert {key: edges[0][key] for key in expected} == expected


@pytest.mark.parametrize("name", ["a3-named-ends.geojson", "a4-a-node-direction.csv"])
def test_directions_and_the_columns_that_gave_them(sqlite_api, name):
    network = imported(sqlite_api, name)
    edges = sqlite_api.items(f"/v1/networks/{network['id']}/edges")
    assert [edge["source"] + edge["target"] for edge in edges] == ["12", "21", "23", "31"]
    stored = body(sqlite_api.get(f"/v1/networks/{network['id']}"))
    assert stored["columns"] == network["columns"]
    assert network["columns"]["direction"].lower() == "direction"


@pytest.mark.parametrize("name", NOT_READ)
def test_other_formats_are_named_with_a_way_to_convert_them(sqlite_api, name):
    detail = problem(upload(sqlite_api, case(name)), 422)["detail"]
    assert all(words in detail for words in NOT_READ[name])


@pytest.mark.parametrize("name", WEIGHTS)
def test_weights(sqlite_api, name):
    dataset, (options, expected) = dataset_for(sqlite_api, name), WEIGHTS[name]
    reply = body(send(sqlite_api, dataset, name, **options), 201)
    assert warned(reply, "counts") == (name == "b5-volume.csv")
    assert list(released_weights(sqlite_api, dataset).values()) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("name", ASKED)
def test_doubt_is_asked_about_and_the_answer_settles_it(sqlite_api, name):
    dataset, (named, answer, expected) = dataset_for(sqlite_api, name), ASKED[name]
    question = problem(send(sqlite_api, dataset, name), 422)
    assert question["option"] == next(iter(answer))
    assert all(words in question["detail"] for words in [*named, f"`{question['option']}`"])
    assert body(send(sqlite_api, dataset, name, **answer), 201)["version"] == 1
    assert list(released_weights(sqlite_api, dataset).values()) == pytest.approx(expected, abs=0.1)


def test_trips(sqlite_api):
    terms = {"id": unique("set"), "input": "trips", "budget": {"epsilon": 1}}
    network = imported(sqlite_api, "base-edges.csv")["id"]
    dataset = body(sqlite_api.post("/v1/datasets", json=terms | {"network": network}), 201)["id"]
    question = problem(send(sqlite_api, dataset, TRIPS[0], "trips"), 422)
    assert question["candidates"] == ["person_id", "trip_id"]
    reply = body(send(sqlite_api, dataset, TRIPS[1], "trips"), 201)
    assert reply["receipt"]["columns"]["travel_time"] == "link_travel_time"
