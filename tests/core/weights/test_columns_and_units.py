"""Which column and unit a private table is read in, and what its uploader is warned of."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.reading import (
    case,
    fixture,
    load,
    refusal,
    triangle,
    trips,
    trips_receipt,
    warned,
    weights,
    weights_receipt,
)
from tests.support.maps import fleet

MAP = triangle()
TIMES = [45, 83, 100]


def table(header, *columns):
    rows = zip("123", *columns, strict=True)
    return "\n".join([f"edge,{header}", *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("speed_kph_mean", "km/h"), ("avgSpeedKmH", "km/h"), ("MEANSPEEDMPH", "mph"),
        ("Speed (km/h), median", "km/h"), ("speed_m_s", "m/s"), ("speed_ms", "m/s"),
        ("miles per hour", "mph"), ("speed_15_minutes_mph", "mph"), ("p85_mph", "mph"),
        ("Travel time (ms)", "milliseconds"), ("tt_ms_mean", "milliseconds"),
        ("TravelTimeMin", "minutes"), ("travel_time_min_avg", "minutes"),
        ("minutes_am", "minutes"), ("travel time in h", "hours"), ("duration_mean_s", "seconds"),
        ("tt_seconds_min", "seconds"), ("min_travel_time", None), ("travel_time_15min", None),
        ("travel_time_peak_hour", None), ("travel_time_h8", None),
    ],
)  # fmt: skip
def test_a_unit_is_found_anywhere_in_a_name(header, unit):
    assert weights_receipt(table(f'"{header}"', TIMES), MAP)["unit"] == unit


@pytest.mark.parametrize("header", ["minutes_per_km", "tt_seconds_minutes", "pace"])
def test_a_name_that_leaves_its_unit_in_doubt_is_asked_about(header):
    assert "`unit`" in refusal(weights, table(header, TIMES), MAP)
    assert weights(table(header, TIMES), MAP, unit="seconds") == TIMES


@pytest.mark.parametrize("index", ["", "Unnamed: 0", "__index_level_0__"])
def test_the_row_numbers_of_pandas_are_no_rival_to_a_lone_column(index):
    assert weights(table(f"{index},monday", [4, 9, 11], TIMES), MAP) == TIMES


def test_min_beside_max_is_no_unit():
    text = table("travel_time_min,travel_time_max", TIMES, TIMES)
    assert "`unit`" in refusal(weights, text, MAP)


@pytest.mark.parametrize(
    "other", ["name", "timestamp", "free_flow_time", "speed_limit", "avg_speed", "volume", "hour"]
)
def test_a_clear_name_wins_wherever_it_stands(other):
    assert weights(table(f"{other},travel_time", [8] * 3, TIMES), MAP) == TIMES
    assert weights(table(f"travel_time,{other}", TIMES, [8] * 3), MAP) == TIMES


@pytest.mark.parametrize(
    "names",
    [
        "travel_time,speed_kmh",
        "tt_am,tt_pm",
        "time,kph",
        "value,mean_tt",
        "mean_tt,median_tt",
        "time,avg",
        "time,Fahrzeit",
    ],
)
def test_two_that_fit_are_asked_about_whatever_they_hold(names):
    details = {
        refusal(weights, table(names, a, b), MAP) for a, b in [(TIMES, TIMES), ([8] * 3, TIMES)]
    }
    (detail,) = details
    assert all(words in detail for words in [*map(repr, names.split(",")), "`column`"])


def test_a_loose_match_is_asked_about():
    for name in ("link_ref", "LINKNO", "Road ID", "segment"):
        assert f"'id' or '{name}'" in refusal(weights, f"id,{name},tt\n1,2,5\n", MAP)
    assert "'travel_time_am' could be" in refusal(
        weights, table("travel_time_am,note", TIMES, "abc"), MAP
    )
    assert "'seg_no' could be the edge id" in refusal(weights, "seg_no,weight\n1,5\n", MAP)
    assert "`time_column`" in refusal(trips, "driver,edge,time,time_on_link\nd,1,8,45\n", MAP)
    assert "`x_column`" in refusal(fleet.traces, "van,time,lon_raw,lon_snapped,lat\n")
    assert "`time_column`" in refusal(fleet.traces, "van,gps_time,device_time,lon,lat\n")


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["45s", "83 sec", "100"], {}),
        (["0.75 min", "83 s", "100000 ms"], {}),
        (["40 km/h", "34.6988 km/h", "10 m/s"], {}),
        (["00:00:45.000", "0 days 00:01:23", "PT1M40S"], {}),
        (["45 s", "1m 23s", "1 min 40 s"], {}),
        (["0:45", "1:23", "1:40"], {"unit": "minutes"}),
    ],
)
def test_a_cell_may_state_its_unit(cells, options):
    assert weights(table("travel_time", cells), MAP, **options) == pytest.approx(TIMES, abs=0.01)
    if "km/h" not in cells[0]:
        text = table("tt,driver", cells, "aaa")
        assert [row[2] for row in trips(text, MAP, **options)] == pytest.approx(TIMES)


@pytest.mark.parametrize(
    ("cells", "options", "cause"),
    [
        (["0:45", "1:23", "1:40"], {}, "m:ss or h:mm"),
        (["1 min", "83", "2 min"], {}, "line 3: the value states no unit"),
        (["45 s", "35 km/h", "100 s"], {}, "mixes times and speeds"),
        (["45 s", "83 s", "100 s"], {"unit": "minutes"}, "the option `unit` says minutes"),
    ],
)
def test_cells_that_leave_doubt_are_refused(cells, options, cause):
    assert cause in refusal(weights, table("travel_time", cells), MAP, **options)


@given(st.integers(0, 99_999))
def test_a_clock_reads_as_its_seconds(seconds):
    cell = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    assert weights(table("duration", [cell] * 3), MAP) == [seconds] * 3


def test_a_time_of_day_is_no_trips_travel_time():
    text = "driver,edge,time\nd,1,08:00:00\n"
    assert trips_receipt(text, MAP)["dropped"] == {"bad_travel_time": 1}
    assert trips(text, MAP, time_column="time") == [(0, 0, 28_800)]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([0.75, 1.4, 1.7], "look like minutes"),
        ([0.0125, 0.023, 0.028], "look like hours"),
        ([45_000, 83_000, 100_000], "look like milliseconds"),
        ([40, 35, 36], "look like speeds"),
        ([1200, 900, 400], "look like counts"),
        ([1_772_352_000] * 3, "look like timestamps"),
        ([8, 8, 8], "look "),
    ],
)
def test_odd_values_warn_and_choose_nothing(values, words):
    assert weights(table("weight", values), MAP) == values
    assert warned(weights_receipt(table("weight", values), MAP), words)
    assert warned(trips_receipt(table("tt,driver", values, "abc"), MAP), words)


@given(st.lists(st.floats(0.9, 3), min_size=3, max_size=3))
def test_traffic_is_not_warned_of(slowdowns):
    assert weights_receipt(table("weight", MAP.baseline * slowdowns), MAP)["warnings"] == []


def test_few_edges_and_few_matches_are_warned_of():
    assert warned(weights_receipt("edge,tt\n1,45\n", MAP, missing="baseline"), "few edges: 1 of 3")
    text = "11,12,18\n" + "".join(f"{n},{n + 1},30\n" for n in range(100, 1100))
    receipt = weights_receipt(text, load(case("base.osm")).network, missing="baseline")
    assert warned(receipt, "1,000 of the 1,001 rows") and receipt["poor"]


def test_times_sent_as_counts_are_warned_of():
    assert warned(weights_receipt(table("travel_time", TIMES), MAP, counts=True), "takes counts")


LONG = "edge,day,hour,tt\n" + "".join(
    f"{edge},{day},{hour:02},{hour * edge + len(day)}\n"
    for edge in (1, 2, 3) for day in ("Mon", "Tuesday") for hour in (7, 8, 9)
)  # fmt: skip


def test_where_takes_any_value_of_a_column_and_all_columns():
    assert weights(LONG, MAP, where=["hour=8", "Day = mon"]) == [11, 19, 27]
    both = {"where": ["hour=7", "hour=8.0", "day=Mon"], "repeated": "mean"}
    assert weights(LONG, MAP, **both) == [10.5, 18, 25.5]
    receipt = weights_receipt(LONG, MAP, **both)
    assert (receipt["rows"], receipt["dropped"], receipt["poor"]) == (18, {"filtered": 12}, False)
    assert "matches the option `where`" in refusal(weights, LONG, MAP, where=["hour=3"])
    assert "no column 'week'" in refusal(weights, LONG, MAP, where=["week=3"])


def test_where_picks_trips_and_never_refuses_them():
    text = "driver,edge,tt,at\na,1,45,2026-03-01 08:00:00\nb,2,83,2026-03-01 09:00:00\n"
    assert trips(text, MAP, where=["at=2026-03-01T09:00"]) == [(0, 1, 83)]
    assert warned(trips_receipt(text, MAP, where=["driver=c"]), "that the option `where` keeps")


def test_speeds_are_averaged_as_times():
    text = table("speed_kmh", [20, 36, 36]) + "\n1,60"
    assert weights(text, MAP, repeated="mean")[0] == pytest.approx(60)


@pytest.mark.parametrize(
    ("name", "map_name", "options"),
    [
        ("weights.json", "edges.csv", {"column": "x"}),
        ("weights.json", "edges.csv", {"where": ["a=b"]}),
        ("weights.csv", "edges.csv", {"sheet": "x"}),
        ("town_flow.tntp", "town_net.tntp", {"delimiter": "tab"}),
        ("speeds.csv", "town.osm", {"format": "osrm", "edge_column": "1"}),
        ("speeds.csv", "town.osm", {"format": "osrm", "unit": "minutes"}),
        ("speeds.csv", "town.osm", {"format": "osrm", "column": "speed"}),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(name, map_name, options):
    detail = refusal(weights, fixture(name), load(fixture(map_name)).network, **options)
    assert f"`{list(options)[-1]}`" in detail


def test_what_a_spreadsheet_did_to_weights():
    assert weights(table("tt", TIMES) + "\nTotal,228\n#2,9\n", MAP) == TIMES
    assert "row of totals" in refusal(weights, table("tt", TIMES) + "\n,228", MAP)
    assert "scientific notation" in refusal(weights, "edge,tt\n1.23457E+11,5\n", MAP)
    assert weights(table("tt", TIMES).replace("\n", "\n-,(s)\n", 1), MAP) == TIMES
    odd = load("id,u,v\n#1,a,b\n#2,b,a\n").network
    assert weights("edge,tt\n#1,5\n#2,6\n", odd) == [5, 6]


def test_what_a_spreadsheet_did_to_trips():
    text = "driver,edge,tt\n,,min\n7,1.0,45\n7.0,2,83\n# checked,1,2\nTotal,3,128\n"
    assert trips(text, MAP) == [(0, 0, 45), (0, 1, 83)]
    receipt = trips_receipt(text + "1.2E+11,1,45\n#9,1,45\n", MAP)
    assert all(
        warned(receipt, w) for w in ("totals", "row of units", "count as one", "begin with #")
    )


@pytest.mark.parametrize("label", ["mean", "Total", "#ff0000"])
def test_a_value_that_looks_like_a_total_or_a_comment_is_data_where_rows_share_it(label):
    text = "kind,edge,tt\n" + "".join(f"{label},{n + 1},{time}\n" for n, time in enumerate(TIMES))
    assert weights(text, MAP) == TIMES


@pytest.mark.parametrize("header", ["delay_seconds", "TTI", "congestion_index"])
def test_a_delay_or_an_index_is_not_taken_for_a_time_in_silence(header):
    assert warned(weights_receipt(table(header, TIMES), MAP), "named like a delay or an index")
    assert not weights_receipt(table("time_with_delay", TIMES), MAP)["warnings"]


def test_times_of_day_are_warned_of_on_a_map_without_baselines():
    bare = load("id,u,v\n1,a,b\n2,b,c\n3,c,a\n").network
    assert warned(weights_receipt(table("time", ["08:15:00"] * 3), bare), "like times of day")
    assert not weights_receipt(table("time", ["00:01:15"] * 3), bare)["warnings"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("7", "leading zeros"), ("1,234", "thousands"), ("1 234", "thousands"),
        ('="007"', "marked as text"), ("'007", "marked as text"),
    ],
)  # fmt: skip
def test_what_a_spreadsheet_did_to_an_id_is_named(cell, cause):
    network = load("id,u,v,baseline\n007,a,b,40\n1234,b,c,40\n").network
    assert cause in refusal(weights, f"edge;weight\n{cell};45\n", network)
    assert warned(trips_receipt(f"driver;edge;travel_time\nx;{cell};45\n", network), cause)
    assert "would match" not in refusal(weights, "edge;weight\n8;45\n", network)
