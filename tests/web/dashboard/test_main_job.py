"""From an empty service to a route, through an exhausted budget. `tab` watches the console."""

import csv

from playwright.sync_api import expect

from tests.support.dashboard import Dashboard
from tests.web.dashboard.town import EDGES, NODES, NORTH_EAST, SOUTH_WEST, TIMES


def csv_text(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def test_from_an_empty_service_to_a_route_through_an_exhausted_budget(tab, new_server, tmp_path):
    server = new_server().start()
    dashboard, page = Dashboard(tab, server.url).sign_in(), tab.page
    dashboard.sees("There are no datasets yet")

    dashboard.link("Import a network").click()
    edges, nodes = tmp_path / "Town édges.csv", tmp_path / "nodes.csv"
    edges.write_text(csv_text("id,source,target,baseline", ([*e.values(), 60] for e in EDGES)))
    nodes.write_text(csv_text("id,lon,lat", (node.values() for node in NODES)))
    dashboard.field("Network files").set_input_files([edges, nodes])
    expect(dashboard.field("Name")).to_have_value("Town-edges")
    page.get_by_text("Format, columns and units").click()
    dashboard.field("Directed").select_option("No")
    dashboard.button("Import").click()
    expect(dashboard.fact("Edges")).to_have_text("12")
    expect(dashboard.fact("Direction")).to_have_text("Undirected")

    dashboard.link("Create a dataset").click()
    dashboard.field("Name").fill("rush")
    # So small that the noise cannot show in a time that is rounded to seconds.
    dashboard.field("Sensitivity").fill("0.0001")
    dashboard.field("Total ε (epsilon)").fill("1")
    dashboard.button("Create dataset").click()

    dashboard.attach("Data file", "times.csv", csv_text("edge,weight", TIMES.items()))
    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored")

    dashboard.link("Plan a release").click()
    dashboard.field("ε (epsilon)").fill("0.85")
    dashboard.sees("0% → 85%")
    dashboard.release()
    dashboard.open("").sees("is running low: 85% of its budget is used")

    dashboard.link("rush").last.click()
    dashboard.link("New release").click()
    dashboard.field("ε (epsilon)").fill("0.2")
    dashboard.sees("The largest that still fits is epsilon 0.15")
    expect(dashboard.review).to_be_disabled()
    dashboard.button("All that is left: 0.15").click()
    dashboard.release()

    dashboard.link("New release").click()
    dashboard.sees("Nothing more fits")
    expect(dashboard.review).to_be_disabled()
    dashboard.link("Budget").click()
    dashboard.sees("The budget is spent")

    dashboard.link("Routes").click()
    dashboard.sees("Time against free flow")
    dashboard.click_map(*SOUTH_WEST)
    dashboard.click_map(*NORTH_EAST)
    expect(dashboard.figure("Travel time")).to_have_text("4 min")
    dashboard.sees(", likely ")
    dashboard.sees("This range is for the mean only")
    expect(page.locator(".route-line")).to_be_visible()

    dashboard.link("Ledger").click()
    with page.expect_download() as download:
        dashboard.button("Export CSV").click()
    with download.value.path().open(newline="") as ledger:
        assert [row["epsilon"] for row in csv.DictReader(ledger)] == ["0.85", "0.15"]
    with server.client() as api:
        assert api.budget("rush")["used"] == 1
    assert all(url.startswith((server.url, "blob:")) for url in tab.requests)
