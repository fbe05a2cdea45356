"""What a dataset's pages tell their reader: its OSRM URL, units and time zones."""

import re

import httpx
import pytest
from playwright.sync_api import expect

from tests.support.api import body
from tests.support.browser import Tab
from tests.support.dashboard import Dashboard
from tests.web.dashboard.town import town_dataset

pytestmark = pytest.mark.long

PARTS = ("budget", "routes", "releases", "ledger", "data", "terms", "settings")


def test_the_osrm_url_is_copied_and_answers(api, dashboard):
    api.release(dataset := town_dataset(api))
    reader, page = api.with_key("reader"), dashboard.page
    dashboard.tab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    dashboard.sign_in(f"datasets/{dataset}", reader.key)
    address = page.get_by_role("region", name="OSRM URL")
    address.get_by_role("button", name="Copy").click()
    dashboard.sees("Copied.")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied == f"{dashboard.url}/osrm/{dataset}"
    assert body(reader.get(f"{copied}/route/v1/driving/0,0;0.02,0"))["code"] == "Ok"
    dashboard.open(f"datasets/{api.dataset()}")  # its network has no coordinates
    expect(address).to_have_count(0)


def test_routes_are_opened_to_everyone_and_closed_again(api, dashboard):
    api.release(dataset := town_dataset(api))
    url = f"{dashboard.url}/osrm/{dataset}/route/v1/driving/0,0;0.02,0"
    dashboard.sign_in(f"datasets/{dataset}/settings")
    for change, shown, status in (
        ("Open to everyone", "It is public, and needs no key.", 200),
        ("Require a key", "The OSRM URL needs a key.", 401),
    ):
        dashboard.button(change).click()
        dashboard.button("Confirm").click()
        dashboard.sees(shown)
        assert httpx.get(url, trust_env=False).status_code == status


def test_figures_name_their_unit_and_times_their_zone(api, browser, shared_server):
    dataset = town_dataset(
        api, weights=None, max_weight=900, budget={"epsilon": 9, "period": "day"}
    )
    api.upload(dataset, b"edge,weight\neast00,70", missing="baseline", observed_at="2025-03-01")
    release = api.release(dataset, 0.5)
    with Tab(browser, timezone_id="Asia/Kolkata") as tab:
        dashboard = Dashboard(tab, shared_server("sqlite").url).sign_in(f"releases/{release['id']}")
        expect(dashboard.fact("Noise")).to_have_text("Laplace, scale 2 s")
        expect(dashboard.fact("Period")).to_have_text("1 Mar 2025 UTC")
        dashboard.open(f"datasets/{dataset}/terms")
        dashboard.sees("Weights are in seconds.")
        expect(dashboard.fact("Sensitivity")).to_have_text("1 s")
        expect(dashboard.fact("Largest weight")).to_have_text("900 s")
        for path in ("networks", "keys", *(f"datasets/{dataset}/{part}" for part in PARTS)):
            text = dashboard.open(path).page.locator("main").inner_text()
            zones = re.findall(r"\b\d\d? \w{3,4} 20\d\d(?:, [\d:]+)?( UTC| GMT\+5:30)?", text)
            assert zones and all(zones), text
        tab.assert_clean()
