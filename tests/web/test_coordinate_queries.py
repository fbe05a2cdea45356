"""The native API with coordinates, GeoJSON and isochrones."""

import pytest
import shapely

from tests.support.api import body, problem
from tests.support.maps import town
from tests.support.maps.town import BLOCK_M, point, text

ENDS = {"from": text((0.5, -0.1)), "to": text((1.5, 1.1))}


@pytest.fixture(scope="module")
def published(admin):
    return town.publish(admin)


@pytest.fixture
def release(published):
    return f"/v1/releases/{published[1]}"


def near(value):
    return pytest.approx(value, abs=0.01)


def test_a_route_between_coordinates(admin, release):
    route = body(admin.get(f"{release}/route", params=ENDS))
    assert (route["nodes"], route["edges"]) == (["b", "c", "h"], ["ab", "bc", "ch", "hg"])
    assert (route["distance"], route["length"]) == near((45, 3 * BLOCK_M))
    assert route["from"] == {"location": point(0.5, 0), "moved": 11.12}
    assert 0 < route["typical_error"] < route["error_bound"] < 0.01
    assert body(admin.get(f"{release}/distance", params=ENDS))["distance"] == route["distance"]


@pytest.mark.parametrize("owner", ["releases/{1}", "datasets/{0}"])
def test_a_route_as_geojson(admin, published, owner):
    path = f"/v1/{owner.format(*published)}/route"
    response = admin.get(path, params=ENDS | {"format": "geojson"})
    assert response.headers["content-type"] == "application/geo+json"
    corners = [(0.5, 0), (1, 0), (2, 0), (2, 1), (1.5, 1)]
    assert body(response) == {
        "type": "Feature",
        "geometry": {"type": "LineString", "coordinates": [point(*each) for each in corners]},
        "properties": body(admin.get(path, params=ENDS)),
    }
    assert body(admin.get(path, params=ENDS, headers={"Accept": "application/geo+json"})) == body(
        response
    )


def test_node_ids_and_coordinates_mix(admin, release):
    params = {"from": ENDS["from"], "target": "s", "format": "geojson"}
    feature = body(admin.get(f"{release}/route", params=params))
    assert feature["properties"]["nodes"] == ["b", "s"]
    assert feature["geometry"]["coordinates"][-1] == point(1, -1)
    places = {"sources": [point(0.5, 0), "x"], "targets": ["c", point(2, 0.5)]}
    assert body(admin.post(f"{release}/table", json=places))["distances"] == [
        near([15, 25]),
        [None] * 2,
    ]
    pairs = {"pairs": [[point(0.5, 0), "c"], ["x", [10, 0]]]}
    assert body(admin.post(f"{release}/distances", json=pairs))["distances"] == [near(15), None]


def test_a_release_of_distances_takes_the_nearer_end_of_the_road(admin, published):
    release = admin.release(published[0], kind="all_pairs")["id"]
    ends = {"from": text((0.4, 0)), "to": text((2, 0.6))}
    assert body(admin.get(f"/v1/releases/{release}/distance", params=ends))["distance"] == near(40)
    problem(admin.get(f"/v1/releases/{release}/isochrone?source=a&within=1"), 422, "wrong_kind")


@pytest.mark.parametrize(
    ("query", "code", "words"),
    [
        ("route?target=a", "invalid_input", "either source"),
        ("route?source=a&target=a&to=10,0", "invalid_input", "either target"),
        ("route?from=10&target=a", "invalid_coordinate", "from: give longitude and latitude"),
        ("route?from=10,nan&target=a", "invalid_coordinate", "-90 to 90"),
        ("route?from=0,10&target=a", "no_segment", "longitude comes before latitude"),
        ("distance?from=10,-0.001&target=a&radius=100", "no_segment", "100 m"),
        ("isochrone?source=a", "invalid_input", "within"),
        ("isochrone?source=a&within=10,-1", "invalid_input", "0 or more"),
        ("isochrone?source=a&within=soon", "invalid_input", "300,600"),
    ],
)
def test_bad_places_and_limits(admin, release, query, code, words):
    assert words in problem(admin.get(f"{release}/{query}"), 422, code)["detail"]


@pytest.mark.parametrize("place", [[10], [10, 0, 0], ["10", "0"], 1.5, None])
def test_a_bad_place_in_a_body(admin, release, place):
    refused = problem(admin.post(f"{release}/table", json={"sources": [place], "targets": []}), 422)
    assert refused["detail"] == "sources.0: give a node id, or a coordinate as [lon, lat]."


def test_a_network_without_coordinates_is_queried_by_ids_only(admin):
    release = f"/v1/releases/{admin.release(admin.dataset())['id']}"
    assert body(admin.get(f"{release}/route?source=a&target=c"))["length"] is None
    assert body(admin.get(f"{release}/isochrone?source=a&within=15"))["nodes"] == ["a", "b"]
    for query in ("route?from=1,1&target=c", "route?source=a&target=c&format=geojson"):
        problem(admin.get(f"{release}/{query}"), 422, "no_coordinates")


def test_a_part_without_coordinates_has_no_geometry(admin):
    release = f"/v1/releases/{town.publish(admin, town.NODES | {'x': None, 'y': None})[1]}"
    assert body(admin.get(f"{release}/route?source=x&target=y&format=geojson"))["geometry"] is None
    problem(
        admin.get(f"{release}/isochrone?source=x&within=9&format=geojson"), 422, "no_coordinates"
    )


def test_an_isochrone_lists_nodes_nearest_first(admin, published):
    params = {"from": text((1.5, 0)), "within": "17"}
    reached = body(admin.get(f"/v1/datasets/{published[0]}/isochrone", params=params))
    assert (reached["nodes"], reached["distances"]) == (["c", "b", "s"], near([5, 6, 16]))


def test_isochrone_areas_nest_and_end_part_way_along_edges(admin, release):
    params = {"from": text((1.5, 0)), "within": "3,15,0", "format": "geojson"}
    features = body(admin.get(f"{release}/isochrone", params=params))["features"]
    assert [feature["properties"]["within"] for feature in features] == [15, 3, 0]
    large, small, none = (shapely.geometry.shape(feature["geometry"]) for feature in features)
    assert large.is_valid and large.exterior.is_ccw
    assert large.covers(small) and small.covers(none)

    def holds(area, *places):
        return [bool(shapely.contains_xy(area, *point(*place))) for place in places]

    assert holds(small, (1.25, 0), (1.8, 0), (1, 0), (2, 0)) == [True, True, False, False]
    assert holds(large, (2, 0.5), (0.25, 0), (2, 0.7), (0, 0)) == [True, True, False, False]


def test_an_isochrone_is_cut_at_the_antimeridian(admin):
    nodes, streets = {"a": (169_999, 0), "b": (-189_999, 0)}, {"ab": ("Date Line", 10, 10)}
    release = town.publish(admin, nodes, streets)[1]
    reply = body(admin.get(f"/v1/releases/{release}/isochrone?source=a&within=20&format=geojson"))
    area = shapely.geometry.shape(reply["features"][0]["geometry"])
    assert sorted(round(part.centroid.x) for part in area.geoms) == [-180, 180]
