"""A release's files, from the Publish view."""

import pyarrow.parquet as pq
import pytest
from playwright.sync_api import expect

from tests.formats.reading import fixture
from tests.support.api import unique

pytestmark = pytest.mark.long

CREDIT = "<b>Roads</b> © OpenStreetMap"


def test_a_map_is_imported_with_a_credit_and_its_release_is_downloaded(api, dashboard):
    network, page = unique("net"), dashboard.sign_in("new-network").page
    dashboard.attach("Network files", "town.osm", fixture("town.osm"))
    dashboard.field("Name").fill(network)
    page.get_by_text("Format, columns and units").click()
    dashboard.field("Attribution").fill(CREDIT)
    dashboard.button("Import").click()
    expect(dashboard.fact("Credit")).to_have_text(CREDIT)

    times = {edge["id"]: [30, 60] for edge in api.items(f"/v1/networks/{network}/edges")}
    dataset = api.dataset(network, times, slots={"cycle": "day", "minutes": 720})
    dashboard.open(f"releases/{api.release(dataset)['id']}?view=publish&slot=0")
    card = dashboard.card("Files to publish")
    expect(card).to_contain_text(CREDIT)

    def download(ending):
        with page.expect_download() as started:
            card.get_by_role("button", name="Download").click()
        assert started.value.suggested_filename == f"{dataset}-1-{ending}"
        return started.value.path()

    assert download("slot-0.gpkg").read_bytes().startswith(b"SQLite")
    dashboard.choose("GeoParquet")
    card.get_by_label("Leaving at").fill("1")
    assert pq.read_table(download("slot-1.parquet"))["slot"].to_pylist() == [1] * 5
    card.get_by_label("Slots", exact=True).select_option("all")
    assert pq.read_table(download("all.parquet"))["slot"].to_pylist() == [0] * 5 + [1] * 5
    dashboard.choose("OSRM speeds")
    assert "1,2,20.0" in download("slot-1-speeds.csv").read_text()
