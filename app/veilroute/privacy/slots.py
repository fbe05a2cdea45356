"""The slots of a day or a week. They follow the clock on the wall, summer time included."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from veilroute.graph.arrays import Floats, Ints

Cycle = Literal["day", "week"]
DAY_MINUTES = 1440
_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONDAY_BEFORE_EPOCH_S = -3 * 86_400
# Clocks change on a quarter of an hour.
_STEADY_S = 900
# Well within the years that every platform's calendar has.
_KNOWN_S = (0, 2**34)


@dataclass(frozen=True)
class Slots:
    """Slot 0 starts at local midnight, on Monday for a week. `minutes` divides a day."""

    cycle: Cycle
    minutes: int = 60
    timezone: str = "UTC"

    @property
    def cycle_minutes(self) -> int:
        return DAY_MINUTES * (7 if self.cycle == "week" else 1)

    @property
    def count(self) -> int:
        return self.cycle_minutes // self.minutes

    def local(self, moment: datetime) -> datetime:
        """A moment without a zone is a reading of the local clock."""
        zone = ZoneInfo(self.timezone)
        return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)

    def at(self, moment: datetime) -> int:
        moment = self.local(moment)
        minute = (moment.weekday() * 24 + moment.hour) * 60 + moment.minute
        return minute % self.cycle_minutes // self.minutes

    def around(self, unix: float) -> tuple[float, float]:
        """Two moments, before and after this one, between which its slot holds.

        They are the slot's own bounds, unless the clocks change during it.
        """
        zone, length = ZoneInfo(self.timezone), 60 * self.minutes

        def offset_at(moment: float) -> float:
            offset = datetime.fromtimestamp(moment, zone).utcoffset()
            return offset.total_seconds() if offset else 0.0

        whole = math.floor(unix)
        offset = offset_at(whole)
        begins = whole - (whole + offset) % length
        if offset_at(begins) == offset == offset_at(begins + length - 1):
            return begins, begins + length
        steady = whole - whole % _STEADY_S
        return max(begins, steady), min(begins + length, steady + _STEADY_S)

    def at_seconds(self, unix: Floats) -> Ints:
        """Each finite time's slot, which no other time can change."""
        zone = ZoneInfo(self.timezone)
        steps, step = np.unique(unix.clip(*_KNOWN_S) // _STEADY_S, return_inverse=True)
        offsets = [datetime.fromtimestamp(s * _STEADY_S, zone).utcoffset() for s in steps.tolist()]
        local = (
            unix + np.array([offset.total_seconds() if offset else 0 for offset in offsets])[step]
        )
        minute = ((local - _MONDAY_BEFORE_EPOCH_S) // 60).astype(np.int64)
        slot: Ints = minute % self.cycle_minutes // self.minutes
        return slot

    def of_same_day(self, slot: int) -> range:
        each_day = DAY_MINUTES // self.minutes
        return range(slot - slot % each_day, slot - slot % each_day + each_day)

    def label(self, slot: int) -> str:
        """When it starts, as in `08:00` or `Tue 08:00`."""
        day, minute = divmod(slot * self.minutes, DAY_MINUTES)
        clock = f"{minute // 60:02}:{minute % 60:02}"
        return f"{_DAYS[day]} {clock}" if self.cycle == "week" else clock
