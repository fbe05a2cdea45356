"""The tile service and its TileJSON. GDAL reads the tiles."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.api import Api, body
from tests.support.maps import town
from tests.support.tiles import by_edge, read_tile, tile_at
from tests.web.osrm.test_connection import connected, reply, request
from veilroute.privacy.slots import Slots
from veilroute.service.queries.heads import ReleaseHead
from veilroute.web import tile_replies
from veilroute.web.authentication import LEAST_TILE_BURST

# The town is on the equator, so the buffer of the tile to its north holds all but its stub's end.
TILE = tile_at(*town.point(1, 0.5), 14)
EIGHT = "2026-03-02T08:15:00+01:00"
ORIGIN = {"Origin": "https://city.example"}


def tile_path(dataset, tile=TILE):
    return "/osrm/{}/tile/v1/driving/tile({x},{y},{z}).mvt".format(
        dataset, **dict(zip("zxy", tile, strict=True))
    )


def json_path(dataset):
    return f"/osrm/{dataset}/tile/v1/driving/tiles.json"


def edges_in(response, tile=TILE):
    assert response.status_code == 200, response.text
    return by_edge(read_tile(response.content, tile))


def max_age(response):
    return int(re.search(r"max-age=(\d+)", response.headers["cache-control"])[1])


def street(api, weights=None, network=None, **terms):
    """A block of 10 s in free flow. By default it takes h + 11 seconds at hour h."""
    nodes = [
        dict(zip(("id", "lon", "lat"), (n, *town.point(x, 1)), strict=True))
        for x, n in enumerate("ab")
    ]
    edge = {"id": "ab", "source": "a", "target": "b", "baseline": 10, "road_class": "primary"}
    network = network or api.network([edge | {"length": town.BLOCK_M}], True, nodes=nodes)
    if weights is None:
        weights, terms["slots"] = list(range(11, 35)), {"cycle": "day", "timezone": "Europe/Berlin"}
    dataset = api.dataset(network, {"ab": weights}, **terms)
    return dataset, api.release(dataset, estimator="clamped")["id"]


@pytest.fixture
def stranger(admin):
    with Api(admin.base_url, None) as client:
        yield client


def test_a_tile_has_osrms_properties_for_each_direction_and_agrees_with_routes(admin, osrm):
    budget = admin.budget(osrm.dataset)
    response = admin.get(tile_path(osrm.dataset))
    assert response.headers["content-type"] == "application/x-protobuf"
    edges = edges_in(response)
    assert set(edges) == {"ab", "ba", "bc", "cb", "ch", "hg", "gh", "ga", "bs", "xy", "yx"}
    line = edges["hg"].pop("line")
    assert [*line.coords] == [pytest.approx(town.point(x, 1), abs=6e-6) for x in (2, 0)]
    wanted = {
        "edge": "hg", "name": "North Road", "speed": 20, "duration": 40.0, "weight": 40.0,
        "rate": 5.6, "datasource": "private release", "is_small": False, "is_startpoint": True,
        "measured": 1.0,
    }  # fmt: skip
    assert edges["hg"] == wanted
    assert {name: type(value) for name, value in edges["hg"].items()} == {
        name: type(value) for name, value in wanted.items()
    }
    assert edges["gh"]["duration"] == round(osrm.route((0, 1), (2, 1))["duration"], 1) == 44
    assert {edge for edge, facts in edges.items() if facts["is_small"]} == {"bs", "xy", "yx"}
    assert admin.budget(osrm.dataset) == budget


def test_an_undirected_map_has_both_directions_and_leaves_out_what_has_no_place(admin, osrm_of):
    nodes = {"a": (0, 1), "b": (1, 1), "c": None, "d": (2, 1)}
    streets = {"ab": ("", 10, None), "bc": ("", 10, None), "bd": ("", 0, None)}
    path = tile_path(osrm_of(nodes, streets, directed=False).dataset)
    features = read_tile(admin.get(path).content, TILE)
    assert sorted(each["edge"] for each in features) == ["ab", "ab", "bd", "bd"]
    there, back = (each for each in features if each["edge"] == "ab")
    assert there["line"] == back["line"].reverse() and there["name"] == ""


def test_times_are_seconds_whatever_the_unit_and_a_new_unit_is_a_new_address(admin):
    dataset, _ = street(admin, 0.5, unit="minutes")
    edge = edges_in(before := admin.get(tile_path(dataset)))["ab"]
    assert (edge["duration"], edge["speed"], edge["slowdown"]) == (30, 13, 3)
    assert edge["road_class"] == "primary"
    named = body(admin.get(json_path(dataset)))["tiles"]
    admin.settings(dataset, unit="hours")
    after = admin.get(tile_path(dataset), headers={"If-None-Match": before.headers["etag"]})
    assert edges_in(after)["ab"]["duration"] == 1800
    assert body(admin.get(json_path(dataset)))["tiles"] != named


def test_escapes_compression_head_and_the_lean_connection_give_the_same_tile(admin, osrm):
    path = tile_path(osrm.dataset)
    zipped = admin.get(path)
    plain = admin.get(path, headers={"Accept-Encoding": "gzip;q=0, identity"})
    assert zipped.headers["content-encoding"] == "gzip" and "content-encoding" not in plain.headers
    assert plain.content == zipped.content
    assert admin.head(path).headers["etag"] == zipped.headers["etag"]
    escaped = path.replace("(", "%28").replace(")", "%29").replace(",", "%2C")
    with connected(admin.base_url.port) as (send, replies):
        send(request(path, f"If-None-Match: {plain.headers['etag']}"))
        assert b"304" in replies.readline()
        assert not any(b"content-length" in line for line in iter(replies.readline, b"\r\n"))
        send(request(escaped))
        assert reply(replies) == (200, plain.content)
    empty = admin.get(tile_path(osrm.dataset, (22, 0, 0)))
    assert (empty.status_code, empty.content) == (200, b"")


@pytest.mark.parametrize(
    ("ending", "code", "words"),
    [
        ("tile(1,1,12)", "InvalidQuery", "tile({x},{y},{z}).mvt"),
        ("tile(-1,1,12).mvt", "InvalidQuery", "tiles.json"),
        (f"tile(1,1,{'9' * 5000}).mvt", "InvalidQuery", "tiles.json"),
        ("tile(4096,0,12).mvt", "InvalidOptions", "2^z - 1"),
        ("tile(0,0,9999999999).mvt", "InvalidOptions", "0 to 22"),
        ("tile(0,0,0).mvt?steps=true", "InvalidQuery", "no option 'steps'"),
        ("tiles.json?depart_at=soon", "InvalidQuery", "depart_at takes"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_request_is_told_why(osrm, ending, code, words):
    refusal = body(osrm.api.get(f"/osrm/{osrm.dataset}/tile/v1/driving/{ending}"), 400)
    assert refusal["code"] == code and words in refusal["message"]


def test_a_dataset_with_nothing_to_draw_is_refused_as_its_routes_are(admin):
    dataset = admin.dataset()
    for path in (tile_path, json_path):
        assert body(admin.get(path(dataset)), 400)["code"] == "NoRelease"
    admin.release(dataset)
    for path in (tile_path, json_path):
        assert body(admin.get(path(dataset)), 400)["code"] == "NoSegment"


@pytest.mark.parametrize("path_of", [tile_path, json_path])
def test_who_gets_in(admin, stranger, path_of):
    path = path_of(dataset := town.publish(admin)[0])
    held = {"If-None-Match": admin.get(path).headers["etag"]}
    assert body(stranger.get(path, headers=held), 401)["code"] == "Unauthenticated"
    assert body(stranger.get(path, params={"key": admin.key}), 403)["code"] == "Forbidden"
    with admin.with_key("reader", datasets=[admin.dataset()]) as other:
        assert body(other.get(path, headers=held), 403)["code"] == "OutOfScope"
    with admin.with_key("reader") as reader:
        keyed = stranger.get(path, params={"key": reader.key})
    assert keyed.status_code == 200 and "private" in keyed.headers["cache-control"]
    admin.settings(dataset, public_routes=True)
    public = stranger.get(path)
    assert public.status_code == 200
    assert ("public" in public.headers["cache-control"]) == (path_of is tile_path)
    admin.settings(dataset, public_routes=False)
    assert stranger.get(path, headers=held).status_code == 401


def test_tilejson_leads_to_the_slot_with_only_the_key_of_its_own_url(admin, stranger):
    dataset, release = street(admin)
    with admin.with_key("reader") as reader:
        described = body(
            stranger.get(json_path(dataset), params={"key": reader.key, "depart_at": EIGHT})
        )
        assert (
            "key" not in body(reader.get(json_path(dataset), params={"key": admin.key}))["tiles"][0]
        )
    assert (described["release"], described["slot"], described["unit"]) == (release, 8, "seconds")
    assert described["bounds"] == [*town.point(0, 1), *town.point(1, 1)]
    response = stranger.get(described["tiles"][0].format(**dict(zip("zxy", TILE, strict=True))))
    edge = edges_in(response)["ab"]
    assert (edge["duration"], edge["slowdown"], max_age(response)) == (19, 1.9, 86_400)
    assert {*edge} - {"line"} == {*described["vector_layers"][0]["fields"]}


@pytest.mark.parametrize(
    ("headers", "base"),
    [
        ({"Host": "maps.example:8443", "X-Forwarded-Proto": "https"}, "https://maps.example:8443"),
        ({"X-Forwarded-Host": "a.example, b", "X-Forwarded-Prefix": "/t/"}, "http://a.example/t"),
        ({"Host": "[::1]:8000"}, "http://[::1]:8000"),
        ({"X-Forwarded-Host": 'a"<b>'}, None),
    ],
)
def test_tilejson_names_the_address_in_front_of_a_proxy(admin, osrm, headers, base):
    found = body(admin.get(json_path(osrm.dataset), headers=headers), 200 if base else 400)
    if base:
        assert found["tiles"][0].startswith(
            f"{base}/osrm/{osrm.dataset}/tile/v1/driving/tile({{x}},"
        )
    else:
        assert found["code"] == "InvalidUrl"


def test_the_credit_is_text_though_libraries_take_it_for_html(admin, tmp_path):
    (file := tmp_path / "roads.csv").write_text(
        'id,source,target,wkt\nab,a,b,"LINESTRING (10 0.001, 10.001 0.001)"\n'
    )
    network = admin.import_files(file, attribution="<b>Roads</b> & co")["id"]
    described = body(admin.get(json_path(street(admin, 5, network)[0])))
    assert described["attribution"] == "&lt;b&gt;Roads&lt;/b&gt; &amp; co"


def test_a_tile_is_unchanged_until_its_slot_or_release_is_and_only_the_served_one_shows(admin):
    dataset, first = street(admin)
    path, at_eight = tile_path(dataset), {"depart_at": EIGHT}
    before = admin.get(path, params=at_eight)
    held = {"If-None-Match": f'"other", {before.headers["etag"]}'}
    again = admin.get(path, params={"depart_at": "2026-03-09T08:45"}, headers=held)
    assert (again.status_code, again.content, max_age(again)) == (304, b"", 60)
    later = admin.get(path, params={"depart_at": "2026-03-02T09:00"}, headers=held)
    assert edges_in(later)["ab"]["duration"] == 20
    assert max_age(admin.get(path, params={"release": first})) < 900

    admin.upload(dataset, {"ab": [50] * 24})
    second = admin.release(dataset, estimator="clamped")["id"]
    assert edges_in(admin.get(path, params=at_eight, headers=held))["ab"]["duration"] == 50
    moved = admin.get(path, params=at_eight | {"release": first}, follow_redirects=True)
    assert (moved.url.params["release"], edges_in(moved)["ab"]["duration"]) == (second, 50)
    admin.settings(dataset, pinned_release=first)
    hidden = admin.get(path, params=at_eight | {"release": second}, follow_redirects=True)
    assert edges_in(hidden)["ab"]["duration"] == 19


@pytest.mark.parametrize("minutes", [5, 60, 480])
def test_a_tile_of_the_present_never_outlives_its_slot(monkeypatch, minutes):
    slots = Slots("day", minutes, "Australia/Lord_Howe")
    head, ages = ReleaseHead("r", "d", "n", "paths", "m", 0, slots), []

    class Clock:
        now = staticmethod(lambda zone: moment)

    monkeypatch.setattr(tile_replies, "datetime", Clock)
    # Through a night in which the clocks go forward by half an hour.
    for step in range(900):
        moment = datetime(2026, 10, 3, 12, tzinfo=UTC) + timedelta(seconds=47.3 * step)
        ages.append(tile_replies.lifetime_s(head.departing(moment), True, 86_400))
        assert slots.at(moment + timedelta(seconds=ages[-1] - 1e-3 * bool(ages[-1]))) == slots.at(
            moment
        )
    assert sum(ages) / len(ages) > 120
    assert tile_replies.lifetime_s(head.departing(moment - timedelta(hours=8)), True, 60) == 0


def test_any_page_may_read_tiles_but_no_routes(admin, stranger, osrm):
    for path in (tile_path(osrm.dataset), json_path(osrm.dataset)):
        for client in (admin, stranger):
            assert client.get(path, headers=ORIGIN).headers["access-control-allow-origin"] == "*"
    routed = admin.get(f"/osrm/{osrm.dataset}/nearest/v1/driving/10,0", headers=ORIGIN)
    assert "access-control-allow-origin" not in routed.headers


def test_an_operators_origins_bind_keys_and_a_low_rate_lets_a_map_draw(new_server):
    server = new_server(cors_origins="https://own.example", public_rate_limit=0.001).start()
    api, stranger = server.client(), server.client(None)
    api.settings(dataset := town.publish(api)[0], public_routes=True)
    path = tile_path(dataset)
    assert "access-control-allow-origin" not in api.get(path, headers=ORIGIN).headers
    answers = [stranger.get(path, headers=ORIGIN) for _ in range(LEAST_TILE_BURST + 1)]
    assert [each.status_code for each in answers] == [200] * LEAST_TILE_BURST + [429]
    assert {each.headers["access-control-allow-origin"] for each in answers} == {"*"}
    assert answers[-1].json()["code"] == "RateLimited"
    body(stranger.get(f"/osrm/{dataset}/nearest/v1/driving/10,0"))
    assert f"{TILE[1]},{TILE[2]}" not in server.log + api.get("/metrics").text


def test_a_real_map_has_main_roads_from_afar_and_every_road_from_zoom_12(admin, andorra):
    described = body(admin.get(json_path(andorra.dataset)))
    assert "OpenStreetMap" in described["attribution"]
    classes = {}
    for z in (0, 7, 11, 12):
        tile = tile_at(1.5218, 42.5063, z)
        edges = edges_in(admin.get(tile_path(andorra.dataset, tile)), tile).values()
        classes[z] = {edge["road_class"].removesuffix("_link") for edge in edges}
        assert {edge["slowdown"] for edge in edges if edge["duration"] > 1} == {1}
    assert classes[0] and classes[0] | classes[7] <= {"trunk", "primary"}
    assert "secondary" in classes[11] and "residential" in classes[12] - classes[11]
