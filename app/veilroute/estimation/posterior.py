"""What is known of each edge after its readings, and shrinkage of that towards the map."""

from dataclasses import dataclass, replace

import numpy as np

from veilroute.graph.arrays import Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    mean: Floats
    sd: Floats
    # The prior's share in the mean: 0 where an edge's own reading has settled it, and up to 1.
    shrinkage: Floats
    # The standard error of the level of all edges, in each one's own terms.
    level_error: Floats

    def delay(self, baseline: Floats) -> Floats:
        """The mean's distance from a baseline. That may be in another unit, hence the limit."""
        delay: Floats = np.minimum(np.abs(self.mean - baseline), self.mean)
        return delay


@dataclass(frozen=True, eq=False)
class Traffic:
    times: Posterior
    counts: Floats | None = None  # of vehicles or contributors, where those were measured


def shrunk_towards(
    posterior: Posterior, guess: Floats, use: Floats, share: Floats | float
) -> Posterior:
    """Towards the guess, once that is scaled to the posterior's level.

    Noise hides a small road's jam long before a large one's. Routes would leave the jams that
    show for side roads, which drivers have filled for the same reason.
    """
    level = along_routes(use, posterior.mean) / along_routes(use, guess)
    return replace(posterior, mean=posterior.mean + share * (level * guess - posterior.mean))


def along_routes(use: Floats, times: Floats) -> float:
    """The total over the public map's routes, which is positive so that it can divide."""
    return max(float((use * times).sum()), 1e-200)
