"""Tiles of any release, and of a bare network."""

from tests.support.api import body, problem
from tests.support.maps import town
from tests.support.tiles import by_edge, read_tile
from tests.web.osrm.test_tiles import EIGHT, TILE, edges_in, max_age, street

ENDING = "tiles/{}/{}/{}.mvt".format(*TILE)


def test_a_release_that_is_not_served_has_tiles_for_each_slot_until_it_is_deleted(api):
    dataset, release = street(api)
    api.release(dataset)
    path = f"/v1/releases/{release}/{ENDING}"
    response = api.get(path, params={"slot": 9})
    assert response.headers["content-type"] == "application/vnd.mapbox-vector-tile"
    assert response.headers["cache-control"] == "private, max-age=86400"
    edge = edges_in(response)["ab"]
    assert (edge["weight"], edge["baseline"], edge["length"], edge["speed"]) == (20, 10, 111.2, 20)
    held = {"If-None-Match": response.headers["etag"]}
    assert api.get(path, params={"slot": 9}, headers=held).status_code == 304
    assert max_age(api.get(path)) < 900

    described = body(api.get(f"/v1/releases/{release}/tiles.json", params={"depart_at": EIGHT}))
    url = described["tiles"][0].format(**dict(zip("zxy", TILE, strict=True)))
    assert edges_in(api.get(url, headers=held))["ab"]["weight"] == 19
    api.delete(f"/v1/releases/{release}").raise_for_status()
    problem(api.get(path, params={"slot": 9}, headers=held), 410)


def test_weights_stay_in_their_unit_and_without_one_give_no_speed(sqlite_api):
    _, in_minutes = street(sqlite_api, 0.5, unit="minutes")
    edge = edges_in(sqlite_api.get(f"/v1/releases/{in_minutes}/{ENDING}"))["ab"]
    assert (edge["weight"], edge["baseline"], edge["duration"]) == (0.5, 0.167, 30)
    _, unitless = town.publish(sqlite_api)
    edge = edges_in(sqlite_api.get(f"/v1/releases/{unitless}/{ENDING}"))["ab"]
    assert edge["weight"] == 10 and not {"speed", "duration", "slowdown"} & {*edge}


def test_what_has_no_tiles_says_why(sqlite_api):
    api = sqlite_api
    _, release = town.publish(api)
    tree = api.release(api.dataset(), kind="spanning_tree")["id"]
    problem(api.get(f"/v1/releases/{tree}/{ENDING}"), 422, "wrong_kind")
    problem(api.get(f"/v1/releases/{release}/{ENDING}?slot=0"), 422, "no_slots")
    for tile in ("1/2/0", "23/0/0", "1/0/-1"):
        problem(api.get(f"/v1/releases/{release}/tiles/{tile}.mvt"), 422, "invalid_input")
    problem(api.get(f"/v1/networks/{api.network()}/{ENDING}"), 422, "no_coordinates")
    problem(api.get(f"/v1/networks/absent/{ENDING}"), 404, "network_not_found")
    with api.with_key("reader", datasets=[api.dataset()]) as other:
        problem(other.get(f"/v1/releases/{release}/{ENDING}"), 403, "out_of_scope")


def test_a_network_shows_its_one_ways_and_what_routes_cannot_reach(sqlite_api):
    api = sqlite_api
    path = f"/v1/networks/{api.describe(town.publish(api)[0])['network']}"
    edges = by_edge(read_tile(api.get(f"{path}/{ENDING}").content, TILE, "roads"))
    assert (edges["ch"]["source"], edges["ch"]["target"]) == ("c", "h")
    links = [edges[edge]["link"] for edge in ("ab", "ch", "bs", "xy")]
    described = body(api.get(f"{path}/tiles.json", params={"node": "h"}))
    assert described["links"] == dict(zip(links, (6, 2, 1, 2), strict=True))
    assert links == ["two_way", "one_way", "trapped", "disconnected"]
    assert described["center"][:2] == town.point(2, 1)
    problem(api.get(f"{path}/tiles.json?node=absent"), 422, "unknown_node")


def test_another_network_under_the_same_id_is_not_taken_for_the_first(sqlite_api):
    nodes = [{"id": node, "lon": 10 + at / 1e3, "lat": 1e-3} for at, node in enumerate("ab")]
    held = {}
    for edge in ("first", "second"):
        sqlite_api.network([{"id": edge, "source": "a", "target": "b"}], nodes=nodes, id="reused")
        response = sqlite_api.get(f"/v1/networks/reused/{ENDING}", headers=held)
        assert [each["edge"] for each in read_tile(response.content, TILE, "roads")] == [edge]
        assert max_age(response) == 0
        held = {"If-None-Match": response.headers["etag"]}
        sqlite_api.delete("/v1/networks/reused").raise_for_status()
