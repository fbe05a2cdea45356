"""Searches in a hierarchy. Every best path climbs to its highest vertex, and then descends.

So a search looks only at the ancestors of its seeds, from both ends, and needs no queue.
contraction.py describes the arrays.
"""

import math
from typing import Any

import numpy as np

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.compiled import brief_entry, entry, inner
from veilroute.routing.contraction import Small, halves
from veilroute.routing.search import COST, VALUE, VERTEX

# The best way to a vertex: its last shortcut and where that began; or SEED and the seed's row.
LABEL = np.dtype([("cost", "f8"), ("shortcut", "i4"), ("previous", "i4")], align=True)
REACHED = np.dtype([("vertex", "i8"), ("cost", "f8"), ("value", "f8")], align=True)
SEED = -1
# `lanes` was too short.
NO_ROOM = -1


@brief_entry
def search(arguments: Any, starts: Floats, ends: Floats) -> tuple[float, int, int, int]:
    """The cost, the rows of its start and end, and how many `lanes` it has filled.

    `labels` and `lists` have a row for each direction. `lists` has a third, of zeros.
    """
    rank, first, heads, costs, parts, labels, lists, lanes = arguments
    forward, backward, is_listed = labels[0], labels[1], lists[2]
    listed = lists[0, climb(rank, first, heads, costs, 0, forward, lists[0], is_listed, starts) :]
    at = climb(rank, first, heads, costs, len(heads), backward, lists[1], is_listed, ends)
    best, top = math.inf, -1
    for vertex in listed:
        is_listed[vertex] = 1
    for vertex in lists[1, at:]:
        if is_listed[vertex]:
            cost = forward[vertex].cost + backward[vertex].cost
            if _is_better(cost, vertex, best, top):
                best, top = cost, vertex
    for vertex in listed:
        is_listed[vertex] = 0
    if top < 0:
        return best, 0, 0, 0
    start, end, count = trace(heads, parts, labels, top, lanes)
    return best, start, end, count


@inner
def trace(heads: Small, parts: Small, labels: Any, top: int, lanes: Ints) -> tuple[int, int, int]:
    """The path through a vertex that both directions have labelled, as `search` gives it."""
    forward, backward = labels[0], labels[1]
    # Shortcuts wait at the far end of `lanes`, the next one first.
    count, waiting, start, end = 0, len(lanes), top, top
    while forward[start].shortcut != SEED:
        waiting -= 1
        lanes[waiting], start = forward[start].shortcut, forward[start].previous
    count = unpack(heads, parts, lanes, count, waiting)
    while backward[end].shortcut != SEED and 0 <= count < len(lanes):
        lanes[-1], end = backward[end].shortcut, backward[end].previous
        count = unpack(heads, parts, lanes, count, len(lanes) - 1)
    count = count if backward[end].shortcut == SEED else NO_ROOM
    return forward[start].previous, backward[end].previous, count


@inner
def _is_better(cost: float, vertex: int, best: float, top: int) -> bool:
    """Routes and tables must settle a tie alike."""
    return cost < best or (cost == best and vertex < top)


@inner
def unpack(heads: Small, parts: Small, lanes: Ints, count: int, waiting: int) -> int:
    while waiting < len(lanes):
        part = parts[lanes[waiting]]
        if waiting <= count:
            return NO_ROOM
        if part < 0:
            lanes[count], count, waiting = ~part, count + 1, waiting + 1
        else:
            one, other = halves(heads, lanes[waiting], part)
            lanes[waiting], lanes[waiting - 1], waiting = other, one, waiting - 1
    return count


@inner
def list_ancestors(
    first: Small, heads: Small, vertex: int, room: Small, start: int, is_listed: Small
) -> int:
    """Puts it and its new ancestors before room[start:], each before its parent.

    Returns where the list now begins.
    """
    count = 0
    while not is_listed[vertex]:
        is_listed[vertex], room[count], count = 1, vertex, count + 1
        if first[vertex] < first[vertex + 1]:
            vertex = heads[first[vertex]]
    for at in range(count - 1, -1, -1):
        start -= 1
        room[start] = room[at]
    return start


@inner
def climb(
    rank: Small,
    first: Small,
    heads: Small,
    costs: Floats,
    side: int,
    labels: Any,
    room: Small,
    is_listed: Small,
    seeds: Floats,
) -> int:
    """Labels the seeds' ancestors, and lists them at the end of `room`, each before its parent.

    Returns where the list begins. `side` is where the shortcuts that it follows begin.
    """
    start = len(room)
    for row in range(len(seeds)):
        seed, known = rank[int(seeds[row, VERTEX])], start
        start = list_ancestors(first, heads, seed, room, known, is_listed)
        for vertex in room[start:known]:
            labels[vertex].cost = math.inf
        label = labels[seed]
        if seeds[row, COST] < label.cost:
            label.cost, label.shortcut, label.previous = seeds[row, COST], SEED, row
    for vertex in room[start:]:
        is_listed[vertex], reached = 0, labels[vertex].cost
        if reached < math.inf:
            above = heads[first[vertex] : first[vertex + 1]]
            further = costs[first[vertex] + side : first[vertex + 1] + side]
            for at in range(len(above)):
                label = labels[np.uint32(above[at])]
                if reached + further[at] < label.cost:
                    label.cost, label.previous = reached + further[at], vertex
                    label.shortcut = first[vertex] + side + at
    return start


@entry
def climb_all(
    rank: Small,
    first: Small,
    heads: Small,
    costs: Floats,
    sums: Floats,
    side: int,
    labels: Records,
    lists: Small,
    seeds: Floats,
    bounds: Ints,
    values: Floats,
    reached: Records,
    ends: Ints,
) -> None:
    """Place i reaches reached[ends[i]:ends[i + 1]]. `values` is room for one a vertex."""
    count = 0
    for place in range(len(bounds) - 1):
        own = seeds[bounds[place] : bounds[place + 1]]
        at = climb(rank, first, heads, costs, side, labels[0], lists[0], lists[2], own)
        for vertex in lists[0, at:]:
            label = labels[0, vertex]
            if label.cost < math.inf:
                if label.shortcut == SEED:
                    values[vertex] = own[label.previous, VALUE]
                else:
                    values[vertex] = values[label.previous] + sums[label.shortcut]
                found = reached[count]
                found.vertex, found.cost, found.value = vertex, label.cost, values[vertex]
                count += 1
        ends[place + 1] = count


@entry
def meet(
    rows: Records,
    row_ends: Ints,
    columns: Records,
    column_ends: Ints,
    costs_to: Floats,
    values_to: Floats,
    costs: Floats,
    values: Floats,
) -> None:
    """Fills a table from the results of `climb_all`. `costs_to` is infinite for every vertex."""
    for row in range(len(row_ends) - 1):
        for found in rows[row_ends[row] : row_ends[row + 1]]:
            costs_to[found.vertex], values_to[found.vertex] = found.cost, found.value
        for column in range(len(column_ends) - 1):
            best, top, value = math.inf, -1, math.inf
            for found in columns[column_ends[column] : column_ends[column + 1]]:
                cost = costs_to[found.vertex] + found.cost
                if _is_better(cost, found.vertex, best, top):
                    best, top, value = cost, found.vertex, values_to[found.vertex] + found.value
            costs[row, column], values[row, column] = best, value
        for found in rows[row_ends[row] : row_ends[row + 1]]:
            costs_to[found.vertex] = math.inf


@entry
def descend(
    first: Small,
    heads: Small,
    costs: Floats,
    sums: Floats,
    costs_to: Floats,
    values_to: Floats,
) -> None:
    """Carries what a climb has reached down to every vertex."""
    side = len(heads)
    for vertex in range(len(first) - 2, -1, -1):
        above = heads[first[vertex] : first[vertex + 1]]
        further = costs[first[vertex] + side : first[vertex + 1] + side]
        best, chosen = costs_to[vertex], -1
        for at in range(len(above)):
            cost = costs_to[np.uint32(above[at])] + further[at]
            if cost < best:
                best, chosen = cost, at
        if chosen >= 0:
            costs_to[vertex] = best
            values_to[vertex] = values_to[above[chosen]] + sums[first[vertex] + side + chosen]
