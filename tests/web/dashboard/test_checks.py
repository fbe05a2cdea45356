"""Checking a file before it is stored: its menus, its kind, and what Enter does."""

import csv
import gzip
import io
import lzma
import re
import tarfile
import zipfile

import pytest
from playwright.sync_api import expect

from tests.formats.reading import zipped
from tests.support.api import unique
from tests.support.browser import PHONE
from tests.support.cases import CASES, case
from veilroute.formats.options import WeightOptions
from veilroute.formats.options.times import FOR_TIMES

PARIS = {"cycle": "week", "minutes": 60, "timezone": "Europe/Paris"}
VANS = "Monday 2 March 2026, 08:17 to 09:34, Europe/Paris; 77 minutes"
# The first match of an installation compiles the matcher.
FIRST_MATCH_MS = 120_000


def data_page(api, dashboard, on="town.osm", **terms):
    terms = {"input": "trips", "sensitivity": None, "slots": PARIS} | terms
    dataset = api.dataset(api.import_files(CASES / on)["id"], None, **terms)
    dashboard.sign_in(f"datasets/{dataset}/data")
    return f"/v1/datasets/{dataset}/versions"


def vans(header, row):
    """The three vans, with each point in the form `row`. Their times are in UTC."""
    _, *points = csv.reader(case("f11-clock-only.csv").decode().splitlines())
    lines = [row.format(van=van, clock=clock, lon=x, lat=y) for van, clock, x, y, *_ in points]
    return "\n".join([header, *lines]).lstrip()


def pick(dashboard, choices):
    for label, value in choices.items():
        dashboard.field(label).select_option(value)


def offered(dashboard, label):
    return dashboard.field(label).locator("option")


def uses_every_point(dashboard):
    expect(dashboard.fact("Rows used")).to_have_text("191 of 191", timeout=FIRST_MATCH_MS)


def test_unknown_names_and_dates_are_settled_from_menus_that_stay(api, dashboard):
    versions, odd = data_page(api, dashboard), "<b>link_quality"
    text = vans(f"Fahrzeug,Zeitpunkt,Laenge,Breite,{odd}", "{van},02/03/2026 {clock},{lon},{lat},9")
    dashboard.attach("Data file", "gps.csv", text)
    columns = ["Fahrzeug", "Zeitpunkt", "Laenge", "Breite", odd]
    expect(offered(dashboard, "Contributor from")).to_have_text(
        ["Choose…", *columns, "The whole file"]
    )
    expect(dashboard.page.get_by_role("radio", name="GPS traces")).to_be_checked()

    pick(dashboard, {"Contributor from": "Fahrzeug", "Time from": "Zeitpunkt"})
    pick(dashboard, {"Longitude from": "Laenge", "Latitude from": "Laenge"})
    expect(dashboard.alert).to_contain_text("role")
    pick(dashboard, {"Latitude from": "Breite"})
    expect(dashboard.alert).to_contain_text("It is poor", timeout=FIRST_MATCH_MS)
    dashboard.button("Upload").click()
    expect(dashboard.dialog).to_contain_text("191 of its 191 rows were dropped")
    dashboard.page.keyboard.press("Enter")
    expect(dashboard.dialog).to_have_count(0)

    pick(dashboard, {"A date is written": "mdy"})
    dashboard.sees("Tuesday 3 February 2026")
    pick(dashboard, {"A date is written": "dmy"})
    dashboard.page.get_by_text("Format, columns and units").click()
    dashboard.field("Timezone").fill("UTC")
    dashboard.field("Timezone").press("Enter")
    dashboard.sees(VANS)
    expect(dashboard.fact("Median speed")).to_have_text(re.compile(r"^1\d(\.\d)?\skm/h$"))
    assert api.items(versions) == []
    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored")
    dashboard.sees(VANS)


@pytest.mark.long
def test_a_file_with_no_usable_row_is_stored_only_when_confirmed(api, dashboard):
    versions = data_page(api, dashboard)
    for text in ("contributor,time,lon,lat\n", "contributor,time,lon,lat\nann,soon,3,56"):
        dashboard.attach("Data file", "gps.csv", text)
        dashboard.button("Upload").dblclick()
        expect(dashboard.dialog).to_contain_text("Store a poor file?")
        dashboard.button("Cancel").click()
        assert api.items(versions) == []
    dashboard.button("Upload").click()
    dashboard.button("Store it anyway").click()
    dashboard.sees("Version 1 is stored. It is poor")


@pytest.mark.long
def test_a_large_file_waits_to_be_checked_but_is_not_stored_unchecked(api, dashboard):
    versions = data_page(api, dashboard)
    dashboard.attach("Data file", "gps.csv", "a,b,c,d,e\n" + f"1,2,3,4,{'x' * 1000}\n" * 20_000)
    dashboard.sees("so it waits for you to ask")
    dashboard.button("Upload").click()
    pick(dashboard, {"Contributor from": "a", "Time from": "b"})
    dashboard.sees("so it waits for you to ask")
    pick(dashboard, {"Longitude from": "c", "Latitude from": "d"})
    assert sum("dry_run" in url for url in dashboard.tab.requests) == 1
    dashboard.button("Upload").click()
    expect(dashboard.dialog).to_contain_text("20,000 of its 20,000 rows", timeout=FIRST_MATCH_MS)
    assert api.items(versions) == []


@pytest.mark.long
def test_a_change_after_pressing_upload_stores_nothing(api, dashboard):
    dataset, held = api.dataset(), []
    dashboard.sign_in(f"datasets/{dataset}/data").page.get_by_text("Format, columns and").click()
    dashboard.field("Missing").select_option("baseline")
    dashboard.page.route("**/weights?*dry_run*", lambda route: held.append(route), times=1)
    with dashboard.page.expect_request("**/weights?*dry_run*"):
        dashboard.attach("Data file", "times.csv", "edge,weight\nab,9")
    dashboard.button("Upload").click()
    dashboard.field("Unit").select_option("hours")
    held[0].continue_()
    dashboard.sees("the form changed meanwhile")
    assert len(api.items(f"/v1/datasets/{dataset}/versions")) == 1


@pytest.mark.long
def test_times_are_seen_before_an_upload_is_released(api, dashboard):
    versions, held = data_page(api, dashboard), []
    api.settings(versions.split("/")[3], auto_release={"epsilon": 1})
    dashboard.page.reload()
    dashboard.page.route("**/traces?*dry_run*", lambda route: held.append(route), times=1)
    text = vans("contributor,time,lon,lat", "{van},2026-03-02T{clock}Z,{lon},{lat}")
    with dashboard.page.expect_request("**/traces?*dry_run*"):
        dashboard.attach("Data file", "gps.csv", text)
    dashboard.button("Upload").click()
    held[0].continue_()
    uses_every_point(dashboard)
    dashboard.sees("Nothing is stored yet")
    assert api.items(versions) == []


@pytest.mark.long
def test_the_kind_follows_the_whole_header_until_the_user_chooses(api, dashboard):
    data_page(api, dashboard, slots=None)
    edges = "driver;edge_id;travel_time\nann;0;9\n"
    gps = "Fahrzeug,Zeit,Laenge,Breite,{}\n1,2026-03-02T08:00Z,3,56,9\n"
    files = [
        (edges.encode(), "trips"),
        (gps.format("link_quality").encode(), "traces"),
        (f"Fleet report\n\n{edges}".replace(";", "\t").encode("utf-16"), "trips"),
        (gps.format("node").encode("utf-16"), "traces"),
        (gzip.compress(edges.encode()), "trips"),
        (gps.format("link_id").replace(",", "|").encode(), "traces"),
        (zipped({"times.csv": edges}), "trips"),
        (b"Positions by link\n" + gps.format("edge_ms").encode(), "traces"),
        # Only the service can read this one.
        (lzma.compress(edges.encode()), "trips"),
        (b"van,time,gps_lat,gps_lon,edge,travel_time\n", "traces"),
    ]

    def checks_as(body, route):
        with dashboard.page.expect_request(f"**/{route}?*dry_run*"):
            dashboard.attach("Data file", "data", body)
        dashboard.settle()
        expect(dashboard.page.locator(f"[type=radio][value={route}]")).to_be_checked()

    for body, route in files:
        checks_as(body, route)
    dashboard.page.get_by_role("radio", name="GPS traces").click()
    checks_as(edges, "traces")
    dashboard.choose("Times on edges")
    checks_as("contributor,time,lon,lat\n", "trips")


@pytest.mark.long
def test_columns_without_a_header_are_shown_by_their_first_cells(api, dashboard):
    data_page(api, dashboard)
    taxis = zipfile.ZipFile(io.BytesIO(case("f1-one-file-per-taxi.zip")))
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w:gz") as archive:
        for name in ("taxis/2.txt", "taxis/1.txt", "taxis/3.txt"):
            member = tarfile.TarInfo(name)
            member.size = len(taxis.read(name))
            archive.addfile(member, taxis.open(name))
    cells = ["2", "2026-03-02 07:49:25", "3.00786", "55.99545"]
    columns = [f"Column {number}: {cell}" for number, cell in enumerate(cells, 1)]
    parts = ["Each file", "The file’s name, in any folder", "The file’s folder"]
    for name, body in (("a.zip", case("f1-one-file-per-taxi.zip")), ("a.tgz", tar.getvalue())):
        dashboard.attach("Data file", name, body)
        expect(offered(dashboard, "Contributor from")).to_have_text(["Choose…", *columns, *parts])
        pick(dashboard, {"Contributor from": "file", "Time from": "2"})
        pick(dashboard, {"Longitude from": "3", "Latitude from": "4"})
        uses_every_point(dashboard)
        pick(dashboard, {"Times are in the zone": "UTC"})
        dashboard.sees(VANS)
        expect(dashboard.fact("Files")).to_have_text("3")
    dashboard.button("Undo my choices").click()
    expect(dashboard.alert).to_contain_text("nothing in it could be read")
    expect(dashboard.field("Time from")).to_have_value("")


@pytest.mark.long
def test_a_folder_is_chosen_or_dropped_and_keeps_its_paths(api, dashboard, tmp_path):
    data_page(api, dashboard)
    page, folder = dashboard.page, tmp_path / "fleet"
    zipfile.ZipFile(CASES / "f8-gpx-folder-per-driver.zip").extractall(folder)
    odd = f"driver-1/<b>Zoë{'ö' * 100}.gpx"
    (folder / odd).write_text("<gpx><trk")

    def choose():
        with page.expect_file_chooser() as chooser:
            dashboard.button("Choose a folder").click()
        chooser.value.set_files(folder)

    def drop():
        dashboard.field("Data file").scroll_into_view_if_needed()
        box, session = (
            dashboard.field("Data file").bounding_box(),
            page.context.new_cdp_session(page),
        )
        data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
        for step in ("dragEnter", "dragOver", "drop"):
            place = {"x": box["x"] + 20, "y": box["y"] + 20}
            session.send("Input.dispatchDragEvent", {"type": step, "data": data, **place})

    page.set_viewport_size(PHONE)
    for give in (choose, drop):
        give()
        dashboard.sees("11 files in fleet")
        expect(dashboard.fact("Contributors")).to_have_text("10", timeout=FIRST_MATCH_MS)
        pick(dashboard, {"Contributor from": "folder"})
        expect(dashboard.fact("Contributors")).to_have_text("2")
        expect(page.get_by_role("row", name="Unreadable")).to_contain_text(f"fleet/{odd[:60]}")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    dashboard.button("Upload").click()
    dashboard.sees("Version 1 is stored")
    expect(dashboard.fact("Files")).to_have_text("11")


@pytest.mark.long
def test_enter_does_nothing_that_cannot_be_undone(api, dashboard):
    dataset, sent = api.dataset(), []
    dashboard.page.on("request", lambda request: sent.append(request.method))
    dashboard.sign_in("new-dataset").field("Name").fill(unique("set"))
    dashboard.field("Sensitivity").fill("1")
    dashboard.field("Total ε (epsilon)").fill("1")
    dashboard.page.keyboard.press("Enter")
    dashboard.open("new-network").attach("Network files", "edges.csv", "source,target\na,b")
    dashboard.field("Name").press("Enter")
    dashboard.open(f"datasets/{dataset}/ledger").page.get_by_text("Restore from an export").click()
    dashboard.attach("Ledger export", "ledger.csv", "sequence\n")
    dashboard.field("Noted chain head").press("Enter")
    dashboard.open("networks")
    assert set(sent) == {"GET"}


@pytest.mark.long
@pytest.mark.parametrize("slots", [None, PARIS])
def test_each_option_has_a_field_where_it_can_apply(api, dashboard, slots):
    dashboard.sign_in(f"datasets/{api.dataset(weights=None, slots=slots)}/data")
    names = dashboard.page.locator(".option-group [name]").evaluate_all(
        "all => all.map(x => x.name)"
    )
    assert set(names) == set(WeightOptions.model_fields) - set(() if slots else FOR_TIMES)


@pytest.mark.long
def test_a_place_is_a_point_or_a_whole_drive_in_one_cell(api, dashboard):
    data_page(api, dashboard)
    dashboard.attach("Data file", "rome.txt", case("f3-point-in-one-cell.txt"))
    pick(dashboard, {"Contributor from": "1", "Time from": "2", "Longitude from": "3"})
    pick(dashboard, {"A place is": "A point in one cell", "Point from": "3"})
    expect(dashboard.alert).to_contain_text("It is poor", timeout=FIRST_MATCH_MS)
    pick(dashboard, {"A point is written": "lat_lon"})
    uses_every_point(dashboard)

    dashboard.attach("Data file", "porto.csv", case("f4-polyline-column.csv"))
    expect(dashboard.field("A place is")).to_have_value("A whole drive in one cell")
    pick(dashboard, {"Contributor from": "TAXI_ID"})
    dashboard.field("Seconds between points").fill("15")
    dashboard.field("Seconds between points").press("Enter")
    dashboard.sees(VANS)
    pick(dashboard, {"Keep only rows where": "MISSING_DATA=false"})
    expect(dashboard.page.get_by_text("may flag bad fixes")).to_have_count(0)
    uses_every_point(dashboard)


@pytest.mark.long
def test_times_of_day_get_a_date_or_a_column_of_dates(api, dashboard):
    data_page(api, dashboard)
    text = vans("van,Tag,time,lon,lat", "{van},2026-03-02,{clock}Z,{lon},{lat}")
    dashboard.attach("Data file", "gps.csv", text)
    expect(dashboard.alert).to_contain_text("It is poor", timeout=FIRST_MATCH_MS)
    dashboard.field("The day of these times").fill("2026-03-03")
    dashboard.sees("Tuesday 3 March 2026")
    dashboard.button("Undo my choices").click()
    pick(dashboard, {"Date from": "Tag"})
    dashboard.sees(VANS)
    dashboard.button("More columns").click()
    expect(offered(dashboard, "Trip from")).to_contain_text(["van", "Tag"])


@pytest.mark.long
def test_a_wrong_number_leaves_every_column_on_offer(api, dashboard):
    data_page(api, dashboard)
    dashboard.attach("Data file", "cab.txt", "56.007378 3.0155 0 1772439704\n")
    pick(dashboard, {"Contributor from": "file", "Time from": "3"})
    pick(dashboard, {"Longitude from": "2", "Latitude from": "1"})
    expect(dashboard.fact("Rows used")).to_have_text("0 of 1", timeout=FIRST_MATCH_MS)
    expect(offered(dashboard, "Time from").last).to_have_text("Column 4: 1772439704")


@pytest.mark.long
def test_weights_are_settled_from_menus_too(api, dashboard):
    slots = PARIS | {"minutes": 5}
    data_page(api, dashboard, "s5-line.osm", input="weights", sensitivity=1, slots=slots)
    dashboard.attach("Data file", "week.csv", case("s5-week-from-sunday.csv"))
    pick(dashboard, {"Edges without a value": "baseline", "The week starts on": "sunday"})
    expect(dashboard.page.get_by_text("week_starts")).to_have_count(0)
    dashboard.sees("The file is checked")

    dashboard.open(f"datasets/{api.dataset()}/data")
    dashboard.attach("Data file", "times.csv", "Anfang;Ende;Länge\nb;c;30".encode("cp1252"))
    pick(dashboard, {"An edge is named by": "Its two nodes"})
    pick(dashboard, {"Source from": "Anfang", "Target from": "Ende", "Weight from": "Länge"})
    pick(dashboard, {"Edges without a value": "baseline"})
    expect(dashboard.fact("Rows used")).to_have_text("1 of 1")
