"""Why places could not be used. This looks across rows, for the receipt alone."""

from collections import Counter
from collections.abc import Iterator
from typing import get_args

import numpy as np

from veilroute.core.columns.layout import Layout
from veilroute.core.reading.degrees import in_degrees
from veilroute.core.reading.geometry import Form
from veilroute.core.reading.locating import Located, Locator, are_degrees, is_known, to_degrees
from veilroute.core.reading.map_box import MapBox
from veilroute.formats.options import TraceOptions
from veilroute.formats.options.places import CoordinateUnit
from veilroute.graph.arrays import Bools

# Causes are told where this share of the points is lost, and each has that share of those.
_TELLING_SHARE = 0.1
_BLANK = "Some rows have a blank for a place, as trackers write when they have no fix."
_NO_FIX = "Some points are at 0, 0 or a value such as 999, as trackers write when they have no fix."
_UNKNOWN_CRS = "Some cells name a coordinate system that is unknown. The option `crs` overrules it."
_TOO_LARGE = (
    "Some coordinates are too large for degrees. If they are projected, set the option `crs`; if "
    "they are degrees times some number, `coordinate_unit`."
)
_ELSEWHERE = (
    "Points off the map lie far outside its bounds. The vehicles left its area, or the dataset's "
    "network is of another."
)
_NOT_AN_AXIS = "Some longitudes or latitudes are text that is no number and no angle."
_NOT_A_GEOMETRY = (
    "Some cells hold no point or line that can be read: they are cut short, or are other text "
    "or another shape."
)
_SWAPPED = (
    "Longitude and latitude look swapped: the points would lie on the map the other way round."
)
_UNIT_WORDS = {
    "degrees": "plain degrees",
    "e5": "degrees times 100,000",
    "e6": "degrees times 1,000,000",
    "e7": "degrees times 10,000,000",
    "nmea": "NMEA's degrees and minutes, ddmm.mmmm",
    "ddmmss": "degrees, minutes and seconds without marks",
}
_EITHER_WAY = (
    "The lists were read with longitude first. On this map they could as well have latitude "
    "first: the option `axis_order` settles it."
)


class PlaceDoubts:
    def __init__(
        self, options: TraceOptions, layout: Layout, locator: Locator, box: MapBox
    ) -> None:
        self._options, self._layout, self._locator, self._box = options, layout, locator, box
        # GPX, the one format that defines its zone, takes no option about places.
        self._takes_options = bool(layout.header or not layout.zone)
        self._points = self._lost = 0
        self._forms: set[int] = set()
        self._causes, self._cures = Counter[str](), Counter[str]()

    def add(self, points: Located, is_lost: Bools) -> None:
        self._points, self._lost = self._points + len(is_lost), self._lost + int(is_lost.sum())
        self._forms |= set(np.flatnonzero(np.bincount(points.forms)).tolist())
        if not is_lost.any():
            return
        lost = points.only(is_lost)
        is_left = np.ones(len(lost.x), bool)
        for cause, rows in self._plain_causes(lost):
            self._causes[cause] += int((rows & is_left).sum())
            is_left &= ~rows
        lost = lost.only(is_left)
        is_left = ~np.isnan(lost.x + lost.y) & ~lost.lacks_order
        for cure, rows in self._other_readings(lost):
            self._cures[cure] += int(rows.sum())
            is_left &= ~rows
        is_on_earth = are_degrees(*self._locator.degrees(lost))
        self._causes[_TOO_LARGE] += int((is_left & ~is_on_earth).sum())
        self._causes[_ELSEWHERE] += int((is_left & is_on_earth).sum())

    def notes(self) -> list[str]:
        notes = list(self._needless_options())
        is_assumed = Form.LISTED in self._forms and not self._locator.has_order
        if is_assumed and self._box.is_like_its_mirror():
            notes.append(_EITHER_WAY)
        if self._lost < _TELLING_SHARE * self._points:
            return notes
        # On a large map several readings may fit some points. The best is the one to try.
        counts = [*self._cures.most_common(1), *self._causes.most_common()]
        return notes + [text for text, count in counts if count > _TELLING_SHARE * self._lost]

    def _plain_causes(self, lost: Located) -> Iterator[tuple[str, Bools]]:
        x, y = np.abs(lost.x), np.abs(lost.y)
        yield _BLANK, lost.forms == Form.BLANK
        yield self._unreadable(), lost.forms == Form.UNREADABLE
        yield self._swapped(None), lost.forms == Form.CROSSED
        yield _NO_FIX, ((x == y) & ((x == 0) | (x > 180))) | ((x == 181) & (y == 91))
        unknown = [at for at, crs in enumerate(lost.systems) if not is_known(crs)]
        yield _UNKNOWN_CRS, np.isin(lost.system, unknown)

    def _other_readings(self, lost: Located) -> Iterator[tuple[str, Bools]]:
        """Each, with the points that it would put on the map."""
        on_map, degrees = self._box.holds, self._locator.degrees
        lon, lat = degrees(lost)
        swapped = on_map(*degrees(lost._replace(x=lost.y, y=lost.x)))
        has_order = lost.forms >= Form.STANDARD
        yield _order_cure("lon_lat"), lost.lacks_order & on_map(lon, lat)
        yield _order_cure("lat_lon"), lost.lacks_order & swapped
        is_swapped = swapped & ~lost.lacks_order
        yield self._swapped(None), is_swapped & ~has_order
        yield self._swapped("lat_lon"), is_swapped & has_order & ~lost.was_lat_first
        yield self._swapped("lon_lat"), is_swapped & has_order & lost.was_lat_first
        yield self._unsigned(), on_map(-lon, lat) | on_map(lon, -lat) | on_map(-lon, -lat)
        if not self._takes_options:
            return
        if any(lost.systems):
            yield _system_cure("EPSG:4326", "like plain degrees"), on_map(lost.x, lost.y)
        # Anything lands near 0, 0 once it is divided by enough.
        may_be_scaled = ~are_degrees(lost.x, lost.y) | any(self._locator.units)
        for unit in get_args(CoordinateUnit):
            is_tried = may_be_scaled | (unit in ("radians", "nmea"))
            x, y = in_degrees(lost.x[is_tried], unit), in_degrees(lost.y[is_tried], unit)
            fits = is_tried.copy()
            fits[is_tried] = on_map(x, y) | (on_map(y, x) & (unit != "degrees"))
            yield _unit_cure(unit), fits & ~swapped
        if (is_large := ~are_degrees(lost.x, lost.y) & np.isfinite(lost.x + lost.y)).any():
            for crs in (self._box.utm_zone(), "EPSG:3857"):
                fits = is_large.copy()
                fits[is_large] = on_map(*to_degrees(crs)(lost.x[is_large], lost.y[is_large]))
                yield _system_cure(crs, "projected"), fits

    def _swapped(self, order: str | None) -> str:
        if order and self._takes_options:
            return f"{_SWAPPED} Set the option `axis_order` to {order}."
        if self._layout.name("lon"):
            return f"{_SWAPPED} The options `x_column` and `y_column` say which is which."
        return _SWAPPED

    def _unsigned(self) -> str:
        cause = (
            "Coordinates seem to have the wrong sign: with the other, they would lie on the map."
        )
        cure = (
            " Where W and S have columns of their own, name them with the options "
            "`x_hemisphere_column` and `y_hemisphere_column`."
        )
        return cause + cure * bool(self._layout.name("lon"))

    def _unreadable(self) -> str:
        if self._layout.name("point") or self._layout.name("line"):
            role = "point" if self._layout.name("point") else "line"
            return f"{_NOT_A_GEOMETRY} Check the option `{role}_column`."
        if not self._layout.header:
            return "Some points have a longitude or a latitude that is missing, or no number."
        if self._options.decimal:
            return f"{_NOT_AN_AXIS} Check the option `decimal`."
        return f"{_NOT_AN_AXIS} Check the options `x_column` and `y_column`, or set `point_column`."

    def _needless_options(self) -> Iterator[str]:
        is_named = not self._forms.isdisjoint({Form.NAMED, Form.LETTERED})
        if self._options.axis_order and is_named and max(self._forms) < Form.STANDARD:
            yield "The option `axis_order` changed nothing: each cell says which number is which."
        for option in ("x_hemisphere_column", "y_hemisphere_column"):
            if getattr(self._options, option) and is_named and max(self._forms) == Form.NAMED:
                yield f"The option `{option}` changed nothing: its cells are not N, S, E or W."


def _order_cure(order: str) -> str:
    return f"The pairs would lie on the map with the option `axis_order` set to {order}."


def _unit_cure(unit: str) -> str:
    return (
        f"The coordinates look like {_UNIT_WORDS.get(unit, unit)}: read so, they would lie on the "
        f"map. If they are, set the option `coordinate_unit` to {unit}."
    )


def _system_cure(crs: str, kind: str) -> str:
    return (
        f"The coordinates look {kind}: in {crs} they would lie on the map. Name their system with "
        "the option `crs`."
    )
