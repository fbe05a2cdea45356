"""A dataset whose OSRM routes need no key."""

import pytest

from tests.support.api import Api, body, problem
from tests.support.maps import town
from tests.support.server import eventually
from tests.web.osrm.test_access import route_path

OPENED = {"public_routes": True, "frozen": False} | dict.fromkeys(
    ("auto_release", "retention", "pinned_release", "stale_after_s", "unit")
)


def set_public(api, dataset, is_public=True):
    return api.patch(f"/v1/datasets/{dataset}/settings", json={"public_routes": is_public})


def test_only_the_osrm_routes_of_that_dataset_open_and_nothing_is_spent(api):
    (dataset, release), (other, _) = town.publish(api), town.publish(api)
    budget, path = api.budget(dataset), route_path(dataset)
    with Api(api.base_url, None) as stranger:
        assert stranger.get(path).status_code == 401
        assert body(set_public(api, dataset)) == OPENED
        assert body(stranger.get(path)) == body(api.get(path))
        for closed in (
            route_path(other),
            route_path("absent"),
            f"{path}?key=wrong",
            f"/v1/datasets/{dataset}",
            f"/v1/datasets/{dataset}/route?source=a&target=b",
            f"/v1/releases/{release}",
        ):
            assert stranger.get(closed).status_code == 401, closed
        set_public(api, dataset, False)
        assert stranger.get(path).status_code == 401
    assert api.budget(dataset) == budget


def test_a_deleted_dataset_is_closed_like_one_that_never_was(api):
    dataset, _ = town.publish(api)
    set_public(api, dataset)
    with Api(api.base_url, None) as stranger:
        body(stranger.get(route_path(dataset)))
        api.delete(f"/v1/datasets/{dataset}")
        eventually(lambda: stranger.get(route_path(dataset)).status_code == 401, 10)
    problem(set_public(api, dataset), 404)


@pytest.mark.parametrize("role", ["reader", "analyst", "curator"])
def test_only_an_admin_opens_routes(admin, osrm, role):
    with admin.with_key(role) as client:
        problem(set_public(client, osrm.dataset), 403)


def test_what_a_change_leaves_out_stays_and_a_wrong_one_is_refused(admin):
    path = f"/v1/datasets/{(dataset := admin.dataset())}/settings"
    set_public(admin, dataset)
    assert body(admin.patch(path, json={})) == OPENED
    for wrong in ({"public_routes": None}, {"public_routes": "maybe"}, {"public": False}):
        problem(admin.patch(path, json=wrong), 422)
    assert body(admin.get(f"/v1/datasets/{dataset}"))["settings"] == OPENED


def test_each_address_has_its_own_rate_limit(new_server):
    server = new_server(public_rate_limit=0.001).start()
    api, proxy = server.client(), server.client(None)
    set_public(api, dataset := town.publish(api)[0])

    def asked_from(address):
        return proxy.get(route_path(dataset), headers={"X-Forwarded-For": address})

    # The last two of each row are one subscriber.
    for addresses in (
        ["192.0.2.1", "192.0.2.2", "192.0.2.2"],
        ["2001:db8:0:1::1", "2001:db8:0:2::1", "2001:db8:0:2::9"],
        ["::ffff:192.0.2.3", "192.0.2.4", "::ffff:192.0.2.4"],
    ):
        assert [asked_from(each).status_code for each in addresses] == [200, 200, 429]
    refused = asked_from("192.0.2.1")
    assert (refused.json()["code"], refused.headers["retry-after"]) == ("RateLimited", "1000")
    body(api.get(route_path(dataset)))
