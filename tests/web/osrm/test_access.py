"""Keys, browsers, logs, and how soon a change shows."""

import json

import pytest

from tests.support.api import Api, body
from tests.support.maps import town
from tests.support.server import WarmServer, eventually

ORIGIN = "https://maps.example"


def route_path(dataset):
    return f"/osrm/{dataset}/route/v1/driving/10.000517,0.000023;10.002,0.000519"


@pytest.fixture(scope="module")
def strict_server(tmp_path_factory):
    with WarmServer(
        tmp_path_factory.mktemp("strict"), cors_origins=ORIGIN, rate_limit=20
    ) as server:
        yield server


@pytest.fixture(scope="module")
def path(strict_server):
    with strict_server.client() as api:
        return route_path(town.publish(api)[0])


@pytest.mark.parametrize(
    ("role", "in_header", "in_url"),
    [("reader", 200, 200), ("analyst", 200, 403), ("admin", 200, 403), ("curator", 403, 403)],
)
@pytest.mark.parametrize("name", ["key", "access_token"])
def test_only_a_reader_key_is_taken_from_the_url(admin, osrm, name, role, in_header, in_url):
    with admin.with_key(role) as client, Api(admin.base_url, None) as keyless:
        assert client.get(route_path(osrm.dataset)).status_code == in_header
        reply = body(keyless.get(route_path(osrm.dataset), params={name: client.key}), in_url)
    assert reply["code"] == ("Ok" if in_url == 200 else "Forbidden")


@pytest.mark.parametrize("query", [{}, {"key": ""}, {"key": "wrong"}])
def test_no_key_no_route(admin, osrm, query):
    with Api(admin.base_url, None) as keyless:
        response = keyless.get(route_path(osrm.dataset), params=query)
    assert body(response, 401)["code"] == "Unauthenticated"
    assert response.headers["www-authenticate"] == "Bearer"


def test_a_key_for_another_dataset_is_refused(admin, osrm):
    with admin.with_key("reader", datasets=[admin.dataset()]) as reader:
        assert body(reader.get(route_path(osrm.dataset)), 403)["code"] == "OutOfScope"


def test_another_process_sees_a_new_release_and_a_revoked_key(strict_server, new_server):
    with strict_server.client() as api, api.with_key("reader") as reader:
        dataset, first = town.publish(api)
        with new_server(folder=strict_server.folder).start().client(reader.key) as other:
            assert body(other.get(route_path(dataset)))["data_version"] == first
            second = api.release(dataset)["id"]
            budget = api.budget(dataset)
            eventually(lambda: body(other.get(route_path(dataset)))["data_version"] == second, 10)
            assert api.budget(dataset) == budget
            api.delete(f"/v1/keys/{reader.key_id}")
            eventually(lambda: other.get(route_path(dataset)).status_code == 401, 10)


def test_only_the_named_origin_may_read_answers_and_errors(strict_server, path):
    def allowed(client, origin):
        return client.get(path, headers={"Origin": origin}).headers.get(
            "access-control-allow-origin"
        )

    with strict_server.client() as api, strict_server.client(None) as keyless:
        assert allowed(api, ORIGIN) == allowed(keyless, ORIGIN) == ORIGIN
        assert allowed(api, "https://other.example") is None
        asking = {
            "Access-Control-Request-Method": "GET",
            "Access-Control-Request-Headers": "authorization",
        }
        assert keyless.options(path, headers={"Origin": ORIGIN, **asking}).status_code == 200
        asking = {
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization,content-type",
        }
        posted = path.rpartition("/")[0]
        assert keyless.options(posted, headers={"Origin": ORIGIN, **asking}).status_code == 200


def test_the_rate_limit_keeps_its_status(strict_server, path):
    with strict_server.client() as api, api.with_key("reader") as reader:
        responses = (reader.get(path) for _ in range(2000))
        refused = next(each for each in responses if each.status_code != 200)
    assert (body(refused, 429)["code"], refused.headers["retry-after"]) == ("RateLimited", "1")


def test_keys_and_coordinates_reach_neither_the_log_nor_the_metrics(strict_server, path):
    with strict_server.client() as api, strict_server.client(None) as keyless:
        key = body(api.post("/v1/keys", json={"name": "map", "role": "reader"}), 201)["key"]
        native = {"from": "10.000517,0.000023", "to": "10.000517,99"}
        api.get(f"/v1/datasets/{path.split('/')[2]}/route", params=native)
        for url in (
            path,
            path.replace("route", "tour"),
            path.replace("route/v1", "directions/v5/mapbox"),
            path.replace("/osrm", "/orsm"),
            f"{path};0,0",
        ):
            keyless.get(url, params={"access_token": key})
            last = keyless.get(url, params={"key": key}).headers["x-request-id"]
        eventually(lambda: last in strict_server.log)
        recorded = strict_server.log + api.get("/metrics").text
    assert key not in recorded
    assert "10.000517" not in recorded
    (line,) = (json.loads(text) for text in strict_server.log.splitlines() if f'"{last}"' in text)
    assert line["route"] == "/osrm/{dataset_id}/route/v1/{profile}/{coordinates}"
    assert (line["status"], line["code"]) == (400, "no_segment")
