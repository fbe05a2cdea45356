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
    knows_main_roads: bool
    # Standard errors of the city's log pace, and of a slot's against that.
    level_error: float
    pace_error: float

    def errors(self, factors: TripErrors) -> Errors:
        # A baseline may be in another unit, hence the limit.
        delay = np.minimum(np.abs(self.time - self.baseline), self.time)
        congestion = delay.sum() / max(self.time.sum(), 1e-200)
        # Guesses along a route err together: by the city's pace, by a part of its congestion, and
        # by more where the map gives all roads one speed. Three factors could not be told apart.
        doubt = self.level_error + congestion / 2 + (not self.knows_main_roads) * self.shrinkage / 3
        guessed = factors.guessed * doubt * self.shrinkage * self.time
        # Even without noise, phases give only a typical time, and delays weigh slow trips less.
        inherent = factors.skew * self.time if self.has_phases else factors.delay * delay
        shared = guessed + inherent + self.pace_error * self.shrinkage * self.time
        return Errors(factors.independent * self.sd, shared, factors.selection * guessed)
