"""A route's steps, its congestion, and when to leave. The noise is negligible."""

import re

import pytest
from playwright.sync_api import expect

from tests.web.dashboard.town import (
    EDGES,
    JAMMED,
    NODES,
    TIMES,
    partly_driven_release,
    town_network,
)

pytestmark = pytest.mark.long

MONDAY_NIGHT, TUESDAY_EARLY = 3, 4


def key_of(dashboard):
    return dashboard.page.get_by_role("list", name="Congestion on the way").get_by_role("listitem")


def test_steps_are_listed_as_text_and_the_line_is_coloured_by_congestion(api, dashboard):
    names = {"east00": "South Road", "east10": "South Road", "north20": "<b>East</b> Lane"}
    edges = [edge | {"baseline": 60, "name": names.get(edge["id"])} for edge in EDGES]
    times = dict.fromkeys(TIMES, 5000) | {"east00": 60, "east10": 200, "north20": 600}
    release = api.release(api.dataset(api.network(edges, nodes=NODES), times))["id"]
    page = dashboard.sign_in(f"releases/{release}?source=n00&target=n21").page

    steps = page.get_by_role("list", name="Steps").get_by_role("button")
    expect(steps.locator("bdi")).to_have_text(
        [
            "Head east on South Road",
            "Continue onto <b>East</b> Lane",
            "You have arrived at your destination",
        ]
    )
    expect(steps.first).to_contain_text("2.22 km, 4 min 20 s")
    expect(key_of(dashboard)).to_have_text(["Low, 1.11 km", "Heavy, 1.11 km", "Severe, 1.11 km"])
    low, heavy, severe = (
        page.locator(f".map .route-stretch.{level}").bounding_box()
        for level in ("low", "heavy", "severe")
    )
    assert low["x"] < heavy["x"] < severe["x"] and severe["height"] > severe["width"]

    steps.nth(1).click()
    mark = page.locator(".route-step").bounding_box()
    assert mark["x"] < severe["x"] + severe["width"] / 2 < mark["x"] + mark["width"]


def test_a_guess_is_dashed_and_of_unknown_congestion(api, dashboard):
    release = partly_driven_release(api)
    page = dashboard.sign_in(f"releases/{release}?slot=1&source=n01&target=n11").page
    expect(key_of(dashboard)).to_have_text(["Unknown, 1.11 km"])
    expect(page.locator(".map .route-stretch")).to_have_css("stroke-dasharray", "5px, 3px")


@pytest.fixture
def slow_night(api):
    """Every street takes ten minutes late on Monday, and one at any other time."""
    slots = {"cycle": "week", "minutes": 360, "timezone": "Asia/Tokyo"}
    week = [600 if slot == MONDAY_NIGHT else 60 for slot in range(28)]
    times = dict.fromkeys(TIMES, week) | {edge: [5000] * 28 for edge in JAMMED}
    network = town_network(api, baseline=60)
    return api.release(api.dataset(network, times, slots=slots, unit="seconds"))["id"]


def test_arriving_by_a_time_says_when_to_leave_and_survives_a_reload(dashboard, slow_night):
    address = f"releases/{slow_night}?slot={TUESDAY_EARLY}&source=n00&target=n22"
    page = dashboard.sign_in(address).page
    dashboard.choose("Arrive by")
    expect(dashboard.field("Leaving at")).to_have_count(0)
    dashboard.field("Arriving by").fill("09:00")
    expect(dashboard.figure("Leave by")).to_have_text(re.compile("Tue 08:5[56]"))

    # Four minutes are not enough, so it must leave on Monday, when the trip takes forty.
    dashboard.field("Arriving by").fill("00:02")
    expect(dashboard.figure("Leave by")).to_have_text(re.compile("Mon 23:2[12]"))
    dashboard.field("Take each road at the hour when it is reached").check()
    for _ in ("as chosen", "after a reload"):
        expect(dashboard.figure("Leave by")).to_have_text(re.compile("Mon 23:(39|40)"))
        expect(dashboard.figure("Travel time")).to_have_text(re.compile(r"^22\smin"))
        page.reload()

    dashboard.choose("Leave at")
    expect(dashboard.field("Day")).to_have_value("0")
    dashboard.sees("Leaving at Mon 18:00, it arrives at Mon 18:40.")
    expect(dashboard.figure("Leave by")).to_have_count(0)
