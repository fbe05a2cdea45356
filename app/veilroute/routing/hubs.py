"""Tables of several sums along the same paths, by hub labels.

A place's hubs are the vertices that its climb reaches by a best path. A best path between two
places has its top at a hub of both. Each shortcut on the way to a hub is unpacked and added up when
it is first needed, since sums for every shortcut would take more memory than the release does.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.compiled import entry, inner
from veilroute.routing.climbing import NO_ROOM, SEED, climb, unpack
from veilroute.routing.contraction import Small
from veilroute.routing.search import ValuedSeeds

# Where costs are not whole steps, two sums of one path's costs can differ by this share.
_ROUNDING = 1e-12


class Hubs(NamedTuple):
    """Those of place i are the rows bounds[i]:bounds[i + 1]."""

    vertices: Ints
    costs: Floats
    sums: Floats
    bounds: Ints

    @classmethod
    def room(cls, most: int, seeds: ValuedSeeds) -> "Hubs":
        sums = np.empty((most, seeds.values.shape[1]))
        return cls(np.empty(most, np.int64), np.empty(most), sums, np.zeros_like(seeds.bounds))


class _Buckets(NamedTuple):
    """The hubs of a table's columns, sorted by vertex."""

    columns: Ints
    costs: Floats
    sums: Floats


class ShortcutSums(NamedTuple):
    """`values` has a row for each lane. A shortcut's sums stay until another takes their row."""

    values: Floats
    shortcuts: Ints
    sums: Floats

    @classmethod
    def of(cls, values: Floats, rows: int) -> "ShortcutSums":
        return cls(values, np.full(rows, -1), np.empty((rows, values.shape[1])))


@entry
def find_hubs(
    arguments: Any, side: int, seeds: ValuedSeeds, known: ShortcutSums, hubs: Hubs
) -> bool:
    """Fills `hubs`, unless `lanes` is too short. `arguments` are those of `climbing.search`."""
    rank, first, heads, costs, parts, labels, lists, lanes = arguments
    is_hub, row_of, count = lists[2], lists[1], 0
    for place in range(len(seeds.bounds) - 1):
        start = seeds.bounds[place]
        own = seeds.rows[start : seeds.bounds[place + 1]]
        climbed = lists[
            0, climb(rank, first, heads, costs, side, labels[0], lists[0], is_hub, own) :
        ]
        _mark_hubs(first, heads, costs[len(heads) - side :], labels, climbed, is_hub)
        for vertex in climbed:
            if not is_hub[vertex]:
                continue
            label = labels[0, vertex]
            is_hub[vertex], row_of[vertex] = 0, count
            hubs.vertices[count], hubs.costs[count] = vertex, label.cost
            if label.shortcut == SEED:
                for kind in range(hubs.sums.shape[1]):
                    hubs.sums[count, kind] = seeds.values[start + label.previous, kind]
            else:
                row, before = _add_up(heads, parts, lanes, known, label.shortcut), label.previous
                if row == NO_ROOM:
                    is_hub[:] = 0
                    return False
                for kind in range(hubs.sums.shape[1]):
                    hubs.sums[count, kind] = hubs.sums[row_of[before], kind] + known.sums[row, kind]
            count += 1
        hubs.bounds[place + 1] = count
    return True


@inner
def _mark_hubs(
    first: Small, heads: Small, back: Floats, labels: Any, climbed: Small, is_hub: Small
) -> None:
    """A vertex is no hub if it is quicker to climb past it and come `back`."""
    found, least = labels[0], labels[1]
    for at in range(len(climbed) - 1, -1, -1):
        vertex = climbed[at]
        label = found[vertex]
        cost = label.cost
        for link in range(first[vertex], first[vertex + 1]):
            cost = min(cost, least[np.uint32(heads[link])].cost + back[np.uint32(link)])
        least[vertex].cost = cost
        if is_hub[vertex] or label.cost * (1 - _ROUNDING) <= cost < math.inf:
            is_hub[vertex] = 1
            if label.shortcut != SEED:
                is_hub[label.previous] = 1


@inner
def _add_up(heads: Small, parts: Small, lanes: Ints, known: ShortcutSums, shortcut: int) -> int:
    """The row of `known` that has the shortcut's sums."""
    row = shortcut % len(known.shortcuts)
    if known.shortcuts[row] != shortcut:
        lanes[-1] = shortcut
        count = unpack(heads, parts, lanes, 0, len(lanes) - 1)
        if count == NO_ROOM:
            return NO_ROOM
        known.shortcuts[row] = shortcut
        for kind in range(known.sums.shape[1]):
            total = 0.0
            for lane in lanes[:count]:
                total += known.values[lane, kind]
            known.sums[row, kind] = total
    return row


def table(rows: Hubs, columns: Hubs) -> tuple[Floats, Floats]:
    """The costs, and a table of each kind of sum."""
    shape = (len(rows.bounds) - 1, len(columns.bounds) - 1)
    order = np.argsort(columns.vertices[: columns.bounds[-1]], kind="stable")
    column = np.arange(shape[1]).repeat(np.diff(columns.bounds))[order]
    vertices, own = columns.vertices[order], rows.vertices[: rows.bounds[-1]]
    shared = np.stack([vertices.searchsorted(own, "left"), vertices.searchsorted(own, "right")])
    costs, sums = np.full(shape, np.inf), np.empty((rows.sums.shape[1], *shape))
    _meet(rows, _Buckets(column, columns.costs[order], columns.sums[order]), shared, costs, sums)
    return costs, sums


@entry
def _meet(rows: Hubs, buckets: _Buckets, shared: Ints, costs: Floats, sums: Floats) -> None:
    """Hub i of the rows is at the same vertex as the buckets shared[0, i]:shared[1, i]."""
    near, far = np.zeros(costs.shape[1], np.int64), np.zeros(costs.shape[1], np.int64)
    for row in range(len(costs)):
        best, start = costs[row], rows.bounds[row]
        # From the lowest vertex up, which settles a tie as `climbing.search` does.
        for hub in start + np.argsort(rows.vertices[start : rows.bounds[row + 1]]):
            reached = rows.costs[hub]
            for other in range(np.uint64(shared[0, hub]), np.uint64(shared[1, hub])):
                column, cost = np.uint64(buckets.columns[other]), reached + buckets.costs[other]
                if cost < best[column]:
                    best[column], near[column], far[column] = cost, hub, other
        for kind in range(len(sums)):
            for at in range(len(best)):
                sums[kind, row, at] = (
                    rows.sums[near[at], kind] + buckets.sums[far[at], kind]
                    if best[at] < math.inf
                    else math.inf
                )
