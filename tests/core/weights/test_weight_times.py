"""The times of weights and trips: the week's first day, dates beside times, and summer time."""

import json

import numpy as np
import pytest

from tests.formats.reading import read_trips, read_weights, refusal, told, warned
from tests.support.cases import case, case_map
from tests.support.maps.graphs import network_of
from tests.support.neighbours import decode_in_this_process
from veilroute.core.spec import Period
from veilroute.privacy.slots import Slots

ROAD = network_of(2, [(0, 1)], True, baseline=np.array([5.0]))
DAYS, HOURS = Slots("week", 1440), Slots("week", 60, "Europe/Paris")
DAY_OF_HOURS = Slots("day", 60, "Europe/Paris")
TUESDAY_AT_8 = 32
# 02:00 to 03:00 in Paris comes for the second time.
CHANGE = 1_792_890_000


def read(body, slots=HOURS, on=ROAD, **options):
    """The slots that differ from the baseline, and the receipt."""
    found = read_weights(body, on, slots=slots, missing="baseline", **options)
    return {at: value for at, value in enumerate(found.secret) if value != 5}, told(found)


def test_a_week_of_speeds_from_sunday():
    body, slots, line = case("s5-week-from-sunday.csv"), Slots("week", 5), case_map("s5-line.osm")
    direct = line.edge_ids.index("2_3_4")
    for options, seconds in (({}, 48), ({"week_starts": "sunday"}, 144)):
        found = read_weights(body, line, slots=slots, missing="baseline", **options)
        monday = found.secret.reshape(slots.count, -1)[8 * 12 + 3, direct]
        assert round(monday) == seconds and warned(told(found), "`week_starts`") == (not options)


@pytest.mark.parametrize(
    "body",
    [
        "edge,0,1,2,3,4,5,6\n0,9,5,5,5,5,5,5",
        "edge,slot,weight\n0,0,9",
        json.dumps({"weights": {"0": [9, 5, 5, 5, 5, 5, 5]}}),
    ],
)
def test_numbered_slots_do_not_say_when_the_week_starts(body):
    for day, slot in ((None, 0), ("monday", 0), ("sunday", 6)):
        values, receipt = read(body, DAYS, week_starts=day)
        assert values == {slot: 9} and warned(receipt, "`week_starts`") == (day is None)


def test_named_days_need_no_option():
    names = [f"{day} 00:00" for day in ("Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat")]
    body = f"edge,{','.join(names)}\n0,9,5,5,5,5,5,5"
    values, receipt = read(body, DAYS)
    assert values == {6: 9} and not warned(receipt, "week")
    dated = "edge,timestamp,weight\n0,2026-03-02 08:00,9"
    for text, slots in ((body, DAYS), (dated, DAYS), (dated, DAY_OF_HOURS), (dated, None)):
        assert "`week_starts` does not apply" in refusal(read, text, slots, week_starts="sunday")


@pytest.mark.parametrize(
    ("names", "cells", "options"),
    [
        ("timestamp", "3 Mar 2026 8:15 AM", {}),
        ("Timestamp (UTC)", "2026-03-03 07:15", {}),
        ("date,time", "2026-03-03,08:15:00.000000", {}),
        ("date,time", "20260303,081500", {}),
        ("date,time", "20260303,0815", {}),
        ("date,time", "20260303,815", {"time_format": "%H%M"}),
        ("jour,time", "26-03-03,08:15", {"date_column": "jour", "date_order": "ymd"}),
        ("time", "08:15", {"date": "2026-03-03"}),
        ("timestamp", "900", {"time_origin": "2026-03-03T08:00"}),
        ("tz,timestamp", "-05:00,2026-03-03 02:15", {"zone_column": "tz"}),
    ],
)
def test_trips_and_weights_read_times_alike(names, cells, options):
    values, receipt = read(f"edge,{names},weight\n0,{cells},9", **options)
    assert values == {TUESDAY_AT_8: 9} and not warned(receipt, "changed nothing")
    body = f"driver,edge,{names},travel_time\nx,0,{cells},9"
    entered_at = read_trips(body, ROAD, slots=HOURS, **options)[1][-1]
    assert HOURS.at_seconds(entered_at).tolist() == [TUESDAY_AT_8]


@pytest.mark.parametrize(
    ("names", "cells"),
    [("day,time", "Tuesday,08:15"), ("date,hour", "2026-03-03,8"), ("weekday,hour", "Tue,8")],
)
def test_a_day_beside_an_hour(names, cells):
    values, receipt = read(f"edge,{names},weight\n0,{cells},9")
    assert values == {TUESDAY_AT_8: 9} and not warned(receipt, "`week_starts`")


def test_times_of_day(monkeypatch):
    decode_in_this_process(monkeypatch)
    body, street = case("p2-time-of-day.parquet"), case_map("street.osm")
    found = read_weights(body, street, slots=DAY_OF_HOURS, missing="baseline")
    assert found.secret.reshape(24, -1)[0, street.edge_ids.index("1_2")] == 50
    assert told(found)["rows_used"] == 24
    body = "edge,time,weight\n0,8:15 PM,9"
    assert read(body, DAY_OF_HOURS)[0] == {20: 9} and "needs a date" in refusal(read, body)
    assert warned(read(body, DAY_OF_HOURS, timezone="UTC")[1], "in the slots' zone")
    assert read(body, DAY_OF_HOURS, timezone="UTC", date="2026-07-01")[0] == {22: 9}


def test_the_repeated_hour_costs_a_row_only_where_it_matters():
    weights = "edge,timestamp,weight\n0,2026-10-25 02:30,8\n0,2026-10-25 02:30,10"
    trips = "driver,edge,travel_time,entered_at\nx,0,9,2026-10-25 02:30"

    def dropped(**terms):
        return told(read_trips(trips, ROAD, timezone="Europe/Paris", **terms)[0])["dropped"]

    day, hour = Period(CHANGE - 7200, CHANGE + 7200), Period(CHANGE, CHANGE + 3600)
    assert read(weights, DAY_OF_HOURS, period=day)[0] == {2: 9}
    assert dropped(slots=HOURS, period=day) == dropped(period=hour, repeated_hour="second") == {}
    assert dropped(slots=Slots("day")) == dropped(period=hour) == {"repeated_hour": 1}
    assert dropped(period=Period(0, 3600)) == {"outside_period": 1}
    assert "`repeated_hour`" in refusal(read, weights, DAY_OF_HOURS, period=hour)


def test_the_skipped_hour_is_read_as_the_next_and_told():
    values, receipt = read("edge,timestamp,weight\n0,2026-03-29 02:30,9", DAY_OF_HOURS)
    assert values == {3: 9} and warned(receipt, "skip in spring")
