"""Rows of edge and travel time, each read on its own."""

import math

import pyarrow as pa

from veilroute import limits
from veilroute.core.columns.observed import stated_in
from veilroute.core.columns.trips import time_unit
from veilroute.core.reading.edge_keys import EdgeKeys
from veilroute.core.reading.numbers import may_be_thousands, read_times
from veilroute.core.reading.observed import Observer
from veilroute.core.reading.timestamps import Clock
from veilroute.core.records import Reading
from veilroute.core.spec import Spec
from veilroute.formats.options import TripOptions
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.table import Table
from veilroute.formats.tables.units import SECONDS
from veilroute.privacy.mechanisms.paths_facts import free_flow


class TripReader:
    def __init__(
        self, spec: Spec, options: TripOptions, header: Table, columns: dict[str, int]
    ) -> None:
        self._spec, self._options, self._delimiter = spec, options, header.delimiter
        keys = {role: at for role, at in columns.items() if role in ("source", "target", "edge")}
        self._keys, self._usual = EdgeKeys(keys, spec.network), free_flow(spec.network)
        self._unit = SECONDS.get(time_unit(header, columns["travel_time"], options) or "")
        # Under a bare `time`, 08:00:00 is more likely a time of day than eight hours.
        name = header.columns[columns["travel_time"]]
        self._may_be_clocks = bool(options.time_column) or plain(name) != "time"
        stated = stated_in(header, columns, "entered_at")
        self._observer = Observer(Clock(options, spec, stated=stated), spec)
        self._doubtful_count = 0  # for the receipt alone

    def read(self, cells: pa.RecordBatch) -> Reading:
        options, times = self._options, cells["travel_time"]
        edge, faults = self._keys.find_each(cells)
        seconds, differs = read_times(times, options.decimal, self._unit, self._may_be_clocks)
        if options.decimal is None and self._usual is not None:
            # Of its two readings, a row takes the one that is nearer its edge's public time.
            doubtful = may_be_thousands(times, self._delimiter)
            seconds[doubtful & (seconds * math.sqrt(1000) < self._usual[edge])] *= 1000
            self._doubtful_count += int(doubtful.sum())
        faults["bad_travel_time"] = ~((seconds >= 0) & (seconds <= limits.MAX_WEIGHT))
        faults["other_unit"] = differs & bool(options.unit)
        when = self._observer.read(cells, "entered_at", needs_time=bool(self._spec.policy.slots))
        values = {"edge": edge, "seconds": seconds, "entered_at": when.seconds}
        return Reading(values, faults | when.faults, when.span)

    def notes(self) -> list[str]:
        doubt = (
            f"In {self._doubtful_count:,} rows, the mark could separate decimals or thousands. "
            "Each took the reading that is nearer its edge's free-flow time. The option `decimal` "
            "settles it."
        )
        return self._observer.notes() + self._keys.notes() + [doubt] * bool(self._doubtful_count)
