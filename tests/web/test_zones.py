"""Zone-to-zone times over HTTP, on a synthetic town of nine by nine junctions."""

import codecs
import csv
import io
from itertools import product

import numpy as np
import pyproj
import pytest
import shapely

from tests.support.api import body, problem
from tests.support.maps.zones import collection, feature
from veilroute.formats.zones import features as zone_features
from veilroute.formats.zones.reading import MAX_ZONES

SIDE, BLOCK = 9, 0.001
SLOTS = {"cycle": "week", "minutes": 480}


def place(east, north):
    return 14 + east * BLOCK, 35 + north * BLOCK


def box(west, south, east, north):
    return shapely.box(*place(west, south), *place(east, north))


WEST, EAST = box(-0.5, -0.5, 3.5, 8.5), box(4.5, -0.5, 8.5, 8.5)
ISLAND, SEA, BYPASS = box(19, -1, 22, 1), box(12, 5, 14, 7), box(3, 10, 5, 12)
HALVES = collection(feature(WEST, name="west"), feature(EAST, name="east"))


def town(api):
    """Each block takes 10 s. A motorway passes to the north, and an island lies to the east."""
    at = {f"{x}.{y}": (x, y) for x, y in product(range(SIDE), repeat=2)}
    pairs = [
        (f"{x}.{y}", onward, "residential")
        for x, y in at.values()
        for onward in (f"{x + 1}.{y}", f"{x}.{y + 1}")
        if onward in at
    ]
    at |= {"top": (4, 11), "i": (20, 0), "j": (21, 0)}
    pairs += [("0.8", "top", "motorway"), ("top", "8.8", "motorway"), ("i", "j", "residential")]
    edges = [
        {"id": f"{a}-{b}", "source": a, "target": b, "road_class": kind} for a, b, kind in pairs
    ]
    nodes = [dict(zip(("id", "lon", "lat"), (id, *place(*at[id])), strict=True)) for id in at]
    times = {edge["id"]: 10 if edge["road_class"] != "motorway" else 500 for edge in edges}
    return api.network(edges, nodes=nodes), times


@pytest.fixture(scope="module")
def api(shared_server):
    with shared_server("sqlite").client() as client:
        yield client


@pytest.fixture(scope="module")
def release(api):
    return api.release(api.dataset(*town(api), unit="seconds"), estimator="clamped")["id"]


@pytest.fixture(scope="module")
def week(api):
    """In slot s, everything takes s + 1 times as long."""
    network, times = town(api)
    weights = {edge: [time * (slot + 1) for slot in range(21)] for edge, time in times.items()}
    return api.release(api.dataset(network, weights, slots=SLOTS), estimator="clamped")["id"]


def post(api, release, content=HALVES, headers=None, **params):
    path = f"/v1/releases/{release}/zones"
    return api.post(path, content=content, headers=headers, params=params)


def ask(api, release, *features, **params):
    return body(post(api, release, collection(*features) if features else HALVES, **params))


def test_times_are_those_of_routes_between_the_places_that_are_shown(api, release):
    answer = ask(api, release, id_property="name")
    assert answer["zones"] == ["west", "east"] and answer["warnings"] == []
    assert (answer["unit"], answer["release"], answer["slot"]) == ("seconds", release, None)
    assert answer == ask(api, release, id_property="name")
    for polygon, places in zip((WEST, EAST), answer["places"], strict=True):
        assert len(set(map(tuple, places))) == 16 and shapely.contains_xy(polygon, places).all()
        assert shapely.multipoints(places).envelope.area > 0.4 * polygon.area
    for start, end in product(range(2), repeat=2):
        ends = {"sources": answer["places"][start], "targets": answer["places"][end]}
        times = np.array(body(api.post(f"/v1/releases/{release}/table", json=ends))["distances"])
        times = times[times > 0]
        low, typical, high = (answer[name][start][end] for name in ("low", "durations", "high"))
        assert typical == pytest.approx(times.mean(), rel=0.1)
        assert 0.85 < np.mean((low <= times) & (times <= high)) < 0.98


def test_nulls_are_explained_and_no_zone_changes_another(api, release):
    shapes = {"west": WEST, "sea": SEA, "island": ISLAND, "bypass": BYPASS, "lost": None}
    shapes |= {"east": EAST, "all": box(-1, -1, 23, 13), "spot": shapely.Point(place(1, 1))}
    answer = ask(api, release, *(feature(shapes[id], id=id) for id in shapes), id_property="id")
    times = np.array(answer["durations"], float)
    reached = {id: [*np.array([*shapes])[row > 0]] for id, row in zip(shapes, times, strict=True)}
    mainland = ["west", "east", "all"]
    assert reached == {id: mainland * (id in mainland) for id in shapes} | {"island": ["island"]}
    for name in ("low", "high"):
        assert (np.isnan(np.array(answer[name], float)) == np.isnan(times)).all()
    assert times[np.ix_([0, 5], [0, 5])].tolist() == ask(api, release)["durations"]
    named = [warning.rpartition(": ")[2] for warning in answer["warnings"]]
    assert named == ["'lost', 'spot'.", "'sea', 'bypass'.", "'island'."]


def test_zones_off_the_map_are_told_where_it_is(api, release):
    answer = ask(api, release, feature(shapely.box(0, 0, 1, 1)))
    assert answer["durations"] == [[None]] and "longitude 14.0000" in answer["warnings"][-1]


def test_places_keep_to_holes_parts_and_slivers(api, release):
    ring = WEST.difference(box(0.5, 0.5, 2.5, 7.5))
    parts = shapely.MultiPolygon([box(0.4, -0.1, 0.6, 0.1), box(7.4, 7.9, 7.6, 8.1)])
    speck = box(0.5, -0.001, 0.502, 0.001)
    answer = ask(api, release, *map(feature, (ring, parts, speck)))
    for polygon, places in zip((ring, parts, speck), answer["places"], strict=True):
        assert len(places) == 16 and shapely.contains_xy(polygon.buffer(1e-7), places).all()
    assert shapely.contains_xy(parts.geoms[0], answer["places"][1]).sum() == 8


def transformed(change, **members):
    moved = shapely.transform([WEST, EAST], change, interleaved=False)
    return collection(feature(moved[0], name="west"), feature(moved[1], name="east"), **members)


def rings(change):
    outlines = (change(list(each.exterior.coords)) for each in (WEST, EAST))
    shapes = ({"type": "Polygon", "coordinates": each} for each in outlines)
    return collection(*(feature(each, name=number) for number, each in enumerate(shapes)))


TO_UTM = pyproj.Transformer.from_crs(4326, 32633, always_xy=True).transform
UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}
SAVED = {
    "BOM": (lambda: codecs.BOM_UTF8 + HALVES, {}, None),
    "UTF-16": (lambda: HALVES.decode().encode("utf-16"), {}, None),
    "heights": (lambda: rings(lambda ring: [[(*each, 12.5) for each in ring]]), {}, None),
    "open rings": (lambda: rings(lambda ring: [ring[:-1], [], ring[:2]]), {}, None),
    "a spike": (lambda: rings(lambda ring: [[*ring, place(9, -5), ring[0]]]), {}, "even-odd"),
    "crs member": (lambda: transformed(TO_UTM, crs=UTM), {}, "reprojected"),
    "crs option": (lambda: transformed(TO_UTM), {"crs": "EPSG:32633"}, "reprojected"),
    "swapped": (lambda: transformed(lambda x, y: (y, x)), {}, "latitude and then"),
    "sequence": (
        lambda: HALVES.partition(b"[")[2][:-2].replace(b'},{"type":"F', b'}\n{"type":"F'),
        {},
        None,
    ),
    "3 MB": (
        lambda: rings(
            lambda ring: [
                shapely.get_coordinates(shapely.LineString(ring).segmentize(5e-7)).tolist()
            ]
        ),
        {},
        None,
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_files_as_people_save_them_give_the_same_times(api, release, how):
    content, options, warning = SAVED[how]
    answer = body(post(api, release, content(), id_property="name", outlines=True, **options))
    assert np.allclose(answer["durations"], ask(api, release)["durations"], rtol=0.1)
    assert [warning in each for each in answer["warnings"]] == [True] * bool(warning)
    (drawn,), _ = answer["outlines"][0], answer["outlines"][1]
    assert len(drawn[0]) < 10 and shapely.Polygon(drawn[0]).area == pytest.approx(
        WEST.area, rel=0.01
    )


def test_ids_are_never_guessed_in_silence(api, release):
    west, east = (
        feature(WEST, code=7.0, NAME="W", town="x"),
        feature(EAST, code=8, NAME="E", town="x"),
    )
    assert ask(api, release, west, east, id_property="code")["zones"] == ["7", "8"]
    guessed = ask(api, release, west, east)
    assert (guessed["zones"], guessed["id_candidates"]) == (["W", "E"], ["code", "NAME"])
    assert "'NAME'" in guessed["warnings"][0] and "'code'" in guessed["warnings"][0]
    own = ask(api, release, west | {"id": 0}, east | {"id": "b"})
    assert (own["zones"], own["warnings"]) == (["0", "b"], [])
    numbered = ask(api, release, feature(WEST), feature(EAST))
    assert numbered["zones"] == ["1", "2"] and "numbered" in numbered["warnings"][0]

    content = collection(west, east)
    unknown = problem(post(api, release, content, id_property="name"), 422, "invalid_zone_id")
    assert (unknown["option"], unknown["candidates"]) == ("id_property", ["code", "NAME"])
    gap = post(api, release, collection(west, feature(EAST, code=None)), id_property="code")
    assert "'2'" in problem(gap, 422, "invalid_zone_id")["detail"]
    problem(post(api, release, content, id_property="town"), 422, "repeated_zone_id")
    joined = ask(api, release, west, east, id_property="town", dissolve=True)
    assert joined["zones"] == ["x"] and shapely.contains_xy(WEST, joined["places"][0]).sum() == 8


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "Send the zones as GeoJSON"),
        (b"PK\x03\x04\0\0", "ogr2ogr"),
        (HALVES[:-9], "not valid JSON"),
        (b'{"type": "Topology"}', "TopoJSON"),
        (collection(), "no polygon"),
        (collection(7), "feature 1"),
        (collection(feature({"type": "Polygon", "coordinates": [[1, 2]]})), "a position is"),
        (rings(lambda ring: [[("14", "35")] * 4]), "a position is"),
        (HALVES.replace(b"13.9995", b"NaN"), "finite"),
        (transformed(TO_UTM), "`crs`"),
        (transformed(TO_UTM, crs="EPSG:0"), "not a known"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_refused_with_its_cause(api, release, content, cause):
    assert cause in problem(post(api, release, content), 422, "invalid_zones")["detail"]


def test_limits(api, release, week, monkeypatch):
    many = collection(*[feature(SEA)] * (MAX_ZONES + 1))
    assert "2,001 zones" in problem(post(api, release, many), 413)["detail"]
    cells = post(api, week, collection(*[feature(SEA)] * 500), slot="all")
    assert "at most 487 zones" in problem(cells, 413)["detail"]
    assert "32 MiB" in problem(post(api, release, b" " * (2**25 + 1)), 413)["detail"]
    monkeypatch.setattr(zone_features, "MAX_VERTICES", 9)
    with pytest.raises(zone_features.TooLarge, match="vertices"):
        zone_features.read_features(HALVES)


def test_a_slot_a_day_and_a_week(api, release, week):
    plain = np.array(ask(api, release)["durations"])
    tuesday = ask(api, week, depart_at="2026-03-03T09:00")
    assert (tuesday["slot"], tuesday["starts"], tuesday["times"]) == (4, "Tue 08:00", None)
    assert tuesday == ask(api, week, slot=4)
    day, whole = ask(api, week, slot=4, through_day=True), ask(api, week, slot="all")
    assert day["durations"] is None and day["times"] == whole["times"][3:6]
    assert day["times"][1].items() <= tuesday.items()
    for slot, time in enumerate(whole["times"]):
        assert np.allclose(time["durations"], plain * (slot + 1), rtol=1e-3)
    assert ask(api, release, slot="all") == ask(api, release)
    for asked in ({"slot": 0}, {"through_day": True}):
        problem(post(api, release, **asked), 422, "no_slots")
    for asked in ({"slot": 21}, {"slot": 1, "depart_at": "now"}, {"slot": "all", "through_day": 1}):
        problem(post(api, week, **asked), 422)


def test_the_csv_has_a_row_for_each_slot_origin_and_destination(api, week):
    ids = ['=cmd|"x"', "Għar, il-Kbir", "sea"]
    zones = [feature(each, name=id) for each, id in zip((WEST, EAST, SEA), ids, strict=True)]
    asked = {"id_property": "name", "slot": 0, "through_day": True}
    reply = post(api, week, collection(*zones), {"Accept": "text/csv"}, **asked)
    assert reply.headers["content-disposition"] == f'attachment; filename="{week}-zones.csv"'
    header, *rows = csv.reader(io.StringIO(reply.text))
    assert header == [
        "origin",
        "destination",
        "slot",
        "slot_start",
        "duration",
        "low",
        "high",
        "unit",
    ]
    shown = [f"'{ids[0]}", *ids[1:]]
    assert rows == [
        [shown[a], shown[b], str(time["slot"]), time["starts"]]
        + [str(time[name][a][b]).replace("None", "") for name in ("durations", "low", "high")]
        + [""]
        for time in ask(api, week, *zones, **asked)["times"]
        for a, b in product(range(3), repeat=2)
    ]


def test_other_releases_maps_and_keys_are_refused(api, release):
    dataset = api.dataset()
    problem(post(api, api.release(dataset)["id"]), 422, "no_coordinates")
    problem(post(api, api.release(dataset, kind="all_pairs")["id"]), 422, "wrong_kind")
    problem(post(api.with_key("reader", datasets=[dataset]), release), 403)
    assert ask(api.with_key("reader"), release)["zones"] == ["west", "east"]


def test_tables_and_distances_have_the_intervals_of_their_routes(api):
    dataset = api.dataset(*town(api))
    path = f"/v1/releases/{api.release(dataset, epsilon=0.3)['id']}"
    places = ["0.0", "8.8", "i", list(place(0.2, 0)), list(place(0.9, 0)), list(place(5, 6.5))]
    ends, pairs = {"sources": places, "targets": places}, list(product(places, repeat=2))
    terms = {"exclude": ["motorway"]}
    table = body(api.post(f"{path}/table", json=ends | terms))
    listed = body(api.post(f"{path}/distances", json={"pairs": pairs} | terms))
    for name in ("distances", "low", "high"):
        cells = np.array(table[name], float).ravel()
        assert np.allclose(cells, np.array(listed[name], float), atol=1e-3, equal_nan=True)
    route = body(api.get(f"{path}/route?source=0.0&target=8.8&exclude=motorway"))
    assert route["interval"] == [listed["low"][1], listed["high"][1]]
    assert table["high"][0][1] > table["low"][0][1] + 5 and table["low"][0][2] is None
    bare = body(api.post(f"{path}/table", json=ends | terms | {"ranges": False}))
    assert bare == table | {"low": None, "high": None}
    other = f"/v1/releases/{api.release(dataset, kind='all_pairs')['id']}"
    assert body(api.post(f"{other}/table", json=ends))["low"] is None
