"""Periods of observation, by the clock of the budget's zone. Each instant lies in exactly one.

A day starts when the clock first shows its date, a week on Monday and a month on the first. An
hour starts when the clock shows a whole hour, or is changed: so a repeated hour is two periods.
A period is named by its start in UTC, so that names sort.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from itertools import islice
from zoneinfo import ZoneInfo

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.privacy.accounting import Budget, Period

# While the clock is not changed. A month's are those of the longest.
SECONDS = {"hour": 3600, "day": 86_400, "week": 604_800, "month": 31 * 86_400}
_SECOND = timedelta(seconds=1)
_HOUR = timedelta(hours=1)
# How far a zone's new rules may move its clock, the likeliest first.
_REVISIONS_MINUTES = sorted(range(-180, 181, 15), key=abs)


def period_bounds(moment: datetime, budget: Budget) -> tuple[datetime, datetime] | None:
    """The start and the end, in UTC, of the period that holds `moment`. The end is not in it."""
    if budget.period is None:
        return None
    zone, moment = ZoneInfo(budget.timezone), moment.astimezone(UTC).replace(microsecond=0)
    if budget.period == "hour":
        return _hour(moment, zone)
    first = _first_day(moment.astimezone(zone).date(), budget.period)
    # A clock that is put back over midnight shows a date whose period has ended.
    while (end := _day_start(following := _following(first, budget.period), zone)) <= moment:
        first = following
    return _day_start(first, zone), end


def periods_between(
    start: datetime, end: datetime, budget: Budget
) -> list[tuple[datetime, datetime]]:
    """The bounds of each period that starts in [start, end)."""
    found = list(islice(_periods_from(start, end, budget), limits.MAX_PERIODS + 1))
    if len(found) > limits.MAX_PERIODS:
        raise InvalidInput(f"The range holds more than {limits.MAX_PERIODS:,} periods.")
    return found


def periods_up_to(moment: datetime, count: int, budget: Budget) -> list[datetime]:
    """The starts of this many periods in a row, the last of which holds `moment`."""
    starts: list[datetime] = []
    while len(starts) < count and (bounds := period_bounds(moment, budget)):
        starts.append(bounds[0])
        moment = bounds[0] - _SECOND
    return starts[::-1]


def window_of(moment: datetime, length: int, budget: Budget) -> list[datetime]:
    """The starts of the periods in the window that holds `moment`.

    Windows of `length` periods tile the local calendar from Monday, 1 January of the year 1. So
    24 hours are a day, 7 days run from Monday to Sunday, and 3 months are a quarter. A window of
    hours has one more or one fewer where the clock is changed.
    """
    if length == 1 or budget.period is None:
        return periods_up_to(moment, 1, budget)
    zone, unit = ZoneInfo(budget.timezone), budget.period
    clock = moment.astimezone(zone).replace(tzinfo=None)
    if unit == "month":
        number = (clock.year - 1) * 12 + clock.month - 1
    else:
        number = (clock - datetime.min) // timedelta(seconds=SECONDS[unit])

    def start_of(number: int) -> datetime:
        if unit == "month":
            return _first_showing(datetime(number // 12 + 1, number % 12 + 1, 1), zone)
        return _first_showing(datetime.min + number * timedelta(seconds=SECONDS[unit]), zone)

    first = number - number % length
    # A clock that is put back can show a time whose window has ended.
    while (end := start_of(first + length)) <= moment:
        first += length
    return [start for start, _ in _periods_from(start_of(first), end, budget)]


def period_of(moment: datetime, budget: Budget) -> str | None:
    bounds = period_bounds(moment, budget)
    return period_name(bounds[0]) if bounds else None


def period_name(start: datetime) -> str:
    return start.astimezone(UTC).isoformat().replace("+00:00", "Z")


def could_start_period(start: datetime, budget: Budget) -> bool:
    """A charge keeps the name of its period, though the rules of a zone may be revised later."""
    revisions = [0] if budget.timezone == "UTC" else _REVISIONS_MINUTES
    moments = (start.astimezone(UTC) + timedelta(minutes=minutes) for minutes in revisions)
    return any(period_of(moment, budget) == period_name(moment) for moment in moments)


def _periods_from(
    start: datetime, end: datetime, budget: Budget
) -> Iterator[tuple[datetime, datetime]]:
    bounds = period_bounds(start, budget)
    while bounds and bounds[0] < end:
        if bounds[0] >= start:
            yield bounds
        bounds = period_bounds(bounds[1], budget)


def _hour(moment: datetime, zone: ZoneInfo) -> tuple[datetime, datetime]:
    clock = moment.astimezone(zone)

    def has_same_offset(other: datetime) -> bool:
        return other.astimezone(zone).utcoffset() == clock.utcoffset()

    whole = moment - timedelta(minutes=clock.minute, seconds=clock.second)
    return (
        _first_second(whole, moment, has_same_offset),
        _first_second(moment, whole + _HOUR, lambda other: not has_same_offset(other)),
    )


def _first_day(day: date, length: Period) -> date:
    if length == "month":
        return day.replace(day=1)
    return day - timedelta(days=day.weekday()) if length == "week" else day


def _following(first: date, length: Period) -> date:
    return _first_day(first + timedelta(seconds=SECONDS[length]), length)


def _day_start(day: date, zone: ZoneInfo) -> datetime:
    return _first_showing(datetime.combine(day, time()), zone)


def _first_showing(clock: datetime, zone: ZoneInfo) -> datetime:
    """When the zone's clock first shows this time, or a later one."""

    def has_reached(moment: datetime) -> bool:
        return moment.astimezone(zone).replace(tzinfo=None) >= clock

    # They differ where that time is repeated or skipped.
    usual, other = (clock.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    return _first_second(min(usual, other), usual, has_reached)


def _first_second(low: datetime, high: datetime, holds: Callable[[datetime], bool]) -> datetime:
    """From which on `holds` is true; `high` if there is none before it."""
    seconds = range((high - low) // _SECOND)
    return low + _SECOND * bisect_left(seconds, True, key=lambda s: holds(low + _SECOND * s))
