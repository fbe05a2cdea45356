"""GPS points, from their cells in any format. Each is read and checked on its own."""

from functools import lru_cache
from hashlib import blake2b

import numpy as np
import pyarrow as pa

from veilroute.core.columns.layout import Layout
from veilroute.core.reading.cells import each_text
from veilroute.core.reading.numbers import read_numbers
from veilroute.core.reading.point_times import PointClock
from veilroute.core.records import DEGREE, Reading
from veilroute.core.spec import Spec
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
from veilroute.formats.reprojection import WGS84, Reprojection, reprojection
from veilroute.formats.tables.decoders.cell_text import distinct
from veilroute.formats.tables.spreadsheet import unescape
from veilroute.graph.arrays import Bools, Floats
from veilroute.graph.memo import per_network
from veilroute.graph.network import Network
from veilroute.streets.lane_geometry import node_points

_WORST_ACCURACY_M = 100
_MAP_MARGIN_DEGREES = 0.05
_SWAPPED = (
    "Longitude and latitude look swapped: the points would lie on the map the other way round. "
    "In a table, the options `x_column` and `y_column` say which is which."
)


class PointReader:
    """Takes the cells `time`, `lon` and `lat`, and any of `date`, `accuracy`, `trip` and `crs`."""

    def __init__(self, spec: Spec, options: TraceOptions, layout: Layout) -> None:
        self._options, self._box = options, _map_box(spec.network)
        require_crs(options.crs or "")
        self._clock = PointClock(spec, options, layout)
        # For the receipt alone: how many more points would lie on the map with their axes swapped.
        self._swapped_lead = 0

    def read(self, cells: pa.RecordBatch) -> Reading:
        roles, decimal = cells.schema.names, self._options.decimal
        when = self._clock.read(cells)
        x, y = (read_numbers(cells[axis], decimal) for axis in ("lon", "lat"))
        lon, lat = self._degrees(x, y, cells)
        is_outside = ~self._is_on_map(lon, lat)
        swapped = self._degrees(y[is_outside], x[is_outside], cells.filter(is_outside))
        self._swapped_lead += int(self._is_on_map(*swapped).sum() - (~is_outside).sum())

        accuracy_m, drive = np.zeros(len(x)), np.zeros(len(x), np.int64)
        if "accuracy" in roles:
            accuracy_m = np.fmax(0.0, read_numbers(cells["accuracy"], decimal))
        if "trip" in roles:
            drive = each_text(_drive_key, cells["trip"], np.int64)
        faults = {
            **when.faults,
            "bad_coordinate": ~((np.abs(lon) <= 180) & (np.abs(lat) <= 90)),
            "off_map": is_outside,
            "inaccurate": accuracy_m > _WORST_ACCURACY_M,
        }
        lon, lat = (np.rint(degrees / DEGREE) for degrees in (lon, lat))
        values = {"drive": drive, "time": when.seconds, "lon": lon, "lat": lat}
        return Reading(values | {"accuracy_m": accuracy_m}, faults, when.span)

    def notes(self) -> list[str]:
        return self._clock.notes() + [_SWAPPED] * (self._swapped_lead > 0)

    def _degrees(self, x: Floats, y: Floats, cells: pa.RecordBatch) -> tuple[Floats, Floats]:
        if self._options.crs or "crs" not in cells.schema.names:
            return _to_degrees(self._options.crs or "")(x, y)
        lon, lat = np.empty((2, len(x)))
        systems, system = distinct(cells["crs"])
        for number, crs in enumerate(systems):
            rows = system == number
            lon[rows], lat[rows] = _to_degrees(crs)(x[rows], y[rows])
        return lon, lat

    def _is_on_map(self, lon: Floats, lat: Floats) -> Bools:
        west, south, east, north = self._box
        return (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)


def require_crs(crs: str) -> None:
    if _to_degrees(crs) is _nowhere:
        raise InvalidInput(
            f"The traces: {crs!r:.80} is not a known coordinate system. Name one with the "
            "option `crs`, such as EPSG:32629."
        )


@lru_cache(maxsize=16)
def _to_degrees(crs: str) -> Reprojection:
    if not crs or WGS84.fullmatch(crs):
        return lambda x, y: (x, y)
    return reprojection(crs) or _nowhere


def _nowhere(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return x * np.nan, y * np.nan


def _drive_key(trip: str) -> int:
    """A number from the text alone, where counting trips would depend on other people's."""
    digest = blake2b(unescape(trip.strip()).encode(), digest_size=8).digest()
    return int.from_bytes(digest, signed=True)


@per_network
def _map_box(network: Network) -> list[float]:
    points = node_points(network)
    if network.shape_points is not None:
        points = np.concatenate([points, network.shape_points])
    corners = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    return [*(corners[0] - _MAP_MARGIN_DEGREES), *(corners[1] + _MAP_MARGIN_DEGREES)]
