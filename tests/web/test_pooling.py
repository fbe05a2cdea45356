"""One release of several versions: what it adds, what it refuses, and what it costs."""

import pytest
import sqlalchemy as sa

from tests.support.api import body, problem
from tests.support.books import assert_books_balance, forged
from tests.support.databases import connect
from tests.support.pools import (
    STREET,
    day,
    days,
    pooling_dataset,
    send,
    spent_by_day,
    trips,
    try_plan,
)
from veilroute.db import tables
from veilroute.ledger.verify import verify


def noisy_sums(api, release):
    rows = api.csv_rows(f"/v1/releases/{release['id']}/weights")
    return [float(row[name]) for row in rows for name in ("noisy", "noisy_delay")]


def test_a_pool_is_one_upload_of_everyone_with_the_noise_of_one(sqlite_api):
    api, cars = sqlite_api, [("a", 12), ("b", 25), ("c", 40)]
    parts, whole = (pooling_dataset(api, period=None) for _ in range(2))
    send(api, whole, content=trips(*cars))
    send(api, parts, "north", content=trips(("replaced", 90)))
    for source, car in zip(("north", "south", None), cars, strict=True):
        send(api, parts, source, content=trips(car))
    pooled, single, alone = (
        api.release(parts, 1e9, pool={}),
        api.release(whole, 1e9),
        api.release(parts, 1e9),
    )
    assert (pooled["versions"], pooled["version"], pooled["periods"]) == ([2, 3, 4], 4, [])
    assert pooled["noise"] == single["noise"]
    assert noisy_sums(api, pooled) == pytest.approx(noisy_sums(api, single), abs=1e-5)
    assert noisy_sums(api, alone) != pytest.approx(noisy_sums(api, single), abs=0.1)
    assert "names no source" in pooled["warnings"][0]
    assert "versions" not in alone and "also cover 'north', 'south'" in alone["warnings"][0]
    assert api.budget(parts)["all_periods"]["epsilon"] == 2e9


@pytest.fixture(scope="module")
def patchy(admin):
    """Versions 1 to 6. Day 3 has none, and the last upload is late."""
    dataset = pooling_dataset(admin)
    for source, on in (("a", 1), ("a", 2), ("b", 2), ("a", 4), ("a", 2), ("b", 1)):
        send(admin, dataset, source, on)
    return dataset


@pytest.mark.parametrize(
    ("pool", "versions", "charged"),
    [
        ({}, [4], [4]),
        ({"periods": 3}, [3, 4, 5], [2, 4]),
        ({"periods": 1000}, [1, 3, 4, 5, 6], [1, 2, 4]),
        (days(1, 1), [1, 6], [1]),
        ({"from": "2024-04-01T00:00:01Z", "to": "2024-04-04T02:00+02:00"}, [3, 5], [2]),
    ],
)
def test_a_pool_has_the_newest_of_each_source_in_each_period(
    admin, patchy, pool, versions, charged
):
    plan = body(try_plan(admin, patchy, pool=pool))
    assert (plan["versions"], plan["periods"]) == (versions, list(map(day, charged)))
    assert (plan["version"], plan["period"]) == (versions[-1], day(charged[-1]))


def test_a_plan_says_what_is_missing(admin, patchy):
    plan = body(try_plan(admin, patchy, pool=days(3, 4)))
    assert plan["pool"] == {
        "members": [{"version": 4, "source": "a", "period": day(4)}],
        "missing": [{"source": s, "period": day(d)} for s, d in (("a", 3), ("b", 3), ("b", 4))],
        "missing_periods": [day(3)],
    }
    assert day(3) in plan["warnings"][0] and f"'b' in {day(4)}" in plan["warnings"][1]
    empty = body(try_plan(admin, patchy, pool=days(9, 9)))
    assert (empty["admitted"], empty["pool"]["missing_periods"]) == (False, [day(9)])
    problem(admin.try_release(patchy, pool=days(9, 9)), 409, "no_weights")
    problem(admin.try_release(pooling_dataset(admin), pool={}), 409, "no_weights")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"pool": {}, "version": 1}, "not both"),
        ({"pool": {"from": day(1)}}, "both `from` and `to`"),
        ({"pool": days(1, 2) | {"periods": 2}}, "both `from` and `to`"),
        ({"pool": days(2, 0)}, "no day starts"),
        ({"pool": {"from": "0002-01-01", "to": "9998-01-01"}}, "1,000 periods"),
        ({"pool": {"periods": 0}}, "periods"),
        ({"pool": {"start": day(1), "end": day(2)}}, "start"),
        ({"pool": {}, "kind": "all_pairs"}, "pool"),
    ],
)
def test_a_doubtful_pool_is_refused_for_nothing(admin, patchy, fields, cause):
    assert cause in problem(admin.try_release(patchy, **fields), 422)["detail"]
    assert admin.budget(patchy)["chain_length"] == 0


def test_a_pool_needs_trips_and_a_range_needs_periods(admin):
    problem(admin.try_release(admin.dataset(), pool={}), 422, "not_applicable")
    for pool in ({"periods": 1}, days(1, 2)):
        refused = admin.try_release(pooling_dataset(admin, period=None), pool=pool)
        assert "no periods" in problem(refused, 422)["detail"]


def test_versions_that_cannot_be_added_are_refused_for_nothing(sqlite_api, shared_server):
    api, dataset = sqlite_api, pooling_dataset(sqlite_api)

    def refusal():
        problem(try_plan(api, dataset, pool={}), 409, "pool_mismatch")
        return problem(api.try_release(dataset, pool={}), 409, "pool_mismatch")["detail"]

    def rewrite(**facts):
        with connect(shared_server("sqlite")) as connection:
            update = tables.versions.update().filter_by(dataset=dataset, version=1)
            connection.execute(update.values(facts))

    layout = send(api, dataset, "a", 1)["layout"]
    send(api, dataset, "b", 1, trips(("x", 20), column="driver"))
    assert "'car' and 'driver'" in refusal()
    send(api, dataset, "b", 1, trips(("x", 20), column="CAR"))
    rewrite(layout=1)
    assert f"layouts 1 and {layout}" in refusal()
    rewrite(layout=layout, fingerprint=None)
    assert body(try_plan(api, dataset, pool={}))["versions"] == [1, 3]
    body(api.post(f"/v1/datasets/{dataset}/network", json={"network": api.network(STREET[::-1])}))
    send(api, dataset, "b", 1)
    assert "Versions 1 and 4" in refusal() and "maps" in refusal()
    assert api.budget(dataset)["chain_length"] == 0

    api.delete(f"/v1/datasets/{dataset}/versions/4")
    release = api.release(dataset, pool={})
    assert release["versions"] == [1, 3] and "erased: 3 for 4" in " ".join(release["warnings"])


def fed(api, last_day, **budget):
    dataset = pooling_dataset(api, **budget)
    for on in range(1, last_day + 1):
        send(api, dataset, on=on)
    return dataset


def test_every_period_is_charged_or_none(api, server):
    dataset = fed(api, 3, epsilon=1, delta=0)
    analyst = api.with_key("analyst", allowance={"epsilon": 0.3})
    analyst.release(dataset, 0.1, version=1)
    api.release(dataset, 0.6, version=2)
    for client, limit, full, largest in ((api, "dataset", 2, 0.4), (analyst, "key", 1, 0.2)):
        refused = problem(client.try_release(dataset, largest + 0.05, pool=days(1, 3)), 409)
        assert (refused["limit"], refused["next_epsilon"]) == (limit, largest)
        assert day(full) in refused["detail"]
    assert spent_by_day(api, dataset) == {1: 0.1, 2: 0.6}
    assert body(try_plan(api, dataset, 0.2, pool=days(1, 5)))["used_after"] == 0.8

    once = {"headers": {"Idempotency-Key": "k"}, "pool": days(1, 5)}
    release = analyst.release(dataset, 0.2, **once)
    send(api, dataset, on=4)
    assert analyst.release(dataset, 0.2, **once) == release
    assert spent_by_day(api, dataset) == {1: 0.3, 2: 0.8, 3: 0.2}
    assert analyst.budget(dataset, period=day(3))["allowance"]["spent"]["epsilon"] == 0.2
    assert api.budget(dataset)["all_periods"] == {"epsilon": 1.3, "delta": 0, "releases": 3}
    assert api.metric("all_periods_epsilon", dataset=dataset) == 1.3
    assert api.describe(dataset)["serving"]["release"] == release["id"]
    plain, _, pooled = assert_books_balance(server, dataset, [release])
    assert pooled.keys() - plain.keys() == {"versions", "periods", "all_periods_epsilon"}

    # The entry opens the totals of its own periods, and no others.
    opened = tables.accounts.insert().values(
        dataset=dataset, key_id="", epsilon="-1", delta="0", cost="0", releases=1, sequence=3
    )
    with pytest.raises(sa.exc.DBAPIError, match="a new charge"), connect(server) as connection:
        connection.execute(opened.values(period=day(4)))


@pytest.mark.parametrize("composition", ["basic", "advanced"])
def test_the_lifetime_pays_more_than_the_sum(admin, composition):
    cap = {"epsilon": 4, "delta": 1e-5, "composition": composition}
    dataset = fed(admin, 4, epsilon=2, delta=1e-6, lifetime=cap)
    whole = {"epsilon": 1, "delta": 1e-6}
    forecast = f"/v1/datasets/{dataset}/budget/forecast"
    assert body(admin.get(forecast, params=whole))["lifetime"] >= 4
    assert body(admin.get(forecast, params=whole | {"pool_periods": 4}))["lifetime"] == 0
    refused = problem(admin.try_release(dataset, pool={"periods": 4}, **whole), 409)
    assert refused["limit"] == "lifetime" and "all 4 periods" in refused["detail"]

    plan = body(try_plan(admin, dataset, pool={"periods": 3}, **whole))
    release = admin.release(dataset, pool={"periods": 3}, **whole)
    budget = admin.budget(dataset)
    assert 3 < release["all_periods_epsilon"] == budget["all_periods"]["epsilon"] < 3.5
    assert plan["all_periods_after"] == budget["all_periods"]
    assert plan["lifetime_used_after"] == budget["lifetime"]["used"]

    largest = problem(admin.try_release(dataset, 1, pool={"periods": 3}), 409)["next_epsilon"]
    problem(admin.try_release(dataset, largest * 1.000001, pool={"periods": 3}), 409)
    admin.release(dataset, largest, pool={"periods": 3})


def test_a_pooled_charge_is_restored_whole_and_never_at_a_discount(api, server):
    terms = {"epsilon": 9, "delta": 1e-3, "lifetime": {"epsilon": 50, "delta": 1e-3}}
    original = fed(api, 3, **terms)
    api.release(original, 1, delta=1e-6, pool={"periods": 3})
    (entry,) = api.items(f"/v1/datasets/{original}/ledger")
    dataset = pooling_dataset(api, **terms)
    entry, path = entry | {"release": f"lost-{dataset}"}, f"/v1/datasets/{dataset}/ledger"

    def restore(*entries, **params):
        return api.post(f"{path}/restore", content=forged(api, dataset, *entries), params=params)

    for discount in (
        {"all_periods_epsilon": 3.0},
        {"all_periods_epsilon": None},
        {"periods": None},
        {"periods": [day(3)] * 3},
        {"periods": [day(1), day(2)]},
        {"versions": None},
        {"delta": 0.0},
    ):
        assert "misstates" in problem(restore(entry | discount), 422, "broken_chain")["detail"]
    assert body(restore(entry))["appended"] == 1
    assert spent_by_day(api, dataset) == {1: 1, 2: 1, 3: 1}
    assert api.budget(dataset)["all_periods"] == api.budget(original)["all_periods"]
    exported = api.get(f"{path}?format=csv").content
    assert body(api.post(f"{path}/restore", content=exported))["appended"] == 0
    fewer = entry | {"periods": [day(2), day(3)]}
    assert "periods is" in problem(restore(fewer), 409, "ledger_mismatch")["detail"]
    assert body(restore(fewer | {"release": f"fork-{dataset}"}, merge=True))["appended"] == 1
    assert spent_by_day(api, dataset) == {1: 1, 2: 2, 3: 2}

    entries, totals = api.items(path), api.items(f"/v1/datasets/{dataset}/spending")

    def faults(**changes):
        changed = [entries[0] | changes, entries[1]]
        overall = api.budget(dataset)["all_periods"]
        return " ".join(verify(api.describe(dataset), changed, totals, None, overall).faults)

    assert faults() == ""
    assert "misstates its pool" in faults(all_periods_epsilon=3.0)
    assert "hash" in faults(versions=[1, 2, 2]) and day(1) in faults(periods=[day(2), day(3)])
