"""From positions as they are written to longitude and latitude: their order, unit and system."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from veilroute.core.columns.layout import Layout
from veilroute.core.columns.place_names import stated_order, stated_unit
from veilroute.core.reading.degrees import in_degrees
from veilroute.core.reading.geometry import Form
from veilroute.core.reading.positions import Positions
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions
from veilroute.formats.reprojection import WGS84, Reprojection, is_projected, reprojection
from veilroute.graph.arrays import Bools, Floats, Ints


class Located(NamedTuple):
    """An item for each point. `x` and `y` are in order, but in the file's unit and system."""

    x: Floats
    y: Floats
    forms: Ints
    was_lat_first: Bools
    lacks_order: Bools
    # Each point's place among `systems`.
    system: Ints
    systems: list[str]

    def only(self, points: Bools) -> "Located":
        return Located._make([*(each[points] for each in self[:6]), self.systems])


class Locator:
    def __init__(self, options: TraceOptions, layout: Layout) -> None:
        cell = layout.name("point") or layout.name("line")
        self._chosen_order, self._stated_order = options.axis_order, stated_order(cell)
        self.has_order = bool(self._chosen_order or self._stated_order)
        names = (cell or layout.name(axis) for axis in ("lon", "lat"))
        self.units = [options.coordinate_unit or stated_unit(name) for name in names]
        self._crs = options.crs or _declared_crs(layout)
        require_crs(self._crs)
        scaled = [unit for unit in self.units if unit not in (None, "degrees")]
        if scaled and self._crs and is_projected(self._crs):
            raise InvalidInput(
                f"The traces: {self._crs!r:.80} is projected, so its coordinates cannot be in "
                f"{scaled[0]}. Check the options `crs` and `coordinate_unit`."
            )

    def arrange(self, positions: Positions) -> Located:
        forms, counts = positions.forms, positions.counts
        is_lat_first = np.zeros(len(forms), bool)
        if (forms > Form.LETTERED).any():
            for form in (Form.STANDARD, Form.LISTED, Form.ENCODED, Form.BARE):
                is_lat_first[forms == form] = self._order(form) == "lat_lon"
        system, systems = np.zeros(len(forms), np.int64), [self._crs]
        for crs, rows in () if self._crs else positions.systems.items():
            system[rows] = len(systems)
            systems.append(crs)
        if len(forms) < len(positions.x):
            forms, is_lat_first, system = (a.repeat(counts) for a in (forms, is_lat_first, system))
        x = np.where(is_lat_first, positions.y, positions.x)
        y = np.where(is_lat_first, positions.x, positions.y)
        lacks_order = (forms == Form.BARE) & (not self.has_order)
        return Located(x, y, forms, is_lat_first, lacks_order, system, systems)

    def degrees(self, points: Located) -> tuple[Floats, Floats]:
        lon, lat = np.array([*map(in_degrees, (points.x, points.y), self.units)])
        if not any(self.units):
            is_encoded = points.forms == Form.ENCODED
            lon[is_encoded], lat[is_encoded] = (in_degrees(a[is_encoded], "e5") for a in (lon, lat))
            # Beside a hemisphere's letter, a latitude such as 5600.44 is NMEA's ddmm.mm.
            rows = np.flatnonzero(points.forms == Form.LETTERED)
            rows = rows[(np.abs(lat[rows]) >= 100) & (np.abs(lat[rows]) < 9000)]
            if not self._crs or WGS84.fullmatch(self._crs):
                lon[rows], lat[rows] = in_degrees(lon[rows], "nmea"), in_degrees(lat[rows], "nmea")
        for number, crs in enumerate(points.systems):
            if crs and (is_in := points.system == number).any():
                lon[is_in], lat[is_in] = to_degrees(crs)(lon[is_in], lat[is_in])
        return lon, lat

    def _order(self, form: Form) -> str | None:
        if self._chosen_order or form == Form.BARE:
            return self._chosen_order or self._stated_order
        if form == Form.LISTED:
            return self._stated_order or "lon_lat"
        return "lat_lon" if form == Form.ENCODED else "lon_lat"


def are_degrees(lon: Floats, lat: Floats) -> Bools:
    return (np.abs(lon) <= 180) & (np.abs(lat) <= 90)


def require_crs(crs: str) -> None:
    if not is_known(crs):
        raise InvalidInput(
            f"The traces: {crs!r:.80} is not a known coordinate system. Name one with the "
            "option `crs`, such as EPSG:32629."
        )


def is_known(crs: str) -> bool:
    return to_degrees(crs) is not _nowhere


@lru_cache(maxsize=16)
def to_degrees(crs: str) -> Reprojection:
    if not crs or WGS84.fullmatch(crs):
        return lambda x, y: (x, y)
    return reprojection(crs) or _nowhere


def _nowhere(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return x * np.nan, y * np.nan


def _declared_crs(layout: Layout) -> str:
    column = layout.columns.get("point", layout.columns.get("line", -1))
    kind = layout.header.types.get(column) if layout.header else None
    crs = (kind and kind.crs) or ""
    return "" if WGS84.fullmatch(crs) else crs
