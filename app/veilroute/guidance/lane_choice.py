"""Which traffic lanes suit a route, by their arrows and the ways that lead on.

An arrow that points to no way at its junction may be meant for the next, as where a side road
comes first, or a divided road is crossed. A set of arrows is an integer, as is a set of lanes.
"""

from typing import Any

from veilroute.graph.arrays import Ints, Records
from veilroute.graph.compiled import inner
from veilroute.guidance.arrows import REVERSE, THROUGH, TURNS, UNMARKED
from veilroute.guidance.intersections import NONE, turn_angle
from veilroute.guidance.junctions import ROUNDABOUT

# In degrees: the least of a plain turn, of one that cannot be going on ahead, and of a U-turn.
_BEND, _TURN, _ROUND = 20, 45, 150
# One prong of a fork may lean this far to the other's side.
_LEAN = 10
_NO_WAY = 1000
# An arrow holds this far beyond its road's end, and is followed no farther than this in all.
_BEYOND_M, _FARTHEST_M = 60.0, 500.0


@inner
def choose_lanes(
    places: Records, branches: Records, lanes: Records, arrows: Ints, drives_on_left: bool
) -> None:
    """Sets `valid`. It goes backwards, as it hands arrows on to later places that have none."""
    inside = 1 if drives_on_left else -1
    for at in range(len(places) - 2, 0, -1):
        place = places[at]
        if place.arrow_count == 0:
            continue
        painted = arrows[place.first_arrow : place.first_arrow + place.arrow_count]
        if lanes[place.lane].kind == ROUNDABOUT and lanes[place.before].kind != ROUNDABOUT:
            place.valid = _for_roundabout(places[at:], lanes, painted, inside)
        else:
            place.valid = _for_later(places[at:], branches, painted, inside) or _for_here(
                place, branches, painted, inside
            )


@inner
def _with(painted: Ints, wanted: int) -> int:
    found = 0
    for number in range(len(painted)):
        if painted[number] & wanted:
            found |= 1 << number
    return found


@inner
def _all_of(painted: Ints) -> int:
    every = 0
    for bits in painted:
        every |= bits
    return every


@inner
def _for_here(place: Any, branches: Records, painted: Ints, inside: int) -> int:
    taken, _, ahead = _read(place, branches, _all_of(painted), inside)
    angle = turn_angle(place.behind, place.ahead)
    if angle == ahead:
        straight_on = _with(painted, taken | UNMARKED)
        # With no such lane the arrows are all for a later junction, and any will do.
        return straight_on or _with(painted, ~0)
    if taken:
        # At the end of a road, an unmarked lane between the arrows leads either way.
        is_between = ahead == _NO_WAY and not (painted[0] | painted[-1]) & UNMARKED
        return _with(painted, taken | UNMARKED if is_between else taken)
    # A turn without an arrow is made from the lane on its side. Where no road leads on ahead,
    # the unmarked lanes beside that are for it too.
    side = inside if angle == -180 else 1 if angle > (0 if ahead == _NO_WAY else ahead) else -1
    number = len(painted) - 1 if side > 0 else 0
    found = 1 << number
    while ahead == _NO_WAY and angle != -180 and 0 <= number < len(painted):
        if not painted[number] & UNMARKED:
            break
        found, number = found | 1 << number, number - side
    return found


@inner
def _for_later(places: Records, branches: Records, painted: Ints, inside: int) -> int:
    """The lanes for a turn soon after the first place, if an arrow that is idle there means it."""
    first, every = places[0], _all_of(painted)
    _, idle, ahead = _read(first, branches, every, inside)
    is_straight, marked_m = turn_angle(first.behind, first.ahead) == ahead, first.metres
    for place in places[1 : len(places) - 1]:
        if place.arrow_count and place.first_arrow == first.first_arrow:
            marked_m = place.metres
        if not idle or place.metres > min(marked_m + _BEYOND_M, first.metres + _FARTHEST_M):
            break
        if idle & REVERSE and abs(turn_angle(first.behind, place.ahead)) >= _ROUND:
            return _with(painted, REVERSE)
        if not is_straight or (place.arrow_count and place.first_arrow != first.first_arrow):
            break
        taken, still_idle, ahead = _read(place, branches, every, inside)
        if taken & idle:
            valid = _with(painted, taken & idle)
            if place.arrow_count == 0:
                place.first_arrow, place.arrow_count = first.first_arrow, first.arrow_count
                place.valid = valid
            return valid
        is_straight, idle = turn_angle(place.behind, place.ahead) == ahead, idle & still_idle
    return 0


@inner
def _for_roundabout(places: Records, lanes: Records, painted: Ints, inside: int) -> int:
    """Arrows before a roundabout point to its exits."""
    for place in places[1:]:
        if place.ahead != NONE and lanes[place.lane].kind != ROUNDABOUT:
            angle = turn_angle(places[0].behind, place.ahead)
            angle = 180 * inside if abs(angle) >= _ROUND else angle
            every, nearest, chosen = _all_of(painted), _NO_WAY, 0
            for arrow, meant in (*TURNS, (THROUGH | UNMARKED, 0), (REVERSE, 180 * inside)):
                if every & arrow and abs(angle - meant) < nearest:
                    nearest, chosen = abs(angle - meant), arrow
            return _with(painted, chosen)
    return _with(painted, ~0)


@inner
def _read(place: Any, branches: Records, every: int, inside: int) -> tuple[int, int, int]:
    """Of these arrows, those that point to the way taken, and the turns that point to no way.

    And the angle of the way that goes on ahead, if one does.
    """
    own, angle = (
        branches[place.first_branch : place.end_branch],
        turn_angle(place.behind, place.ahead),
    )
    ahead = _ahead(place.behind, own, every)
    taken, idle = every & THROUGH if angle == ahead else 0, 0
    for arrow, meant in TURNS:
        if every & arrow:
            way = _way_for(place.behind, own, meant)
            if way in (_NO_WAY, ahead):
                idle |= arrow
            elif way == angle:
                taken |= arrow
    if angle == -180 or angle * inside >= _ROUND:
        taken |= every & REVERSE
    else:
        idle |= every & REVERSE
    return taken, idle, ahead


@inner
def _way_for(behind: int, branches: Records, meant: int) -> int:
    """The angle of the way that a turning arrow points to."""
    side, best, prong = 1 if meant > 0 else -1, _NO_WAY, _NO_WAY
    for branch in branches:
        angle = turn_angle(behind, branch.bearing)
        if branch.is_exit and abs(angle) < _TURN:
            prong = min(prong, angle * side)
    for branch in branches:
        angle = turn_angle(behind, branch.bearing)
        is_on_side = angle * side >= _BEND or angle * side > max(prong, -_LEAN)
        if branch.is_exit and angle != -180 and is_on_side:
            best = angle if abs(angle - meant) < abs(best - meant) else best
    return best


@inner
def _ahead(behind: int, branches: Records, every: int) -> int:
    """The angle of the straightest way, of those that no turning arrow claims if there are any."""
    straightest = unclaimed = _NO_WAY
    ways = 0
    for branch in branches:
        angle = turn_angle(behind, branch.bearing)
        if branch.is_exit and angle != -180:
            is_claimed, ways = False, ways + 1
            for arrow, meant in TURNS:
                is_claimed |= every & arrow != 0 and _way_for(behind, branches, meant) == angle
            straightest = angle if abs(angle) < abs(straightest) else straightest
            unclaimed = angle if abs(angle) < abs(unclaimed) and not is_claimed else unclaimed
    if abs(unclaimed) < _TURN:
        return unclaimed
    if every & (THROUGH | UNMARKED) and abs(straightest) < _TURN:
        return straightest
    # A road may bend more than that, if it is the only one or has an arrow to say so.
    is_bend = unclaimed == straightest and (ways == 1 or every & THROUGH != 0)
    return straightest if is_bend else _NO_WAY
