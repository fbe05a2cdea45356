"""Trips files: who the contributor is, and what becomes of a row that is no use."""

import gzip
import math

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.reading import fixture, load, refusal, town, trips, trips_receipt
from veilroute import limits
from veilroute.core.reading.numbers import read_number, read_numbers
from veilroute.errors import TooLarge

TOWN = town()
HEADER = "contributor,edge,travel_time\n"
ROWS = [(0, 0, 14.5), (0, 1, 22.25), (1, 1, 1250.5), (2, 4, 9)]


def test_contributors_stay_apart_as_typed():
    assert trips(fixture("trips.csv"), TOWN) == ROWS
    assert trips("driver,u,v,tt_min\nd,01,02,1\nd,02,03,2\n", TOWN) == [(0, 0, 60), (0, 1, 120)]


def test_the_receipt_counts_what_was_used():
    assert trips_receipt(fixture("trips.csv"), TOWN) == {
        "columns": {"contributor": "contributor", "edge": "edge", "travel_time": "travel_time"},
        "unit": "seconds",
        "rows": 4,
        "rows_used": 4,
        "dropped": {},
        "first_dropped": {},
        "place": "line",
        "edges_covered": 3,
        "contributors": 3,
        "median_speed_kmh": 37.3,
        "poor": False,
        "header": ["contributor", "edge", "travel_time"],
        "warnings": [],
    }


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (",e5,9", "no_contributor"),
        ("NULL,e5,9", "no_contributor"),
        ("x,e9,9", "unknown_edge"),
        *(
            (f"x,e5,{cell}", "bad_travel_time")
            for cell in ("-9", "nan", "inf", "1e99", "", "a", "\0")
        ),
        ("x,e5", "too_few_cells"),
        ("x;e5;9", "too_few_cells"),
        ("x,e5,38,5", "too_many_cells"),
        ("x,e5,9\ry,e5,9", "too_many_cells"),
        ('x,"e5,9', "bad_quotes"),
        ('x,"e5"5,9', "bad_quotes"),
        ('end of an id",e5,9', "bad_quotes"),
        pytest.param("x,e5,9" + " " * limits.MAX_LINE_CHARS, "too_long", id="long"),
    ],
)
def test_a_bad_row_is_dropped_alone_and_counted(row, reason):
    body = fixture("trips.csv").replace("0042,", f"{row}\n0042,")
    assert trips(body, TOWN) == ROWS
    receipt = trips_receipt(body, TOWN)
    assert (receipt["dropped"], receipt["first_dropped"]) == ({reason: 1}, {reason: [4]})
    assert (receipt["rows"], receipt["contributors"]) == (5, 3)


def test_rows_keyed_by_nodes_are_dropped_for_their_own_faults():
    network = load("id,u,v,time\nab,a,b,9\nbc,b,c,9\nbc2,b,c,9\n", baseline_column="time").network
    receipt = trips_receipt("user,u,v,tt\nx,a,b,5\nx,a,z,5\nx,a,c,5\nx,b,c,5\n", network)
    assert receipt["first_dropped"] == {
        "unknown_node": [3],
        "unknown_edge": [4],
        "parallel_edges": [5],
    }
    assert receipt["poor"] and any("Key the file by edge id" in w for w in receipt["warnings"])
    both = trips_receipt("user,edge,u,v,tt\nx,bc2,b,c,5\nx,ab,b,c,5\n", network)
    assert (both["dropped"], both["poor"]) == ({"wrong_ends": 1}, False)


def test_only_the_first_few_lines_are_listed():
    receipt = trips_receipt(HEADER + "x,e5,?\n" * 5000, TOWN)
    assert receipt["dropped"] == {"bad_travel_time": 5000}
    assert receipt["first_dropped"] == {"bad_travel_time": [2, 3, 4, 5, 6]}


@pytest.mark.parametrize(
    "body", [HEADER, HEADER.strip(), "", "\r\n\r\n", gzip.compress(b"", mtime=0)]
)
def test_a_file_with_no_rows_is_a_version(body):
    receipt = trips_receipt(body, TOWN)
    assert (receipt["rows"], receipt["poor"]) == (0, False)
    assert "no rows" in receipt["warnings"][0]


def test_one_row_cannot_change_anothers_decimal_mark():
    body = HEADER + "".join(f"c{n},7,45.000\n" for n in range(300)) + 'x,7,"38,5"\n'
    assert [seconds for _, _, seconds in trips(body, TOWN)] == [45] * 300 + [38.5]


@pytest.mark.parametrize(
    ("row", "seconds", "is_doubtful"),
    [
        ("x;far;45,5", 45.5, False),
        ("x;far;1,250", 1.25, False),
        ("x;far;1.250,5", 1250.5, False),
        ("x;near;45.5", 45.5, False),
        ("x;near;45.000", 45, True),
        ("x;far;1.250", 1250, True),
        ("x,far,1.250", 1.25, False),
        ('x,far,"1,250"', 1250, True),
        ('x,near,"45,123"', 45.123, True),
    ],
)
def test_a_mark_is_read_by_its_own_cell_the_header_and_the_map(row, seconds, is_doubtful):
    network = load("id,u,v,baseline\nnear,a,b,30\nfar,b,c,900\n").network
    body = HEADER.replace(",", row[1]) + row
    assert trips(body, network)[0][2] == seconds
    assert any("`decimal`" in w for w in trips_receipt(body, network)["warnings"]) == is_doubtful


def test_the_option_settles_the_mark():
    body = "user;edge;tt\nx;7;1.250\nx;7;2,5\n"
    assert trips(body, TOWN, decimal="comma") == [(0, 1, 1250), (0, 1, 2.5)]
    assert trips(body, TOWN, decimal="point") == [(0, 1, 1.25)]


@given(
    cells=st.lists(
        st.text("0123456789.,_ e-", max_size=7) | st.sampled_from(["1.5", "2,5", "nan"])
    ),
    decimal=st.sampled_from([None, "point", "comma"]),
)
def test_a_batch_of_numbers_reads_as_each_would_alone(cells, decimal):
    alone = [read_number(cell, decimal) for cell in cells]
    readable = [cell for cell, number in zip(cells, alone, strict=True) if not math.isnan(number)]
    assert read_numbers(pa.array(cells, pa.string()), decimal).tolist() == pytest.approx(
        alone, nan_ok=True, rel=0, abs=0
    )
    numbers = read_numbers(pa.array(readable, pa.string()), decimal)
    assert numbers.tolist() == [n for n in alone if not math.isnan(n)]


@pytest.mark.parametrize(
    "names",
    ["person_id,trip_id", "taxi_id,trip_id", "trip,driver", "user,device", "trip,fleetUnitNo",
     "Trip ID,Kunde ID", "journey,owner email"],
)  # fmt: skip
def test_a_header_that_leaves_the_unit_in_doubt_is_asked_about(names):
    body = f"{names},edge,travel_time\np,t1,7,45\np,t2,7,50\n"
    detail = refusal(trips, body, TOWN)
    assert "`contributor_column`" in detail and all(repr(n) in detail for n in names.split(","))
    for column, count in zip(names.split(","), (1, 2), strict=True):
        receipt = trips_receipt(body, TOWN, contributor_column=column)
        assert (receipt["columns"]["contributor"], receipt["contributors"]) == (column, count)


@pytest.mark.parametrize(
    "names", ["contributor,trip_id", "Taxi ID,speed", "vehicle,order_id", "trip,timeBins"]
)
def test_a_header_that_settles_the_unit_is_taken(names):
    receipt = trips_receipt(f"{names},edge,travel_time\np,1,7,45\n", TOWN)
    assert receipt["columns"]["contributor"] == names.split(",")[0]
    assert any("each trip is protected" in w for w in receipt["warnings"]) == ("trip," in names)


def test_the_contributor_is_never_a_nameless_column_or_one_with_another_role():
    assert "`contributor_column`" in refusal(trips, "row,edge,travel_time\n1,7,45\n", TOWN)
    assert "another role" in refusal(trips, HEADER, TOWN, contributor_column="edge")


@pytest.mark.parametrize("top", ["who,where,took", "a,7,45"])
def test_a_row_cannot_supply_the_header(top):
    assert refusal(trips, f"{top}\n{HEADER}b,7,45\n", TOWN) == refusal(trips, f"{top}\n", TOWN)


def test_gps_is_sent_to_its_own_route():
    assert "as traces" in refusal(trips, "vehicle,time,lon,lat\n", TOWN)


def test_a_stated_encoding_reads_each_line_alone():
    body = (
        (HEADER + "東,7,1\n").encode("shift_jis") + b"x,7,\x81\n" + "東,7,2\n".encode("shift_jis")
    )
    assert trips(body, TOWN, encoding="shift_jis") == [(0, 1, 1), (0, 1, 2)]


def test_rows_are_limited(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TRIP_ROWS", 3)
    for body in (HEADER + "x,7,1\n" * 4, HEADER + "\n" * 20):
        with pytest.raises(TooLarge, match="3 rows"):
            trips(body, TOWN)
