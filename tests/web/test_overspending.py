"""After a merged restore has passed the budget, the guarantee states what was really spent."""

import math
from dataclasses import replace

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tests.support.api import body, hours_ago
from tests.support.feeds import fed, fork, merge, overspent, send_trips, windowed
from veilroute.privacy import renyi
from veilroute.privacy.accounting import Budget, Charge, Spent
from veilroute.service.overspending import true_loss


def test_the_notice_and_the_true_figure_outlast_even_the_dataset(api):
    dataset = overspent(api)
    true = {"epsilon": 1.7, "delta": 0}
    for _ in range(2):
        described = body(api.get(f"/v1/datasets/{dataset}?include_deleted=true"))
        for told in (described, api.budget(dataset)):
            assert told["overspent"] == {
                "budget": true,
                "lifetime": None,
                "periods": 0,
                "first_period": None,
            }
            assert told["guarantee"].startswith("The budget was overspent")
            assert "at most 5.48." in told["guarantee"] and "2.72" not in told["guarantee"]
        api.delete(f"/v1/datasets/{dataset}")
    assert described["health"] is None


def test_a_merge_that_fits_changes_no_guarantee(sqlite_api):
    api, dataset = sqlite_api, sqlite_api.dataset(budget={"epsilon": 1})
    api.release(dataset, 0.5)
    before = api.budget(dataset)["guarantee"]
    assert merge(api, dataset, fork(api, dataset))["overspent"] is None
    assert api.budget(dataset)["guarantee"] == before
    again = merge(api, dataset, fork(api, dataset)[:1])
    assert "epsilon 1.5 of 1" in again["warnings"][-1]


def test_periods_and_the_lifetime_are_judged_apart(api):
    dataset = fed(api, 5, 4, 3, lifetime={"epsilon": 6})
    first, second, third = fork(api, dataset)
    told = merge(api, dataset, [second, third])["overspent"]
    assert told == {
        "budget": {"epsilon": 2, "delta": 0},
        "lifetime": None,
        "periods": 2,
        "first_period": second["period"],
    }
    assert api.upload(dataset, observed_at=hours_ago(1))["release"]
    guarantee = api.describe(dataset)["guarantee"]
    assert "in 2 hours" in guarantee and "at most 7.39." in guarantee
    assert guarantee.endswith("the factor is at most 403.43.")
    assert merge(api, dataset, [first])["overspent"]["lifetime"] == {"epsilon": 7, "delta": 0}
    assert api.describe(dataset)["guarantee"].endswith("the factor is at most 1,096.64.")


@pytest.mark.long
def test_a_delta_that_is_passed_alone_leaves_room_for_nothing(sqlite_api):
    api = sqlite_api
    dataset = windowed(
        api, 1, delta=1e-6, epsilon=5, composition="basic", lifetime={"epsilon": 5, "delta": 1e-6}
    )
    send_trips(api, dataset, 0)
    told = merge(api, dataset, fork(api, dataset))
    assert (told["overspent"]["budget"], told["overspent"]["lifetime"]) == (
        None,
        {"epsilon": 5, "delta": 2e-6},
    )
    budget = api.budget(dataset)
    assert budget["guarantee"].endswith("a chance of 1 in 500,000.")
    assert budget["next_epsilon"] == 0


@given(
    st.sampled_from(["basic", "advanced"]),
    st.lists(st.tuples(st.floats(0.01, 1), st.booleans(), st.integers(1, 300)), max_size=4),
)
def test_the_true_loss_is_the_least_that_the_accountant_covers(composition, charges):
    cap, spent = Budget.create(1, 1e-6, composition), Spent()
    for epsilon, is_gaussian, times in charges:
        gaussian = Charge(epsilon, 1e-6, renyi.largest_rho(epsilon, 1e-6))
        spent = cap.add(spent, gaussian if is_gaussian else Charge(epsilon), times)
    assume(not cap.covers(spent))
    loss = true_loss(cap, spent)

    def covers(epsilon):
        room = renyi.room(epsilon, cap.delta, cap.order)
        return replace(cap, epsilon=epsilon, delta=loss.delta, room=room).covers(spent)

    assert covers(loss.epsilon)
    assert math.isclose(loss.epsilon, 1) or not covers(loss.epsilon * (1 - 2e-5))


def test_a_key_that_the_backup_lacks_keeps_its_name(api):
    api.release(dataset := api.dataset())
    (entry,) = fork(api, dataset)
    merge(api, dataset, [entry | {"key_id": "key_lost", "key_name": "Ada"}])
    spending = api.items(f"/v1/datasets/{dataset}/spending")
    names = {each["key_id"]: each["key_name"] for each in spending}
    assert names == {None: None, "key_lost": "Ada", entry["key_id"]: "admin"}
