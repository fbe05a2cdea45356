"""How far a route's true time is likely to be from its promise, as three numbers an edge.

A posterior's own spreads miss most of a long route's error, because the model's mistakes are alike
along a road and across a district. They grow with the delay that the model has had to guess. The
factors here were fitted to real routes' errors, and checked on cities that were left out of the
fit. They are no guarantee.
"""

from dataclasses import dataclass

import numpy as np

from veilroute.estimation.parameters import CountErrors, WeightErrors
from veilroute.estimation.posterior import Posterior, along_routes
from veilroute.graph.arrays import Floats


@dataclass(frozen=True, eq=False)
class Errors:
    spread: Floats  # each edge's own, so a route has their root sum of squares
    shared: Floats  # alike along a route, which so has their sum
    bias: Floats  # what the truth is expected to exceed the posterior's mean by


def variance_components(
    posterior: Posterior, baseline: Floats, use: Floats, factors: WeightErrors | CountErrors
) -> Errors:
    """Only the prior's mistakes are shared, so each shared term vanishes with the shrinkage."""
    shrinkage, sd, delay = posterior.shrinkage, posterior.sd, posterior.delay(baseline)
    if isinstance(factors, WeightErrors):
        shared = factors.delay * np.minimum(shrinkage * delay, sd)
        shared += factors.level * shrinkage * posterior.level_error
    else:
        # Where a city is congested, a road that seems to flow freely may not.
        congestion = along_routes(use, delay) / along_routes(use, posterior.mean)
        shared = factors.flow * np.sqrt(shrinkage) * sd
        shared += factors.congestion * shrinkage * congestion * posterior.mean
    return Errors(factors.independent * sd, shared, factors.selection * sd)


def errors_in_slot(own: Errors, whole_cycle: Errors, shrinkage: Floats) -> Errors:
    """A slot inherits the errors of its first guess, where its own numbers leave them."""
    return Errors(
        np.hypot(own.spread, shrinkage * whole_cycle.spread),
        np.hypot(own.shared, shrinkage * whole_cycle.shared),
        own.bias + shrinkage * whole_cycle.bias,
    )
