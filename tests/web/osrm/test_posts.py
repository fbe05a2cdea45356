"""A body gets the answer that the same request in a URL does."""

import json

import pytest

from tests.support.api import Api, body
from tests.support.maps.town import point, text
from tests.web.osrm.test_connection import connected, reply, request
from veilroute import limits

BLOCKS = [(0.2, 0), (1.5, 0), (2, 0.5)]
POINTS, TEXT = [point(*each) for each in BLOCKS], text(*BLOCKS)


def url(osrm, service="route"):
    return f"/osrm/{osrm.dataset}/{service}/v1/driving"


@pytest.mark.parametrize(
    ("service", "members", "texts"),
    [
        ("route", {"format": "json", "exclude": [], "radiuses": None}, {}),
        (
            "route",
            {"steps": True, "overview": "false", "alternatives": 2, "waypoints": [0, 2]},
            {"steps": "true", "overview": "false", "alternatives": 2, "waypoints": "0;2"},
        ),
        (
            "route",
            {"bearings": [[270, 20], None, None], "radiuses": [None, 5.5, "unlimited"]},
            {"bearings": "270,20;;", "radiuses": ";5.5;unlimited"},
        ),
        (
            "route",
            {"annotations": ["speed", "nodes"], "hints": [None, "AA==", None], "steps": False},
            {"annotations": "speed,nodes"},
        ),
        (
            "table",
            {"sources": [1], "annotations": ["distance", "duration"], "scale_factor": 1.5},
            {"sources": 1, "annotations": "distance,duration", "scale_factor": 1.5},
        ),
        (
            "match",
            {"timestamps": [0, 15, 30], "tidy": True},
            {"timestamps": "0;15;30", "tidy": "true"},
        ),
        (
            "trip",
            {"roundtrip": False, "source": "first"},
            {"roundtrip": "false", "source": "first"},
        ),
    ],
)
def test_json_and_forms_are_read_as_a_url_is(osrm, service, members, texts):
    expected, post = osrm.ok(service, TEXT, **texts), osrm.api.post
    assert body(post(url(osrm, service), json={"coordinates": POINTS, **members})) == expected
    assert body(post(url(osrm, service), data={"coordinates": TEXT, **texts})) == expected
    assert (
        body(post(f"{url(osrm, service)}/", json={"coordinates": TEXT}, params=texts)) == expected
    )


@pytest.mark.parametrize("media_type", ["text/plain", "application/x-www-form-urlencoded"])
def test_json_is_known_whatever_it_is_called(osrm, media_type):
    sent = {"content": json.dumps({"coordinates": POINTS[:1]}).encode("utf-8-sig")}
    answer = osrm.api.post(url(osrm, "nearest"), **sent, headers={"Content-Type": media_type})
    assert body(answer) == osrm.ok("nearest", BLOCKS[0])


def test_a_body_may_be_longer_than_any_url_and_come_in_chunks(osrm):
    content = json.dumps({"coordinates": POINTS * 3000, "sources": [0]}).encode()
    expected = osrm.ok("table", TEXT)["durations"][0] * 3000
    for sent in (content, iter([content[:100], content[100:]])):
        assert body(osrm.api.post(url(osrm, "table"), content=sent))["durations"] == [expected]


def with_points(members):
    return f'{{"coordinates": {POINTS}, {members}}}'


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        ("", "InvalidQuery", "needs coordinates"),
        ('{"steps": true}', "InvalidQuery", "needs coordinates"),
        ('{"coordinates": [[10, 0]', "InvalidQuery", "line 1, column 25"),
        ("[[10, 0], [10, 0]]", "InvalidQuery", "a JSON object"),
        (b"coordinates=\xff", "InvalidQuery", "UTF-8"),
        ('{"coordinates": [10, 0]}', "InvalidQuery", "[lon, lat]"),
        ('{"coordinates": [[10, 0, 5], [10, null]]}', "InvalidQuery", "[lon, lat]"),
        ('{"coordinates": [{"lon": 10, "lat": 0}]}', "InvalidQuery", "holds an object"),
        ('{"coordinates": [[[10, 0]]]}', "InvalidQuery", "too deep"),
        ('{"coordinates": [[10, 0], [NaN, 1e999]]}', "InvalidValue", "longitude"),
        (with_points('"step": true'), "InvalidQuery", "no option 'step'"),
        (with_points('"\\ud800": "\\ud800"'), "InvalidQuery", "no option"),
        (with_points('"steps": 1'), "InvalidQuery", "true or false"),
        (with_points('"steps": true, "steps": false'), "InvalidQuery", "'steps' is repeated"),
        (with_points('"overview": "false"'), "InvalidQuery", "'overview' is repeated"),
        (with_points('"radiuses": [5]'), "InvalidOptions", "each of the 3"),
        (with_points('"format": "flatbuffers"'), "InvalidQuery", "only format is json"),
        (f"coordinates={TEXT}&access_token=secret", "InvalidQuery", "not in the body"),
        pytest.param("[" * 100_000, "InvalidQuery", "nested", id="deep"),
        pytest.param("coordinates=10,0" + ";10,0" * 10_000, "TooBig", "10,000", id="many"),
        pytest.param(" " * (limits.MAX_JSON_BYTES + 1), "TooBig", "2 MiB", id="long"),
    ],
)
def test_a_bad_body_is_told_why(osrm, content, code, words):
    refusal = body(osrm.api.post(url(osrm), content=content, params={"overview": "full"}), 400)
    assert (refusal["code"], words in refusal["message"]) == (code, True), refusal


def test_a_body_in_another_form_is_told_what_to_send(osrm):
    for sent in ({"files": {"coordinates": b""}}, {"headers": {"Content-Encoding": "gzip"}}):
        assert "application/json" in body(osrm.api.post(url(osrm), **sent), 400)["message"]


def test_the_key_is_checked_before_the_body_is_read(admin, osrm):
    with connected(admin.base_url.port) as (send, replies):
        send(f"POST {url(osrm)} HTTP/1.1\r\nHost: here\r\nContent-Length: 100\r\n\r\n".encode())
        assert reply(replies)[0] == 401


def test_a_body_that_stalls_is_given_up(new_server):
    server = new_server(body_idle_s=1).start()
    with server.client() as api, connected(api.base_url.port) as (send, replies):
        send(request("/osrm/any/route/v1/driving", "Content-Length: 100", start="POST {} HTTP/1.1"))
        assert json.loads(reply(replies)[1])["code"] == "BodyStalled"
        assert replies.read() == b""


@pytest.mark.parametrize(("name", "service"), [("directions", "route"), ("matching", "match")])
def test_mapboxs_clients_need_only_another_base_url(admin, osrm, name, service):
    path, expected = (
        f"/osrm/{osrm.dataset}/{name}/v5/mapbox/driving-traffic",
        osrm.ok(service, TEXT),
    )
    with admin.with_key("reader") as reader, Api(admin.base_url, None) as app:
        token = {"access_token": reader.key}
        assert body(app.get(f"{path}/{TEXT}", params=token)) == expected
        assert body(app.get(f"{path}/{TEXT}.json", params=token)) == expected
        assert body(app.post(path, params=token, data={"coordinates": TEXT})) == expected
