"""A week of slots: made in the form, and read by the hour on the map."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.api import body, unique
from tests.support.server import eventually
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
LIKELY = "async (ends) => (await import('/admin/js/format.js')).likelyTime(0, ...ends)[1]"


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
    dashboard.field("Leaving at").fill("1")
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
    likely = page.evaluate(LIKELY, [low, high])
    dashboard.sees(likely)
    dashboard.sees("About nine trips in ten fall in this range")
    expect(page.get_by_title("08:00")).to_have_attribute("title", re.compile(f"{likely}$"))

    dashboard.sees("Hatched times of day are guesses: 1 of 3")
    page.get_by_title("(a guess)").click()
    dashboard.sees("16:00 to 00:00")
    expect(notice).to_be_visible()


@pytest.fixture
def rush_hour(api):
    """A release whose middle street is jammed on Tuesday morning alone."""
    slots = {"cycle": "week", "minutes": 360}
    rush = {edge: 600 if edge in JAMMED else 90 for edge in TIMES}
    times = {e: [rush[e] if s == TUESDAY_MORNING else 60 for s in range(28)] for e in rush}
    network = town_network(api, baseline=60, toll=False)
    return api.release(api.dataset(network, times, slots=slots))["id"]


def test_a_reload_keeps_the_route_the_hour_and_what_to_avoid(dashboard, rush_hour):
    page = dashboard.sign_in(f"releases/{rush_hour}").page
    dashboard.field("Day").select_option(label="Tue")
    dashboard.field("Leaving at").fill("1")
    dashboard.field("Tolls").check()
    dashboard.click_map(*SOUTH_WEST)
    dashboard.click_map(*NORTH_EAST)
    expect(dashboard.figure("Travel time")).to_have_text("6 min")

    page.reload()
    expect(dashboard.figure("Travel time")).to_have_text("6 min")
    expect(page.locator(".route-line")).to_have_count(1)
    expect(dashboard.field("Tolls")).to_be_checked()
    expect(dashboard.field("Day")).to_have_value("1")
    dashboard.sees("06:00 to 12:00")
    assert class_at(dashboard.settle(), 0.4, 0.5) == "from 3×"

    dashboard.click_map(*SOUTH_WEST)
    dashboard.sees("Now choose where to go")
    page.reload()
    dashboard.sees("Click two points on the map")


@pytest.mark.parametrize("slot", ["28", "-1", "1.5", "x"])
def test_an_address_with_no_such_hour_opens_all_the_same(dashboard, rush_hour, slot):
    dashboard.sign_in(f"releases/{rush_hour}?slot={slot}&source=n00&target=n10")
    expect(dashboard.figure("Travel time")).to_contain_text("min")


def test_the_colours_catch_up_after_a_dropped_connection(dashboard, rush_hour):
    page = dashboard.sign_in(f"releases/{rush_hour}?slot=4").page
    assert class_at(dashboard, 0.4, 0.5) == "under 1.25×"
    page.route("**/weights?*", lambda route: route.abort())
    dashboard.field("Leaving at").fill("1")
    lagging = page.get_by_text("The map still shows the times from Tue 00:00")
    expect(lagging).to_be_visible()

    page.unroute("**/weights?*")
    expect(lagging).to_have_count(0)
    expect(page.get_by_text("is not known")).to_have_count(0)
    eventually(lambda: class_at(dashboard, 0.4, 0.5) == "from 3×")
    assert all("ERR_FAILED" in error for error in dashboard.tab.take_errors())
