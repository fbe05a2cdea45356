"""The release form: planning is free, and a confirmed release is charged once."""

import pytest
from playwright.sync_api import expect

from tests.support.api import EDGES, body, hours_ago

pytestmark = pytest.mark.long


@pytest.fixture
def dataset(api, dashboard):
    """With the form open, offering ε 0.1 of a budget of 1."""
    untimed = [{name: edge[name] for name in ("id", "source", "target")} for edge in EDGES]
    dataset = api.dataset(api.network(untimed), budget={"epsilon": 1})
    dashboard.sign_in(f"datasets/{dataset}/new-release")
    return dataset


def plan(api, dataset, **request):
    path = f"/v1/datasets/{dataset}/releases/plan"
    return body(api.post(path, json={"kind": "paths", **request}))


def test_cost_and_error_follow_epsilon_and_nothing_is_spent(api, dashboard, dataset):
    for epsilon, used in ((0.5, "50%"), (0.02, "2%")):
        dashboard.field("ε (epsilon)").fill(str(epsilon))
        dashboard.sees(f"0% → {used}")
        expected = plan(api, dataset, epsilon=epsilon)["accuracy"]["typical_error"]
        shown = float(
            dashboard.figure("Typical error").inner_text().removesuffix("\xa0weight units")
        )
        assert shown == pytest.approx(expected, rel=1e-3)
    dashboard.field("ε on a slider").press("End")
    expect(dashboard.figure("Cost")).to_have_text("ε 1")
    dashboard.field("ε (epsilon)").fill("0")
    dashboard.sees("Give a number above 0")
    expect(dashboard.review).to_be_disabled()
    assert api.budget(dataset)["releases"] == 0


def test_a_target_error_is_charged_at_the_planned_epsilon(api, dashboard, dataset):
    dashboard.field("Find the least ε for an error that I name").check()
    dashboard.field("Typical error to reach").fill("5")
    dashboard.release()
    planned = plan(api, dataset, target_error=5, target_measure="typical_error")
    assert api.budget(dataset)["spent"]["epsilon"] == planned["epsilon"]


def test_only_a_confirmation_spends_and_a_double_click_charges_once(api, dashboard, dataset):
    dashboard.review.click()
    dashboard.page.keyboard.press("Enter")  # the focus starts on Cancel
    expect(dashboard.dialog).to_have_count(0)
    dashboard.review.click()
    dashboard.spend.dispatch_event("click", {"detail": 2})  # the rest of a double click on Review
    expect(dashboard.spend).to_be_enabled()
    dashboard.spend.evaluate("button => { button.click(); button.click() }")
    expect(dashboard.card("About this release")).to_be_visible()
    assert sum(url.endswith("/releases") for url in dashboard.tab.requests) == 1
    assert api.budget(dataset)["releases"] == 1


def test_the_same_release_can_be_bought_again_on_purpose(api, dashboard, dataset):
    dashboard.release()
    dashboard.link("New release").click()
    dashboard.review.click()
    dashboard.spend.dblclick()
    dashboard.sees("Routes, no. 2")
    assert api.budget(dataset)["releases"] == 2


def test_the_confirmation_shows_every_limit_and_the_last_release_that_fits(api, dashboard):
    dataset = api.feed(epsilon=1, lifetime={"epsilon": 1.8})
    api.upload(dataset, observed_at=hours_ago(2))
    api.release(dataset, 0.9)
    api.upload(dataset, observed_at=hours_ago(1))
    analyst = api.with_key("analyst", allowance={"epsilon": 3})
    dashboard.sign_in(f"datasets/{dataset}/new-release", analyst.key)
    dashboard.field("ε (epsilon)").fill("0.9")
    dashboard.review.click()
    expect(dashboard.dialog.locator(".spread")).to_have_text(
        ["Budget used0% → 90%", "Lifetime used50% → 100%", "Your key’s allowance used0% → 30%"]
    )
    expect(dashboard.dialog).to_contain_text("last release of its size that fits the lifetime")


def test_a_pin_that_is_set_while_the_confirmation_is_open_is_read_first(api, dashboard, dataset):
    dashboard.review.click()
    api.settings(dataset, pinned_release=api.release(dataset, 0.5)["id"])
    dashboard.spend.click()
    expect(dashboard.alert).to_contain_text("Nothing was charged")
    for words in ("Routes will not move to this release", "50% → 60%"):
        expect(dashboard.dialog).to_contain_text(words)
    dashboard.spend.click()
    dashboard.sees("Routes, no. 2")


def test_the_map_and_the_kinds_on_offer_are_those_of_the_version(api, dashboard):
    old, new = api.network(), api.network(directed=True)
    dataset = api.dataset(old)
    body(api.post(f"/v1/datasets/{dataset}/network", json={"network": new}))
    api.upload(dataset)
    dashboard.sign_in(f"datasets/{dataset}/new-release")
    kinds = dashboard.page.get_by_role("radio")
    expect(kinds).to_have_count(4)
    dashboard.page.get_by_text("Why other kinds are not offered").click()
    dashboard.sees("needs an undirected network")
    dashboard.choose("All distances")
    dashboard.page.get_by_text("More options").click()
    mechanisms = dashboard.field("Mechanism").get_by_role("option")
    expect(mechanisms).to_have_text(["Auto", "Noisy graph", "Direct"])
    dashboard.field("Data version").fill("1")
    expect(kinds).to_have_count(6)
    dashboard.review.click()
    for words in (f"Map{old}", "All distances", "former map"):
        expect(dashboard.dialog).to_contain_text(words)


def test_the_confirmed_version_is_the_one_released(api, dashboard, dataset):
    dashboard.review.click()
    api.upload(dataset)
    dashboard.spend.click()
    expect(dashboard.card("About this release")).to_be_visible()
    assert [entry["version"] for entry in api.items(f"/v1/datasets/{dataset}/ledger")] == [1]


def test_a_budget_that_another_key_took_meanwhile_is_explained(api, dashboard, dataset):
    dashboard.review.click()
    api.release(dataset, 1)
    dashboard.spend.click()
    expect(dashboard.alert).to_contain_text("Nothing was charged")
    expect(dashboard.button("Try again")).to_have_count(0)
    dashboard.button("Close").click()
    dashboard.sees("100% used")
    expect(dashboard.review).to_be_disabled()


def test_an_allowance_limits_what_is_offered(api, dashboard):
    dataset = api.dataset(budget={"epsilon": 1})
    with api.with_key("analyst", allowance={"epsilon": 0.3}) as analyst:
        dashboard.sign_in(f"datasets/{dataset}/new-release", analyst.key)
    expect(dashboard.button("All that is left: 0.3")).to_be_visible()
    dashboard.field("ε (epsilon)").fill("0.4")
    dashboard.sees("does not fit this key's allowance")
    expect(dashboard.review).to_be_disabled()
