"""Creating datasets of each input, and files that are wrong."""

import pytest
from playwright.sync_api import expect

from tests.support.api import WEIGHTS, body, unique
from tests.support.maps import fleet
from tests.web.dashboard.town import TIMES, town_network

pytestmark = pytest.mark.long


def rows(header, values):
    return "\n".join([header, *(f"{edge},{value}" for edge, value in values.items())])


@pytest.mark.parametrize(
    ("choice", "text"),
    [
        ("Vehicle counts", rows("edge,count", TIMES)),
        ("Trips", "contributor,edge,travel_time\nv1,east00,70\nv2,east00,80"),
    ],
)
def test_counts_and_trips_go_from_a_file_to_routes(api, dashboard, choice, text):
    network, dataset = town_network(api, baseline=60, capacity=100), unique("set")
    dashboard.sign_in(f"new-dataset?network={network}").field("Name").fill(dataset)
    dashboard.field("Sensitivity").fill("3")
    dashboard.choose(choice)
    dashboard.field("Total ε (epsilon)").fill("2")
    dashboard.field("Total δ (delta)").fill("1e-6")
    dashboard.field("Composition").select_option("Basic")
    dashboard.field("Periods").select_option("A budget for each hour")
    dashboard.button("Create dataset").click()
    dashboard.attach("Data file", "data.csv", text)
    dashboard.field("Observed at (UTC)").fill("2025-03-01T08:30")
    dashboard.button("Upload").click()
    dashboard.link("Plan a release").click()
    expect(dashboard.card("New release").get_by_role("radio")).to_have_count(1)
    dashboard.release()
    expect(dashboard.fact("Period")).to_have_text("1 Mar 2025, 08:00 UTC")
    stored = body(api.get(f"/v1/datasets/{dataset}"))
    assert stored["sensitivity"] == (None if choice == "Trips" else 3)
    terms = {"epsilon": 2, "delta": 1e-6, "composition": "basic", "period": "hour"}
    assert terms.items() <= stored["budget"].items()


def test_a_bad_file_names_its_fault_and_an_option_mends_it(api, dashboard):
    dataset = api.dataset(weights=None)
    dashboard.sign_in(f"datasets/{dataset}/data")
    dashboard.attach("Data file", "times.csv", rows("edge,weight", WEIGHTS | {"bc": "slow"}))
    dashboard.button("Upload").click()
    expect(dashboard.alert).to_contain_text("ine 4")

    dashboard.attach("Data file", "times.csv", "edge,morning,evening\nab,1,2")
    dashboard.button("Upload").click()
    # The error names this option, which opens its section.
    dashboard.field("Column").fill("evening")
    dashboard.field("Missing").select_option("baseline")
    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored")
    release = api.release(dataset, kind="distances", pairs=[["a", "b"]])
    assert release["result"]["distances"] == [pytest.approx(2, abs=0.01)]

    dashboard.button("Erase version 1").click()
    dashboard.button("Erase").click()
    dashboard.sees("Erased on")
    dashboard.link("New release").click()
    dashboard.sees("Every version of the data is erased")
    expect(dashboard.review).to_be_disabled()


def test_a_file_that_has_gone_is_not_taken_for_an_absent_service(api, dashboard, tmp_path):
    path = tmp_path / "times.csv"
    path.write_text(rows("edge,weight", WEIGHTS))
    dashboard.sign_in(f"datasets/{api.dataset(weights=None)}/data")
    dashboard.field("Data file").set_input_files(path)
    dashboard.sees("The file is checked")
    path.unlink()
    dashboard.button("Upload").click()
    expect(dashboard.alert).to_contain_text("times.csv has changed or moved")


def test_a_job_shows_its_stage_and_survives_a_missed_poll(dashboard):
    held = []
    dashboard.sign_in("new-network").page.route("**/v1/jobs/*", lambda route: held.append(route))
    dashboard.field("Name").fill(unique("net"))
    dashboard.attach("Network files", "edges.csv", "source,target\na,b")
    with dashboard.page.expect_request("**/v1/jobs/*"):
        dashboard.button("Import").click()
    dashboard.sees("Waiting for its turn")
    expect(dashboard.field("Progress")).to_be_visible()
    with dashboard.page.expect_request("**/v1/jobs/*"):
        held[0].fulfill(status=502, body="<h1>Bad Gateway</h1>")
    dashboard.sees("Waiting for the service")
    dashboard.page.unroute("**/v1/jobs/*")
    dashboard.sees("This network has no coordinates")
    dashboard.expect_refusals(502)


def test_a_refused_form_keeps_what_was_typed(api, dashboard):
    taken = api.dataset()
    dashboard.sign_in("new-dataset").field("Name").fill(taken)
    dashboard.field("Sensitivity").fill("1")
    dashboard.field("Total ε (epsilon)").fill("1")
    dashboard.button("Create dataset").click()
    expect(dashboard.alert).to_contain_text("Choose another")
    expect(dashboard.field("Name")).to_have_value(taken)
    dashboard.expect_refusals(409)


def test_gps_is_checked_mended_and_uploaded_with_its_receipt(api, dashboard):
    network, dataset, unit = fleet.publish_grid(api), unique("set"), "van <b>id</b>"
    dashboard.sign_in(f"new-dataset?network={network}").field("Name").fill(dataset)
    dashboard.choose("Trips")
    dashboard.field("Contributor column").fill(unit)
    dashboard.field("Total ε (epsilon)").fill("2")
    dashboard.button("Create dataset").click()

    swapped = fleet.as_csv(fleet.fleet(3), f"{unit},time,lat,lon")
    dashboard.attach("Data file", "gps.csv", swapped)
    # The first match of an installation compiles the matcher.
    expect(dashboard.alert).to_contain_text("nothing is stored. It is poor", timeout=120_000)
    dashboard.sees("look swapped")
    expect(dashboard.card("Receipt").get_by_role("row", name="Off map")).to_contain_text("2, 3, 4")
    assert api.items(f"/v1/datasets/{dataset}/versions") == []

    dashboard.page.get_by_text("Format, columns and units").click()
    dashboard.field("X column").fill("lat")
    dashboard.field("Y column").fill("lon")
    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored")
    expect(dashboard.fact("Contributors")).to_have_text("3")
    expect(dashboard.fact("Contributor column")).to_have_text(unit)
    expect(dashboard.card("Versions")).to_contain_text(unit)


def test_gps_of_another_day_is_shown_to_lie_outside_the_period(api, dashboard):
    dataset = fleet.trips_dataset(api, budget={"epsilon": 1, "period": "day"})
    dashboard.sign_in(f"datasets/{dataset}/data")
    dashboard.field("Observed at (UTC)").fill("2026-03-03T08:30")
    dashboard.attach("Data file", "gps.csv", fleet.as_csv(fleet.fleet(3)))
    expect(dashboard.alert).to_contain_text("nothing is stored. It is poor", timeout=120_000)
    outside = dashboard.card("Receipt").get_by_role("row", name="Timed outside the period")
    expect(outside).to_contain_text("2, 3, 4")
    dashboard.field("Observed at (UTC)").fill("2026-03-02T08:30")
    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored")
    expect(dashboard.fact("Contributors")).to_have_text("3")


def test_a_file_is_checked_and_its_column_and_unit_picked_before_it_is_stored(api, dashboard):
    dataset, odd = api.dataset(weights=None), "pm <b>time</b>"
    text = rows(f"edge,am time,{odd}", {edge: f"9,{n / 60}" for edge, n in WEIGHTS.items()})
    dashboard.sign_in(f"datasets/{dataset}/data").attach("Data file", "times.csv", text)
    expect(dashboard.alert).to_contain_text("could be the travel time")
    dashboard.field("Which is it?").select_option(odd)
    dashboard.sees("look like minutes")
    expect(dashboard.field("Weight from")).to_have_value(odd)
    dashboard.field("Weight from").select_option("edge")
    expect(dashboard.alert).to_contain_text("another role")
    dashboard.field("Weight from").select_option(odd)
    dashboard.sees("look like minutes")
    dashboard.field("Values in").select_option("minutes")
    expect(dashboard.fact("Unit")).to_have_text("minutes")
    expect(dashboard.page.get_by_text("look like minutes")).to_have_count(0)
    assert api.items(f"/v1/datasets/{dataset}/versions") == []

    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored")
    release = api.release(dataset, kind="distances", pairs=[["b", "c"]])
    assert release["result"]["distances"] == [pytest.approx(WEIGHTS["bc"], abs=0.01)]


def test_a_pick_does_not_pass_to_the_next_file_and_rows_can_be_filtered(api, dashboard):
    dashboard.sign_in(f"datasets/{api.dataset(weights=None)}/data")
    dashboard.attach("Data file", "first.csv", rows("edge,weight", WEIGHTS))
    dashboard.field("Values in").select_option("hours")
    expect(dashboard.fact("Unit")).to_have_text("hours")
    long = [f"{edge},{hour},{n}" for edge, n in WEIGHTS.items() for hour in (7, 8, 9)]
    dashboard.attach("Data file", "long.csv", "\n".join(["edge,hour,weight", *long]))
    expect(dashboard.alert).to_contain_text("is repeated")
    dashboard.page.get_by_text("Format, columns and units").click()
    dashboard.field("Where").fill("hour=7\nhour=8")
    dashboard.field("Repeated").select_option("mean")
    expect(dashboard.fact("Rows used")).to_have_text(f"{2 * len(WEIGHTS)} of {len(long)}")
    expect(dashboard.fact("Unit")).to_have_text("As in the file")


def test_an_import_shows_its_columns_one_ways_and_disconnected_parts(dashboard):
    roads = ['0,"0 0,1 0"', '1,"1 0,1 1"', '-1,"0 0,1 1"', '1,"1 1,2 1"', '0,"3 0,3 1"']
    lines = [road.replace(',"', ',"LINESTRING(')[:-1] + ')"' for road in roads]
    dashboard.sign_in("new-network").field("Name").fill(unique("net"))
    dashboard.attach("Network files", "roads.csv", "\n".join(["Dir,wkt", *lines]))
    dashboard.button("Import").click()
    expect(dashboard.page.locator(".legend li")).to_have_text(
        ["Two-way: 2", "One-way: 2", "No way in, or no way out: 1", "Disconnected: 2"]
    )
    expect(dashboard.card("Columns that were read")).to_contain_text("DirectionDir")
