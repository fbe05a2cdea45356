"""A hierarchy's corridor: costs from the starts and to the ends, carried down from its top.

A subtree is a piece of the map, and the vertices above it are the cuts that part it from the rest.
So the largest subtrees come first, and the work is bounded: what is left out is the inside of
small pieces, which every long stretch of road must leave. `settle` adds any vertex on demand.
"""

import math
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.graph.compiled import brief_entry, entry, inner
from veilroute.routing.climbing import climb
from veilroute.routing.contraction import Small
from veilroute.routing.search import SETTLED, Corridor

# Further bits of `marks`: above a start, above an end, and within the corridor.
_ABOVE_START, _ABOVE_END, _INSIDE = 2, 4, 8
# It looks at this many times the links that a route's search does, and at least at so many.
_SEARCHES = 2
_LEAST_LINKS = 4_000


class Subtrees(NamedTuple):
    """By vertex: its first child, its next sibling (-1 for none), and its subtree's vertices."""

    child: Small
    sibling: Small
    size: Small

    @classmethod
    def of(cls, parent: Small) -> "Subtrees":
        subtrees = cls(np.full_like(parent, -1), np.full_like(parent, -1), np.ones_like(parent))
        _adopt(parent, *subtrees)
        return subtrees


@entry
def _adopt(parent: Small, child: Small, sibling: Small, size: Small) -> None:
    for vertex in range(len(parent)):
        above = parent[vertex]
        if above >= 0:
            sibling[vertex], child[above] = child[above], vertex
            size[above] += size[vertex]


@brief_entry
def sweep(
    arguments: Any, subtrees: Subtrees, marks: Small, starts: Floats, ends: Floats, slack: float
) -> tuple[float, Small]:
    """The least cost, and the vertices that it settles on paths within `slack` of that.

    `arguments` are those of `climbing.search`, and `marks` begin as zeros.
    """
    rank, first, heads, costs, _, labels, lists, _ = arguments
    forward, backward, is_listed = labels[0], labels[1], lists[2]
    ups = lists[0, climb(rank, first, heads, costs, 0, forward, lists[0], is_listed, starts) :]
    at = climb(rank, first, heads, costs, len(heads), backward, lists[1], is_listed, ends)
    downs, least, links = lists[1, at:], math.inf, 0
    for vertex in ups:
        marks[vertex] = _ABOVE_START
        links += first[vertex + 1] - first[vertex]
    for vertex in downs:
        if marks[vertex]:
            least = min(least, forward[vertex].cost + backward[vertex].cost)
        marks[vertex] |= _ABOVE_END
        links += first[vertex + 1] - first[vertex]
    inside, count, allowed = np.empty(len(rank), np.int32), 0, max(_SEARCHES * links, _LEAST_LINKS)
    if least == math.inf:
        return least, inside[:0]

    waiting = [0][:0]
    for listed in (ups, downs):
        for vertex in listed[::-1]:
            if not marks[vertex] & SETTLED:
                _settle_one(first, heads, costs, labels, marks, vertex)
                count = _admit(labels, marks, vertex, least + slack, inside, count)
                child = subtrees.child[vertex]
                while child >= 0:
                    if not marks[child]:
                        heappush(waiting, _largest_first(subtrees, child))
                    child = subtrees.sibling[child]
    while waiting and allowed > 0:
        vertex = heappop(waiting) & 0xFFFFFFFF
        while vertex >= 0 and _has_way_in(heads[first[vertex] : first[vertex + 1]], marks):
            _settle_one(first, heads, costs, labels, marks, vertex)
            count = _admit(labels, marks, vertex, least + slack, inside, count)
            allowed -= first[vertex + 1] - first[vertex]
            # A cut is a line of only children, which need no queue.
            vertex = subtrees.child[vertex]
            if vertex >= 0 and subtrees.sibling[vertex] >= 0:
                while vertex >= 0:
                    heappush(waiting, _largest_first(subtrees, vertex))
                    vertex = subtrees.sibling[vertex]
    return least, inside[:count]


@inner
def settle(corridor: Corridor, vertex: int) -> float:
    """The cost of the best path through a vertex."""
    _, first, heads, costs, _, labels, lists, _ = corridor.arguments
    marks, room, count, above = corridor.marks, lists[0], 0, vertex
    while not marks[above] & SETTLED:
        room[count], count = above, count + 1
        if first[above] == first[above + 1]:
            break
        above = heads[first[above]]
    for at in range(count - 1, -1, -1):
        _settle_one(first, heads, costs, labels, marks, room[at])
    return cost_through(labels, vertex)


@inner
def cost_through(labels: Any, vertex: int) -> float:
    cost: float = labels[0, vertex].cost + labels[1, vertex].cost
    return cost


@inner
def _settle_one(
    first: Small, heads: Small, costs: Floats, labels: Any, marks: Small, vertex: int
) -> None:
    """All its ancestors are settled."""
    forward, backward, link = labels[0], labels[1], first[vertex]
    before = forward[vertex].cost if marks[vertex] & _ABOVE_START else math.inf
    after = backward[vertex].cost if marks[vertex] & _ABOVE_END else math.inf
    above, up, down = heads[link : first[vertex + 1]], costs[link:], costs[link + len(heads) :]
    way_in = way_out = -1
    for at in range(len(above)):
        upper = np.uint32(above[at])
        to_here, from_here = forward[upper].cost + down[at], backward[upper].cost + up[at]
        way_in, before = at if to_here < before else way_in, min(before, to_here)
        way_out, after = at if from_here < after else way_out, min(after, from_here)
    forward[vertex].cost, backward[vertex].cost = before, after
    if way_in >= 0:
        forward[vertex].shortcut = link + len(heads) + way_in
        forward[vertex].previous = above[way_in]
    if way_out >= 0:
        backward[vertex].shortcut, backward[vertex].previous = link + way_out, above[way_out]
    marks[vertex] |= SETTLED


@inner
def _admit(labels: Any, marks: Small, vertex: int, most: float, inside: Small, count: int) -> int:
    if cost_through(labels, vertex) > most:
        return count
    marks[vertex] |= _INSIDE
    inside[count] = vertex
    return count + 1


@inner
def _has_way_in(above: Small, marks: Small) -> bool:
    """A path enters a subtree only through the upper neighbours of its root."""
    for upper in above:  # noqa: SIM110, as numba compiles no generator
        if marks[upper] & _INSIDE:
            return True
    return False


@inner
def _largest_first(subtrees: Subtrees, vertex: int) -> int:
    return (-int(subtrees.size[vertex]) << 32) + vertex
