"""When the used rows were taken and how fast they went, which makes a misread time plain."""

import math
import time
from collections import Counter
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from veilroute.core.reading.times.parts import EARLIEST_DATED_S
from veilroute.core.receipts.causes import Causes
from veilroute.graph.arrays import Floats

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_S = 86_400
# RFC 3339 has the years 1 to 9999. A day is left at each end, for those who show a local time.
_WRITABLE_S = (-62_135_596_800 + _DAY_S, 253_402_300_800 - _DAY_S)
# Until 2000, civil GPS was too coarse to tell one street from the next.
_YEAR_2000_S = 946_684_800
# A receiver that loses count of the GPS week is 19.6 years out.
_LONGEST_SPAN_S = 15 * 365 * _DAY_S

_COUNTED_KMH = (1e-3, 1e9)
_FEWEST_SPEEDS = 10
_FASTEST_MEDIAN_KMH = 170
# A bus or a dustcart may stand half of the time, so it is the fastest tenth that must be slow.
_WALKING_KMH = 7
_CHECK_DATES = "Check the options `time_column`, `time_unit` and `date_order`."
_CHECK_SPEEDS = "Check the options `time_column` and `time_unit`."


class Timing:
    """It keeps two times and a count of each speed, to three digits, so no order matters."""

    def __init__(self) -> None:
        self._first, self._last = math.inf, -math.inf
        self._speeds: Counter[float] = Counter()
        self._is_of_points = False
        # Why the matcher dropped the other points.
        self.causes = Causes()

    def add_points(self, times: Floats, metres: Floats, seconds: Floats) -> None:
        """The times of GPS points, and the moves between them."""
        self._is_of_points = True
        self.add(times, metres, seconds)

    def add(self, times: Floats, metres: Floats, seconds: Floats) -> None:
        """Unix times, and any number of distances with their durations. NaN is unknown."""
        times = times[(_WRITABLE_S[0] <= times) & (times < _WRITABLE_S[1])]
        self._first = float(times.min(initial=self._first))
        self._last = float(times.max(initial=self._last))
        is_known = np.isfinite(metres) & (seconds > 0)
        kmh = np.clip(3.6 * metres[is_known] / np.maximum(seconds[is_known], 1e-9), *_COUNTED_KMH)
        digit = 10 ** (np.floor(np.log10(kmh)) - 2)
        speeds, counts = np.unique(np.rint(kmh / digit) * digit, return_counts=True)
        self._speeds.update(dict(zip(speeds.tolist(), counts.tolist(), strict=True)))

    def absorb(self, other: "Timing") -> None:
        self._first, self._last = min(self._first, other._first), max(self._last, other._last)
        self._speeds.update(other._speeds)
        self._is_of_points |= other._is_of_points
        self.causes += other.causes

    def warnings(self) -> list[str]:
        return self._date_doubts() + self._speed_doubts()

    def document(self) -> dict[str, Any]:
        """What is unknown is left out, and the API gives it as null."""
        found = {
            "first_time": _written(self._first),
            "last_time": _written(self._last),
            "median_speed_kmh": self._speed_kmh(0.5) if self._speeds else None,
        }
        return {name: value for name, value in found.items() if value is not None}

    def _speed_kmh(self, quantile: float) -> float:
        speeds, counts = np.array(sorted(self._speeds.items())).T
        return round(float(speeds[np.searchsorted(counts.cumsum(), quantile * counts.sum())]), 1)

    def _date_doubts(self) -> list[str]:
        first, last = self._first, self._last
        if first > last or max(-first, last) < EARLIEST_DATED_S:
            return []
        check = _CHECK_DATES if self._is_of_points else "Check how the file writes its dates."
        if last > time.time() + _DAY_S:
            return [f"The last time was read as {_written(last)}, which is in the future. {check}"]
        if last < _YEAR_2000_S:
            return [f"The last time was read as {_written(last)}, which is decades ago. {check}"]
        if last - first > _LONGEST_SPAN_S:
            return [
                f"The times run from {_written(first)} to {_written(last)}. Some clocks may have "
                "been unset or wrong, or the rows write their times in different ways."
            ]
        return []

    def _speed_doubts(self) -> list[str]:
        """Times on edges are compared with the map's own instead, in plausibility.py."""
        if not self._is_of_points or self._speeds.total() < _FEWEST_SPEEDS:
            return []
        found = f"The median speed is {self._speed_kmh(0.5):,g} km/h"
        if self._speed_kmh(0.5) > _FASTEST_MEDIAN_KMH:
            return [f"{found}, which is too fast for road traffic. {_CHECK_SPEEDS}"]
        if self._speed_kmh(0.9) < _WALKING_KMH:
            return [
                f"{found}, and hardly any point moves faster than a walker. Unless this is one "
                f"long jam, the times were misread or these are no vehicles. {_CHECK_SPEEDS}"
            ]
        return []


def _written(seconds: float) -> str | None:
    if not math.isfinite(seconds):
        return None
    return (_EPOCH + timedelta(seconds=math.floor(seconds))).isoformat().replace("+00:00", "Z")
