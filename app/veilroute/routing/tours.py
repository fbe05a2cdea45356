"""The order in which to visit stops, from a table of costs that need not be symmetric.

Every kind of trip is solved as one cycle through a depot: a place that is left as the first stop
is, and reached as the last one is. Where an end is free, leaving or reaching it costs nothing.
"""

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.compiled import entry
from veilroute.routing.tour_search import short_cycle

# Between the ends. Held and Karp's method takes some 4 MB and 5 ms for these.
MOST_EXACT_STOPS = 15
# Costs become whole numbers, so that no search goes round in circles on a rounding error.
_DEAREST = 2**40
# More than any cycle of up to 1,000 legs that has a way for each.
_NO_WAY = 2**50


def best_order(costs: Floats, first: int | None, last: int | None) -> list[int] | None:
    """The stops from `first` to `last`, each of which is free if it is None.

    If they are the same stop, the order has it at both ends. It is None if every order has a leg
    of infinite cost.
    """
    between = [stop for stop in range(len(costs)) if stop not in (first, last)]
    table = np.zeros((len(between) + 1,) * 2)
    table[1:, 1:] = costs[np.ix_(between, between)]
    if first is not None:
        table[0, 1:] = costs[first, between]
    if last is not None:
        table[1:, 0] = costs[between, last]
    visited = [between[place - 1] for place in _cycle(table)[1:]]
    order = [stop for stop in (first, *visited, last) if stop is not None]
    return order if np.isfinite(costs[order[:-1], order[1:]]).all() else None


def _cycle(table: Floats) -> Ints:
    """It begins at place 0."""
    has_way = np.isfinite(table)
    shares = table / (table[has_way].max() or 1.0)
    whole = np.where(has_way, np.rint(shares * _DEAREST), _NO_WAY).astype(np.int64)
    if len(table) - 1 <= MOST_EXACT_STOPS:
        return _held_karp(whole)
    # A stop reaches all that the later ones do. So if any order has a way, this one has.
    by_reach = np.argsort(-has_way[1:, 1:].sum(axis=1), kind="stable") + 1
    return short_cycle(whole, np.append(0, by_reach))


@entry
def _held_karp(costs: Ints) -> Ints:
    """The cheapest cycle. Stop i is place i + 1, and bit i of a set."""
    count = len(costs) - 1
    # From the depot through a set of stops, ending at one of them, and the stop before that.
    least, before = np.empty((1 << count, count), np.int64), np.empty((1 << count, count), np.int8)
    members = np.empty(count, np.int64)
    for visited in range(1, 1 << count):
        size = 0
        for stop in range(count):
            members[size] = stop
            size += visited >> stop & 1
        for end in members[:size]:
            rest = visited ^ 1 << end
            best, chosen = costs[0, end + 1], -1
            for stop in members[:size]:
                if stop != end:
                    cost = least[rest, stop] + costs[stop + 1, end + 1]
                    if chosen < 0 or cost < best:
                        best, chosen = cost, stop
            least[visited, end], before[visited, end] = best, chosen

    cycle, visited, end = np.zeros(count + 1, np.int64), (1 << count) - 1, 0
    for stop in range(count):
        if least[visited, stop] + costs[stop + 1, 0] < least[visited, end] + costs[end + 1, 0]:
            end = stop
    for at in range(count, 0, -1):
        cycle[at] = end + 1
        visited, end = visited ^ 1 << end, before[visited, end]
    return cycle
