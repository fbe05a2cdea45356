"""When a row says that it was observed, which decides whether it belongs to a period."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from veilroute.core.reading.times.parts import Fault, by_reason
from veilroute.core.reading.timestamps import Clock, Times
from veilroute.core.spec import Spec
from veilroute.graph.arrays import Bools, Floats

_UNDATED = (
    "Some rows state no date, so it is taken on trust that they were observed in the period of "
    "`observed_at`."
)
_WHOLE_DAY = (
    "Some rows state only a day, which reaches beyond the period, so it is taken on trust that "
    "they were observed within it. Do not send them under another `observed_at` too."
)


class When(NamedTuple):
    seconds: Floats
    # The earliest and latest that each row can mean, or NaN where it states no date.
    span: tuple[Floats, Floats]
    faults: dict[str, Bools]


def row_times(clock: Clock, cells: pa.RecordBatch, role: str) -> Times:
    """From the cells of `role`, `date` and `zone`, of which it has one of the first two."""
    time, date, zone = (
        cells[name] if name in cells.schema.names else None for name in (role, "date", "zone")
    )
    if time is None:
        return clock.read(date, zones=zone, are_dates=True)
    return clock.read(time, date, zone)


class Observer:
    def __init__(self, clock: Clock, spec: Spec) -> None:
        self._clock, self._period = clock, spec.period

    def read(self, cells: pa.RecordBatch, role: str, needs_time: bool) -> When:
        if role not in cells.schema.names and "date" not in cells.schema.names:
            unknown = np.full(len(cells), np.nan)
            return When(unknown, (unknown, unknown), {})
        return self.judge(row_times(self._clock, cells, role), needs_time)

    def judge(self, times: Times, needs_time: bool) -> When:
        """Unless it `needs_time`, a row may state a day alone, or nothing."""
        if not (period := self._period):
            return When(times.seconds, times.span, by_reason(times.fault))
        fault = np.where(needs_time & (times.fault != 0), times.fault, times.span_fault)
        earliest, latest = times.span
        if period.is_range:
            fault[(fault == 0) & (earliest != latest)] = Fault.RELATIVE_TIME
        is_kept = fault == 0
        if (is_kept & np.isnan(earliest)).any():
            self._clock.notes.add(_UNDATED)
        reaches_beyond = (earliest < period.start) | (latest > period.end)
        if (is_kept & reaches_beyond & ~period.excludes(earliest, latest)).any():
            self._clock.notes.add(_WHOLE_DAY)
        return When(times.seconds, times.span, by_reason(fault))

    def notes(self) -> list[str]:
        return self._clock.notes.all()
