"""Where a driver must be told something, and what. The words are OSRM's."""

from typing import Any, NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.compiled import brief_entry, inner
from veilroute.guidance.intersection_json import (
    Text,
    close_list,
    open_list,
    room_for,
    write_intersection,
)
from veilroute.guidance.intersections import NONE, intersections, turn_angle
from veilroute.guidance.junctions import FERRY, MOTORWAY, RAMP, ROUNDABOUT, STREET, Junctions
from veilroute.guidance.lane_choice import choose_lanes
from veilroute.guidance.route_line import RouteLine
from veilroute.streets.lane_geometry import Lines

# The first is no maneuver: a place that is only passed.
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
_COLUMNS = 8
_TYPE, _MODIFIER, _LANE, _NAMED, _EXIT, _BEFORE, _AFTER, _TEXT_END = range(_COLUMNS)


class Maneuvers(NamedTuple):
    """A row for each, from departing to arriving."""

    # Its type and modifier; the lane that leaves it, and the one that names it; the number of a
    # roundabout's exit; the headings before and after; and where its part of `intersections` ends.
    facts: Ints
    locations: Floats
    # The number of its point in the line; and the metres and duration from it to the next.
    bounds: Ints
    measures: Floats
    # One JSON list after another, of the intersections from it up to the next.
    intersections: Text


def maneuvers(junctions: Junctions, lines: Lines, weight: Floats, line: RouteLine) -> Maneuvers:
    tables = (junctions.lanes, junctions.branches, junctions.arms, junctions.arrows, lines.points)
    route = (line.lanes(), line.shares(), line.counts, line.points, line.segments)
    return Maneuvers(*_maneuvers(tables, junctions.drives_on_left, weight, route))


@brief_entry
def _maneuvers(
    tables: tuple[Records, Records, Records, Ints, Floats],
    drives_on_left: bool,
    weight: Floats,
    line: tuple[Ints, Floats, Ints, Floats, Ints],
) -> tuple[Ints, Floats, Ints, Floats, Text]:
    (lanes, map_branches, arms, arrows, map_points), (route, shares) = tables, line[:2]
    places, branches = intersections(lanes, map_branches, arms, map_points, line)
    choose_lanes(places, branches, lanes, arrows, drives_on_left)
    most, text = len(places), np.empty(room_for(places), np.uint8)
    facts, locations = np.zeros((most, _COLUMNS), np.int64), np.empty((most, 2))
    bounds, measures = np.empty(most, np.int64), np.zeros((most, 2))

    count = size = position = exit_number = 0
    street = lanes[places[1].before].name
    for at in range(len(places)):
        place, row = places[at], facts[count]
        kind, modifier = _words(place, lanes, street, branches)
        if kind != _PASS:
            row[_TYPE], row[_MODIFIER] = kind, modifier
            row[_LANE] = row[_NAMED] = place.lane
            row[_BEFORE] = 0 if kind == _DEPART else (place.behind + 180) % 360
            row[_AFTER] = 0 if kind == _ARRIVE else place.ahead
            if kind == _ROUNDABOUT:
                exit_number, row[_NAMED] = _exit(lanes, places[at:], branches)
            if kind in (_ROUNDABOUT, _EXIT_ROUNDABOUT):
                row[_EXIT] = exit_number
            locations[count, 0] = np.rint(place.lon * 1e6) / 1e6
            locations[count, 1] = np.rint(place.lat * 1e6) / 1e6
            if kind != _DEPART:
                for driven in range(position, place.position):
                    measures[count - 1, 0] += lanes[route[driven]].metres * shares[driven]
                    measures[count - 1, 1] += weight[route[driven]] * shares[driven]
                facts[count - 1, _TEXT_END], street = close_list(text, size), lanes[place.lane].name
            bounds[count], position, size = place.point, place.position, open_list(text, size)
            count += 1
        if kind != _PASS or place.is_listed:
            traits = 0 if kind == _ARRIVE else lanes[place.lane].traits
            size = write_intersection(text, size, place, branches, traits, arrows)
    facts[count - 1, _TEXT_END] = close_list(text, size)
    return facts[:count], locations[:count], bounds[:count], measures[:count], text[:size]


@inner
def _is_reversal(before: Any, lane: Any) -> bool:
    return bool(before.road == lane.road and before.is_against != lane.is_against)


@inner
def _is_notable(before: Any, lane: Any) -> bool:
    bends = abs(turn_angle(before.looking_back, lane.setting_out)) >= _TURN_DEGREES
    changes = before.name != lane.name or before.kind != lane.kind or before.traits != lane.traits
    return bool(bends or changes or lane.is_fork or _is_reversal(before, lane))


@inner
def _exit(lanes: Records, places: Records, branches: Records) -> tuple[int, int]:
    """The number of the exit from the roundabout at the first place, and the lane after it."""
    entry, passed = places[0], 0
    if lanes[entry.before].counts_at_entry:
        for branch in branches[entry.first_branch : entry.end_branch]:
            is_back = abs(turn_angle(entry.behind, branch.bearing)) > _SHARP_DEGREES
            passed += branch.is_exit and branch.bearing != entry.ahead and not is_back
        passed = min(passed, lanes[entry.before].ways_off)
    for place in places[1:]:
        if place.before != place.lane:
            passed += lanes[place.before].ways_off_within
            if lanes[place.lane].kind != ROUNDABOUT:
                return passed + 1, place.lane
            passed += lanes[place.before].ways_off
    return 0, entry.lane


@inner
def _words(place: Any, lanes: Records, street: int, branches: Records) -> tuple[int, int]:
    """Its type and modifier. `street` is the name of the step that leads up to it."""
    if NONE in (place.behind, place.ahead):
        return _DEPART if place.behind == NONE else _ARRIVE, 0
    before, lane = lanes[place.before], lanes[place.lane]
    if place.before == place.lane or not _is_notable(before, lane):
        return _PASS, 0
    # The rival is the straightest of the other ways on.
    angle, rival = turn_angle(place.behind, place.ahead), 180
    for branch in branches[place.first_branch : place.end_branch]:
        other = turn_angle(place.behind, branch.bearing)
        if branch.is_exit and branch.bearing != place.ahead and abs(other) < abs(rival):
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
    return kind, modifier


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
