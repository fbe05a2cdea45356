"""A week of slots: made in the form, and read by the hour on the map."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.api import body, unique
from tests.web.dashboard.test_releases import COLOUR_AT, ask_by_ids, class_at
from tests.web.dashboard.town import (
    JAMMED,
    NORTH_EAST,
    SOUTH_WEST,
    TIMES,
    partly_driven_release,
    town_network,
)

pytestmark = pytest.mark.long

TUESDAY_MORNING = 5


def test_the_hour_moves_the_map_the_route_and_the_chart(api, dashboard):
    name = unique("set")
    dashboard.sign_in(f"new-dataset?network={town_network(api, baseline=60)}")
    dashboard.field("Name").fill(name)
    dashboard.page.get_by_role("combobox", name="Travel times").select_option("week")
    dashboard.field("Length of a slot").select_option("360")
    dashboard.field("Time zone").fill("Asia/Tokyo")
    dashboard.field("Sensitivity").fill("1")
    dashboard.field("Total ε (epsilon)").fill("1e9")
    dashboard.button("Create dataset").click()
    dashboard.sees("columns 0 to 27")
    slots = {"cycle": "week", "minutes": 360, "timezone": "Asia/Tokyo"}
    assert body(api.get(f"/v1/datasets/{name}"))["slots"] == slots

    rush = {edge: 600 if edge in JAMMED else 90 for edge in TIMES}
    api.upload(
        name, {e: [rush[e] if s == TUESDAY_MORNING else 60 for s in range(28)] for e in rush}
    )
    dashboard.open(f"releases/{api.release(name)['id']}")
    dashboard.field("Day").select_option(label="Tue")
    dashboard.field("Leaving at").fill("0")
    dashboard.click_map(*SOUTH_WEST)
    dashboard.click_map(*NORTH_EAST)
    expect(dashboard.figure("Travel time")).to_have_text("4 min")
    chart = dashboard.page.get_by_role("group", name="Through the day")
    expect(chart.locator(".plot-slot")).to_have_count(4)
    assert class_at(dashboard.settle(), 0.4, 0.5) == "under 1.25×"

    chart.get_by_title("Tue 06:00").click()
    dashboard.sees("06:00 to 12:00, Asia/Tokyo time")
    expect(dashboard.figure("Travel time")).to_have_text("6 min")
    dashboard.page.wait_for_load_state("networkidle")
    assert class_at(dashboard.settle(), 0.4, 0.5) == "from 3×"
    with dashboard.page.expect_download() as download:
        dashboard.button("Weights").click()
    assert download.value.path().read_text().split()[1].split(",")[3] == f"{TUESDAY_MORNING}"


def test_guesses_look_fainter_and_the_range_is_that_of_one_trip(api, dashboard):
    release, page = partly_driven_release(api), dashboard.page
    dashboard.sign_in(f"releases/{release}")
    dashboard.field("Read weights as").select_option("plain")
    dashboard.settle().field("Leaving at").fill("1")
    dashboard.sees("Faint: a guess (17% of edges)")
    notice = page.get_by_text("This time of day is a guess")
    expect(notice).to_have_count(0)
    page.wait_for_load_state("networkidle")
    assert class_at(dashboard.settle(), 0.5, 0.3) == "1.5–2×"
    jam = page.evaluate(COLOUR_AT, dashboard.map_point(0.4, 0.5))
    assert min(map(int, re.findall(r"\d+", jam))) > 140 and class_at(dashboard, 0.4, 0.5) is None
    page.mouse.move(*dashboard.map_point(0.4, 0.5))
    dashboard.sees("released (a guess)")

    page.get_by_text("By keyboard or node id").click()
    ask_by_ids(dashboard, "n00", "n22")
    asked = {"source": "n00", "target": "n22", "depart_at": "2026-03-02T12:00Z"}
    low, high = body(api.get(f"/v1/releases/{release}/route", params=asked))["trip_interval"]
    dashboard.sees(f"likely {low:.4g} to {high:.4g}")
    dashboard.sees("About nine trips in ten fall in this range")
    expect(page.get_by_title("08:00")).to_have_attribute("title", re.compile(f"to {high:.4g}$"))

    dashboard.sees("Hatched times of day are guesses: 1 of 3")
    page.get_by_title("(a guess)").click()
    dashboard.sees("16:00 to 00:00")
    expect(notice).to_be_visible()
