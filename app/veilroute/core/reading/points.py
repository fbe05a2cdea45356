"""GPS points, from their cells in any format. Each row is read and checked on its own."""

import numpy as np
import pyarrow as pa

from veilroute.core.columns.layout import Layout
from veilroute.core.reading.drives import LineClock, drive_keys
from veilroute.core.reading.geometry import Form
from veilroute.core.reading.locating import Locator, are_degrees
from veilroute.core.reading.map_box import map_box
from veilroute.core.reading.numbers import read_numbers
from veilroute.core.reading.observed import When
from veilroute.core.reading.place_doubts import PlaceDoubts
from veilroute.core.reading.point_times import PointClock
from veilroute.core.reading.positions import Positions, axis_positions, cell_positions
from veilroute.core.records import DEGREE, Reading
from veilroute.core.spec import Spec
from veilroute.formats.options import TraceOptions

_WORST_ACCURACY_M = 100


class PointReader:
    """Takes the cells `time`; `lon` and `lat`, `point` or `line`; and any of the other roles."""

    def __init__(self, spec: Spec, options: TraceOptions, layout: Layout) -> None:
        self._decimal, self._layout, self._box = options.decimal, layout, map_box(spec.network)
        self._locator = Locator(options, layout)
        self._clock = LineClock(PointClock(spec, options, layout), options.interval_s)
        self._doubts = PlaceDoubts(options, layout, self._locator, self._box)

    @np.errstate(all="ignore")
    def read(self, cells: pa.RecordBatch) -> Reading:
        positions, when = self._positions(cells)
        points = self._locator.arrange(positions)
        lon, lat = self._locator.degrees(points)
        accuracy_m = np.zeros(len(lon))
        if "accuracy" in cells.schema.names:
            stated_m = read_numbers(cells["accuracy"], self._decimal)
            accuracy_m = np.fmax(0.0, stated_m).repeat(positions.counts)

        places = {
            "ambiguous_axes": points.lacks_order,
            "bad_coordinate": ~are_degrees(lon, lat) | (points.forms == Form.CROSSED),
            "off_map": ~self._box.holds(lon, lat),
        }
        is_told = when.faults.get("empty_line", np.False_)
        self._doubts.add(points, np.logical_or.reduce(list(places.values())) & ~is_told)
        faults = {"too_long": points.forms == Form.TOO_LONG} | when.faults | places
        faults["inaccurate"] = accuracy_m > _WORST_ACCURACY_M
        values = {
            "drive": drive_keys(cells, positions, when.seconds),
            "time": when.seconds,
            "lon": np.rint(lon / DEGREE),
            "lat": np.rint(lat / DEGREE),
            "accuracy_m": accuracy_m,
        }
        return Reading(values, faults, when.span, positions.counts)

    def notes(self) -> list[str]:
        return self._clock.notes() + self._doubts.notes()

    def _positions(self, cells: pa.RecordBatch) -> tuple[Positions, When]:
        for role in {"point", "line"}.intersection(cells.schema.names):
            positions = cell_positions(cells[role])
            return positions, self._clock.of_cells(cells.drop_columns([role]), positions)
        positions = axis_positions(cells, self._layout, self._decimal)
        if self._layout.header:
            return positions, self._clock.of_cells(cells, positions)
        return positions, self._clock.of_features(cells)
