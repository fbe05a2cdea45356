"""Where a driver must be told something, and what. The words are OSRM's."""

from typing import Any, NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints, Records
from veilroute.graph.compiled import brief_entry, inner
from veilroute.guidance.junctions import (
    FERRY,
    MOST_CLOSED,
    MOTORWAY,
    RAMP,
    ROUNDABOUT,
    STREET,
    Junctions,
)
from veilroute.guidance.route_line import RouteLine
from veilroute.streets.lane_geometry import Lines, bearing

# The first is no maneuver: a place where only the road's traits change.
TYPES = (
    "", "depart", "arrive", "turn", "continue", "new name", "fork", "end of road", "on ramp",
    "off ramp", "merge", "roundabout", "exit roundabout", "notification",
)  # fmt: skip
(
    _PASS, _DEPART, _ARRIVE, _TURN, _CONTINUE, _NEW_NAME, _FORK, _END_OF_ROAD, _ON_RAMP,
    _OFF_RAMP, _MERGE, _ROUNDABOUT, _EXIT_ROUNDABOUT, _NOTIFICATION,
) = range(len(TYPES))  # fmt: skip
# By their numbers, which are negative to the left.
MODIFIERS = (
    "straight", "slight right", "right", "sharp right", "uturn", "sharp left", "left",
    "slight left",
)  # fmt: skip
_SLIGHT, _PLAIN, _SHARP, _U_TURN = range(1, 5)
# In degrees. Anything less than a turn is going on ahead.
_STRAIGHT_DEGREES, _TURN_DEGREES, _SHARP_DEGREES = 20, 45, 135
_COLUMNS = 11
_TYPE, _MODIFIER, _LANE, _NAMED, _EXIT, _BEHIND, _AHEAD, _IN, _OUT, _FIRST, _END = range(_COLUMNS)


class Maneuvers(NamedTuple):
    """A row for each place, from departing to arriving."""

    # Its type and modifier; the lane that leaves it, and the one that names it; the number of a
    # roundabout's exit; the bearings back and ahead, and their places among its branches; and
    # where those begin and end in `bearings` and `is_exit`.
    facts: Ints
    locations: Floats
    bearings: Ints
    is_exit: Bools
    # For each maneuver: the number of its point in the line; and the metres and duration from it.
    bounds: Ints
    measures: Floats


def maneuvers(junctions: Junctions, lines: Lines, weight: Floats, line: RouteLine) -> Maneuvers:
    route = (line.lanes(), line.shares(), line.counts, line.points, line.segments)
    return Maneuvers(*_maneuvers(junctions.lanes, junctions.branches, lines.points, weight, *route))


@brief_entry
def _maneuvers(
    lanes: Records,
    branches: Records,
    map_points: Floats,
    weight: Floats,
    route: Ints,
    shares: Floats,
    counts: Ints,
    points: Floats,
    segments: Ints,
) -> tuple[Ints, Floats, Ints, Bools, Ints, Floats]:
    most, room = len(route) + 1, 2
    for lane in route:
        room += lanes[lane].end_branch - lanes[lane].first_branch + 1
    facts, locations = np.empty((most, _COLUMNS), np.int64), np.empty((most, 2))
    bearings, is_exit = np.empty(room, np.int64), np.empty(room, np.bool_)
    bounds, measures = np.empty(most, np.int64), np.empty((most, 2))

    _at_end(facts[0], _DEPART, route[0], _heading(map_points, segments[0]), bearings, is_exit, 0)
    _locate(locations[0], points[0])
    bounds[0], measures[0, 0], measures[0, 1] = 0, 0.0, 0.0
    rows, steps, point, previous, street, exit_number = 1, 1, 0, -1, 0, 0
    for at in range(len(route)):
        lane, row = lanes[route[at]], facts[rows]
        # A lane without length points nowhere, and is passed over.
        if lane.has_length and shares[at] > 0:
            if previous < 0:
                street = lane.name
            elif previous != route[at] and _is_notable(lanes[previous], lane):
                row[_LANE], row[_NAMED], row[_EXIT] = route[at], route[at], 0
                row[_FIRST], start = facts[rows - 1, _END], map_points[lane.first_point]
                if start[0] == points[point, 0] and start[1] == points[point, 1]:
                    _at_junction(row, lanes[previous], lane, branches, bearings, is_exit)
                else:
                    _in_the_road(row, _heading(map_points, segments[point]), bearings, is_exit)
                _choose_words(row, lanes[previous], lane, street, bearings, is_exit)
                if row[_TYPE] == _ROUNDABOUT:
                    exit_number, row[_NAMED] = _exit(lanes, route, shares, at)
                if row[_TYPE] in (_ROUNDABOUT, _EXIT_ROUNDABOUT):
                    row[_EXIT] = exit_number
                if row[_TYPE] != _PASS:
                    bounds[steps], measures[steps, 0], measures[steps, 1] = point, 0.0, 0.0
                    steps, street = steps + 1, lane.name
                if row[_TYPE] != _PASS or lane.traits != lanes[previous].traits:
                    _locate(locations[rows], points[point])
                    rows += 1
            previous = route[at]
        measures[steps - 1, 0] += lane.metres * shares[at]
        measures[steps - 1, 1] += weight[route[at]] * shares[at]
        point += counts[at]

    ahead, used = _heading(map_points, segments[-1]), facts[rows - 1, _END]
    _at_end(facts[rows], _ARRIVE, route[-1], ahead, bearings, is_exit, used)
    _locate(locations[rows], points[-1])
    bounds[steps], measures[steps, 0], measures[steps, 1] = len(points) - 1, 0.0, 0.0
    rows, steps, used = rows + 1, steps + 1, used + 1
    return (
        facts[:rows], locations[:rows], bearings[:used], is_exit[:used], bounds[:steps],
        measures[:steps],
    )  # fmt: skip


@inner
def _heading(points: Floats, at: int) -> int:
    return bearing(points[at, 0], points[at, 1], points[at + 1, 0], points[at + 1, 1])


@inner
def _locate(location: Floats, point: Floats) -> None:
    location[0], location[1] = np.rint(point[0] * 1e6) / 1e6, np.rint(point[1] * 1e6) / 1e6


@inner
def _angle(behind: int, ahead: int) -> int:
    """Of a turn; to the right is positive."""
    return (ahead - behind) % 360 - 180


@inner
def _is_reversal(before: Any, lane: Any) -> bool:
    return bool(before.road == lane.road and before.is_against != lane.is_against)


@inner
def _is_notable(before: Any, lane: Any) -> bool:
    bends = abs(_angle(before.looking_back, lane.setting_out)) >= _TURN_DEGREES
    changes = before.name != lane.name or before.kind != lane.kind or before.traits != lane.traits
    return bool(bends or changes or lane.is_fork or _is_reversal(before, lane))


@inner
def _at_end(
    row: Ints, kind: int, lane: int, ahead: int, bearings: Ints, is_exit: Bools, used: int
) -> None:
    row[_TYPE], row[_MODIFIER], row[_LANE], row[_NAMED], row[_EXIT] = kind, 0, lane, lane, 0
    row[_FIRST] = used
    _in_the_road(row, ahead if kind == _DEPART else (ahead + 180) % 360, bearings, is_exit)


@inner
def _in_the_road(row: Ints, direction: int, bearings: Ints, is_exit: Bools) -> None:
    """A place with one branch."""
    bearings[row[_FIRST]], is_exit[row[_FIRST]] = direction, True
    row[_BEHIND], row[_AHEAD], row[_IN], row[_OUT] = direction, direction, 0, 0
    row[_END] = row[_FIRST] + 1


@inner
def _at_junction(
    row: Ints, before: Any, lane: Any, branches: Records, bearings: Ints, is_exit: Bools
) -> None:
    behind, first = before.looking_back, row[_FIRST]
    row[_BEHIND], row[_AHEAD], row[_IN], row[_OUT], end = behind, lane.setting_out, -1, 0, first
    for number in range(lane.end_branch - lane.first_branch):
        branch = branches[lane.first_branch + number]
        if row[_IN] < 0 and branch.bearing >= behind:
            row[_IN] = end - first
            if branch.bearing > behind:  # the road that it came by ended at a twin of this node
                bearings[end], is_exit[end], end = behind, False, end + 1
        is_closed = number < MOST_CLOSED and before.closed >> number & 1 == 1
        bearings[end], is_exit[end] = branch.bearing, branch.is_exit and not is_closed
        if branch.bearing == lane.setting_out:
            row[_OUT], is_exit[end] = end - first, True
        end += 1
    if row[_IN] < 0:
        row[_IN], bearings[end], is_exit[end], end = end - first, behind, False, end + 1
    row[_END] = end


@inner
def _exit(lanes: Records, route: Ints, shares: Floats, entry: int) -> tuple[int, int]:
    """The number of the exit that the route takes from a roundabout, and the lane after it."""
    passed, last = 0, route[entry]
    for at in range(entry + 1, len(route)):
        if lanes[route[at]].has_length and shares[at] > 0 and route[at] != last:
            if lanes[route[at]].kind != ROUNDABOUT:
                return passed + 1, route[at]
            passed, last = passed + lanes[last].ways_off, route[at]
    return 0, route[entry]


@inner
def _choose_words(
    row: Ints, before: Any, lane: Any, street: int, bearings: Ints, is_exit: Bools
) -> None:
    # The rival is the straightest of the other ways on.
    angle, rival = _angle(row[_BEHIND], row[_AHEAD]), 180
    for at in range(row[_FIRST], row[_END]):
        other = _angle(row[_BEHIND], bearings[at])
        if is_exit[at] and bearings[at] != row[_AHEAD] and abs(other) < abs(rival):
            rival = other
    side = -_SLIGHT if angle < (0 if rival == 180 else rival) else _SLIGHT
    is_turn, kind, modifier = abs(angle) >= _TURN_DEGREES, _by_kinds(before, lane), _modifier(angle)
    is_same_street = lane.name != 0 and lane.name == street
    if _is_reversal(before, lane) or (kind == _PASS and modifier == _U_TURN):
        kind, modifier = _CONTINUE, _U_TURN
    elif kind in (_ON_RAMP, _OFF_RAMP, _MERGE):
        modifier = modifier if is_turn else side
    elif kind != _PASS or lane.kind == ROUNDABOUT:
        pass
    elif rival != 180 and is_turn:
        is_crossbar = (
            abs(rival) > _TURN_DEGREES and angle * rival < 0 and abs(angle) < _SHARP_DEGREES
        )
        kind = _END_OF_ROAD if is_crossbar else _TURN
        if is_same_street:
            kind = _CONTINUE if abs(rival) < abs(angle) else _PASS
    # Staying on a street is obvious, unless another road is the straighter one.
    elif abs(rival) < min(_TURN_DEGREES, abs(angle) + (0 if is_same_street else _STRAIGHT_DEGREES)):
        kind, modifier = _FORK, side
    elif lane.name != 0 and not is_same_street:
        kind = _NEW_NAME
    row[_TYPE], row[_MODIFIER] = kind, modifier


@inner
def _by_kinds(before: Any, lane: Any) -> int:
    if before.kind == lane.kind:
        return _PASS
    if ROUNDABOUT in (before.kind, lane.kind):
        return _ROUNDABOUT if lane.kind == ROUNDABOUT else _EXIT_ROUNDABOUT
    if FERRY in (before.kind, lane.kind):
        return _NOTIFICATION
    if lane.kind == RAMP:
        return _ON_RAMP if before.kind == STREET else _OFF_RAMP
    return _MERGE if before.kind == RAMP and lane.kind == MOTORWAY else _PASS


@inner
def _modifier(angle: int) -> int:
    size = abs(angle)
    if size < _STRAIGHT_DEGREES or size == 180:
        return _U_TURN if size == 180 else 0
    sharpness = _SLIGHT if size < _TURN_DEGREES else _SHARP if size > _SHARP_DEGREES else _PLAIN
    return sharpness if angle > 0 else -sharpness
