"""GPS points as any format gives them: each checked on its own, and kept in 28 bytes of memory."""

from array import array
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from veilroute import limits
from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.separate_rows import too_many_rows
from veilroute.curator.readers.timestamps import Clock
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
from veilroute.formats.reprojection import WGS84, Reprojection, reprojection
from veilroute.formats.tables.collectors import Numbering
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.network import Network
from veilroute.privacy.slots import Slots
from veilroute.streets.lane_geometry import node_points

NAME = "The traces"
# Coordinates are whole numbers of these, about a centimetre.
DEGREE = 1e-7
POINT = np.dtype(
    [("time", "f8"), ("lon", "i4"), ("lat", "i4"), ("accuracy_m", "f4"), ("drive", "i4"),
     ("place", "i4")]
)  # fmt: skip
# A contributor's id, or "" for none; and what tells their drives apart.
Drive = tuple[str, Hashable]

_WORST_ACCURACY_M = 100
_MAP_MARGIN_DEGREES = 0.05


@dataclass(frozen=True)
class Points:
    """A contributor's drives are numbered in the order of their own rows."""

    records: NDArray[np.void] = field(repr=False)
    owner_of_drive: Ints = field(repr=False)


class PointCollector:
    def __init__(self, network: Network, options: TraceOptions, slots: Slots | None) -> None:
        self.receipt = Receipt(unit="seconds")
        self.clock, self._box = Clock(options, slots, options.time_unit), _map_box(network)
        self._to_degrees: Reprojection | None = None
        self._records = bytearray()
        self._contributors, self._owners = Numbering(), array("q")
        self._drives: dict[Drive, int] = {}
        self._count = self._swapped_count = 0
        if options.crs:
            self.use_crs(options.crs)

    def use_crs(self, crs: str) -> None:
        if not WGS84.fullmatch(crs):
            self._to_degrees = reprojection(crs)
            if self._to_degrees is None:
                raise InvalidInput(
                    f"{NAME}: {crs!r:.80} is not a known coordinate system. Name one with the "
                    "option `crs`, such as EPSG:32629."
                )

    def add(
        self,
        places: Ints,
        drives: Sequence[Drive],
        times: Sequence[str],
        x: Floats,
        y: Floats,
        accuracy_m: Floats | None = None,
    ) -> None:
        self._count += len(places)
        self._require_room()
        for drive in dict.fromkeys(drives):
            if drive not in self._drives:
                self._drives[drive] = len(self._owners) if drive[0] else -1
                self._owners.append(self._contributors[drive[0]])
        codes = np.fromiter(map(self._drives.__getitem__, drives), np.int64, len(drives))
        seconds, time_faults = self.clock.read(times)
        lon, lat = self._degrees(x, y)
        is_outside = ~self._is_on_map(lon, lat)
        self._swapped_count += self._is_on_map(*self._degrees(y[is_outside], x[is_outside])).sum()
        accuracy_m = np.fmax(0.0, np.zeros(len(x)) if accuracy_m is None else accuracy_m)
        faults = {
            "no_contributor": codes < 0,
            **time_faults,
            "bad_coordinate": ~((np.abs(lon) <= 180) & (np.abs(lat) <= 90)),
            "off_map": is_outside,
            "inaccurate": accuracy_m > _WORST_ACCURACY_M,
        }
        usable = self.receipt.sift(places, faults)
        records = np.empty(np.count_nonzero(usable), POINT)
        columns = (seconds, np.rint(lon / DEGREE), np.rint(lat / DEGREE), accuracy_m, codes, places)
        for name, column in zip(POINT.names or (), columns, strict=True):
            records[name] = column[usable]
        self._records += records.tobytes()

    def finish(self) -> Points:
        self._require_room()  # again, as a reader may have taken that for one file's fault
        records = np.frombuffer(self._records, POINT)
        self.receipt.notes += self.clock.notes()
        if self._swapped_count > len(records):
            self.receipt.notes.append(
                "Longitude and latitude look swapped: the points would lie on the map the other "
                "way round. In a table, the options `x_column` and `y_column` say which is which."
            )
        return Points(records, np.array(self._owners, dtype=np.int64))

    def _require_room(self) -> None:
        if self._count > limits.MAX_TRIP_ROWS:
            raise too_many_rows()

    def _degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return (x, y) if self._to_degrees is None else self._to_degrees(x, y)

    def _is_on_map(self, lon: Floats, lat: Floats) -> Bools:
        west, south, east, north = self._box
        return (west <= lon) & (lon <= east) & (south <= lat) & (lat <= north)


def _map_box(network: Network) -> list[float]:
    points = node_points(network)
    if network.shape_points is not None:
        points = np.concatenate([points, network.shape_points])
    corners = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    return [*(corners[0] - _MAP_MARGIN_DEGREES), *(corners[1] + _MAP_MARGIN_DEGREES)]


class PointBuffer:
    """Hands points on in batches, for formats that give a few at a time."""

    _BATCH = 4096

    def __init__(self, collector: PointCollector) -> None:
        self._collector = collector
        self._rows: list[tuple[int, Drive, str, float, float]] = []

    def add(self, place: int, drive: Drive, time: str, x: float, y: float) -> None:
        self._rows.append((place, drive, time, x, y))
        if len(self._rows) == self._BATCH:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            places, drives, times, x, y = zip(*self._rows, strict=True)
            self._rows = []
            self._collector.add(np.array(places), drives, times, np.array(x), np.array(y))
