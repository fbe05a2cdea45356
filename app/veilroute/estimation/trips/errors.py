"""The variance components of a route's error, from trips. They are likely, and no guarantee."""

from dataclasses import dataclass

import numpy as np

from veilroute.estimation.parameters import TripErrors
from veilroute.estimation.route_errors import Errors
from veilroute.graph.arrays import Floats


@dataclass(frozen=True, eq=False)
class Sources:
    """Of error in each edge's time."""

    time: Floats
    sd: Floats
    shrinkage: Floats
    baseline: Floats
    has_phases: bool
    # Standard errors of the city's log pace, and of a slot's against that.
    level_error: float
    pace_error: float

    def errors(self, factors: TripErrors) -> Errors:
        # A baseline may be in another unit, hence the limit.
        delay = np.minimum(np.abs(self.time - self.baseline), self.time)
        # The more congested a city, the more alike are the mistakes along a route.
        shared = factors.congestion * delay.sum() / max(self.time.sum(), 1e-200) * self.sd
        # A fleet that can hardly measure the city's pace knows less still of any part of it.
        level = np.hypot(factors.level * self.level_error**0.5, self.pace_error)
        shared += (level * self.shrinkage + factors.skew * self.has_phases) * self.time
        shared += factors.delay * delay
        return Errors(factors.independent * self.sd, shared, factors.selection * shared)
