"""A short cycle through many places, by iterated local search. The same table gives the same cycle.

A move swaps two neighbouring stretches (the one kind of 3-opt that reverses nothing), or reverses
one stretch (2-opt, priced in the new direction). When no move helps, a random double bridge kicks
the cycle, and the search goes on from the places that it touched.
"""

from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.compiled import entry, inner

# A move is tried only if its new legs lead to one of this many nearest places.
_NEIGHBOURS = 10
_KICKS_A_PLACE = 20
# A kicked cycle is kept if it is within this share of the best, which lets the search leave a dip.
_SLACK = 0.01


class _Cycle(NamedTuple):
    """`order` goes round twice, so that a stretch may pass the end.

    `forward` and `backward` are the costs up to each position, with and against the direction.
    """

    costs: Ints
    nearest: Ints
    order: Ints
    position: Ints
    forward: Ints
    backward: Ints
    is_due: Bools  # by place: whether a move from there could help


def short_cycle(costs: Ints, start: Ints) -> Ints:
    """No dearer than the cycle `start`, and beginning at the same place. It needs five places."""
    count = len(start)
    others = np.where(np.eye(count, dtype=bool), np.iinfo(np.int64).max, costs)
    nearest = others.argsort(axis=1, kind="stable")[:, : min(_NEIGHBOURS, count - 1)].copy()
    forward, backward = np.zeros((2, 2 * count), np.int64)
    order, position = np.tile(start, 2), start.argsort()
    cycle = _Cycle(costs, nearest, order, position, forward, backward, np.ones(count, dtype=bool))
    # NumPy keeps this generator's stream the same in every version.
    draws = np.random.RandomState(0).random_sample((_KICKS_A_PLACE * count, 4))
    kicks = (draws * [count, *[(count - 1) // 3] * 3]).astype(np.int64) + np.array([0, 1, 1, 1])
    best = _search(cycle, kicks)
    return np.roll(best, -best.tolist().index(start[0]))


@entry
def _search(cycle: _Cycle, kicks: Ints) -> Ints:
    """A kick is a position, and the lengths of the three stretches after it."""
    count = len(cycle.position)
    best, kept = np.empty(count, np.int64), np.empty(count, np.int64)
    _rewrite(cycle, 0, cycle.order, count)
    room, least = np.empty(count, np.int64), cycle.forward[count] + 1
    for kick in kicks:
        _descend(cycle, room)
        cost = cycle.forward[count]
        if cost < least:
            least = cost
            _copy(cycle.order, 0, count, best, 0)
        if cost - least <= _SLACK * least:
            _copy(cycle.order, 0, count, kept, 0)
        else:
            _rewrite(cycle, 0, kept, count)
        _double_bridge(cycle, room, kick)
    return best


@inner
def _descend(cycle: _Cycle, room: Ints) -> None:
    has_moved = True
    while has_moved:
        has_moved = False
        for place in range(len(cycle.is_due)):
            if cycle.is_due[place]:
                cycle.is_due[place] = False
                has_moved |= _improve(cycle, room, place)


@inner
def _improve(cycle: _Cycle, room: Ints, place: int) -> bool:
    """Makes the first move that saves anything by giving `place` a nearer successor."""
    costs, order, at = cycle.costs, cycle.order, cycle.position[place]
    successor = order[at + 1]
    for nearer in cycle.nearest[place]:
        gain = costs[place, successor] - costs[place, nearer]
        if gain <= 0:
            break
        middle = _position_after(cycle, nearer, at)
        before, after = order[middle - 1], order[middle + 1]
        reversal = cycle.backward[middle] - cycle.backward[at + 1]
        reversal -= cycle.forward[middle] - cycle.forward[at + 1]
        if gain + costs[nearer, after] - costs[successor, after] > reversal:
            for step in range(middle - at):
                room[step] = order[middle - step]
            _replace(cycle, at + 1, room, middle - at, at + 1)
            return True
        for onward in cycle.nearest[before]:
            further = gain + costs[before, nearer] - costs[before, onward]
            if further <= 0:
                break
            end = _position_after(cycle, onward, at)
            last = order[end - 1]
            if end > middle and further + costs[last, onward] > costs[last, successor]:
                filled = _copy(order, at + 1, middle, room, _copy(order, middle, end, room, 0))
                _replace(cycle, at + 1, room, filled, middle)
                return True
    return False


@inner
def _double_bridge(cycle: _Cycle, room: Ints, kick: Ints) -> None:
    """Three stretches change their order, which no single move undoes."""
    first = kick[0] + 1
    second = first + kick[1]
    third = second + kick[2]
    filled = _copy(cycle.order, third, third + kick[3], room, 0)
    filled = _copy(cycle.order, second, third, room, filled)
    filled = _copy(cycle.order, first, second, room, filled)
    _wake(cycle, third)
    _replace(cycle, first, room, filled, second)


@inner
def _position_after(cycle: _Cycle, place: int, at: int) -> int:
    position: int = cycle.position[place]
    return position if position > at else position + len(cycle.position)


@inner
def _replace(cycle: _Cycle, first: int, places: Ints, count: int, cut: int) -> None:
    """As `_rewrite`, waking the places at both ends and at the position of another `cut`."""
    for at in (first, cut, first + count):
        _wake(cycle, at)
    _rewrite(cycle, first, places, count)


@inner
def _wake(cycle: _Cycle, at: int) -> None:
    cycle.is_due[cycle.order[at - 1]] = cycle.is_due[cycle.order[at]] = True


@inner
def _rewrite(cycle: _Cycle, first: int, places: Ints, count: int) -> None:
    """Puts `count` of the `places` at the positions from `first` on."""
    costs, order, size = cycle.costs, cycle.order, len(cycle.position)
    for step in range(count):
        at = first + step if first + step < size else first + step - size
        order[at] = order[at + size] = places[step]
        cycle.position[places[step]] = at
    forward = backward = 0
    for at in range(1, size + 1):
        forward += costs[order[at - 1], order[at]]
        backward += costs[order[at], order[at - 1]]
        cycle.forward[at], cycle.backward[at] = forward, backward
    for at in range(1, size):
        cycle.forward[size + at] = forward + cycle.forward[at]
        cycle.backward[size + at] = backward + cycle.backward[at]


@inner
def _copy(source: Ints, first: int, end: int, target: Ints, filled: int) -> int:
    for at in range(first, end):
        target[filled + at - first] = source[at]
    return filled + end - first
