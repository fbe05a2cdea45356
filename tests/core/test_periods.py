"""A row that states its time counts only in the period that holds that time."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from tests.formats.reading import (
    read_trips,
    read_weights,
    refusal,
    told,
    triangle,
    warned,
    weights,
    weights_receipt,
)
from tests.formats.typed import parquet, xlsx
from tests.support.maps import fleet
from tests.support.neighbours import decode_in_this_process
from veilroute.core.spec import Period
from veilroute.privacy.slots import Slots

PARIS = ZoneInfo("Europe/Paris")
START = int(datetime(2026, 3, 2, tzinfo=PARIS).timestamp())
DAY = Period(START, START + 86_400, "Europe/Paris")
VANS = fleet.fleet(4)
POINT_COUNT = sum(map(len, VANS.values()))
MAP = triangle()


def shifted(days):
    return {
        f"{who}+{days}": [(t + 86_400 * days, x, y) for t, x, y in own] for who, own in VANS.items()
    }


@pytest.mark.parametrize("form", [fleet.as_csv, fleet.as_geojson, fleet.as_gpx_zip])
def test_a_rolling_window_of_gps_gives_only_its_periods_rows(form):
    by_owner, receipt = fleet.traces(form(shifted(-1) | VANS | shifted(1)), period=DAY)
    assert by_owner == fleet.traces(form(VANS))[0] and receipt["contributors"] == 4
    assert receipt["dropped"] == {"outside_period": 2 * POINT_COUNT}
    assert warned(receipt, "from 2026-03-02T00:00+01:00 to 2026-03-03T00:00+01:00")


def test_a_drive_across_the_end_is_cut_before_it_is_matched():
    end = int(fleet.START) + 150
    within = {who: [point for point in own if point[0] < end] for who, own in VANS.items()}
    by_owner = fleet.traces(fleet.as_csv(VANS), period=Period(end - 3600, end))[0]
    assert by_owner == fleet.traces(fleet.as_csv(within))[0] != fleet.traces(fleet.as_csv(VANS))[0]


def test_the_period_is_the_first_reason():
    dropped = fleet.traces(f"van,time,lon,lat\nx,{START - 1},0,0\n", period=DAY)[1]["dropped"]
    assert dropped == {"outside_period": 1}


def test_gps_that_counts_from_the_start_of_a_drive_is_trusted_unless_it_has_a_date():
    def counted(t):
        return t - fleet.START

    receipt = fleet.traces(fleet.as_csv(VANS, time=counted), period=DAY)[1]
    assert receipt["rows_used"] == POINT_COUNT and warned(receipt, "taken on trust")
    for day, used in (("2026-03-02", POINT_COUNT), ("2026-03-03", 0)):
        body = fleet.as_csv(VANS, "van,date,time,lon,lat", lambda t, day=day: f"{day},{counted(t)}")
        receipt = fleet.traces(body, period=DAY)[1]
        assert receipt["rows_used"] == used and not warned(receipt, "taken on trust")


INSIDE, OUTSIDE, TRUSTED = None, "outside_period", "trusted"
TIMES = [
    ("2026-03-02 00:00:00", INSIDE), ("2026-03-02 23:59:59.9", INSIDE), (str(START), INSIDE),
    ("2026-03-01T23:00:00Z", INSIDE), ("2026-03-02", INSIDE), ("02.03.2026", INSIDE),
    ("20260302", INSIDE), ("2026-03-01 23:59:59", OUTSIDE), ("2026-03-03 00:00:00", OUTSIDE),
    ("2026-03-02T23:00:00Z", OUTSIDE), (str(START - 1), OUTSIDE), ("2026-03-03", OUTSIDE),
    ("20260301", OUTSIDE), ("1970-01-01T00:00:15Z", OUTSIDE), ("13/03/2026", OUTSIDE),
    ("02/03/2026 08:00", "ambiguous_date"), ("02/03/2026", "ambiguous_date"),
    ("2 March 2026", INSIDE), ("2 Brumaire 2026", "bad_time"), ("2026-02-30 08:00", "bad_time"),
    ("", TRUSTED), ("08:15", TRUSTED), ("Monday", TRUSTED), ("8", TRUSTED),
]  # fmt: skip


@pytest.mark.parametrize("column", ["entered_at", "date"])
@pytest.mark.parametrize(("cell", "fate"), TIMES)
def test_a_trips_row(cell, fate, column):
    receipt = told(read_trips(f"driver,edge,tt,{column}\nx,1,45,{cell}\n", MAP, period=DAY)[0])
    assert receipt["dropped"] == ({} if fate in (INSIDE, TRUSTED) else {fate: 1})
    assert warned(receipt, "taken on trust") == (fate == TRUSTED)


@pytest.mark.parametrize(("cell", "fate"), TIMES)
def test_a_row_of_weights(cell, fate):
    body = f"edge,timestamp,weight\n1,{cell},50\n2,{START},60\n"
    if fate in ("ambiguous_date", "bad_time"):
        assert "line 2" in refusal(weights, body, MAP, period=DAY, missing="baseline")
        return
    read = read_weights(body, MAP, period=DAY, missing="baseline")
    assert read.secret[0] == (MAP.baseline[0] if fate == OUTSIDE else 50)
    assert told(read)["dropped"] == ({OUTSIDE: 1} if fate == OUTSIDE else {})


def test_a_date_beside_a_time_of_day_is_exact():
    hour = Period(START + 8 * 3600, START + 9 * 3600, "Europe/Paris")
    rows = "x,1,45,2026-03-02,08:59\nx,1,45,2026-03-02,09:00\nx,1,45,2026-03-03,08:30\n"
    receipt = told(read_trips("driver,edge,tt,date,time\n" + rows, MAP, period=hour)[0])
    assert receipt["first_dropped"] == {OUTSIDE: [3, 4]}


@pytest.mark.parametrize(
    "period", [Period(START, START + 3600), Period(START + 3600, START + 90_000)]
)
def test_a_day_that_could_count_in_several_periods_draws_a_warning(period):
    body = "driver,edge,tt,date\nx,1,45,2026-03-02\n"
    receipt = told(read_trips(body, MAP, period=period, timezone="Europe/Paris")[0])
    assert receipt["rows_used"] == 1 and warned(receipt, "only a day")


def test_typed_dates(monkeypatch):
    decode_in_this_process(monkeypatch)
    days = [date(2026, 3, 1), date(2026, 3, 2)]
    columns = {"driver": ["x", "y"], "edge": [1, 1], "tt": [45, 45], "date": days}
    for body in (parquet(columns), xlsx([list(columns), *zip(*columns.values(), strict=True)])):
        assert told(read_trips(body, MAP, period=DAY)[0])["first_dropped"] == {OUTSIDE: [2]}


def test_another_column_of_times_is_pointed_out_and_can_be_named():
    body = "driver,edge,tt,seen_at\nx,1,45,03/02/2026 08:00\n"
    assert warned(told(read_trips(body, MAP, period=DAY)[0]), "If 'seen_at' says when")
    for order, dropped in (("mdy", {}), ("dmy", {OUTSIDE: 1})):
        read = read_trips(body, MAP, period=DAY, entered_at_column="seen_at", date_order=order)[0]
        assert told(read)["dropped"] == dropped
    assert "does not apply" in refusal(read_trips, body, MAP, period=DAY, date_order="dmy")
    assert "does not apply" in refusal(
        weights, "edge,weight\n1,5\n", MAP, period=DAY, timezone="UTC"
    )


def test_a_long_table_fills_slots_from_its_period_alone():
    rows = [f"1,2026-03-0{day} 08:10,{10 * day}" for day in (1, 2, 3)]
    body, slots = "\n".join(["edge,timestamp,weight", *rows]), Slots("day", 60, "Europe/Paris")
    for period, mean in ((DAY, 20), (Period(START, START + 2 * 86_400), 25)):
        assert weights(body, MAP, slots=slots, period=period, missing="baseline")[8 * 3] == mean


def test_a_slots_number_does_not_hide_a_rows_date():
    body = "edge,hour,timestamp,weight\n1,8,2026-03-01 08:00,50\n2,8,2026-03-02 08:00,60\n"
    for named in ({}, {"slot_column": "hour"}):
        options = {"slots": Slots("day"), "period": DAY, "missing": "baseline", **named}
        assert weights_receipt(body, MAP, **options)["dropped"] == {OUTSIDE: 1}


def test_a_column_called_time_may_hold_the_weights():
    receipt = weights_receipt("edge,time\n1,1950 s\n2,60 s\n3,70 s\n", MAP, period=DAY)
    assert receipt["dropped"] == {} and not warned(receipt, "trust")


def test_weights_say_when_the_period_is_why_they_are_missing():
    body = "edge,date,weight\n1,2026-03-01,50\n"
    assert "Check `observed_at`" in refusal(weights, body, MAP, period=DAY, missing="baseline")
    assert "outside the period" in refusal(weights, body + "2,2026-03-02,60\n", MAP, period=DAY)
