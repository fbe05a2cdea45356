"""When each GPS point was taken, from its own row."""

import pyarrow as pa

from veilroute.core.columns.layout import Layout
from veilroute.core.columns.times import time_unit
from veilroute.core.reading.observed import Observer, When
from veilroute.core.reading.timestamps import Clock
from veilroute.core.spec import Spec
from veilroute.formats.options import TraceOptions


class PointClock:
    def __init__(self, spec: Spec, options: TraceOptions, layout: Layout) -> None:
        clock = Clock(options, spec, options.time_unit or time_unit(layout.name("time")))
        self._observer = Observer(clock, spec)

    def read(self, cells: pa.RecordBatch) -> When:
        return self._observer.read(cells, "time", needs_time=True)

    def notes(self) -> list[str]:
        return self._observer.notes()
