"""What a cell says about a time, and why that may not be enough."""

import math
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints

# Whole microseconds are exact in a double until the year 2255.
SECOND_US = 10**6
DAY_S = 86_400
DAY_US = DAY_S * SECOND_US
# An earlier time counts from the start of a drive or a day, and so names no slot or period.
EARLIEST_DATED_S = 1e8
LATEST_S = 1e11
_EPOCH = date(1970, 1, 1).toordinal()


class Fault(IntEnum):
    """In lower case, each is a reason in the receipt."""

    AMBIGUOUS_DATE = auto()
    AMBIGUOUS_TIME = auto()
    AMBIGUOUS_ZONE = auto()
    BAD_DATE = auto()
    BAD_TIME = auto()
    BAD_ZONE = auto()
    NO_DATE = auto()
    OTHER_TIME_FORMAT = auto()
    RELATIVE_TIME = auto()
    REPEATED_HOUR = auto()
    SKIPPED_HOUR = auto()


def by_reason(fault: Ints) -> dict[str, Bools]:
    return {each.name.lower(): fault == each.value for each in Fault}


class Written(NamedTuple):
    """One cell. What it does not state is NaN or None."""

    day: float = math.nan  # since 1970
    clock_us: float = math.nan  # since midnight
    zone: tzinfo | None = None
    fault: int = 0

    @classmethod
    def of(cls, moment: datetime) -> "Written":
        seconds = 3600 * moment.hour + 60 * moment.minute + moment.second
        return cls(day_number(moment), seconds * SECOND_US + moment.microsecond, moment.tzinfo)


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH


@dataclass
class Parts:
    """A column of `Written`, with zones by their codes, and the cells that are only a number."""

    day: Floats
    clock_us: Floats
    zone: Ints
    fault: Ints
    number: Floats

    @classmethod
    def blank(cls, count: int) -> "Parts":
        day, clock_us, number = np.full((3, count), np.nan)
        zone, fault = np.zeros((2, count), np.int64)
        return cls(day, clock_us, zone, fault, number)

    def put(self, rows: Bools, others: "Parts") -> None:
        for name, values in vars(others).items():
            getattr(self, name)[rows] = values

    def put_clock(self, rows: Bools, since_1970_us: Floats | float, zone: int) -> None:
        day = np.floor(since_1970_us / DAY_US)
        self.day[rows], self.clock_us[rows] = day, since_1970_us - day * DAY_US
        self.zone[rows] = zone
