"""How routes' stated errors compare with their real ones."""

from typing import NamedTuple

import numpy as np

from veilroute.routing.bounded_routes import ReleasedPaths
from veilroute.streets.stops import Stop


class Honesty(NamedTuple):
    ratio: float  # real ÷ stated root-mean-square error
    coverage: float  # the share of intervals that hold the true time

    @property
    def is_honest(self):
        return 0.5 <= self.ratio <= 2 and self.coverage >= 0.7


def honesty(judge, releases):
    """Over the judge's pairs, in each release's arrays."""
    rows = []
    for arrays in releases:
        paths = ReleasedPaths(judge.roadmap, arrays)
        for pair in judge.pairs:
            route = paths.route(*map(Stop, pair))
            truth = judge.truth[route.edges].sum()
            holds = route.interval[0] - 1e-6 <= truth <= route.interval[1] + 1e-6
            rows.append(((truth - route.distance) ** 2, route.typical_error**2, holds))
    real, stated, coverage = np.mean(rows, axis=0)
    return Honesty(float(np.sqrt(real / stated)), float(coverage))
