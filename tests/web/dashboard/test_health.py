"""The dashboard shows the service's judgement of health, and keeps it up to date."""

from typing import get_args

import pytest
from playwright.sync_api import expect

from tests.support.api import hours_ago
from tests.support.books import forged
from tests.support.feeds import CASES, fed, fork
from veilroute.service.troubles.trouble import State

pytestmark = pytest.mark.long

_SET_HIDDEN = """hidden => {
  Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
}"""


@pytest.fixture
def clock(dashboard):
    """It stands still until a test moves it."""
    dashboard.page.clock.install(time=0)
    dashboard.page.clock.pause_at("2026-03-01T08:00:00Z")
    return dashboard.page.clock


def test_a_dead_feed_says_why_to_every_role(api, dashboard):
    badges = {
        "epsilon above the budget": "Releases refused",
        "no room": "No room",
        "hidden by the future": "Dated in the future",
    }
    datasets = {case: CASES[case][0](api) for case in badges}
    for role in ("curator", "auditor"):
        dashboard.sign_in(key=api.with_key(role, datasets=list(datasets.values())).key)
        for case, label in badges.items():
            expect(dashboard.card(datasets[case]).locator(".badge.danger")).to_have_text(label)
        expect(dashboard.page.locator(".notice")).not_to_contain_text("`")
        dashboard.open(f"datasets/{datasets['no room']}").sees("no room for another automatic")
        expect(dashboard.page.get_by_text("Healthy")).to_have_count(0)
        expect(dashboard.page.locator("main")).not_to_contain_text("`")
        dashboard.button("Sign out").click()
    labels = dashboard.page.evaluate(
        """async states => {
          const { lookOf } = await import("/admin/js/health.js");
          return states.map(state => lookOf({ state }).label);
        }""",
        list(get_args(State)),
    )
    assert all(labels)


def test_the_overview_refreshes_in_place(api, dashboard, clock):
    datasets, page = sorted(fed(api, 1) for _ in range(7)), dashboard.page
    dashboard.sign_in(key=api.with_key("auditor", datasets=datasets).key)
    dashboard.sees("Read at 1 Mar 2026, 08:00:00 UTC")
    (last := dashboard.card(datasets[-1]).get_by_role("link")).focus()
    place, asked = last.bounding_box(), len(dashboard.tab.requests)
    assert page.evaluate("scrollY") > 0

    api.settings(datasets[0], frozen=True)
    api.upload(datasets[-1], observed_at=hours_ago(0))
    clock.run_for(15_000)
    dashboard.sees("Read at 1 Mar 2026, 08:00:15 UTC")
    expect(dashboard.card(datasets[0]).locator(".badge")).to_have_text("Frozen")
    expect(dashboard.card(datasets[-1])).to_contain_text("ε 2")
    expect(last).to_be_focused()
    assert last.bounding_box() == pytest.approx(place, abs=1)
    assert len(dashboard.tab.requests) - asked == 2  # the list, and the one budget that changed

    api.delete(f"/v1/datasets/{datasets[0]}").raise_for_status()
    clock.run_for(15_000)
    expect(dashboard.card("Deleted datasets")).to_contain_text(datasets[0])
    expect(last).to_be_focused()


def test_refreshing_rests_while_hidden_and_says_when_it_fails(api, dashboard, clock):
    dataset, page = fed(api, 1), dashboard.page
    dashboard.sign_in(key=api.with_key("reader", datasets=[dataset]).key)
    page.evaluate(_SET_HIDDEN, True)
    asked = len(dashboard.tab.requests)
    clock.run_for(60_000)
    page.evaluate(_SET_HIDDEN, False)
    dashboard.sees("Read at 1 Mar 2026, 08:01:00 UTC")
    assert len(dashboard.tab.requests) == asked + 1

    held = []
    for fault, wait_ms in (
        (lambda route: route.abort(), 15_000),
        (lambda r: held.append(r), 45_000),
    ):
        page.route("**/v1/datasets?*", fault, times=1)
        clock.run_for(wait_ms)
        expect(dashboard.alert).to_contain_text("Could not refresh, so this is as it was at 1 Mar")
        expect(dashboard.card(dataset)).to_be_visible()
        dashboard.button("Refresh now").click()
        expect(dashboard.alert).to_have_count(0)
    assert len(dashboard.tab.take_errors()) == 1

    dashboard.open("networks")
    asked = len(dashboard.tab.requests)
    clock.run_for(60_000)
    dashboard.open("nowhere")
    assert dashboard.tab.requests[asked:] == []


def test_a_dataset_s_heading_refreshes_and_its_form_stays(api, dashboard, clock):
    dataset = fed(api, 1)
    dashboard.sign_in(f"datasets/{dataset}").field("ε of each release").fill("0.123")
    api.upload(dataset, observed_at=hours_ago(1))
    clock.run_for(15_000)
    dashboard.sees("version 2, was not released")
    dashboard.sees("This dataset has changed")
    expect(dashboard.page.locator(".heading .badge")).to_have_text("Not released")
    expect(dashboard.field("ε of each release")).to_be_focused()
    expect(dashboard.field("ε of each release")).to_have_value("0.123")


def test_a_restore_that_overspends_is_told_on_screen_and_from_then_on(api, dashboard):
    api.release(dataset := api.dataset(budget={"epsilon": 1}), 0.85)
    lost = fork(api, dataset)[0] | {"key_id": "key_lost", "key_name": "Ada"}
    dashboard.page.set_viewport_size({"width": 1280, "height": 500})
    dashboard.sign_in(f"datasets/{dataset}/ledger").page.get_by_text("Restore from an").click()
    dashboard.attach("Ledger export", "ledger.json", forged(api, dataset, lost))
    dashboard.page.get_by_label("Append under new hashes").check()
    dashboard.button("Append missing charges").click()
    outcome = dashboard.page.get_by_role("status").filter(has_text="Appended 1 charge.")
    expect(outcome).to_contain_text("1.7 of 1")
    dashboard.settle()
    expect(outcome).to_be_in_viewport(ratio=1)

    dashboard.open(f"datasets/{dataset}/settings").sees("1.7 of 1")
    dashboard.open(f"datasets/{dataset}/budget")
    expect(dashboard.page.locator(".guarantee.danger")).to_contain_text("at most 5.48")
    expect(dashboard.fact("Overspent to")).to_have_text("ε 1.7")
    expect(dashboard.card("Spending by key")).to_contain_text("Ada")
