"""Where a driver must be told something, and what. The words are OSRM's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Ints
from veilroute.guidance.junctions import Junctions, Kind

# In degrees. Anything less than a turn is going on ahead.
_STRAIGHT, _TURN, _SHARP = 20, 45, 135
_RAMPS = {
    (Kind.STREET, Kind.RAMP): "on ramp",
    (Kind.MOTORWAY, Kind.RAMP): "off ramp",
    (Kind.RAMP, Kind.MOTORWAY): "merge",
}


class Junction(NamedTuple):
    """A node that a route passes, on the way into the lane at `position`."""

    position: int
    bearings: list[int]
    is_exit: list[bool]
    behind: int
    ahead: int

    def angle(self, bearing: int) -> int:
        """Of the turn towards this bearing; to the right is positive."""
        return (bearing - self.behind) % 360 - 180

    def other_angles(self) -> list[int]:
        return [
            self.angle(bearing)
            for bearing, is_exit in zip(self.bearings, self.is_exit, strict=True)
            if is_exit and bearing != self.ahead and bearing != self.behind
        ]


class Maneuver(NamedTuple):
    junction: Junction
    type: str
    modifier: str
    onto: int  # the lane that names it
    exit: int = 0


def maneuvers(junctions: Junctions, route: Ints, has_length: Bools) -> Iterator[Maneuver]:
    """All but departing and arriving. A lane without length points nowhere, and is passed over."""
    positions = np.flatnonzero(has_length)
    lanes = route[positions]
    before, after = lanes[:-1], lanes[1:]
    names, kinds = junctions.name[lanes], junctions.kind[lanes]
    behind, ahead = junctions.looking_back[before], junctions.setting_out[after]
    bends = np.abs((ahead - behind) % 360 - 180) >= _TURN
    changes = (names[:-1] != names[1:]) | (kinds[:-1] != kinds[1:])
    notable = (bends | changes | junctions.is_fork[after]) & (before != after)

    lane_list, kind_list, name_list = lanes.tolist(), kinds.tolist(), names.tolist()
    street, exit_number = name_list[0] if name_list else 0, 0
    for at in np.flatnonzero(notable).tolist():
        lane, name, change = (
            lane_list[at + 1],
            name_list[at + 1],
            (kind_list[at], kind_list[at + 1]),
        )
        if change == (Kind.ROUNDABOUT, Kind.ROUNDABOUT):
            continue
        branches = junctions.branches_before(lane)
        junction = Junction(positions.item(at + 1), *branches, behind.item(at), ahead.item(at))
        modifier = _modifier(junction.angle(junction.ahead))
        if change[1] == Kind.ROUNDABOUT:
            off = next((i for i in range(at + 1, len(lanes)) if kind_list[i] != Kind.ROUNDABOUT), 0)
            exit_number = 1 + int(junctions.ways_off[lanes[at + 1 : off - 1]].sum()) if off else 0
            yield Maneuver(junction, "roundabout", modifier, lane_list[off or at + 1], exit_number)
        elif change[0] == Kind.ROUNDABOUT:
            yield Maneuver(junction, "exit roundabout", modifier, lane, exit_number)
        elif words := _words(
            junction, change, name != 0 and name == street, name not in (0, street)
        ):
            yield Maneuver(junction, *words, lane)
        else:
            continue
        street = name


def _words(
    junction: Junction, kinds: tuple[Kind, Kind], is_same_street: bool, is_new_street: bool
) -> tuple[str, str] | None:
    angle, others = junction.angle(junction.ahead), junction.other_angles()
    rival = min(others, key=abs, default=180)
    side = "slight left" if angle < (rival if others else 0) else "slight right"
    modifier = _modifier(angle)
    if kinds[0] != kinds[1] and Kind.FERRY in kinds:
        return "notification", modifier
    if kinds in _RAMPS:
        return _RAMPS[kinds], modifier if abs(angle) >= _TURN else side
    if modifier == "uturn":
        return "continue", modifier
    if others and abs(angle) >= _TURN:
        if is_same_street:
            return ("continue", modifier) if abs(rival) < abs(angle) else None
        is_crossbar = abs(rival) > _TURN and angle * rival < 0 and abs(angle) < _SHARP
        return "end of road" if is_crossbar else "turn", modifier
    # Staying on a street is obvious, unless another road is the straighter one.
    if abs(rival) < min(_TURN, abs(angle) + (0 if is_same_street else _STRAIGHT)):
        return "fork", side
    return ("new name", modifier) if is_new_street else None


def _modifier(angle: int) -> str:
    if abs(angle) < _STRAIGHT:
        return "straight"
    if abs(angle) == 180:
        return "uturn"
    side = "right" if angle > 0 else "left"
    return (
        f"slight {side}" if abs(angle) < _TURN else f"sharp {side}" if abs(angle) > _SHARP else side
    )
