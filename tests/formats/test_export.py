import csv
import io
import json

import numpy as np
import pytest

from tests.formats.reading import contents, fixture, load, refusal, town
from veilroute.formats import export
from veilroute.formats.export.segment_speeds import segment_speeds


def as_csv(fields, records):
    return b"".join(export.csv_chunks(fields, (list(record.values()) for record in records)))


def csv_files(network):
    return {
        "edges.csv": as_csv(export.EDGE_FIELDS, export.edge_records(network)),
        "nodes.csv": as_csv(export.NODE_FIELDS, export.node_records(network)),
    }


def test_csv_reads_back_as_it_was():
    assert contents(load(csv_files(town())).network) == contents(town())


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "'=1", '=A1;"x",y'])
def test_text_stays_text_in_a_spreadsheet_and_reads_back(text):
    edge = {"id": text, "source": text, "target": -5, "name": text}
    network = load(json.dumps({"edges": [edge]})).network
    files = csv_files(network)
    _, row = csv.reader(io.StringIO(files["edges.csv"].decode()))
    assert row == [f"'{text}", f"'{text}", "-5", "", "", "", f"'{text}", ""]
    assert contents(load(files).network) == contents(network)


@pytest.mark.parametrize("directed", [True, False])
def test_geojson_reads_back_with_its_lines(directed):
    network = load(fixture("town.osm"), directed=directed).network
    again = load(b"".join(export.geojson_chunks(network))).network
    assert again.topology.directed == directed
    assert list(export.edge_records(again)) == list(export.edge_records(network))
    assert again.shape_points.tolist() == network.shape_points.tolist()


def test_geojson_has_each_edges_line():
    chunks = export.geojson_chunks(town())
    feature = json.loads(b"".join(chunks))["features"][1]
    assert feature["geometry"]["coordinates"] == [[7.4115, 43.7305], [7.4125, 43.7315]]


def test_geojson_needs_coordinates():
    assert "no coordinates" in refusal(export.geojson_chunks, load("u,v\na,b\n").network)


def test_segment_speeds_hold_nothing_that_osrm_would_refuse_or_take_for_a_closure():
    overlap = '<way id="20"><nd ref="4"/><nd ref="6"/><tag k="highway" v="trunk"/></way></osm>'
    town = fixture("town.osm").replace("</osm>", overlap).replace('"1"', '"-1"')
    network = load(town).network
    speeds = np.where(np.array(network.road_class) == "trunk", np.nan, 1e-9)
    rows = b"".join(segment_speeds(network, speeds)).decode().split()
    assert [row for row in rows if row.startswith("4,6,")] == ["4,6,1000.00"]
    assert "2,3,0.01" in rows and not any("-" in row for row in rows)
