"""The places along a route at which a driver could be told something, with their branches."""

from typing import Any

import numpy as np

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.compiled import brief_entry, inner
from veilroute.guidance.junctions import BRANCH, MOST_CLOSED
from veilroute.streets.lane_geometry import bearing

NONE = -1
INTERSECTION = np.dtype(
    [
        ("lon", "f8"), ("lat", "f8"),
        # About how far along the route it is, and the number of its point in the line.
        ("metres", "f8"), ("point", "i8"),
        # The lanes by which the route comes and leaves, and the latter's position in the route.
        # They are the same lane at a closed arm part-way along it.
        ("before", "i8"), ("lane", "i8"), ("position", "i8"),
        # The bearings back and ahead; a route's end has only one branch, and NONE for the other.
        ("behind", "i8"), ("ahead", "i8"),
        ("first_branch", "i8"), ("end_branch", "i8"),
        # The traffic lanes that lead up to it, and a bit for each of those that suit the route.
        ("first_arrow", "i8"), ("arrow_count", "i8"), ("valid", "i8"),
        # Whether it is shown even if it is no maneuver.
        ("is_listed", "?"),
    ],
    align=True,
)  # fmt: skip


@brief_entry
def intersections(
    lanes: Records,
    map_branches: Records,
    arms: Records,
    map_points: Floats,
    line: tuple[Ints, Floats, Ints, Floats, Ints],
) -> tuple[Records, Records]:
    """The route's ends, its changes of lane and its closed arms; and the branches of those."""
    route, shares, counts, points, segments = line
    most = room = 2
    for number in route:
        arm_count = lanes[number].end_arm - lanes[number].first_arm
        most += arm_count + 1
        room += lanes[number].end_branch - lanes[number].first_branch + 2 + 3 * arm_count
    found, branches = np.zeros(most, INTERSECTION), np.empty(room, BRANCH)

    _begin(found[0], 0, points, 0, route[0], route[0])
    _in_the_road(found[0], NONE, _heading(map_points, segments[0]), branches)
    count, point, previous, metres = 1, 0, NONE, 0.0
    for position in range(len(route)):
        number, end_point = route[position], point + counts[position]
        lane, first_here = lanes[number], count
        # A lane without length points nowhere, and is passed over.
        if lane.has_length and shares[position] > 0:
            if previous not in (NONE, number):
                place, start = found[count], map_points[lane.first_point]
                _begin(place, found[count - 1].end_branch, points, point, previous, number)
                if start[0] == place.lon and start[1] == place.lat:
                    _at_node(place, lanes[previous], lane, map_branches, arms, branches)
                else:
                    ahead = _heading(map_points, segments[point])
                    _in_the_road(place, ahead, ahead, branches)
                place.is_listed |= lane.traits != lanes[previous].traits
                place.metres, count = metres, count + 1
            for arm in arms[lane.first_arm : lane.end_arm]:
                at = point + arm.point - segments[point]
                if not point < at < end_point:
                    continue
                if found[count - 1].point != at:
                    place = found[count]
                    _begin(place, found[count - 1].end_branch, points, at, number, number)
                    _in_the_road(place, arm.behind, arm.ahead, branches)
                    part = (at - point) / counts[position]
                    place.metres, count = metres + part * shares[position] * lane.metres, count + 1
                _add(found[count - 1], arm.bearing, False, branches)
            previous = number
        for at in range(first_here, count):
            found[at].position = position
        point, metres = end_point, metres + lane.metres * shares[position]

    place, behind = found[count], (_heading(map_points, segments[-1]) + 180) % 360
    _begin(place, found[count - 1].end_branch, points, len(points) - 1, route[-1], route[-1])
    _in_the_road(place, behind, NONE, branches)
    place.metres, place.position = metres, len(route)
    return found[: count + 1], branches


@inner
def turn_angle(behind: int, ahead: int) -> int:
    """To the right is positive, and turning round is -180."""
    return (ahead - behind) % 360 - 180


@inner
def _heading(points: Floats, at: int) -> int:
    return bearing(points[at, 0], points[at, 1], points[at + 1, 0], points[at + 1, 1])


@inner
def _begin(place: Any, used: int, points: Floats, point: int, before: int, lane: int) -> None:
    place.lon, place.lat, place.point = points[point, 0], points[point, 1], point
    place.before, place.lane = before, lane
    place.first_branch = place.end_branch = used


@inner
def _in_the_road(place: Any, behind: int, ahead: int, branches: Records) -> None:
    place.behind, place.ahead, place.is_listed = behind, ahead, True
    if ahead != NONE:
        _add(place, ahead, True, branches)
    if behind != NONE:
        _add(place, behind, ahead == NONE, branches)


@inner
def _at_node(
    place: Any, before: Any, lane: Any, map_branches: Records, arms: Records, branches: Records
) -> None:
    place.behind, place.ahead = before.looking_back, lane.setting_out
    place.first_arrow, place.arrow_count = before.first_arrow, before.arrow_count
    for number in range(lane.end_branch - lane.first_branch):
        branch = map_branches[lane.first_branch + number]
        is_banned = number < MOST_CLOSED and before.closed >> number & 1 == 1
        is_exit = branch.bearing == place.ahead or (branch.is_exit and not is_banned)
        _add(place, branch.bearing, is_exit, branches)
    # It is missing if the road that the route came by ended at a twin of this node.
    _add(place, place.behind, False, branches)
    for arm in arms[before.first_arm : before.end_arm]:
        if arm.point == before.last_point:
            _add(place, arm.bearing, False, branches)
    place.is_listed = place.end_branch - place.first_branch > 2


@inner
def _add(place: Any, direction: int, is_exit: bool, branches: Records) -> None:
    """In order of bearing, unless there is a branch in that direction already."""
    at = place.end_branch
    while at > place.first_branch and branches[at - 1].bearing > direction:
        at -= 1
    if at > place.first_branch and branches[at - 1].bearing == direction:
        return
    for moved in range(place.end_branch, at, -1):
        branches[moved] = branches[moved - 1]
    branches[at].bearing, branches[at].is_exit = direction, is_exit
    place.end_branch += 1
