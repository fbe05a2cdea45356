"""Keys, roles and scopes."""

import re

import pytest

from tests.support.api import body, problem
from tests.support.routes import filled, route_table

ROLES = ("admin", "curator", "analyst", "reader", "auditor")
# Who may besides an admin, stated apart from the code. The first match counts.
EXPECTED = [
    (r"GET /v1/(me|networks.*|datasets|datasets/[^/]+)", {*ROLES}),
    (r"GET /v1/jobs/.*|GET .*/outcome", {"curator", "analyst"}),
    (r"GET .*/uploads/plan", {"curator"}),
    (r"GET .*/(versions|sources|spec)", {"curator", "analyst", "auditor"}),
    (r"GET /v1/events", {"auditor"}),
    (r"POST /v1/datasets/.*/(weights|trips|traces|sums)|DELETE .*/versions/.*", {"curator"}),
    (r"POST .*/releases(/plan)?|GET .*/releases/kinds", {"analyst"}),
    (r"GET .*/(budget.*|ledger|periods|spending|statement|metrics)", {"analyst", "auditor"}),
    (r"GET /v1/(releases/[^/]+|datasets/.*/releases)", {"analyst", "reader", "auditor"}),
    (r"(GET|POST) /v1/releases/.*|GET /v1/datasets/.*", {"analyst", "reader"}),
    (r".*", set()),
]


def test_every_route_refuses_a_missing_key_and_a_wrong_role(api, server):
    clients = {role: api.with_key(role) for role in ROLES}
    table = route_table()
    assert len(table) > 30
    with server.client(None) as stranger:
        for method, template in table:
            path = filled(template)
            refused = stranger.request(method, path, content=b"{broken")
            problem(refused, 401, "unauthenticated")
            assert refused.headers["WWW-Authenticate"] == "Bearer"
            others = next(r for p, r in EXPECTED if re.fullmatch(p, f"{method} {template}"))
            answers = {role: each.request(method, path) for role, each in clients.items()}
            admitted = {role for role, answer in answers.items() if answer.status_code != 403}
            assert admitted == {"admin", *others}, (method, template)
            assert all(answer.status_code < 500 for answer in answers.values())


def test_every_route_keeps_a_key_within_its_datasets(api):
    mine, theirs = api.dataset(), api.dataset()
    ids = {"dataset_id": theirs, "release_id": api.release(theirs)["id"]}
    bodies = {
        "releases": {"kind": "paths", "epsilon": 1},
        "plan": {"kind": "paths", "epsilon": 1},
        "distances": {"pairs": []},
        "table": {"sources": [], "targets": []},
        "zones": {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1], [0, 0]]]},
    }
    params = {"source": "a", "target": "b", "epsilon": 1, "idempotency_key": "k"}
    other = {"with": api.release(mine)["id"]}
    more = {"isochrone": {"within": 1}, "compare": other, "route": other}
    for role in ROLES[1:]:
        client = api.with_key(role, datasets=[mine])
        for method, template in route_table():
            if "{dataset_id}" in template or "{release_id}" in template:
                last = template.rpartition("/")[2]
                answer = client.request(
                    method,
                    filled(template, **ids),
                    params=params | more.get(last, {}) if method == "GET" else None,
                    json=bodies.get(last),
                )
                assert answer.status_code == 403, (role, method, template, answer.text)
        assert [dataset["id"] for dataset in client.items("/v1/datasets")] == [mine]
    metrics = api.with_key("analyst", datasets=[mine]).get("/metrics").text
    assert mine in metrics
    assert theirs not in metrics


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/docs", "/openapi.json"])
def test_public_routes_need_no_key(shared_server, path):
    assert shared_server("sqlite").client(None).get(path).status_code == 200
    assert path == "/docs" or shared_server("sqlite").client(None).head(path).status_code == 200


def test_a_revoked_key_stops_working(api):
    reader, release = api.with_key("reader"), api.release(api.dataset())
    query = f"/v1/releases/{release['id']}/distance?source=a&target=b"
    body(reader.get(query))
    assert api.delete(f"/v1/keys/{reader.key_id}").status_code == 204
    problem(reader.get(query), 401)
    listed = {key["id"]: key for key in api.items("/v1/keys")}
    assert listed[reader.key_id]["revoked_at"]
    assert reader.key not in str(listed)


@pytest.mark.parametrize(
    "fields",
    [
        {"role": "admin", "datasets": ["d"]},
        {"role": "reader", "allowance": {"epsilon": 1}},
        {"role": "reader", "datasets": []},
        {"role": "reader", "name": "a\0b"},
        {"role": "owner"},
    ],
)
def test_senseless_keys_are_refused(sqlite_api, fields):
    problem(sqlite_api.post("/v1/keys", json={"name": "n", **fields}), 422)


def test_the_last_admin_key_cannot_be_revoked(new_server):
    api = new_server().start().client()
    first = body(api.get("/v1/me"))["id"]
    problem(api.delete(f"/v1/keys/{first}"), 409, "last_admin_key")
    assert api.with_key("admin").delete(f"/v1/keys/{first}").status_code == 204
    problem(api.get("/v1/me"), 401)
