"""Moving a dataset to another map."""

import pytest

from tests.support.api import EDGES, WEIGHTS, body, problem, unique
from tests.support.books import assert_books_balance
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
