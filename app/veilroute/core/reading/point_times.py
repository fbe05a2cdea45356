"""When each GPS point was taken, from its own row."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from veilroute.core.columns.layout import Layout
from veilroute.core.columns.time_names import stated_by
from veilroute.core.columns.times import start_hint, stated_date_order, zone_hint
from veilroute.core.reading.cells import merged
from veilroute.core.reading.numbers import may_be_thousands, read_times
from veilroute.core.reading.observed import Observer, When, row_times
from veilroute.core.reading.times.notes import TimeNotes
from veilroute.core.reading.times.numbers import in_seconds
from veilroute.core.reading.times.parts import EARLIEST_DATED_S, Fault
from veilroute.core.reading.timestamps import Clock, Times
from veilroute.core.spec import Spec
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions

_MAY_FOLD = (
    "The times count from a start. If one contributor has several drives, they are mixed up "
    "unless `trip_column` or `start_column` tells them apart."
)


class PointClock:
    def __init__(self, spec: Spec, options: TraceOptions, layout: Layout) -> None:
        self._options, self._layout, self._notes = options, layout, TimeNotes(options)
        if not (options.date_order or options.time_format):
            options = options.model_copy(update={"date_order": stated_date_order(layout)})
        time, start, date = (layout.name(role) for role in ("time", "start", "date"))
        stated = stated_by(time or options.time_column or "", date, layout.zone)
        self._unit_s = float(in_seconds(np.ones(1), options.time_unit or stated.unit)[0])
        # A drive that is timed from its start alone cannot fold onto itself.
        orders_points = not ("line" in layout.columns and options.interval_s)
        self._clock = Clock(options, spec, options.time_unit, stated, self._notes, orders_points)
        self._observer = Observer(self._clock, spec)
        self._start_clock: Clock | None = None
        of_start = stated_by(start, date, layout.zone)
        self._start_unit = options.start_unit or of_start.unit
        if start:
            self._start_clock = Clock(options, spec, options.start_unit, of_start, self._notes)
        elif options.start_unit:
            raise InvalidInput("The option `start_unit` needs `start_column`.")
        self._saw_count = self._saw_no_start = False  # for the receipt alone

    def read(self, cells: pa.RecordBatch) -> When:
        if self._start_clock is None or pa.types.is_timestamp(cells["time"].type):
            times = row_times(self._clock, cells, "time")
            self._saw_count |= bool((np.isnan(times.of_day) & (times.fault == 0)).any())
        else:
            times = self._from_starts(cells, self._start_clock)
        self._saw_no_start |= bool((times.fault == Fault.RELATIVE_TIME).any())
        counts = self._saw_count or self._start_clock or self._options.time_origin
        if counts and (header := self._layout.header) and not self._options.decimal:
            is_doubtful = may_be_thousands(cells["time"], header.delimiter)
            self._notes.seen.update(["thousands"] * bool(is_doubtful.any()))
        return self._observer.judge(times, needs_time=True)

    def notes(self) -> list[str]:
        layout, seen, notes = self._layout, self._notes.seen, self._notes.all()
        counts = self._saw_count or self._saw_no_start
        is_from_origin = self._options.time_origin and "time_origin" in seen
        if "start" not in layout.columns and (counts or is_from_origin):
            notes += start_hint(layout)
        if self._saw_count and layout.header and not {"trip", "line"} & layout.columns.keys():
            notes.append(_MAY_FOLD)
        if self._start_unit == "days" and (is_from_origin or self._saw_no_start):
            notes.append(
                f"The starts in {layout.name('start')!r:.60} count days. Day 0 is `time_origin`, "
                "so if the first day is 1, that is the day before it."
            )
        return notes + (zone_hint(layout) if "timezone" in seen else [])

    def _from_starts(self, cells: pa.RecordBatch, start_clock: Clock) -> Times:
        """A time that is no duration is read as if there were no start."""
        later_s = read_times(cells["time"], self._options.decimal, self._unit_s, True)[0]
        counts = (later_s >= 0) & (later_s < EARLIEST_DATED_S)
        starts = row_times(start_clock, cells.filter(counts), "start")
        others = row_times(self._clock, cells.filter(~counts), "time")
        if counts.any():
            self._notes.seen.update(["start_column", "start_unit", "time_unit"])

        def merge(of_start: NDArray[Any], of_other: NDArray[Any]) -> NDArray[Any]:
            return merged(counts, of_start, of_other, of_other.dtype)

        later_s = later_s[counts]
        earliest, latest = (merge(starts.span[at] + later_s, others.span[at]) for at in (0, 1))
        return Times(
            merge(starts.seconds + later_s, others.seconds),
            merge(starts.fault, others.fault),
            (earliest, latest),
            merge(starts.span_fault, others.span_fault),
            merge(starts.of_day + later_s, others.of_day),
            merge(starts.has_zone, others.has_zone),
            merge(starts.is_in_repeated_hour, others.is_in_repeated_hour),
        )
