"""A connection that has been given a route skips the application, but none of its checks."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.api import body
from tests.support.maps import town
from tests.support.server import WarmServer, eventually
from tests.web.osrm.test_access import route_path

RATE = 20
TEMPLATE = "/osrm/{dataset_id}/route/v1/{profile}/{coordinates}"


def native_path(dataset):
    start, end = town.text((0.5, 0), (1.5, 1)).split(";")
    return f"/v1/datasets/{dataset}/route?from={start}&to={end}"


@pytest.fixture(params=[route_path, native_path])
def path_in(request):
    return request.param


@pytest.fixture
def path(osrm, path_in):
    return path_in(osrm.dataset)


def busy(client, path):
    """A client keeps its connection, so its next request is one for the shortcut."""
    return [body(client.get(path)) for _ in range(3)][-1]


@pytest.mark.parametrize(
    "ending",
    [
        "",
        "?steps=true&annotations=true&geometries=geojson",
        "?steps=true",
        "?steps=maybe",
        ";0,0",
        "?radiuses=0;0",
    ],
)
@pytest.mark.parametrize("encoding", ["gzip", "identity"])
def test_it_answers_as_the_application_does(admin, path, ending, encoding):
    def told(response):
        varying = ("date", "x-request-id", "connection")
        headers = {name: text for name, text in response.headers.items() if name not in varying}
        return response.status_code, headers, response.content

    with admin.with_key("reader") as reader:
        reader.headers["Accept-Encoding"] = encoding
        ending = ending.replace("?", "&") if "?" in path else ending
        usual = reader.get(path + ending, headers={"Connection": "close"})
        busy(reader, path)
        assert told(reader.get(path + ending)) == told(usual)


def test_a_revoked_key_is_refused_at_once(admin, path):
    with admin.with_key("reader") as reader:
        busy(reader, path)
        assert admin.delete(f"/v1/keys/{reader.key_id}").is_success
        assert reader.get(path).status_code == 401


def test_a_key_is_refused_from_the_moment_that_it_expires(admin, path):
    expiry = (datetime.now(UTC) + timedelta(seconds=2)).replace(microsecond=0)
    with admin.with_key("reader", expires_at=expiry.isoformat()) as reader:
        while datetime.now(UTC) < expiry:
            reader.get(path)
        assert reader.get(path).status_code == 401


def test_another_key_on_the_connection_is_judged_on_its_own(admin, path):
    with admin.with_key("reader") as reader, admin.with_key("curator") as curator:
        for key, status in ((curator.key, 403), ("wrong", 401)):
            busy(reader, path)
            assert (
                reader.get(path, headers={"Authorization": f"Bearer {key}"}).status_code == status
            )


def test_a_key_in_the_url_is_not_carried_over(admin, osrm):
    path = route_path(osrm.dataset)
    with admin.with_key("reader") as reader:
        del reader.headers["Authorization"]
        busy(reader, f"{path}?key={reader.key}")
        assert reader.get(path).status_code == 401
        for other, status in ((reader.key[:-1], 401), (admin.key, 403)):
            busy(reader, f"{path}?access_token={reader.key}")
            assert reader.get(f"{path}?key={other}").status_code == status
        busy(reader, f"{path}?key={reader.key}")
        assert admin.delete(f"/v1/keys/{reader.key_id}").is_success
        assert reader.get(f"{path}?key={reader.key}").status_code == 401


def test_a_key_stays_within_its_datasets(admin, osrm, osrm_of, path, path_in):
    other = path_in(osrm_of().dataset)
    with admin.with_key("reader", datasets=[osrm.dataset]) as reader:
        busy(admin, other)
        busy(reader, path)
        assert body(reader.get(other), 403)["code"] in ("OutOfScope", "out_of_scope")


def test_a_new_release_is_served_at_once(admin):
    dataset, _ = town.publish(admin)
    with admin.with_key("reader") as reader:
        before = busy(reader, route_path(dataset))["data_version"]
        newer = admin.release(dataset, 1)["id"]
        assert body(reader.get(route_path(dataset)))["data_version"] == newer != before


def test_every_request_is_limited_logged_and_counted_once(tmp_path):
    with WarmServer(tmp_path, rate_limit=RATE) as server, server.client() as api:
        path = route_path(town.publish(api)[0])
        with api.with_key("reader") as reader:
            replies = [reader.get(path)]
            while replies[-1].status_code != 429:
                replies.append(reader.get(path))
                assert len(replies) < 100 * RATE
        ids = [reply.headers["x-request-id"] for reply in replies]
        eventually(lambda: f'"{ids[-1]}"' in server.log)
        lines = [json.loads(line) for line in server.log.splitlines() if TEMPLATE in line]
        metrics = api.get("/metrics").text
    assert len(replies) > RATE
    assert [(line["request_id"], line["status"], line["key"]) for line in lines] == [
        (each, reply.status_code, reader.key_id) for each, reply in zip(ids, replies, strict=True)
    ]
    assert f'route="{TEMPLATE}",status="200"}} {len(replies) - 1}.0' in metrics
    assert f'seconds_count{{method="GET",route="{TEMPLATE}"}} {len(replies)}.0' in metrics
