"""Signing in, roles, keys, and a service that is away."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.api import Api, body, unique
from tests.support.browser import WHOLE_BROWSERS, Tab, launch
from tests.support.dashboard import Dashboard
from tests.web.dashboard.town import town_dataset

pytestmark = pytest.mark.long


@pytest.mark.parametrize(
    ("role", "tabs", "actions"),
    [
        ("reader", ["Routes", "Releases", "Terms", "Settings"], set()),
        ("curator", ["Data", "Terms", "Settings"], {"Upload", "Erase"}),
        (
            "analyst",
            ["Budget", "Routes", "Releases", "Ledger", "Data", "Terms", "Settings"],
            {"New release"},
        ),
        ("auditor", ["Budget", "Ledger", "Data", "Terms", "Settings"], set()),
    ],
)
def test_a_role_is_shown_only_what_it_may_use(api, dashboard, role, tabs, actions):
    """A call that the role may not make would be a console error."""
    dataset = town_dataset(api)
    release = api.release(dataset)
    with api.with_key(role, datasets=[dataset]) as client:
        dashboard.sign_in(key=client.key)
    page, offered = dashboard.page, set()
    expect(page.locator("article h2")).to_have_text([dataset])
    expect(dashboard.link("Keys")).to_have_count(0)
    dashboard.open(f"datasets/{dataset}")
    expect(page.get_by_role("navigation", name="Dataset").get_by_role("link")).to_have_text(tabs)
    parts = ("budget", "routes", "releases", "ledger", "data", "terms", "settings")
    for path in (
        *(f"datasets/{dataset}/{part}" for part in parts),
        *(f"releases/{release['id']}", "events", "networks", "new-network", "new-dataset", "keys"),
    ):
        dashboard.open(path)
        offered.update(page.locator("main .button:is(.primary, .wary)").all_inner_texts())
    assert offered == actions
    dashboard.sees(f"The role {role} cannot open this page")


def test_a_wrong_key_is_refused_and_a_right_one_lasts_until_signing_out(api, dashboard):
    page = dashboard.page
    page.goto(f"{dashboard.url}/admin/#/networks")
    for key, message in (("vr_wrong", "unknown or revoked"), ("“vr_quoted”", "Copy it again")):
        dashboard.field("API key").fill(key)
        dashboard.button("Sign in").click()
        expect(dashboard.alert).to_contain_text(message)
    dashboard.expect_refusals(401)
    dashboard.field("API key").fill(f" {api.key} ")
    dashboard.button("Sign in").click()
    expect(page).to_have_title("Networks · Veilroute")
    page.reload()
    dashboard.button("Sign out").click()
    expect(dashboard.field("API key")).to_be_focused()
    assert api.key not in page.evaluate("JSON.stringify([sessionStorage, localStorage])")
    assert not any(api.key in url for url in dashboard.tab.requests)


def test_a_key_is_created_shown_once_and_revoked(api, dashboard):
    dataset, name = api.dataset(), unique("planner")
    dashboard.sign_in("keys").link("New key").click()
    dashboard.field("Name").fill(name)
    dashboard.choose("Analyst")
    dashboard.field("Limit it to some datasets").check()
    dashboard.field("Limit what it may spend").check()
    dashboard.field("Allowance ε").fill("0.5")
    dashboard.button("Create key").click()
    expect(dashboard.alert).to_contain_text("Tick at least one dataset")
    dashboard.field(dataset).check()
    dashboard.button("Create key").click()
    with Api(dashboard.url, dashboard.page.locator(".copyable code").inner_text()) as client:
        me = body(client.get("/v1/me"))
        assert (me["name"], me["role"], me["datasets"]) == (name, "analyst", [dataset])
        assert me["allowance"] == {"epsilon": 0.5, "delta": 0}
        dashboard.link("Done").click()
        dashboard.button(f"Revoke the key “{name}”").click()
        assert client.key not in dashboard.page.content()
        dashboard.button("Revoke").click()
        expect(dashboard.card("Revoked")).to_contain_text(name)
        assert client.get("/v1/me").status_code == 401


def test_a_key_revoked_mid_session_leads_to_signing_in_on_the_same_page(api, dashboard):
    dataset = api.dataset()
    with api.with_key("analyst") as analyst:
        dashboard.sign_in(f"datasets/{dataset}/new-release", analyst.key).review.click()
    api.delete(f"/v1/keys/{analyst.key_id}")
    dashboard.spend.click()
    dashboard.sees("Your key was revoked")
    expect(dashboard.dialog).to_have_count(0)
    dashboard.expect_refusals(401)
    dashboard.field("API key").fill(api.key)
    dashboard.button("Sign in").click()
    expect(dashboard.review).to_be_enabled()
    assert api.budget(dataset)["releases"] == 0


@pytest.fixture
def tab_with_an_icon(browser):
    """Only a whole browser fetches one."""
    with launch(browser.browser_type, WHOLE_BROWSERS) as whole, Tab(whole) as opened:
        yield opened
        opened.assert_clean()


def test_a_service_that_is_away_can_be_tried_again(tab_with_an_icon, new_server):
    tab = tab_with_an_icon
    server = new_server().start()
    dashboard = Dashboard(tab, server.url).sign_in()
    logo = tab.page.locator("#masthead img")
    logo.evaluate("image => image.decode()")  # a kill would cut off its first download
    server.kill()
    dashboard.link("Networks").click()
    expect(dashboard.alert).to_contain_text("The service did not answer")
    assert logo.evaluate("image => image.decode().then(() => true, () => false)")
    (error,) = tab.take_errors()
    assert "ERR_CONNECTION" in error and "/v1/networks" in error
    server.start()
    dashboard.button("Try again").click()
    dashboard.sees("No networks yet")


def test_a_rate_limit_is_waited_out(dashboard):
    refusal = {"status": 429, "code": "rate_limited", "detail": "Slow down."}
    dashboard.page.route(
        "**/v1/keys?*", lambda route: route.fulfill(status=429, json=refusal), times=1
    )
    expect(dashboard.sign_in("keys").card("Active")).to_be_visible()
    dashboard.expect_refusals(429)


def test_wrong_addresses_are_explained(dashboard):
    dashboard.sign_in("no/such/page").sees("Nothing is at this address")
    dashboard.open("datasets/absent")
    expect(dashboard.alert).to_contain_text("No dataset has this id")
    dashboard.expect_refusals(404)


@pytest.mark.parametrize("opened", ["new-release", "data"])
def test_a_page_that_is_still_loading_at_sign_out_is_dropped(api, dashboard, opened):
    path, page, reads = f"datasets/{town_dataset(api)}/{opened}", dashboard.sign_in().page, []

    def sign_out_before_the_reply_to(url):
        held = []
        page.route(lambda asked: asked == url, lambda route: held.append(route), times=1)
        with page.expect_request(lambda sent: sent.url == url):
            page.evaluate("path => { location.hash = path }", f"#/{path}")
        dashboard.button("Sign out").click()
        with page.expect_event("requestfinished", lambda sent: sent.url == url):
            held[0].continue_()
        page.evaluate("fetch('/healthz')")  # by its end, the page has acted on the earlier reply

    page.on("request", lambda sent: sent.method == "GET" and reads.append(sent.url))
    dashboard.open(path)
    for url in {url for url in reads if re.search("/v1/(datasets|networks)/", url)}:
        dashboard.open("")
        sign_out_before_the_reply_to(url)
        assert dashboard.tab.take_errors() == [], url
        dashboard.sign_in(path)
