"""The map of what changed between two releases, or two slots."""

import pytest
from playwright.sync_api import expect

from tests.web.dashboard.test_releases import ask_by_ids, class_at
from tests.web.dashboard.town import EDGES, TIMES, town_dataset, town_network

pytestmark = pytest.mark.long

CLEARED = dict.fromkeys(TIMES, 60)
MIDDLE_STREET = 0.4, 0.5


def largest(dashboard):
    return dashboard.card("The largest changes")


def test_a_jam_since_the_release_before_is_drawn_listed_and_timed(api, dashboard):
    dataset = api.dataset(town_network(api, baseline=60, name="<b>Quay</b>"), TIMES)
    first = api.release(dataset)["id"]
    api.upload(dataset, CLEARED)
    cleared = api.release(dataset)["id"]
    api.upload(dataset, TIMES)
    release = api.release(dataset)["id"]
    reader = api.with_key("reader", datasets=[dataset])
    dashboard.sign_in(f"releases/{release}?view=changes", reader.key)
    expect(dashboard.field("Compare with")).to_have_value(cleared)
    expect(largest(dashboard).get_by_role("row").nth(1)).to_contain_text("<b>Quay</b>east")
    assert class_at(dashboard.settle(), *MIDDLE_STREET) == "Slower"
    dashboard.page.mouse.move(*dashboard.map_point(*MIDDLE_STREET))
    expect(dashboard.page.locator(".map-tip")).to_contain_text("9 min slower")
    with dashboard.page.expect_download() as download:
        dashboard.button("Every edge").click()
    assert len(download.value.path().read_text().splitlines()) == 1 + len(TIMES)

    dashboard.click_map(0.42, 0.5)
    dashboard.click_map(0.47, 0.5)
    expect(dashboard.figure("This route")).to_contain_text("slower")
    dashboard.field("Compare with").select_option(first)
    expect(dashboard.fact("The other")).to_have_text(dashboard.fact("This time").inner_text())
    dashboard.page.reload()
    expect(dashboard.field("Compare with")).to_have_value(first)

    dashboard.open(f"releases/{cleared}?view=changes")
    expect(largest(dashboard)).to_contain_text("9 min faster")
    assert class_at(dashboard.settle(), *MIDDLE_STREET) == "Faster"


def test_two_slots_are_compared_without_a_map(api, dashboard):
    network = api.network([edge | {"baseline": 60} for edge in EDGES])
    table = {edge: [60, time, 60] for edge, time in TIMES.items()}
    dataset = api.dataset(network, table, slots={"cycle": "day", "minutes": 480})
    api.settings(dataset, unit="seconds")
    dashboard.sign_in(f"releases/{api.release(dataset)['id']}?view=changes&slot=1")
    expect(largest(dashboard)).to_contain_text("9 min slower")
    dashboard.field("Leaving at").fill("2")
    dashboard.field("At").select_option(label="08:00")
    expect(largest(dashboard)).to_contain_text("9 min faster")
    ask_by_ids(dashboard, "n01", "n21")
    expect(dashboard.figure("This route")).to_have_text("18 min faster")


def test_a_lone_release_says_what_comparing_takes(api, dashboard):
    release = api.release(town_dataset(api))["id"]
    dashboard.sign_in(f"releases/{release}?view=changes&with=rel_gone")
    dashboard.sees("Comparing takes a second release")
    dashboard.sees("The release in this link cannot be compared")
    dashboard.expect_refusals(404)


def test_a_large_network_has_only_its_marked_edges_fetched(api, dashboard):
    dataset = town_dataset(api, weights=CLEARED)
    api.release(dataset)
    api.upload(dataset, TIMES)

    def as_if_large(route):
        route.fulfill(json=route.fetch().json() | {"edge_count": 200_000})

    dashboard.page.route(f"**/v1/networks/{api.describe(dataset)['network']}", as_if_large)
    with dashboard.page.expect_request("**/compare?*significant=true&format=geojson"):
        dashboard.sign_in(f"releases/{api.release(dataset)['id']}?view=changes")
    expect(dashboard.page.locator(".legend")).to_contain_text("Other roads")
    expect(dashboard.page.locator(".leaflet-marks-pane canvas")).to_be_visible()
    dashboard.page.mouse.move(*dashboard.map_point(*MIDDLE_STREET))
    expect(dashboard.page.locator(".map-tip")).to_contain_text("9 min slower")
