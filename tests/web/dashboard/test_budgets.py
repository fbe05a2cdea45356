"""A dataset's budget, ledger and periods, against what the API says of them."""

import pytest
from playwright.sync_api import expect

from tests.support.api import body, unique
from tests.web.dashboard.town import town_dataset

pytestmark = pytest.mark.long


@pytest.mark.parametrize("composition", ["basic", "advanced"])
def test_the_history_has_the_share_that_was_used_after_each_charge(api, dashboard, composition):
    budget = {"epsilon": 1, "delta": 1e-6, "composition": composition}
    dataset = town_dataset(api, weights=None, budget=budget, input="trips", sensitivity=None)
    body(
        api.post(
            f"/v1/datasets/{dataset}/trips", content="contributor,edge,travel_time\nv,east00,70"
        ),
        201,
    )
    used = []
    for epsilon, delta in ((0.02, 0), (0.3, 0), (0.1, 7e-7), (0.05, 0)):
        assert api.release(dataset, epsilon, delta=delta)["delta"] == delta
        used.append(api.budget(dataset)["used"])
    dashboard.sign_in(f"datasets/{dataset}")
    dots = dashboard.page.locator(".plot-dot")
    shown = dots.evaluate_all("dots => dots.map(dot => 1 - parseFloat(dot.style.top) / 100)")
    assert shown == pytest.approx(used, abs=1e-5)


def test_the_guarantee_the_spenders_and_the_forecast(api, dashboard):
    dataset = api.dataset(budget={"epsilon": 1, "delta": 1e-6})
    api.release(dataset, 0.1)
    with api.with_key("analyst") as analyst:
        analyst.release(dataset, 0.1)
        analyst.release(dataset, 0.2)
    dashboard.sign_in(f"datasets/{dataset}").sees(api.budget(dataset)["guarantee"])
    expect(dashboard.card("Spending by key").get_by_role("listitem")).to_have_text(
        ["analystε 0.3 in 2 releases", "adminε 0.1 in 1 release"]
    )
    dashboard.field("ε of each release").fill("0.005")
    fits = body(api.get(f"/v1/datasets/{dataset}/budget/forecast", params={"epsilon": 0.005}))
    expect(dashboard.card("What still fits").get_by_role("listitem")).to_have_text(
        [
            "Basic composition 120 releases",
            f"Advanced composition In use{fits['advanced']:,} releases",
        ]
    )


def test_each_period_shows_its_own_budget(api, dashboard):
    dataset = api.dataset(weights=None, budget={"epsilon": 1, "period": "day"})
    for day, epsilon in (("2025-03-01", 0.9), ("2025-03-02", 0.25)):
        api.upload(dataset, observed_at=day)
        api.release(dataset, epsilon)
    dashboard.sign_in(f"datasets/{dataset}")
    expect(dashboard.card("2 Mar 2025 UTC")).to_contain_text("25%")
    expect(dashboard.card("Spending by key")).to_contain_text("ε 0.25 in 1 release")
    dashboard.link("1 Mar 2025 UTC").click()
    expect(dashboard.card("1 Mar 2025 UTC")).to_contain_text("90%")
    expect(dashboard.card("Spending by key")).to_contain_text("ε 0.9 in 1 release")
    expect(dashboard.card("What still fits")).to_contain_text("10 releases")

    dashboard.link("New release").click()
    dashboard.sees("25% → 35%")
    dashboard.page.get_by_text("More options").click()
    dashboard.field("Data version").fill("1")
    dashboard.sees("90% → 100%")


def test_the_ledger_is_paged_and_outlives_its_dataset(api, dashboard):
    dataset = api.dataset(id=unique("0"))  # first in the list, whatever other tests have deleted
    for _ in range(22):
        api.release(dataset, 1, estimator="clamped")
    dashboard.sign_in(f"datasets/{dataset}/terms").button("Delete dataset").click()
    dashboard.button("Delete").click()
    expect(dashboard.alert).to_contain_text(f"Type {dataset}")
    dashboard.field("Type its name to confirm").fill(dataset)
    dashboard.button("Delete").click()
    dashboard.card("Deleted datasets").get_by_role("link", name=dataset).click()

    dashboard.sees("This dataset was deleted")
    entries = dashboard.page.locator("td[data-label=Entry]")
    expect(entries).to_have_text([str(number) for number in range(22, 2, -1)])
    dashboard.button("Older").click()
    expect(entries).to_have_text(["2", "1"])
    expect(dashboard.button("Newer")).to_be_focused()
    dashboard.sees(api.budget(dataset)["chain_head"])
    dashboard.link("Budget").click()
    expect(dashboard.fact("Releases")).to_have_text("22")
    expect(dashboard.link("New release")).to_have_count(0)
