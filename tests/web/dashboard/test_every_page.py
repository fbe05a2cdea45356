"""What must hold on every page: users' text stays text, a phone fits it, a keyboard works it."""

import pytest
from playwright.sync_api import Error, expect

from tests.support.api import unique
from tests.support.browser import PHONE
from tests.web.dashboard.town import EDGES, NODES, TIMES, town_dataset

pytestmark = pytest.mark.long

MARKUP = "<img src=x onerror=alert(1)><b>\"'&amp;" + "W" * 80

UNLABELLED = """() => [...document.querySelectorAll("input, select, textarea, button")]
  .filter((each) => !each.labels.length && !each.ariaLabel && !each.textContent.trim())
  .map((each) => each.outerHTML)"""


def test_markup_stays_text_and_a_phone_fits_every_page(api, dashboard):
    def marked(item, *fields):
        return item | {field: MARKUP + item[field] for field in fields}

    edges = [marked(edge, "id", "source", "target") | {"name": MARKUP} for edge in EDGES]
    network = api.network(edges, nodes=[marked(node, "id") for node in NODES], id=unique("N" * 50))
    dataset = api.dataset(network, None, {"epsilon": 1e9, "period": "hour"}, id=unique("D" * 50))
    with api.with_key("admin", name=MARKUP) as admin:
        times = {MARKUP + edge: time for edge, time in TIMES.items()}
        admin.upload(dataset, times, observed_at="2025-03-01")
        tree = admin.release(dataset, kind="spanning_tree")
        fan = admin.release(dataset, kind="single_source", source=f"{MARKUP}n00")
        admin.release(dataset)
        admin.settings(dataset, auto_release={"epsilon": 1})
    page = dashboard.page
    page.set_viewport_size(PHONE)
    dashboard.sign_in("networks", admin.key)

    def check(path):
        assert page.locator("b, img[src=x]").count() == 0, path
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path
        assert page.evaluate(UNLABELLED) == [], path
        assert "`" not in page.locator("main").inner_text(), path

    home = f"datasets/{dataset}"
    naming = [
        "keys",
        f"events?dataset={dataset}",
        home,
        f"{home}/ledger",
        f"{home}/data",
        f"releases/{tree['id']}",
    ]
    others = ["", "networks", f"networks/{network}", "new-network", "new-dataset", "new-key"]
    others += [f"{home}/{part}" for part in ("releases", "new-release", "terms", "settings")]
    others += [f"{home}/routes?view={view}" for view in ("zones", "changes", "publish")]
    for path in naming + others:
        dashboard.open(path)
        assert path in others or MARKUP in page.locator("main").inner_text(), path
        check(path)

    dashboard.open(f"releases/{fan['id']}").click_map(0.5, 0.5)
    expect(dashboard.fact("To")).to_have_text(f"{MARKUP}n11")
    check("a distance")
    dashboard.open(f"{home}/routes").click_map(0.1, 0.5)
    dashboard.click_map(0.9, 0.5)
    expect(dashboard.fact("Via")).to_have_text(MARKUP)
    page.get_by_text("Nodes on the way").click()
    expect(page.locator(".node-list")).to_contain_text(MARKUP)
    page.mouse.move(*dashboard.map_point(0.5, 0.6))
    expect(page.locator(".map-tip")).to_contain_text(MARKUP)
    check("a route")


def test_markup_in_warnings_and_errors_stays_text(api, dashboard):
    dashboard.sign_in("new-network").field("Name").fill(unique("net"))
    dashboard.attach("Network files", "<b>e.csv", "source,target,<b>cars\na,b,inf\nb,c,1")
    dashboard.page.get_by_text("Format, columns and units").click()
    dashboard.field("Capacity column").fill("<b>cars")
    dashboard.sees("<b>e.csv")
    dashboard.button("Import").click()
    expect(dashboard.page.get_by_role("listitem").filter(has_text="<b>cars")).to_be_visible()
    dashboard.open(f"datasets/{api.dataset()}/data")
    dashboard.attach("Data file", "times.csv", "edge,<b>am,<b>pm\nab,1,2")
    dashboard.button("Upload").click()
    expect(dashboard.alert).to_contain_text("<b>pm")


def test_the_browser_itself_refuses_markup(dashboard):
    with pytest.raises(Error, match="TrustedHTML"):
        dashboard.sign_in("networks").page.evaluate("document.body.innerHTML = '<b>bold</b>'")
    assert all("TrustedHTML" in error for error in dashboard.tab.take_errors())


def test_a_keyboard_alone_releases_and_finds_a_route(api, dashboard):
    page, keyboard = dashboard.page, dashboard.page.keyboard

    def tab_to(target):
        expect(target).to_be_enabled()
        for _ in range(30):
            keyboard.press("Tab")
            if target.evaluate("target => target === document.activeElement"):
                return
        pytest.fail(f"Tab never reached {target}")

    dashboard.sign_in(f"datasets/{town_dataset(api)}/terms")
    expect(page.locator("h1")).to_be_focused()
    for target in (dashboard.link("New release"), dashboard.review, dashboard.spend):
        tab_to(target)
        keyboard.press("Enter")
    tab_to(page.get_by_role("application"))
    expect(page.locator(".crosshair")).to_be_visible()
    keyboard.press("Enter")
    dashboard.sees("Now choose where to go")
    keyboard.press("ArrowUp")
    expect(page.locator(".leaflet-pan-anim")).to_have_count(0)
    keyboard.press("Enter")
    expect(dashboard.fact("Edges")).to_have_text("1")
    expect(page.locator(".route-line")).to_be_attached()
