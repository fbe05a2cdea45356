import gzip
import json
import traceback
from itertools import pairwise

import pytest

from tests.formats.reading import STEP_M, fixture, load, read_weights, refusal, town, weights
from veilroute.errors import InvalidInput

CLEAN = fixture("weights.csv")
VALUES = [14.5, 1250.25, 31, 0, 9.75]
BY_ENDS = "source,target,weight\n03,04,9.75\n01,03,0\n03,01,31\n02,03,1250.25\n01,02,14.5\n"


def one_edge(text, **options):
    return weights(text, load("id,u,v,length\ne,a,b,1000\n").network, **options)[0]


def test_keyed_by_id_or_by_ends_plain_or_packed():
    assert weights(CLEAN, town()) == VALUES
    assert weights(BY_ENDS, town()) == VALUES
    assert weights(gzip.compress(CLEAN.encode()), town()) == VALUES
    assert weights(CLEAN.partition("\n")[2], town()) == VALUES
    assert weights(fixture("weights.json"), town(), is_json=True) == VALUES


@pytest.mark.parametrize("body", ["", "\ufeff\r\n\r\n", gzip.compress(b"", mtime=0)])
def test_an_empty_file_is_called_empty(body):
    assert "is empty" in refusal(weights, body, town(), missing="baseline")


def test_a_json_list_may_name_edges_by_their_ends():
    entries = [{"source": "03", "target": "04", "weight": 1}, {"edge": 7, "weight": 2}]
    read = weights(json.dumps({"weights": entries}), town(), is_json=True, missing="baseline")
    assert read == [12.5, 2, 30, 45.75, 1]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("", "missing for 1 of the 5 edges, starting with 'e3'"),
        ("e3,", "line 4: the value of edge 'e3' is missing"),
        ("e9,31", "line 4: unknown edge 'e9'"),
        ("e3,31\ne3,31", "line 5: the value of edge 'e3' is repeated"),
        ("e3,-31", "line 4: the value of edge 'e3' is negative"),
        ("e3,NaN", "line 4: the value of edge 'e3' is not finite"),
        ("e3,1e999", "line 4: the value of edge 'e3' is not finite"),
        ("e3,1e99", "line 4: the value of edge 'e3' is too large"),
        ("e3,slow", "line 4: the value is not a number"),
        ("e3,3,1", "line 4: expected 2 cells and found 3"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(row, cause):
    assert cause in refusal(weights, CLEAN.replace("e3,31", row), town())


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('"e9": 31', "entry 3: unknown edge 'e9'"),
        ('"e3": 31, "e3": 31', "the key 'e3' is repeated"),
        ('"e3": -31', "entry 3: the value of edge 'e3' is negative"),
        ('"e3": NaN', "entry 3: the value of edge 'e3' is not finite"),
        ('"e3": null', "entry 3: the value of edge 'e3' is missing"),
        ('"e3": true', "entry 3: the value of edge 'e3' is not a number"),
        ('"e3": "31"', "entry 3: the value of edge 'e3' is not a number"),
    ],
)
def test_a_bad_json_entry_is_named_with_its_cause(entry, cause):
    text = fixture("weights.json").replace('"e3": 31', entry)
    assert cause in refusal(weights, text, town(), is_json=True)


@pytest.mark.parametrize(
    "row", ["e3,-987654", "e3,987654x", "987654,e3", "e3,1,987654", 'e3,"987654', "e3,987654e99"]
)
def test_no_error_carries_a_value(row):
    with pytest.raises(InvalidInput) as caught:
        weights(CLEAN.replace("e3,31", row), town())
    assert caught.value.__context__ is None
    assert "987654" not in "".join(traceback.format_exception_only(caught.value))


def test_gaps_take_the_baseline_on_request():
    text = "edge,weight\n007,1\n7,\n"
    assert weights(text, town(), missing="baseline") == [1, 20.25, 30, 45.75, 8]
    bare = load("id,u,v\n007,a,b\n7,b,a\n").network
    assert "no baseline" in refusal(weights, text, bare, missing="baseline")


@pytest.mark.parametrize("text", ["edge,weight\n", "edge,weight\nx,1\n", "edge,weight\n7,\n"])
def test_a_file_that_matches_no_edge_is_an_error(text):
    assert "match" in refusal(weights, text, town(), missing="baseline")


def test_negative_values_need_leave():
    assert one_edge("edge,weight\ne,-2\n", allow_negative=True) == -2


def test_one_of_several_columns_is_chosen_by_its_header():
    text = "edge_id,0,1,2\ne,10,11,12\n"
    assert "`column`" in refusal(one_edge, text)
    assert one_edge(text, column="1") == 11
    assert "no column '3'" in refusal(one_edge, text, column="3")


@pytest.mark.parametrize(
    ("header", "options", "seconds"),
    [
        ("speed_kmh", {}, 100),
        ("Speed (mph)", {}, 1000 / 36 / 0.44704),
        ("speed", {"unit": "km/h"}, 100),
        ("weight", {"unit": "mph"}, 1000 / 36 / 0.44704),
        ("travel_time_min", {}, 2160),
        ("AM peak (minutes)", {}, 2160),
        ("rush_hour", {}, 36),
        ("8h", {}, 36),
        ("min", {}, 36),
    ],
)
def test_units(header, options, seconds):
    assert one_edge(f"edge,{header}\ne,36\n", **options) == pytest.approx(seconds)


def test_speeds_need_a_unit_a_length_and_motion():
    assert "`unit`" in refusal(one_edge, "edge,speed\ne,36\n")
    assert "cannot be zero" in refusal(one_edge, "edge,speed_kmh\ne,0\n")
    assert "no length" in refusal(weights, "edge,mph\n0,5\n", load("u,v\na,b\n").network)


def test_ends_are_ambiguous_between_parallel_edges_and_unordered_without_direction():
    parallel = load("u,v\na,b\na,b\n").network
    assert "parallel edges" in refusal(weights, "u,v,weight\na,b,1\na,b,2\n", parallel)
    assert weights("u,v,weight\nb,a,1\n", load("u,v\na,b\n", directed=False).network) == [1]


def test_ids_numbered_another_way_are_caught_by_the_ends():
    network = load("u,v\na,b\nb,c\n").network
    text = "id,u,v,weight\n1,a,b,5\n0,b,c,6\n"
    assert "joins other nodes" in refusal(weights, text, network)
    assert weights(text, network, source_column="u", target_column="v") == [5, 6]


@pytest.mark.parametrize(
    ("above", "options"),
    [("", {}), ("Speeds on Monday\n\n", {}), ("a,b,kmh,rate,note\n", {"format": "osrm"})],
)
def test_segment_speeds_add_up_along_merged_edges(above, options):
    network = load(fixture("town.osm")).network
    read = weights(above + fixture("speeds.csv"), network, missing="baseline", **options)
    expected = network.baseline.copy()
    expected[network.edge_index["1_4"]] = STEP_M * (1 / 10 + 1 / 5 + 1 / 10)
    assert read == pytest.approx(expected, rel=1e-4)


def test_segments_without_a_speed_keep_their_share_of_the_baseline():
    network = load(fixture("town.osm")).network
    edge = network.edge_index["1_4"]
    read = weights("2,3,18\n", network, missing="baseline")
    assert read[edge] == pytest.approx(STEP_M / 5 + network.baseline[edge] * 2 / 3, rel=1e-4)
    assert "`missing=baseline`" in refusal(weights, "2,3,18\n", network)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("500,501,50\n", "match no edge"),
        ("4,5,50\n", "match no edge"),
        ("1,2,50\n2,3,0\n", "line 2: the speed is zero"),
        ("1,2,50\n1,2,40\n", "line 2: the segment is repeated"),
        ("from,to,speed_kmh\n1,2,50\n", "`format=osrm`"),
    ],
)
def test_bad_segment_speeds(text, cause):
    assert cause in refusal(weights, text, load(fixture("town.osm")).network, missing="baseline")


def receipt_of(body, network, is_json=False, **options):
    return read_weights(body, network, is_json, **options).receipt.document()


def test_the_receipt_names_the_columns_the_unit_and_the_blank_rows():
    receipt = receipt_of("link,time_min\n007,1\n7,\ne5,2\n", town(), missing="baseline")
    assert receipt == {
        "columns": {"edge": "link", "weight": "time_min"},
        "unit": "minutes",
        "rows": 3,
        "rows_used": 2,
        "dropped": {"no_value": 1},
        "first_dropped": {"no_value": [3]},
        "place": "line",
        "edges_covered": 2,
        "poor": False,
        "header": ["link", "time_min"],
        "questions": [{"option": "column", "candidates": []}, {"option": "unit", "candidates": []}],
    }


def test_segments_of_a_wider_map_make_speeds_poor_only_if_ours_are_missing():
    network, foreign = load(fixture("town.osm")).network, "900,901,50\n" * 100
    ours = receipt_of(fixture("speeds.csv"), network, missing="baseline")
    mixed = receipt_of(fixture("speeds.csv") + foreign, network, missing="baseline")
    assert mixed["rows_used"] == ours["rows_used"] > 0 and mixed["unit"] == "km/h"
    assert mixed["rows"] == ours["rows"] + 100 and mixed["poor"]

    nodes, offsets = network.shape_osm_nodes, network.shape_offsets
    steps = {step for a, b in pairwise(offsets) for step in pairwise(nodes[a:b])}
    whole = receipt_of("".join(f"{a},{b},30\n" for a, b in steps) + foreign, network)
    assert whole["dropped"] == {"unknown_segment": 100} and not whole["poor"]
    assert whole["edges_covered"] == len(network.edge_ids)
