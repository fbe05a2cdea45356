"""What the dashboard says before something that cannot be undone, and of what is gone."""

import pytest
from playwright.sync_api import expect

from tests.support.api import body, hours_ago, unique
from tests.support.pools import STREET, kept_versions

pytestmark = pytest.mark.long


def test_retention_cannot_be_saved_before_its_effect_is_shown(api, dashboard):
    api.upload(dataset := api.dataset())
    dashboard.sign_in(f"datasets/{dataset}/settings").button("Set retention").click()
    expect(dashboard.button("Save")).to_be_enabled()
    held = []
    dashboard.page.route("**/settings?dry_run=true", lambda route: held.append(route), times=1)
    with dashboard.page.expect_request("**/settings?dry_run=true"):
        dashboard.field("Versions to keep").fill("5")
    expect(dashboard.button("Save")).to_be_disabled()
    dashboard.field("Versions to keep").fill("0")
    dashboard.sees("This erases 1 version (no. 1).")
    with dashboard.page.expect_response("**/settings?dry_run=true") as late:
        held[0].continue_()
    late.value.finished()
    for text in ("This erases 1 version", "Version 1 was never released", "next upload"):
        expect(dashboard.dialog).to_contain_text(text)
    assert kept_versions(api, dataset) == [1, 2]
    dashboard.button("Save").click()
    dashboard.sees("Keeps 0 versions")
    assert kept_versions(api, dataset) == [2]


def test_each_deletion_says_what_is_lost(api, dashboard):
    release = api.release(dataset := api.dataset())["id"]
    api.upload(dataset)
    dashboard.sign_in()
    for path, label, loss in (
        (f"datasets/{dataset}/data", "Erase version 2", "Version 2 was never released"),
        (f"releases/{release}", "Delete release no. 1", "They stop until another is paid for"),
        (f"datasets/{dataset}/terms", "Delete dataset", "2 versions (no. 1-2) and 1 release"),
    ):
        dashboard.open(path).button(label).click()
        expect(dashboard.dialog).to_contain_text(loss)
    assert kept_versions(api, dataset) == [1, 2]


def test_a_move_preselects_no_map_and_the_old_one_says_what_is_left_on_it(api, dashboard):
    api.release(dataset := api.dataset(old := api.network()))
    elsewhere = api.network(STREET)
    dashboard.sign_in(f"datasets/{dataset}/settings").button("Change the map").click()
    expect(dashboard.field("Network")).to_have_value("")
    expect(dashboard.button("Save")).to_be_disabled()
    dashboard.field("Network").select_option(elsewhere)
    expect(dashboard.dialog).to_contain_text("may not overlap")
    assert api.describe(dataset)["network"] == old
    dashboard.button("Save").click()
    expect(dashboard.card("Map")).to_contain_text(f"Uploads are on {elsewhere}")
    uses = dashboard.open(f"networks/{old}").card("Used by")
    for text in (dataset, "Keeps 1 version and 1 release here", "Serves routes"):
        expect(uses).to_contain_text(text)
    expect(dashboard.button(f"Delete network {old}")).to_have_count(0)

    api.delete(f"/v1/datasets/{dataset}")
    dashboard.page.reload()
    dashboard.button(f"Delete network {old}").click()
    dashboard.button("Delete").click()
    expect(dashboard.page).to_have_title("Networks · Veilroute")
    dashboard.open(f"networks/{old}").sees("No such network")
    dashboard.expect_refusals(404)


def test_what_retention_erased_has_no_link_and_crowds_out_no_other_event(api, dashboard):
    keep = {"keep_versions": 1, "keep_releases": 1}
    dataset = api.feed({"auto_release": {"epsilon": 1}, "retention": keep})
    for hours in range(12, 0, -1):
        api.upload(dataset, observed_at=hours_ago(hours))
    ledger = dashboard.sign_in(f"datasets/{dataset}/ledger").card("Ledger")
    expect(ledger.get_by_text("Erased")).to_have_count(11)
    ledger.get_by_role("link").click()
    expect(dashboard.card("About this release")).to_be_visible()
    dashboard.open(f"events?dataset={dataset}")
    expect(dashboard.card("Record")).to_contain_text("Dataset created")
    expect(dashboard.card("Erased by retention")).to_contain_text("Versions 11")


def test_rotating_one_s_own_key_survives_a_lost_reply_and_a_reload(api, dashboard):
    own, page = api.with_key("admin", name=(name := unique("deputy"))), dashboard.page
    dashboard.sign_in("keys", own.key).button(f"Rotate the key “{name}”").click()
    expect(dashboard.dialog).to_contain_text("This is your own key")
    page.route("**/rotate", lambda route: (route.fetch(), route.abort()), times=1)
    dashboard.button("Rotate").click()
    expect(dashboard.alert).to_contain_text("press Rotate again")
    assert body(own.get("/v1/me"))["rotated_at"] and len(dashboard.tab.take_errors()) == 1
    dashboard.button("Rotate").click()
    secret = page.locator(".copyable code")
    new = secret.inner_text()
    assert own.get("/v1/me").status_code == 401
    page.reload()
    expect(secret).to_have_text(new)
    body(api.get("/v1/me", headers={"Authorization": f"Bearer {new}"}))
    dashboard.button("Done").click()
    expect(secret).to_have_count(0)
