"""Periods that follow a local clock, in a browser whose own is UTC."""

import pytest
from playwright.sync_api import expect

from tests.support.api import WEIGHTS, unique

pytestmark = pytest.mark.long

TIMES = "edge,weight\n" + "\n".join(f"{edge},{time}" for edge, time in WEIGHTS.items())


def test_a_local_month_is_created_filled_and_named_in_its_zone(api, dashboard):
    dataset = unique("set")
    dashboard.sign_in(f"new-dataset?network={api.network()}").field("Name").fill(dataset)
    dashboard.field("Sensitivity").fill("1")
    dashboard.field("Total ε (epsilon)").fill("2")
    dashboard.field("Travel times").select_option("By time of week")
    dashboard.field("Periods").select_option("A budget for each day")
    dashboard.sees("only part of the slots")
    dashboard.field("Periods").select_option("A budget for each month")
    expect(dashboard.page.get_by_text("only part of the slots")).to_have_count(0)
    dashboard.field("Travel times").select_option("The same all day")
    dashboard.field("Time zone of the periods").fill("Asia/Tokyo")
    dashboard.button("Create dataset").click()

    dashboard.attach("Data file", "times.csv", TIMES)
    dashboard.sees("The check waits until you say when")
    for moment in ("2025-02-28T23:00", "2025-03-31T23:00"):
        with dashboard.page.expect_request("**/weights?*dry_run*") as check:
            dashboard.field("Observed at (Asia/Tokyo time)").fill(moment)
        assert f"observed_at={moment.replace(':', '%3A')}&" in check.value.url
    dashboard.page.get_by_text("Format, columns and units").click()
    expect(dashboard.field("Slot column")).to_be_visible()
    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored")
    assert api.release(dataset, 1)["period"] == "2025-02-28T15:00:00Z"
    dashboard.open(f"datasets/{dataset}/budget").link("Mar 2025, Tokyo time").click()
    expect(dashboard.card("Mar 2025, Tokyo time")).to_contain_text("50%")


def test_either_pass_of_a_repeated_hour_can_be_chosen(api, dashboard):
    dataset = api.feed(timezone="Europe/Paris")
    api.upload(dataset, observed_at="2025-10-26T02:30+02:00")
    dashboard.sign_in(f"datasets/{dataset}/data")
    dashboard.field("Observed at (Europe/Paris time)").fill("2025-10-26T03:00")
    expect(dashboard.field("Which of the two?")).to_have_count(0)
    dashboard.field("Observed at (Europe/Paris time)").fill("2025-10-26T02:30")
    dashboard.field("Which of the two?").select_option("The second, at UTC+01:00")
    dashboard.attach("Data file", "times.csv", TIMES)
    dashboard.button("Upload").click()
    expect(dashboard.page.locator("td[data-label=Period]")).to_have_text(
        ["26 Oct 2025, 02:00 CET", "26 Oct 2025, 02:00 CEST"]
    )
