"""A customizable contraction hierarchy, after Dibbelt, Strasser and Wagner: its two builds.

Vertices are known by their ranks. A link joins a vertex to a higher one: those of vertex v are
first[v]:first[v + 1], and lead to `heads`, ascending. The lowest head is v's parent, and every
head is an ancestor of v. Link i is two shortcuts: i upwards, and i + len(heads) downwards.

A shortcut stands for a lane or for two shortcuts that meet at a lower vertex. Its entry in `parts`
is ~lane, or the link from that vertex to the shortcut's lower end.
"""

import math
from typing import Any

from numpy.typing import NDArray

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.compiled import entry, inner

Small = NDArray[Any]  # of 32-bit integers


@entry
def eliminate(
    first_lower: Ints,
    lower: Ints,
    parent: Small,
    seen: Small,
    filled: Small,
    heads: Small,
    most_triangles: float,
) -> bool:
    """Links each vertex to all that it must reach, which `filled` counts from where it stands.

    The lower neighbours of v are lower[first_lower[v]:first_lower[v + 1]]. `parent` starts as -1.
    With no room in `heads`, it only counts. It gives up, and says so, once `customize` would have
    more than `most_triangles` to look at.
    """
    triangles = 0.0
    for vertex in range(len(parent)):
        if triangles > most_triangles:
            return False
        seen[vertex] = vertex
        for at in range(first_lower[vertex], first_lower[vertex + 1]):
            below = lower[at]
            while seen[below] != vertex:
                seen[below] = vertex
                if len(heads):
                    heads[filled[below]] = vertex
                triangles += filled[below]
                filled[below] += 1
                if parent[below] < 0:
                    parent[below] = vertex
                below = parent[below]
    return True


@entry
def customize(
    first: Small,
    heads: Small,
    arc_tails: Small,
    arc_heads: Small,
    arc_lanes: Ints,
    arc_costs: Floats,
    costs: Floats,
    parts: Small,
) -> None:
    """Gives each shortcut the cheapest path through lower vertices. `costs` start as infinite."""
    down = len(heads)
    for arc in range(len(arc_costs)):
        low, high = min(arc_tails[arc], arc_heads[arc]), max(arc_tails[arc], arc_heads[arc])
        if low != high:
            shortcut = first[low]
            while heads[shortcut] != high:
                shortcut += 1
            shortcut += 0 if low == arc_tails[arc] else down
            _offer(costs, parts, shortcut, arc_costs[arc], ~arc_lanes[arc])
    for lowest in range(len(first) - 1):
        for near in range(first[lowest], first[lowest + 1]):
            from_near, to_near, link = costs[near + down], costs[near], first[heads[near]]
            if from_near == math.inf and to_near == math.inf:
                continue
            for far in range(near + 1, first[lowest + 1]):
                while heads[link] != heads[far]:
                    link += 1
                _offer(costs, parts, link, from_near + costs[far], near)
                _offer(costs, parts, link + down, costs[far + down] + to_near, near)


@inner
def _offer(costs: Floats, parts: Small, shortcut: int, cost: float, part: int) -> None:
    if cost < costs[shortcut]:
        costs[shortcut], parts[shortcut] = cost, part


@inner
def halves(heads: Small, shortcut: int, near: int) -> tuple[int, int]:
    """The two shortcuts that one stands for, in the order of travel. `near` is its part."""
    down, far = len(heads), near + 1
    higher = heads[shortcut if shortcut < down else shortcut - down]
    while heads[far] != higher:
        far += 1
    return (near + down, far) if shortcut < down else (far + down, near)


@entry
def sum_along(heads: Small, costs: Floats, parts: Small, values: Floats, sums: Floats) -> None:
    """Adds up the values of each shortcut's lanes. Its parts are on earlier links."""
    down = len(heads)
    for link in range(down):
        for shortcut in (link, link + down):
            if costs[shortcut] == math.inf:
                continue
            if parts[shortcut] < 0:
                sums[shortcut] = values[~parts[shortcut]]
            else:
                one, other = halves(heads, shortcut, parts[shortcut])
                sums[shortcut] = sums[one] + sums[other]
