"""Whole files of GPS with odd clocks: their times on edges, and what the receipt says."""

import csv
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest

from tests.formats.reading import refusal, warned, zipped
from tests.formats.typed import parquet
from tests.support.cases import PARIS, POINT_COUNT, TOTAL_SECONDS, case, read_case
from tests.support.maps import fleet
from tests.support.neighbours import decode_in_this_process
from veilroute.core.spec import Period

HHMMSS, CLOCKS = case("s1-time-hhmmss.csv"), case("f11-clock-only.csv")
OFFSETS = case("f5-start-day-and-offset.csv")
FIRST_TIME = "2026-03-02T07:17:40Z"
VANS = fleet.fleet(2)
POINTS = sum(map(len, VANS.values()))


def assert_three_vans(body, **options):
    receipt, _, _, seconds, _ = read_case(body, **options)
    assert receipt["rows_used"] == POINT_COUNT
    assert seconds.sum() == pytest.approx(TOTAL_SECONDS, abs=1)
    return receipt


@pytest.mark.parametrize("slots", [None, PARIS])
@pytest.mark.parametrize("has_zeros", [True, False])
def test_hhmmss_beside_a_date(slots, has_zeros):
    body = HHMMSS if has_zeros else HHMMSS.replace(b"302,0", b"302,")
    receipt = assert_three_vans(body, slots=slots, timezone="UTC")
    assert receipt["first_time"] == FIRST_TIME
    assert warned(receipt, "82144 were read as 08:21:44") != has_zeros


def test_typed_dates_and_times(monkeypatch):
    decode_in_this_process(monkeypatch)
    rows = list(csv.DictReader(HHMMSS.decode().splitlines()))
    cells = {name: [row[name] for row in rows] for name in rows[0]}
    moments = [datetime.fromisoformat(f"{row['date']}T{row['time']}") for row in rows]
    typed = {"date": [each.date() for each in moments], "time": [each.time() for each in moments]}
    whole = {name: pa.array(cells[name]).cast(pa.int32()) for name in typed}
    for columns in (typed, whole):
        receipt = assert_three_vans(parquet(cells | columns), timezone="UTC")
        assert receipt["first_time"] == FIRST_TIME
    receipt = read_case(case("p1-spark-int96.parquet"), "street.osm")[0]
    assert receipt["first_time"] == "2026-03-02T13:15:00Z"


def test_counts_that_could_be_clocks_draw_a_warning():
    body = HHMMSS.replace(b"20260302,0", b"2026-03-02,")
    assert warned(read_case(body, slots=None)[0], "`time_format` to %H%M%S")
    assert_three_vans(body, slots=None, time_format="%H%M%S")
    seconds = fleet.as_csv(VANS, "van,date,time,lon,lat", lambda t: f"2026-03-02,{t % 86_400:.0f}")
    by_owner, receipt = fleet.traces(seconds)
    assert receipt["rows_used"] == POINTS and not warned(receipt, "`time_format`")
    assert np.allclose(np.vstack(by_owner), np.vstack(fleet.traces(fleet.as_csv(VANS))[0]))


def test_times_of_day_ask_for_their_date():
    receipt = read_case(CLOCKS)[0]
    assert receipt["dropped"] == {"no_date": POINT_COUNT} and warned(receipt, "option `date`")
    assert assert_three_vans(CLOCKS, date="2026-03-02", timezone="UTC")["first_time"] == FIRST_TIME


def test_a_date_in_six_digits_asks_for_its_order():
    body = HHMMSS.replace(b"20260302", b"260302")
    assert read_case(body)[0]["dropped"] == {"ambiguous_date": POINT_COUNT}
    assert assert_three_vans(body, date_order="ymd", timezone="UTC")["first_time"] == FIRST_TIME


def test_times_that_count_from_each_trips_start():
    receipt = read_case(OFFSETS, contributor_column="VehId")[0]
    assert receipt["dropped"] == {"relative_time": POINT_COUNT} and warned(receipt, "`time_origin`")
    receipt = assert_three_vans(
        OFFSETS, contributor_column="VehId", time_origin="2026-03-01T00:00Z"
    )
    assert receipt["first_time"] == FIRST_TIME and receipt["columns"]["start"] == "DayNum"


def test_one_persons_trips_from_zero_do_not_fold():
    rows = [line.split(",") for line in OFFSETS.decode().splitlines()[1:]]
    body = "trip_start,driver,time_ms,lat,lon\n" + "".join(
        f"2026-03-02 {int(trip) - 700}:00Z,ann,{ms},{lat},{lon}\n"
        for _, _, trip, ms, lat, lon, _ in rows
    )
    receipt = read_case(body, slots=None)[0]
    assert warned(receipt, "If the times count from 'trip_start'") and warned(receipt, "mixed up")
    assert_three_vans(body, slots=None, trip_column="trip_start")
    receipt = assert_three_vans(body, start_column="trip_start")
    assert receipt["first_time"] == "2026-03-02T01:00:00Z" and not warned(receipt, "start")
    hour = Period(1_772_413_200, 1_772_416_800)
    assert read_case(body, period=hour, start_column="trip_start")[0]["rows_used"] == 53
    assert "needs `start_column`" in refusal(read_case, body, start_unit="days")


def test_gpx_is_in_utc_unless_the_option_says_otherwise():
    body = case("s4-gpx-without-zone.gpx")
    for options, hour in (({}, "08"), ({"timezone": "Europe/Paris"}, "07")):
        receipt = read_case(body, **options)[0]
        assert receipt["first_time"] == f"2026-03-02T{hour}:21:44Z" and not warned(receipt, "zone")


@pytest.mark.parametrize("names", ["date,time_utc", "Date,GMT Time", "UTC DATE,UTC TIME"])
def test_the_option_wins_over_the_header_and_says_so(names):
    body = HHMMSS.replace(b"date,time", names.encode())
    receipt = read_case(body)[0]
    assert receipt["first_time"] == FIRST_TIME and not warned(receipt, "zone")
    receipt = read_case(body, timezone="Europe/Paris")[0]
    assert receipt["first_time"] == "2026-03-02T06:17:40Z" and warned(receipt, "as `timezone` asks")


def test_a_column_of_zones_is_pointed_out_and_can_be_named():
    body = HHMMSS.replace(b"date,", b"tz,date,").replace(b"20260302", b"Europe/Lisbon,20260302")
    assert warned(read_case(body)[0], "in the zone of 'tz'")
    assert read_case(body, zone_column="tz")[0]["first_time"] == FIRST_TIME


def test_a_drive_does_not_fold_in_the_hour_that_repeats():
    change, zone = 1_792_890_000, ZoneInfo("Europe/Paris")
    own = next(iter(VANS.values()))
    both = {"van": [(t - own[0][0] + change + at, x, y) for at in (-3000, 600) for t, x, y in own]}

    def local(form):
        body = fleet.as_csv(both, time=lambda t: datetime.fromtimestamp(t, zone).strftime(form))
        return fleet.traces(body, timezone=zone.key)[1]

    assert local("%F %T")["dropped"] == {"repeated_hour": 2 * len(own)}
    assert warned(local("%F %T"), "`repeated_hour`") and local("%F %T %Z")["dropped"] == {}


def test_the_time_of_the_poll_beside_the_vehicles():
    body = case("s6-poll-time-beside-vehicle-time.csv")
    assert warned(read_case(body)[0], "read as the time, and not 'vehicle_timestamp'")
    assert not warned(assert_three_vans(body, time_column="vehicle_timestamp"), "and not")


@pytest.mark.parametrize(
    ("chosen", "other", "is_rival"),
    [
        *(("time", name, True) for name in ("fixTime", "received_at", "servertime", "position_dt")),
        ("gps_time", "server_time", False),
        *(
            ("time", name, False)
            for name in ("time_zone", "idle_time", "time_since_fix", "gps_lat2")
        ),
    ],
)
def test_which_columns_are_rivals(chosen, other, is_rival):
    receipt = fleet.traces(f"van,{other},{chosen},lon,lat\n")[1]
    assert receipt["columns"]["time"] == chosen and warned(receipt, f"not '{other}'") == is_rival


@pytest.mark.parametrize(
    "option", [{"date": "2026-03-02"}, {"date_order": "ymd"}, {"time_origin": "2026-03-02"}]
)
def test_an_option_that_changed_nothing_is_named(option):
    body = f"van,time,lon,lat\nx,{FIRST_TIME},0,0\n"
    assert warned(fleet.traces(body, **option)[1], f"`{next(iter(option))}` changed nothing")


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ('"15,000"', "`decimal`"),
        ("46083.348426", "`time_unit` to days"),
        ("1.77244E+09", "rounded"),
    ],
)
def test_what_a_spreadsheet_did_to_a_time_is_pointed_out(cell, words):
    assert warned(fleet.traces(f"van,time,lon,lat\nx,{cell},0,0\n")[1], words)


def test_the_date_in_a_files_name():
    receipt = assert_three_vans(
        zipped({"fleet/2026-03-02/vans.csv": CLOCKS}), date_column="file", timezone="UTC"
    )
    assert receipt["first_time"] == FIRST_TIME


def test_a_loggers_file():
    body = case("f6-hemisphere-letters.csv")
    receipt = read_case(body, contributor_column="file", timezone="UTC")[0]
    assert (receipt["rows_used"], receipt["first_time"]) == (53, "2026-03-02T08:21:44Z")
    other = body.replace(b"INDEX,TAG", b"n,kind")
    assert read_case(other, contributor_column="file")[0]["dropped"] == {"ambiguous_date": 53}
    receipt = read_case(other, contributor_column="file", date_order="ymd", timezone="UTC")[0]
    assert receipt["first_time"] == "2026-03-02T08:21:44Z"
