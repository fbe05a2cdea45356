"""Several fleets in one dataset: their keys, their uploads, and releases that pool them."""

import pyarrow as pa
import pytest
from playwright.sync_api import expect

from tests.support.api import body, hours_ago, unique
from tests.support.browser import PHONE
from tests.support.specs import spec_of
from tests.web.dashboard.test_feeds import save
from tests.web.dashboard.town import town_dataset
from veilroute.onsite.traces import sum_traces

pytestmark = pytest.mark.long

TRIPS = "contributor,edge,travel_time\nv1,east00,70\n"


def fleets_dataset(api, **budget):
    terms = {"input": "trips", "sensitivity": None, "weights": None}
    return town_dataset(api, budget={"epsilon": 4, "delta": 1e-5, **budget}, **terms)


def send(api, dataset, source, hours=None):
    params = {"source": source} | ({"observed_at": hours_ago(hours)} if hours is not None else {})
    return body(api.post(f"/v1/datasets/{dataset}/trips", params=params, content=TRIPS), 201)


def sealed(api, dataset, source=None, **when):
    spec = spec_of(api, dataset, **when)
    drive = {"contributor": ["v"] * 3, "time": [0, 30, 60], "lon": [0, 0.005, 0.01], "lat": [0] * 3}
    return sum_traces(spec, pa.table(drive)).seal(source)


def cells(dashboard, source, card="Sources"):
    row = dashboard.card(card).get_by_role("row").filter(has_text=source)
    return row.locator("td").evaluate_all("cells => cells.map((cell) => cell.ariaLabel)")


def test_a_fleet_gets_a_bound_key_and_sends_gps_sums_with_it(api, dashboard):
    dataset, name = fleets_dataset(api, period="hour"), unique("vans")
    send(api, dataset, "buses", 1)
    dashboard.sign_in("new-key").field("Name").fill(name)
    expect(dashboard.field("Source")).to_have_count(0)
    dashboard.choose("Curator")
    dashboard.field("Source").fill("vans")
    dashboard.button("Create key").click()
    key = dashboard.page.locator(".copyable code").inner_text()
    dashboard.open("keys")
    expect(dashboard.page.get_by_role("row").filter(has_text=name)).to_contain_text("Source: vans")

    dashboard.button("Sign out").click()
    dashboard.sign_in(f"datasets/{dataset}/data", key)
    expect(dashboard.field("Source")).to_have_value("vans")
    expect(dashboard.field("Source")).not_to_be_editable()
    dashboard.attach("Data file", "x.sums", sealed(api, dataset, "buses", observed_at=hours_ago(2)))
    expect(dashboard.alert).to_contain_text("made for the source 'buses'")
    dashboard.sees(f"veilroute aggregate {dataset} PATH... --source vans --from TIME --to TIME")
    dashboard.attach("Data file", "y.sums", sealed(api, dataset, observed_at=hours_ago(2)))
    dashboard.sees("The file is checked")
    dashboard.button("Upload").click()
    dashboard.sees("Version 2, of vans, is stored.")
    expect(dashboard.card("Versions").locator("[data-label='Bounded by']")).to_have_text(
        ["The uploader"]
    )
    assert "buses" not in dashboard.page.locator("main").inner_text()
    assert api.items(f"/v1/datasets/{dataset}/versions")[1]["period"][:13] == hours_ago(2)[:13]


def test_an_upload_names_its_source_and_the_versions_are_listed_by_it(api, dashboard):
    dataset = fleets_dataset(api)
    send(api, dataset, "buses")
    dashboard.sign_in(f"datasets/{dataset}/data")
    dashboard.attach("Data file", "a.sums", sealed(api, dataset))
    expect(dashboard.page.get_by_role("radio", name="Sealed sums")).to_be_checked()
    dashboard.attach("Data file", "trips.csv", TRIPS)
    dashboard.field("Source").fill("vans")
    dashboard.button("Upload").click()
    dashboard.sees("Version 2, of vans, is stored.")
    expect(dashboard.card("Sources").locator("[data-label=Source]")).to_have_text(["buses", "vans"])
    dashboard.field("Versions of").select_option("buses")
    expect(dashboard.card("Versions").locator("[data-label=Version]")).to_have_text(["1"])


def test_the_grid_shows_what_is_missing_and_turns_back_in_time(api, dashboard):
    dataset = fleets_dataset(api, period="hour")
    for source, hours in (("vans", 16), ("vans", 3), ("vans", 1), ("buses", 2), ("buses", 1)):
        send(api, dataset, source, hours)
    api.delete(f"/v1/datasets/{dataset}/versions/5")
    dashboard.page.set_viewport_size(PHONE)
    dashboard.sign_in(f"datasets/{dataset}/data", api.with_key("auditor").key)
    assert cells(dashboard, "vans") == ["Missing"] * 11 + ["Version 2", "Missing", "Version 3"]
    assert cells(dashboard, "buses")[-3:] == ["Missing", "Version 4", "Erased"]
    latest = dashboard.card("Sources").get_by_role("cell", name="Version 3")
    assert 0 < latest.bounding_box()["x"] < PHONE["width"]
    assert dashboard.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    dashboard.button("Earlier").click()
    expect(dashboard.button("Earlier")).to_be_disabled()
    assert cells(dashboard, "vans") == ["Version 1", "Missing"]
    dashboard.button("Later").click()
    expect(latest).to_be_visible()


def test_a_pool_is_planned_paid_for_and_found_in_the_books(api, dashboard):
    dataset = fleets_dataset(api, period="hour", lifetime={"epsilon": 10, "delta": 1e-4})
    for source, hours in (("vans", 9), ("vans", 3), ("buses", 3), ("vans", 1)):
        send(api, dataset, source, hours)
    dashboard.sign_in(f"datasets/{dataset}/new-release")
    expect(dashboard.fact("Pooled versions")).to_have_text("4")
    dashboard.field("Hours to pool").fill("3")
    expect(dashboard.fact("Pooled versions")).to_have_text("2–4")
    assert cells(dashboard, "buses", "Which data") == ["Version 3", "Missing", "Missing"]
    dashboard.sees("Charged in full: 2 hours. Not charged: 1 hour with no data.")
    expect(dashboard.figure("Cost to each hour")).to_have_text("ε 0.4")
    expect(dashboard.figure("Cost over all periods")).to_have_text("ε 0.8")
    dashboard.sees("0% → 8%")

    dashboard.review.click()
    send(api, dataset, "vans", 0)
    dashboard.spend.click()
    expect(dashboard.card("About this release")).to_be_visible()
    expect(dashboard.fact("Periods charged")).to_contain_text("2 hours: ")
    assert [each["versions"] for each in api.items(f"/v1/datasets/{dataset}/ledger")] == [[2, 3, 4]]
    for tab in ("ledger", "releases"):
        dashboard.open(f"datasets/{dataset}/{tab}")
        expect(dashboard.page.locator("[data-label='Data version']")).to_have_text("Pool 2–4")
        dashboard.sees("ε 0.8 over all")
    dashboard.open(f"datasets/{dataset}/budget")
    expect(dashboard.fact("Sum of all charges")).to_have_text("ε 0.8 in 1 release")
    dashboard.field("ε of each release").fill("0.1")
    dashboard.field("Hours that each pools").fill("4")
    dashboard.sees("The lifetime has room for 23 releases")


def test_a_pool_that_changes_under_review_is_not_paid_for(api, dashboard):
    dataset = fleets_dataset(api)
    for source in ("vans", "buses"):
        send(api, dataset, source)
    dashboard.sign_in(f"datasets/{dataset}/new-release")
    expect(dashboard.fact("buses")).to_have_text("Version 2")
    dashboard.review.click()
    send(api, dataset, "buses")
    dashboard.spend.click()
    expect(dashboard.alert).to_contain_text("have changed")
    assert api.budget(dataset)["releases"] == 0
    dashboard.button("Close").click()
    expect(dashboard.fact("buses")).to_have_text("Version 3")
    dashboard.choose("One version")
    expect(dashboard.fact("Data version")).to_have_text("3")
    dashboard.sees("the data of 'buses' alone")


def test_a_window_is_set_and_kept_when_its_price_changes(api, dashboard):
    dataset = fleets_dataset(api, period="day")
    dashboard.sign_in(f"datasets/{dataset}/settings")
    save(dashboard, "Set auto release", **{"ε of each release": "1", "Days in a window": "7"})
    save(dashboard, "Set auto release", **{"ε of each release": "0.5"})
    order = api.describe(dataset)["settings"]["auto_release"]
    assert (order["epsilon"], order["pool"]) == (0.5, {"periods": 7})
    send(api, dataset, "vans", 24 * 30)
    dashboard.open(f"datasets/{dataset}/data").sees("Each window of 7 days is pooled")
    dashboard.attach("Data file", "trips.csv", TRIPS)
    dashboard.field("Observed at (UTC)").fill(hours_ago(1)[:16])
    dashboard.sees("The file is checked")
    dashboard.button("Upload").click()
    dashboard.sees("Version 2 is stored, and the window before it is released.")
