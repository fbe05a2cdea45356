"""Lines in the form that the option `geometries` names."""

from itertools import pairwise

from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats, Ints
from veilroute.guidance import polyline
from veilroute.guidance.simplify import simplify
from veilroute.streets.lane_geometry import METRES_A_DEGREE
from veilroute.web.long_json import Written, in_parts

POLYLINE_DIGITS = {"polyline": 5, "polyline6": 6}
# A simplified line strays by at most a metre for each two kilometres of the route.
_DEGREES_A_METRE_OF_ROUTE = 1 / 2000 / METRES_A_DEGREE


def geometry(points: Floats, form: str) -> str | Document:
    if form in POLYLINE_DIGITS:
        return polyline.encode(points, POLYLINE_DIGITS[form])
    return _line_string(in_parts(points.round(6)))


def geometries(points: Floats, form: str, bounds: Ints) -> list[str] | list[Document]:
    """A line from each bound to the next."""
    if form in POLYLINE_DIGITS:
        return polyline.encode_parts(points, POLYLINE_DIGITS[form], bounds)
    points = points.round(6)
    return [_line_string(points[start : end + 1]) for start, end in pairwise(bounds.tolist())]


def simplified(points: Floats, route_m: float) -> Floats:
    return simplify(points, route_m * _DEGREES_A_METRE_OF_ROUTE)


def _line_string(points: Floats | Written) -> Document:
    return {"type": "LineString", "coordinates": points}
