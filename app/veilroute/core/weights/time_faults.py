"""Why a row's time refuses a file of weights. The reasons are those that drop a row of trips."""

from veilroute.core.receipts.advice.times import ADVICE
from veilroute.formats.tables.table import Origin
from veilroute.graph.arrays import Bools

_CAUSES = {
    "ambiguous_date": "the day, the month or the year could come first. Set the option "
    "`date_order`.",
    "ambiguous_time": "the time is a number that could be read in several ways. Set the option "
    "`time_format` to %H%M or %H%M%S, or `time_origin` to midnight for seconds.",
    "ambiguous_zone": "the zone's abbreviation has several meanings. Set the option `timezone`.",
    "bad_date": "the date cannot be read. Check the options `date_column` and `date_order`.",
    "bad_time": "expected a slot's number, or a time such as 2026-03-02T08:15. If another "
    "column holds it, name that with the option `slot_column`. For times that are written in "
    "another way, set `time_format`.",
    "bad_zone": "the time zone is unknown. Expected one such as Europe/Paris, CET or +01:00.",
    "no_date": "the time of day needs a date to find its slot. Set the option `date_column`, or "
    "`date`.",
    "other_time_format": "the time does not fit the option `time_format`.",
    "relative_time": "the number is no slot's, and too small for a Unix time. If it counts from a "
    "start, set the option `time_origin`; if it is a time of day, set `time_format`.",
    "repeated_hour": "the local time came twice, as the clocks went back, and its slot or period "
    "depends on which is meant. Set the option `repeated_hour`, or give the times their offsets.",
}


def refuse_times(origin: Origin, faults: dict[str, Bools]) -> None:
    for reason, cause in _CAUSES.items():
        if (rows := faults[reason]).any():
            asked = {"option": option} if (option := ADVICE[reason].option) else {}
            raise origin.error(int(rows.argmax()), cause, **asked)
