"""The typical time from zone to zone, and a range that holds nine in ten of the trips' true times.

A cell comes from the routes of some pairs of the two zones' places. Its time is their mean. Its
range has two parts, which add as independent errors do: how the time varies with where a trip
begins and ends, and how far the release may be off along each route.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.routing.bounded_routes import LIKELY_DEVIATIONS, ReleasedPaths, Times
from veilroute.streets.stops import Stop

PLACES = 16
# Each group's origins are routed to its destinations. Places are numbered along a curve through
# their zone, so both have one from each half of it. No place is paired with itself.
_GROUPS = [((first, first + 8), ((first + 2) % 8, (first + 2) % 8 + 8)) for first in range(8)]
_SIDE = 2
# So many deviations leave one trip in twenty on each side, as times have a longer upper tail.
# `python -m benchmarks.zones tails` measures both shares.
_DEVIATIONS_BELOW, _DEVIATIONS_ABOVE = 1.6, 1.85


def zone_times(paths: ReleasedPaths, places: Sequence[Sequence[Stop]]) -> tuple[Floats, ...]:
    """The times, and the low and high ends of their ranges. NaN where no pair has a route."""
    # Over the pairs that have a route: their count, time, bias, variance and squared true time.
    sums = np.zeros((5, len(places), len(places)))
    for origins, destinations in _GROUPS:
        sources = [own[at] for own in places for at in origins]
        targets = [own[at] for own in places for at in destinations]
        for rows, columns, times in paths.table(sources, targets):
            _add(sums[:, _zones_in(rows), _zones_in(columns)], times)
    with np.errstate(invalid="ignore"):
        distance, bias, variance, square = sums[1:] / sums[0]
    by_place = np.sqrt(np.maximum(square - (distance + bias) ** 2, 0.0))
    by_error = LIKELY_DEVIATIONS * np.sqrt(variance)
    below = np.hypot(_DEVIATIONS_BELOW * by_place, by_error)
    above = np.hypot(_DEVIATIONS_ABOVE * by_place, by_error)
    return distance, *Times(distance, bias, variance).widened(below, above)


def _zones_in(block: slice) -> slice:
    return slice(block.start // _SIDE, block.stop // _SIDE)


def _add(sums: Floats, times: Times) -> None:
    """`times` has a small square for each pair of zones."""
    has_route = times.distance < np.inf
    if not has_route.all():
        times = Times(*(np.where(has_route, each, 0.0) for each in times))
    terms = (has_route, *times, np.square(times.distance + times.bias))
    for total, term in zip(sums, terms, strict=True):
        for row, column in product(range(_SIDE), repeat=2):
            total += term[row::_SIDE, column::_SIDE]
