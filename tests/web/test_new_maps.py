"""Moving a dataset to another map."""

import re

import pytest

from tests.support.api import EDGES, WEIGHTS, body, problem, unique
from tests.support.books import assert_books_balance
from tests.support.pools import STREET, pooling_dataset, send
from veilroute import limits

BYPASS = [*EDGES, {"id": "bypass", "source": "a", "target": "c", "baseline": 5}]


def move(api, dataset, network):
    return api.post(f"/v1/datasets/{dataset}/network", json={"network": network})


def route(api, place):
    return body(api.get(f"/v1/{place}/route?source=a&target=c"))["edges"]


def street(count, **facts):
    return [{"id": f"e{n}", "source": n, "target": n + 1, **facts} for n in range(count)]


def weights_of(api, release):
    return [float(row["weight"]) for row in api.csv_rows(f"/v1/releases/{release['id']}/weights")]


def test_a_new_map_keeps_the_budget_and_old_data_keeps_its_map(api, server):
    old, new = api.network(), api.network(BYPASS)
    dataset = api.dataset(old, budget={"epsilon": 3e6})
    first, spent = api.release(dataset), api.budget(dataset)
    moved = body(move(api, dataset, new))
    assert (moved["network"], moved["first_network"], moved["warnings"]) == (new, old, [])
    assert api.budget(dataset) == spent
    assert route(api, f"datasets/{dataset}") == ["ab2", "bc"]

    problem(api.post(f"/v1/datasets/{dataset}/weights", json={"weights": WEIGHTS}), 422)
    assert api.upload(dataset, WEIGHTS | {"bypass": 5})["network"] == new
    assert api.release(dataset)["network"] == new
    assert route(api, f"datasets/{dataset}") == ["bypass"]
    assert route(api, f"releases/{first['id']}") == ["ab2", "bc"]
    assert len(weights_of(api, api.release(dataset, version=1))) == len(EDGES)
    problem(api.try_release(dataset, 1), 409, "budget_exhausted")
    assert len(assert_books_balance(server, dataset, [first])) == 3


def test_the_old_map_can_go_once_nothing_is_on_it(api):
    dataset = api.dataset(old := api.network())
    api.release(dataset)
    body(move(api, dataset, new := api.network(BYPASS)))
    api.upload(dataset, missing="baseline")
    for keep in ("keep_versions", "keep_releases"):
        assert (
            keep[5:] in problem(api.delete(f"/v1/networks/{old}"), 409, "network_in_use")["detail"]
        )
        api.release(dataset)
        body(api.post(f"/v1/datasets/{dataset}/prune", json={keep: 1}))
    assert api.delete(f"/v1/networks/{old}").status_code == 204
    problem(api.delete(f"/v1/networks/{new}"), 409, "network_in_use")
    assert route(api, f"datasets/{dataset}") == ["bypass"]


def test_a_map_says_what_uses_it_and_its_refusal_advises_no_erasure(api):
    dataset, other = api.dataset(old := api.network()), api.dataset(old, None)
    api.release(dataset)
    refusal = problem(api.delete(f"/v1/networks/{old}"), 409, "network_in_use")["detail"]
    assert "Move it to another map" in refusal
    new = api.network()
    for each in (dataset, other):
        body(move(api, each, new))

    def uses(client, network):
        used_by = body(client.get(f"/v1/networks/{network}"))["used_by"]
        listed = {each["id"]: each for each in client.items("/v1/networks", limit=1000)}
        assert listed[network]["used_by"] == used_by
        return {use.pop("dataset"): use for use in used_by}

    left = {"current": False, "versions": 1, "releases": 1, "serves_routes": True}
    assert uses(api, old) == {dataset: left}
    refusal = problem(api.delete(f"/v1/networks/{old}?dry_run=true"), 409)["detail"]
    assert "routes come from here" in refusal and not re.search("(?i)delete|prune|erase", refusal)
    outsider = api.with_key("reader", datasets=[other])
    assert (uses(outsider, old), list(uses(outsider, new))) == ({}, [other])
    assert uses(api.with_key("curator", source="vans"), old)[dataset]["versions"] == 0
    api.upload(dataset)
    api.release(dataset)
    assert uses(api, old) == {dataset: left | {"serves_routes": False}}
    assert uses(api, new)[dataset] == left | {"current": True}


@pytest.mark.parametrize(
    ("old_lon", "new_lon", "new_nodes", "warning"),
    [
        (0, 0.0001, 21, None),
        (0, -0.01, 41, None),
        (0, 0.016, 21, "covers 33% of"),
        (0, 1.02, 21, "do not overlap: they are 111 km apart"),
        (179.97, -180, 21, "they are 1.1 km apart"),
    ],
)
def test_a_map_of_another_place_is_warned_of_before_the_move(
    sqlite_api, old_lon, new_lon, new_nodes, warning
):
    def road(west, count):
        nodes = [{"id": n, "lon": west + n / 1000, "lat": 0} for n in range(count)]
        return sqlite_api.network(street(count - 1), nodes=nodes)

    dataset, new = sqlite_api.dataset(old := road(old_lon, 21), None), road(new_lon, new_nodes)
    tried = sqlite_api.post(f"/v1/datasets/{dataset}/network?dry_run=true", json={"network": new})
    told = [each for each in body(tried)["warnings"] if "overlap" in each]
    assert [warning in each for each in told] == ([True] if warning else [])
    assert sqlite_api.describe(dataset)["network"] == old
    assert body(move(sqlite_api, dataset, new))["warnings"] == body(tried)["warnings"]


def test_maps_without_coordinates_are_compared_by_their_node_ids(sqlite_api):
    moved = body(move(sqlite_api, sqlite_api.dataset(), sqlite_api.network(street(2))))
    assert "0% of the old one's node ids" in moved["warnings"][0]
    assert "now read as having no unit" in moved["warnings"][1]  # it has no free-flow times


def test_a_move_in_the_middle_of_a_window_is_warned_of(sqlite_api):
    dataset = pooling_dataset(sqlite_api)
    sqlite_api.settings(dataset, auto_release={"epsilon": 1, "pool": {"periods": 7}})
    send(sqlite_api, dataset, on=2)
    warning = body(move(sqlite_api, dataset, sqlite_api.network(STREET)))["warnings"][0]
    assert "open window has version 1 on another map" in warning


def test_trips_are_measured_against_the_map_that_they_were_bounded_on(sqlite_api):
    api = sqlite_api
    quick, slow = (api.network(street(5, baseline=seconds)) for seconds in (10, 100))
    dataset = api.dataset(quick, None, input="trips", sensitivity=None)

    def upload(seconds):
        rows = "".join(f"car{n},e{n % 5},{seconds}\n" for n in range(20))
        body(api.post(f"/v1/datasets/{dataset}/trips", content=f"driver,edge,time\n{rows}"), 201)
        return api.release(dataset)

    before, bounds = upload(15), api.describe(dataset)["trip_bounds"]
    moved = body(move(api, dataset, slow))
    assert moved["trip_bounds"] == bounds and "bound delay stays" in moved["warnings"][0]
    after = upload(130)
    assert after["noise"]["sensitivity"] == before["noise"]["sensitivity"]
    assert weights_of(api, after) == pytest.approx([130] * 5, abs=0.1)
    assert weights_of(api, api.release(dataset, version=1)) == pytest.approx([15] * 5, abs=0.1)


def test_a_map_that_cannot_carry_the_dataset_is_refused(sqlite_api):
    api = sqlite_api
    full, bare = api.network(street(2, baseline=9, capacity=9)), api.network(street(2))
    large = api.network(street(limits.MAX_SLOT_CELLS // limits.MAX_SLOTS + 1))
    for terms, network, code in (
        ({}, unique("net"), "network_not_found"),
        ({"input": "counts"}, bare, "missing_public_facts"),
        ({"input": "trips", "sensitivity": None}, bare, "missing_public_facts"),
        ({"slots": {"cycle": "week", "minutes": 5}}, large, "too_many_slots"),
    ):
        dataset = api.dataset(full, None, **terms)
        problem(move(api, dataset, network), 422, code)
        assert api.describe(dataset)["network"] == full


def test_a_map_that_strains_the_terms_is_warned_of(sqlite_api):
    api, nodes = sqlite_api, [{"id": n, "lon": n / 1000, "lat": 0} for n in range(6)]
    dataset = api.dataset(coarse := api.network(street(5), nodes=nodes), None)
    assert "already" in body(move(api, dataset, coarse))["warnings"][0]
    finer, unplaced = body(move(api, dataset, api.network(street(20))))["warnings"]
    assert "sensitivity" in finer and "no coordinates" in unplaced
