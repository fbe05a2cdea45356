import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

import pytest

from veilroute.ledger.periods import period_bounds, period_of, periods_up_to, window_of
from veilroute.privacy.accounting import Budget

LENGTHS = ("hour", "day", "week", "month")
TICK = timedelta(microseconds=1)
# The zone, the period, a time within it, its start by that zone's clock, and its hours.
KNOWN = [
    ("UTC", "week", "2025-01-05T23:59:59Z", "2024-12-30T00:00Z", 168),
    ("UTC", "week", "2025-01-06T00:00:00Z", "2025-01-06T00:00Z", 168),
    ("UTC", "month", "2024-02-29T23:59:59.9Z", "2024-02-01T00:00Z", 29 * 24),
    ("Asia/Tokyo", "month", "2025-12-31T15:00Z", "2026-01-01T00:00+09:00", 31 * 24),
    ("Europe/Paris", "month", "2025-03-31T21:59Z", "2025-03-01T00:00+01:00", 31 * 24 - 1),
    ("Europe/Paris", "week", "2025-10-26T22:30Z", "2025-10-20T00:00+02:00", 169),
    ("Europe/Paris", "day", "2025-03-30T12:00Z", "2025-03-30T00:00+01:00", 23),
    ("Europe/Paris", "day", "2025-10-26T12:00Z", "2025-10-26T00:00+02:00", 25),
    ("Europe/Paris", "hour", "2025-10-26T02:30+02:00", "2025-10-26T02:00+02:00", 1),
    ("Europe/Paris", "hour", "2025-10-26T02:30+01:00", "2025-10-26T02:00+01:00", 1),
    ("Asia/Kolkata", "hour", "2025-06-01T08:10Z", "2025-06-01T13:00+05:30", 1),
    ("Asia/Kathmandu", "hour", "2025-06-01T08:10Z", "2025-06-01T13:00+05:45", 1),
    # Its clock moves by half an hour.
    ("Australia/Lord_Howe", "hour", "2025-10-05T02:40+11:00", "2025-10-05T02:30+11:00", 0.5),
    ("Australia/Lord_Howe", "hour", "2025-04-06T01:40+11:00", "2025-04-06T01:00+11:00", 1),
    ("Australia/Lord_Howe", "hour", "2025-04-06T01:40+10:30", "2025-04-06T01:30+10:30", 0.5),
    ("Australia/Lord_Howe", "day", "2025-04-06T12:00+10:30", "2025-04-06T00:00+11:00", 24.5),
    # Its clock is changed at 02:45.
    ("Pacific/Chatham", "hour", "2025-09-28T02:10+12:45", "2025-09-28T02:00+12:45", 0.75),
    # Midnight is skipped, or comes an hour late, or twice.
    ("America/Santiago", "day", "2025-09-07T12:00Z", "2025-09-07T01:00-03:00", 23),
    ("America/Santiago", "day", "2025-04-05T23:30-04:00", "2025-04-05T00:00-03:00", 25),
    ("America/Havana", "day", "2025-11-02T00:30-05:00", "2025-11-02T00:00-04:00", 25),
    # From 00:01 back to 23:01, from 23:30 on to 00:30, and over the whole of 30 December.
    ("America/St_Johns", "day", "2010-11-06T23:30-03:30", "2010-11-07T00:00-02:30", 25),
    ("America/Toronto", "day", "1919-03-31T00:40-04:00", "1919-03-31T00:30-04:00", 23.5),
    ("Pacific/Apia", "day", "2011-12-29T12:00-10:00", "2011-12-29T00:00-10:00", 24),
    ("Pacific/Apia", "week", "2011-12-31T12:00+14:00", "2011-12-26T00:00-10:00", 144),
]


def budget(length, zone):
    return Budget.create(1, period=length, timezone=zone)


@pytest.mark.parametrize(("zone", "length", "moment", "start", "hours"), KNOWN)
def test_periods_follow_the_clock(zone, length, moment, start, hours):
    moment, start = datetime.fromisoformat(moment), datetime.fromisoformat(start).astimezone(UTC)
    assert period_bounds(moment, budget(length, zone)) == (start, start + timedelta(hours=hours))
    assert period_of(moment, budget(length, zone)) == f"{start:%Y-%m-%dT%H:%M:%S}Z"


def test_a_budget_without_periods_has_no_bounds():
    assert period_bounds(datetime.now(UTC), Budget.create(1)) is None


def assert_partition(zone, length, around, chance):
    """Periods that follow one another meet, and all of a period's instants agree on it."""
    terms = budget(length, zone)
    periods = [period_bounds(around, terms)]
    assert periods[0][0] <= around < periods[0][1], (zone, length, around)
    for _ in range(2):
        before, after = periods[0][0] - TICK, periods[-1][1]
        periods = [period_bounds(before, terms), *periods, period_bounds(after, terms)]
    assert all(one[1] == other[0] for one, other in pairwise(periods)), (zone, length, around)
    for start, end in periods:
        for moment in (start, start + (end - TICK - start) * chance.random(), end - TICK):
            assert period_bounds(moment, terms) == (start, end), (zone, length, moment)


def a_change_of_clock(zone, chance):
    """The hour before one, if the clock is changed in the year after a random start."""
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(days=70 * 365 * chance.random())
    offset = moment.astimezone(ZoneInfo(zone)).utcoffset()
    for step in (timedelta(days=14), timedelta(days=1), timedelta(hours=1)):
        for _ in range(26):
            if (moment + step).astimezone(ZoneInfo(zone)).utcoffset() == offset:
                moment += step
    return moment


def test_periods_partition_time_in_every_zone():
    chance = random.Random(24)
    moments = [(zone, datetime.fromisoformat(moment)) for zone, _, moment, _, _ in KNOWN]
    zones = sorted(available_timezones() - {"localtime"})
    moments += [(zone, a_change_of_clock(zone, chance)) for zone in zones]
    for zone, moment in moments:
        for length in LENGTHS:
            assert_partition(zone, length, moment, chance)


@pytest.mark.parametrize(
    ("zone", "length", "size", "moment", "start", "count"),
    [
        ("UTC", "day", 7, "2025-01-05T23:59:59Z", "2024-12-30T00:00Z", 7),
        ("Asia/Tokyo", "day", 7, "2025-01-05T15:00Z", "2025-01-06T00:00+09:00", 7),
        ("UTC", "month", 3, "2025-06-30T12:00Z", "2025-04-01T00:00Z", 3),
        ("UTC", "month", 12, "2025-12-31T12:00Z", "2025-01-01T00:00Z", 12),
        ("Europe/Paris", "hour", 24, "2025-10-26T12:00Z", "2025-10-26T00:00+02:00", 25),
        ("Europe/Paris", "hour", 2, "2025-03-30T03:30+02:00", "2025-03-30T03:00+02:00", 1),
        ("Europe/Paris", "hour", 1, "2025-10-26T02:30+01:00", "2025-10-26T02:00+01:00", 1),
        ("Asia/Kolkata", "hour", 168, "2025-06-01T08:10Z", "2025-05-26T00:00+05:30", 168),
    ],
)
def test_a_window_follows_the_local_calendar(zone, length, size, moment, start, count):
    terms = budget(length, zone)
    window = window_of(datetime.fromisoformat(moment), size, terms)
    assert (window[0], len(window)) == (datetime.fromisoformat(start), count)
    assert periods_up_to(window[-1], count, terms) == window


@pytest.mark.parametrize("size", [2, 3])
def test_each_period_is_in_one_window_where_clocks_are_changed(size):
    for zone, length, moment, *_ in [*KNOWN, ("Antarctica/Troll", "hour", "2025-10-26T03:00Z")]:
        terms = budget(length, zone)
        for start in periods_up_to(datetime.fromisoformat(moment) + timedelta(hours=2), 6, terms):
            window = window_of(start, size, terms)
            assert start in window
            assert all(window_of(other, size, terms) == window for other in window)
