"""Zones on a release's page: from a file or a grid, by mouse and by keyboard."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.maps.zones import collection, feature
from tests.web.test_zones import EAST, SEA, TO_UTM, WEST, post, town, transformed

pytestmark = pytest.mark.long

MARKUP = "<img src=x>"


def test_a_click_colours_the_others_and_the_hour_changes_them(api, dashboard):
    network, times = town(api)
    weights = {edge: [time, 10 * time] for edge, time in times.items()}
    dataset = api.dataset(network, weights, unit="seconds", slots={"cycle": "day", "minutes": 720})
    release, page = api.release(dataset, estimator="clamped")["id"], dashboard.page
    named = zip((WEST, EAST, SEA), ("west", MARKUP, "sea"), strict=True)
    content = collection(*(feature(z, name=name, code=n) for n, (z, name) in enumerate(named)))
    dashboard.sign_in(f"releases/{release}?view=zones&slot=0")
    dashboard.attach("Zones", "zones.geojson", content)
    dashboard.sees("hold no street of the map")
    dashboard.button("west").click()
    row = page.get_by_role("row").filter(has_text=MARKUP)
    expect(row).to_contain_text("1 min 2")
    expect(page.get_by_role("row").filter(has_text="sea")).to_contain_text("No street")
    expect(dashboard.button("west")).to_have_attribute("style", re.compile("--road-3"))
    expect(page.locator(".zone-place")).to_have_count(16)

    dashboard.field("Leaving at").fill("1")
    expect(dashboard.card("From west at 12:00")).to_contain_text("likely")
    expect(dashboard.button("west")).to_have_attribute("style", re.compile("--road-5"))
    dashboard.button(MARKUP).press("Enter")
    expect(row).to_contain_text("(within it)")
    dashboard.field("Name zones by").select_option("code")
    dashboard.settle().field("From zone").select_option(label="1")
    expect(dashboard.button("1")).to_have_attribute("aria-pressed", "true")
    with page.expect_download() as download:
        dashboard.button("CSV, all day").click()
    asked = {"id_property": "code", "through_day": True, "format": "csv"}
    assert download.value.path().read_bytes() == post(api, release, content, **asked).content


def test_a_projected_file_asks_for_its_system_and_a_grid_needs_no_file(api, dashboard):
    dashboard.sign_in(f"releases/{api.release(api.dataset(*town(api)))['id']}?view=zones")
    dashboard.attach("Zones", "zones.geojson", transformed(TO_UTM))
    dashboard.field("Coordinate system").fill("EPSG:32633")
    dashboard.page.keyboard.press("Enter")
    expect(dashboard.button("west")).to_be_visible()
    dashboard.expect_refusals(422)
    dashboard.button("Use a grid over the map").click()
    dashboard.sees("squares with streets")
    expect(dashboard.button("west")).to_have_count(0)
    dashboard.field("From zone").select_option(index=1)
    dashboard.sees("(within it)")
    expect(dashboard.page.get_by_text("No street")).to_have_count(0)
