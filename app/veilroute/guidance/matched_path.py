"""Where on the drawn map a matched trace's points lie, and how sure each of its paths is.

It is compiled, as a short trace would spend more time calling NumPy than being matched.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.compiled import brief_entry, inner
from veilroute.graph.geodesy import great_circle_m
from veilroute.streets.lane_geometry import Lines
from veilroute.streets.latitude_index import first_from

# A jump that is this much too far halves the confidence.
_HALVING_JUMP_M = 75.0
# A point of the trace, on its path: at which step and lane, and after what share of that lane.
_PLACE = np.dtype(
    [("point", "i8"), ("step", "i8"), ("lane", "i8"), ("share", "f8"), ("segment", "i8"),
     ("location", "f8", 2), ("moved_m", "f8"), ("alternatives", "i4"), ("is_anchor", "?")],
    align=True,
)  # fmt: skip
_metres_between = cast(Callable[[float, float, float, float], float], inner(great_circle_m))


class MatchedPath(NamedTuple):
    """One unbroken path. `steps` are those of the whole trace."""

    steps: Records
    places: Records
    confidence: float


def matched_paths(
    lines: Lines, lon: Floats, lat: Floats, fixes: Records, steps: Records
) -> Iterator[MatchedPath]:
    """From the trace's points, and what the matcher made of them."""
    first, places = 0, np.empty(len(fixes), _PLACE)
    while first < len(fixes):
        count, first, confidence = _next_path(
            lines.offsets, lines.along, lines.points, lon, lat, fixes, steps, first, places
        )
        if count:
            yield MatchedPath(steps, places[:count], confidence)
        places = places[count:]


@brief_entry
def _next_path(
    offsets: Ints,
    along: Floats,
    map_points: Floats,
    lon: Floats,
    lat: Floats,
    fixes: Records,
    steps: Records,
    first: int,
    places: Records,
) -> tuple[int, int, float]:
    """Fills `places` from fix `first` on. Returns how many, the next fix, and the confidence."""
    count, end = _gather(fixes, steps, first, places)
    if not count:
        return 0, end, 0.0
    start, last = places[0], places[count - 1]
    start_m = _length_m(offsets, along, steps[start.step].lane)
    # One that begins at a junction begins on the lane that leaves it.
    is_at_junction = fixes[start.point].metres / max(start_m, 1e-9) > 1 - 1e-9
    first_step = start.step + (is_at_junction and last.step > start.step)
    fitting = straight_m = jump_m = 0.0
    for at in range(count):
        place, fix = places[at], fixes[places[at].point]
        metres = fix.metres if place.step >= first_step else 0.0
        place.step = max(place.step, first_step)
        place.lane = steps[place.step].lane
        _locate(offsets, along, map_points, place, metres)
        here, before = place.location, places[max(at - 1, 0)].location
        place.moved_m = _metres_between(lon[place.point], lat[place.point], here[0], here[1])
        straight_m += _metres_between(before[0], before[1], here[0], here[1])
        jump_m = max(jump_m, fix.jump_m)
        if not (fix.is_impossible or fix.is_on_closed_road):
            fitting += math.exp(-(max(place.moved_m / fix.accuracy_m - 2, 0.0) ** 2) / 2)

    driven_m = steps[last.step].metres_before - steps[start.step].metres_before
    driven_m += last.share * _length_m(offsets, along, last.lane)
    driven_m -= start.share * _length_m(offsets, along, start.lane)
    directness = min((straight_m + 1) / (driven_m + 1), 1.0)
    fitting /= last.point - start.point + 1
    return count, end, fitting * directness / (1 + (jump_m / _HALVING_JUMP_M) ** 2)


@inner
def _gather(fixes: Records, steps: Records, first: int, places: Records) -> tuple[int, int]:
    """Gives a place to each fix of one path. Returns how many, and where the next path begins."""
    count = 0
    for at in range(first, len(fixes)):
        fix, place = fixes[at], places[count]
        if fix.step < 0:
            continue
        for step in range(places[count - 1].step if count else fix.step, fix.step):
            if steps[step + 1].begins_path:
                return count, at
        place.point, place.step = at, fix.step
        place.alternatives, place.is_anchor = fix.alternatives, fix.is_anchor
        count += 1
    return count, len(fixes)


@inner
def _length_m(offsets: Ints, along: Floats, lane: int) -> float:
    metres: float = along[offsets[lane + 1] - 1] - along[offsets[lane]]
    return metres


@inner
def _locate(offsets: Ints, along: Floats, map_points: Floats, place: Any, metres: float) -> None:
    """Puts it so many metres along its lane."""
    first, last = offsets[place.lane], offsets[place.lane + 1] - 1
    length_m = along[last] - along[first]
    place.share = min(metres / max(length_m, 1e-9), 1.0)
    metres = along[first] + place.share * length_m
    segment = place.segment = first + max(first_from(along[first:last], metres) - 1, 0)
    fraction = (metres - along[segment]) / max(along[segment + 1] - along[segment], 1e-9)
    for axis in range(2):
        degrees = map_points[segment + 1, axis] - map_points[segment, axis]
        degrees -= 360 * np.rint(degrees / 360)  # the short way round the globe
        place.location[axis] = map_points[segment, axis] + fraction * degrees
