"""The variance components of a route's error, from trips. They are likely, and no guarantee."""

from dataclasses import dataclass

import numpy as np

from veilroute.estimation.parameters import TripErrors
from veilroute.estimation.posterior import Posterior
from veilroute.estimation.route_errors import Errors
from veilroute.graph.arrays import Floats


@dataclass(frozen=True, eq=False)
class Sources:
    posterior: Posterior
    baseline: Floats
    has_phases: bool

    def errors(self, factors: TripErrors) -> Errors:
        posterior = self.posterior
        guessed = factors.guessed if self.knows_main_roads else factors.guessed_at_one_speed
        level = factors.level * posterior.level_error * posterior.shrinkage
        skew = factors.skew * self.has_phases * posterior.mean
        shared = np.sqrt((guessed * posterior.shrinkage * posterior.sd) ** 2 + level**2 + skew**2)
        return Errors(factors.independent * posterior.sd, shared, factors.bias * shared)
