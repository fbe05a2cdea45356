"""Running a feed from the dashboard, and overseeing it."""

import pytest
from playwright.sync_api import expect

from tests.support.api import WEIGHTS, body, hours_ago, problem, unique
from tests.support.books import forged
from tests.web.dashboard.town import town_dataset

pytestmark = pytest.mark.long


def save(dashboard, button, **fields):
    dashboard.button(button).click()
    for label, value in fields.items():
        dashboard.field(label).fill(value)
    before = dashboard.page.query_selector("h1")
    dashboard.button("Save").click()
    before.wait_for_element_state("hidden")
    dashboard.settle()


def test_a_working_feed_is_green_and_a_stalled_or_spent_one_red(api, dashboard):
    auto = {"auto_release": {"epsilon": 1}}
    working, stalled = (api.feed(auto, epsilon=1) for _ in range(2))
    spent = api.feed(auto, epsilon=1, lifetime={"epsilon": 1})
    for dataset, hours in ((working, 1), (stalled, 80), (spent, 1)):
        api.upload(dataset, observed_at=hours_ago(hours))
    dashboard.sign_in(key=api.with_key("auditor", datasets=[working, stalled, spent]).key)
    expect(dashboard.card(working).locator(".badge.good")).to_have_text("Fresh")
    expect(dashboard.card(working).locator(".danger, .warning")).to_have_count(0)
    expect(dashboard.card(stalled).locator(".badge.danger")).to_have_text("Stale")
    expect(dashboard.card(spent).locator(".badge.danger")).to_have_text("Spent")
    expect(dashboard.page.locator(".notice p")).to_contain_text(["3 days old", "lifetime budget"])
    dashboard.open(f"datasets/{spent}")
    expect(dashboard.fact("Sum of all charges")).to_have_text("ε 1 in 1 release")
    expect(dashboard.fact("Lifetime used")).to_have_text("100%")


def test_a_cap_with_delta_can_have_advanced_composition(api, dashboard):
    name = unique("feed")
    dashboard.sign_in(f"new-dataset?network={api.network()}").field("Periods").select_option("day")
    terms = {"Name": name, "Sensitivity": "1", "Total ε (epsilon)": "1", "Lifetime ε": "4"}
    for label, value in terms.items():
        dashboard.field(label).fill(value)
    expect(dashboard.field("Lifetime composition")).to_have_count(0)
    dashboard.field("Lifetime δ").fill("1e-5")
    dashboard.field("Lifetime composition").select_option("advanced")
    dashboard.button("Create dataset").click()
    dashboard.page.wait_for_url(f"**/datasets/{name}**")
    for tab in ("/terms", ""):
        dashboard.open(f"datasets/{name}{tab}")
        expect(dashboard.fact("Lifetime composition")).to_have_text("Advanced")
    dashboard.field("ε of each release").fill("0.1")
    dashboard.sees("The lifetime has room for 78 releases")


def test_a_feed_is_created_with_a_cap_and_set_to_run_by_itself(api, dashboard):
    name, network = unique("feed"), api.network([{"id": "ab", "source": "a", "target": "b"}])
    dashboard.sign_in(f"new-dataset?network={network}").field("Periods").select_option("hour")
    terms = {"Name": name, "Sensitivity": "1", "Total ε (epsilon)": "1", "Lifetime ε": "5"}
    for label, value in (terms | {"Lifetime δ": "0.9"}).items():
        dashboard.field(label).fill(value)
    dashboard.button("Create dataset").click()
    dashboard.sees("protects little")
    assert api.describe(name)["budget"]["lifetime"] == {"epsilon": 5, "delta": 0.9}

    dashboard.open(f"datasets/{name}/settings")
    save(dashboard, "Set auto release", **{"ε of each release": "2"})
    dashboard.sees("more than the whole budget")
    save(dashboard, "Set auto release", **{"ε of each release": "1"})
    save(dashboard, "Set retention", **{"Versions to keep": "0"})
    save(dashboard, "Set the limit on age", **{"Stale after, hours": "1.5"})
    settings = api.describe(name)["settings"]
    assert settings["retention"] == {"keep_versions": 0, "keep_releases": None}
    assert settings["stale_after_s"] == 5400

    dashboard.open(f"datasets/{name}/data").attach("Data file", "now.csv", "edge,weight\nab,9")
    dashboard.field("Observed at (UTC)").fill("2025-03-01T08:10")
    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored and released.")
    expect(dashboard.page.get_by_text("time zone")).to_have_count(0)
    dashboard.open(f"datasets/{name}/settings")
    save(dashboard, "Freeze")
    problem(api.try_release(name), 409, "dataset_frozen")
    dashboard.open(f"events?dataset={name}").sees("Frozen: off → on")


def test_a_warning_is_shown_before_an_upload_is_released_and_paid_for(api, dashboard):
    dataset, held = api.feed({"auto_release": {"epsilon": 1}}), []
    dashboard.sign_in(f"datasets/{dataset}/data")
    dashboard.page.route("**/weights?*dry_run*", lambda route: held.append(route), times=1)
    dashboard.field("Observed at (UTC)").fill("2025-03-01T08:10")
    with dashboard.page.expect_request("**/weights?*dry_run*"):
        text = "edge,volume\n" + "\n".join(f"{edge},900" for edge in WEIGHTS)
        dashboard.attach("Data file", "now.csv", text)
    dashboard.button("Upload").click()
    held[0].continue_()
    dashboard.sees("Nothing is stored yet")
    dashboard.sees("looks like counts")
    assert api.items(f"/v1/datasets/{dataset}/versions") == []
    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored and released.")


def test_routes_stay_on_their_own_map_and_follow_a_pin(api, dashboard):
    dataset, network = town_dataset(api), api.network()
    first = api.release(dataset)["id"]
    dashboard.sign_in(f"datasets/{dataset}/settings").button("Change the map").click()
    dashboard.field("Network").select_option(network)
    dashboard.button("Save").click()
    expect(dashboard.card("Map")).to_contain_text(f"Uploads are on {network}")
    api.upload(dataset)
    api.release(dataset)
    save(dashboard.open(f"releases/{first}"), "Pin")
    dashboard.open(f"datasets/{dataset}/routes").click_map(0.1, 0.5)
    dashboard.click_map(0.9, 0.5)
    expect(dashboard.page.locator(".route-line")).to_be_attached()
    expect(dashboard.fact("Id")).to_have_text(first)
    save(dashboard, "Unpin")
    expect(dashboard.fact("Id")).not_to_have_text(first)


def test_lost_charges_are_appended_from_an_export(api, dashboard, new_server):
    elsewhere = new_server().start().client()
    dataset = api.dataset(network := api.network())
    elsewhere.release(elsewhere.dataset(elsewhere.network(id=network), id=dataset))
    export = elsewhere.get(f"/v1/datasets/{dataset}/ledger?format=csv").text
    dashboard.sign_in(f"datasets/{dataset}/ledger").page.get_by_text("Restore from an").click()
    dashboard.attach("Ledger export", "ledger.csv", export)
    dashboard.button("Append missing charges").click()
    dashboard.sees("Appended 1 charge.")
    dashboard.sees(elsewhere.budget(dataset)["chain_head"])

    (entry,) = api.items(f"/v1/datasets/{dataset}/ledger")
    dashboard.page.get_by_text("Restore from an").click()
    dashboard.attach("Ledger export", "false.json", forged(api, dataset, entry | {"epsilon": 0.5}))
    dashboard.button("Append missing charges").click()
    expect(dashboard.alert).to_contain_text("epsilon is 0.5 in the export and 1000000.0 in the")
    expect(dashboard.page.get_by_text("Appended 1 charge.")).to_have_count(0)
    dashboard.expect_refusals(409)


def test_a_key_is_given_an_expiry_and_rotates_itself(dashboard, api):
    dashboard.sign_in("new-key").field("Name").fill(name := unique("deputy"))
    dashboard.choose("Admin")
    dashboard.field("Expires at (UTC)").fill("2999-01-01T00:00")
    dashboard.button("Create key").click()
    old = dashboard.page.get_by_text("vr_").inner_text()
    dashboard.button("Sign out").click()
    dashboard.sign_in("keys", old).button(f"Rotate the key “{name}”").click()
    dashboard.button("Rotate").click()
    new = dashboard.page.get_by_text("vr_").inner_text()
    problem(api.get("/v1/me", headers={"Authorization": f"Bearer {old}"}), 401)
    me = body(api.get("/v1/me", headers={"Authorization": f"Bearer {new}"}))
    assert me["expires_at"].startswith("2999-01-01T00:00")
    dashboard.open("events").sees("Key rotated")
