"""The ways between a stop and the vertices of a search, and the leg that two of them make.

An end is a row of seeds with four more columns. It stands for a part of a lane, or for nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.compiled import brief_entry, entry, inner
from veilroute.routing.search import COST, VALUE, VERTEX
from veilroute.streets.stops import PackedStops

# Its lane or -1; where on that the stop is; the stop's segment, or -1 at a node; and of an
# arrival, the vertex that it would reach by driving on.
LANE, SHARE, SEGMENT, ONWARD = range(3, 7)
_COLUMNS = 7


class Ways(NamedTuple):
    """A search graph with its costs. Penalties are empty where there are none."""

    first_arc: Ints
    tails: Ints
    heads: Ints
    after: Ints
    weight: Floats
    penalty: Floats
    entry_penalty: Floats
    # The vertices at which a route to each node may end; with turns, the lanes that leave it.
    at_node: Ints
    at_node_starts: Ints
    exits: Ints
    exit_starts: Ints
    step: float


def at_vertex(vertex: int) -> Floats:
    return np.array([[vertex, 0, 0, -1, 0, -1, vertex]], np.float64)


@brief_entry
def departures(ways: Ways, packed: PackedStops) -> tuple[Floats, Ints]:
    """The ends of stop i are the rows bounds[i]:bounds[i + 1]."""
    stops, has_turns = packed.stops, len(ways.exit_starts) > 0
    room = len(stops) + len(packed.shares)
    for node in stops[:, 0]:
        room += (
            ways.exit_starts[node + 1] - ways.exit_starts[node] if has_turns and node >= 0 else 0
        )
    rows, bounds, count = np.empty((room, _COLUMNS)), np.empty(len(stops) + 1, np.int64), 0
    for at in range(len(stops)):
        node, bounds[at] = stops[at, 0], count
        for spot in range(stops[at, 2], stops[at, 3]):
            lane, share, segment = packed.spots[spot, 0], packed.shares[spot], packed.spots[spot, 1]
            duration = _part(ways.weight[lane], 1 - share, ways.step)
            count = _put(rows, count, ways.after[lane], 0.0, duration, lane, share, segment, -1)
        if node >= 0 and not has_turns:
            count = _put(rows, count, node, 0.0, 0.0, -1, 0.0, -1, -1)
        elif node >= 0:
            for lane in ways.exits[ways.exit_starts[node] : ways.exit_starts[node + 1]]:
                penalty = ways.entry_penalty[lane] if len(ways.entry_penalty) else 0.0
                count = _put(rows, count, lane, penalty, ways.weight[lane], lane, 0.0, -1, -1)
    bounds[-1] = count
    return rows[:count], bounds


@brief_entry
def arrivals(ways: Ways, packed: PackedStops) -> tuple[Floats, Ints]:
    stops, room = packed.stops, 0
    for node in stops[:, 0]:
        room += ways.at_node_starts[node + 1] - ways.at_node_starts[node] if node >= 0 else 0
    for lane in packed.spots[:, 0]:
        room += ways.first_arc[lane + 1] - ways.first_arc[lane] + 1
    rows, bounds, count = np.empty((room, _COLUMNS)), np.empty(len(stops) + 1, np.int64), 0
    for at in range(len(stops)):
        node, bounds[at] = stops[at, 0], count
        if node >= 0:
            for vertex in ways.at_node[ways.at_node_starts[node] : ways.at_node_starts[node + 1]]:
                count = _put(rows, count, vertex, 0.0, 0.0, -1, 0.0, -1, vertex)
        for spot in range(stops[at, 2], stops[at, 3]):
            lane, share, segment = packed.spots[spot, 0], packed.shares[spot], packed.spots[spot, 1]
            duration = _part(ways.weight[lane], share, ways.step)
            arcs = range(ways.first_arc[lane], ways.first_arc[lane + 1])
            for arc in arcs:
                tail, head = ways.tails[arc], ways.heads[arc]
                penalty = ways.penalty[arc] if len(ways.penalty) else 0.0
                count = _put(rows, count, tail, penalty, duration, lane, share, segment, head)
            if len(arcs) == 0:  # only a stop on the same lane can reach it
                count = _put(rows, count, lane, math.inf, duration, lane, share, segment, lane)
    bounds[-1] = count
    return rows[:count], bounds


@brief_entry
def between(ways: Ways, packed: PackedStops) -> tuple[Floats, Floats]:
    """The departures of the first of two stops, and the arrivals of the second."""
    starts, start_bounds = departures(ways, packed)
    ends, end_bounds = arrivals(ways, packed)
    return starts[: start_bounds[1]], ends[end_bounds[1] :]


@inner
def _part(weight: float, share: float, step: float) -> float:
    return math.floor(share * weight / step) * step if step else share * weight


@inner
def _put(
    rows: Floats,
    count: int,
    vertex: int,
    penalty: float,
    duration: float,
    lane: int,
    share: float,
    segment: int,
    onward: int,
) -> int:
    row = rows[count]
    row[VERTEX], row[COST], row[VALUE] = vertex, penalty + duration, duration
    row[LANE], row[SHARE], row[SEGMENT], row[ONWARD] = lane, share, segment, onward
    return count + 1


@inner
def direct(
    weight: Floats, step: float, starts: Floats, ends: Floats
) -> tuple[float, float, int, int]:
    """The best leg that passes no node: its cost and duration, and the rows of its ends."""
    best = (math.inf, 0.0, 0, 0)
    for one in range(len(starts)):
        lane, share = starts[one, LANE], starts[one, SHARE]
        for other in range(len(ends)):
            if ends[other, LANE] == lane and lane >= 0 and share <= ends[other, SHARE]:
                duration = _part(weight[int(lane)], ends[other, SHARE] - share, step)
                cost = starts[one, COST] - starts[one, VALUE] + duration
                if cost < best[0]:
                    best = (cost, duration, one, other)
    return best


@brief_entry
def choose(
    weight: Floats,
    step: float,
    starts: Floats,
    ends: Floats,
    found: tuple[float, int, int, Ints],
) -> tuple[float, float, int, int, int, Ints]:
    """The better of what a search has found and a direct leg.

    Returns its cost and duration, the rows of its ends, the vertex onward, and its lanes.
    """
    cost, duration, start, end = direct(weight, step, starts, ends)
    if cost <= found[0]:
        lanes = np.empty(int(cost < math.inf), np.int64)
        if len(lanes) == 0:
            return cost, duration, start, end, -1, lanes
        lanes[0] = int(starts[start, LANE])
        return cost, duration, start, end, int(starts[start, VERTEX]), lanes
    cost, start, end, middle = found
    first, last = int(starts[start, LANE]), int(ends[end, LANE])
    lanes = np.empty(int(first >= 0) + len(middle) + int(last >= 0), np.int64)
    duration = starts[start, VALUE] + ends[end, VALUE]
    for at in range(len(middle)):
        lanes[int(first >= 0) + at] = middle[at]
        duration += weight[middle[at]]
    if first >= 0:
        lanes[0] = first
    if last >= 0:
        lanes[-1] = last
    return cost, duration, start, end, int(ends[end, ONWARD]), lanes


@entry
def direct_legs(
    weight: Floats,
    step: float,
    starts: tuple[Floats, Ints],
    ends: tuple[Floats, Ints],
    costs: Floats,
) -> Floats:
    """The cells of a table in which `choose` would prefer one. It is quick where they are few.

    Each is a row, a column, a lane, the share of it that is travelled, and a duration.
    """
    order = np.argsort(ends[0][:, LANE])
    lanes, columns = ends[0][order, LANE], np.searchsorted(ends[1], order, "right") - 1
    found, tried_for, count = np.empty((costs.size, 5)), np.full(costs.shape[1], -1), 0
    for row in range(len(costs)):
        own = starts[0][starts[1][row] : starts[1][row + 1]]
        for lane in own[:, LANE]:
            first, last = np.searchsorted(lanes, lane), np.searchsorted(lanes, lane + 1)
            for column in columns[first : last if lane >= 0 else first]:
                if tried_for[column] == row:
                    continue
                other, tried_for[column] = ends[0][ends[1][column] : ends[1][column + 1]], row
                cost, duration, start, end = direct(weight, step, own, other)
                if cost < math.inf and cost <= costs[row, column]:
                    leg, count = found[count], count + 1
                    leg[0], leg[1], leg[2], leg[4] = row, column, own[start, LANE], duration
                    leg[3] = other[end, SHARE] - own[start, SHARE]
    return found[:count]


@brief_entry
def total_of(per_lane: Floats, lanes: Ints, first_share: float, last_share: float) -> float:
    """Over a leg that joins its first lane and leaves its last at these shares."""
    total = 0.0
    for lane in lanes:
        total += per_lane[lane]
    if len(lanes):
        total -= first_share * per_lane[lanes[0]] + (1 - last_share) * per_lane[lanes[-1]]
    return max(total, 0.0)
