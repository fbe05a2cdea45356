"""Large networks, which are drawn from tiles, and the lines that embed a map."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.api import Api, body
from tests.web.dashboard import town
from tests.web.dashboard.test_releases import class_at

pytestmark = pytest.mark.long

JAM, LANE = (0.4, 0.5), (0.5, 0.3)


@pytest.fixture
def large(api, dashboard):
    """The town, which the page is told has a million edges. Its one main road is jammed."""
    main = {"road_class": "primary", "name": "Żejtun <b>Road</b>"}
    edges = [
        each | {"baseline": 60} | (main if each["id"] in town.JAMMED else {}) for each in town.EDGES
    ]
    network = api.network(edges, nodes=town.NODES)

    def enlarge(route):
        route.fulfill(json=route.fetch().json() | {"edge_count": 1_000_000})

    dashboard.page.route(f"**/v1/networks/{network}", enlarge)
    yield network
    assert not [url for url in dashboard.tab.requests if "/edges" in url or "weights?format" in url]


def tip_at(dashboard, place):
    dashboard.page.mouse.move(*dashboard.map_point(0.01, 0.01))
    dashboard.page.mouse.move(*dashboard.map_point(*place))
    return dashboard.page.locator(".map-tip")


def test_a_release_has_its_colours_tips_route_and_hours(api, dashboard, large):
    weights = {edge: [time, 60] for edge, time in town.TIMES.items()}
    dataset = api.dataset(large, weights, slots={"cycle": "day", "minutes": 720})
    release = api.release(dataset, estimator="clamped")["id"]
    dashboard.sign_in(f"releases/{release}?slot=0").sees("Time against free flow")
    dashboard.settle()
    assert (class_at(dashboard, *JAM), class_at(dashboard, *LANE)) == ("from 3×", "under 1.25×")
    expect(tip_at(dashboard, JAM)).to_have_text(
        "Żejtun <b>Road</b>10 min released, 1 min in free flow"
    )

    dashboard.field("Leaving at").fill("1")
    dashboard.settle()
    assert class_at(dashboard, *JAM) == "under 1.25×"
    dashboard.click_map(0.1, 0.5)
    dashboard.click_map(0.9, 0.5)
    expect(dashboard.figure("Travel time")).to_have_text("2 min")
    expect(dashboard.fact("Via")).to_have_text("Żejtun <b>Road</b>")
    expect(dashboard.page.locator(".pin")).to_have_count(2)
    assert not [url for url in dashboard.tab.requests if re.search("weights.*format=", url)]


def test_a_network_shows_main_roads_from_afar_and_recovers_from_a_failure(dashboard, large):
    dashboard.sign_in(f"networks/{large}").sees("Two-way: 12")
    dashboard.settle()
    assert class_at(dashboard, *LANE) == "Two-way: 12"
    expect(tip_at(dashboard, JAM)).to_contain_text("n01 to n11")

    dashboard.page.route("**/*.mvt", lambda route: route.fulfill(status=503))
    dashboard.button("Zoom out").click()
    expect(dashboard.alert).to_contain_text("503")
    dashboard.settle().page.unroute("**/*.mvt")
    dashboard.button("Try again").click()
    expect(dashboard.alert).to_have_count(0)
    assert all("status of 503" in error for error in dashboard.tab.take_errors())

    for _ in range(2):
        with dashboard.page.expect_response("**/*.mvt"):
            dashboard.button("Zoom out").click()
        dashboard.settle()
    dashboard.sees("Main roads only")
    assert (class_at(dashboard, 0.48, 0.5), class_at(dashboard, 0.5, 0.47)) == ("Two-way: 12", None)


def test_distances_find_their_nodes_on_tiles(api, dashboard, large):
    release = api.release(api.dataset(large, town.TIMES), kind="single_source", source="n00")
    dashboard.sign_in(f"releases/{release['id']}")
    expect(dashboard.page.locator(".pin")).to_have_count(1)
    dashboard.click_map(*town.NORTH_EAST)
    expect(dashboard.fact("To")).to_have_text("n22")
    expect(dashboard.figure("Travel time")).to_have_text("4 min")


def test_a_whole_map_in_minutes_is_coloured_against_free_flow_in_seconds(api, dashboard):
    minutes = {edge: seconds / 60 for edge, seconds in town.TIMES.items()}
    dataset = api.dataset(town.town_network(api, baseline=60, length=1100), minutes, unit="minutes")
    dashboard.sign_in(f"releases/{api.release(dataset, estimator='clamped')['id']}")
    expect(tip_at(dashboard, JAM)).to_contain_text("10 min released, 1 min in free flow")
    assert (class_at(dashboard, *JAM), class_at(dashboard, *LANE)) == ("from 3×", "under 1.25×")


def test_the_lines_to_copy_say_what_key_they_need_and_lead_to_the_tiles(api, dashboard):
    weights = {edge: [time, 60] for edge, time in town.TIMES.items()}
    dataset = town.town_dataset(api, weights=weights, slots={"cycle": "day", "minutes": 720})
    dashboard.sign_in(f"releases/{api.release(dataset)['id']}?view=publish&slot=1")
    card = dashboard.card("Put the map on your site")
    expect(card.locator(".snippet")).to_contain_text('tiles.json?key=READER_KEY"')
    dashboard.button("Open to everyone").click()
    dashboard.button("Confirm").click()
    expect(card).to_contain_text("needs no key")
    card.get_by_label("Always show 12:00").check()
    (url,) = re.findall(r'"(\w+://.*?)"', card.locator(".snippet code").inner_text())
    with Api(api.base_url, None) as visitor:
        assert "depart_at" in url and body(visitor.get(url))["slot"] == 1
