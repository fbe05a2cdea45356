"""A generalised linear mixed model of each edge's log slowdown, fitted by Fisher scoring.

log slowdown = prior mean + fixed effects + random effects + the edge's own effect, which has
Student's tails. What is observed is a sum's angle, whose error is the noise over the sum's length.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, cg

from veilroute.estimation.trips.effects import Effects
from veilroute.estimation.trips.encodings import EdgeSums, turned
from veilroute.estimation.trips.traffic import Counts
from veilroute.graph.arrays import Floats

_SCORING_STEPS, _GRADIENT_STEPS, _TOLERANCE = 4, 25, 3e-3
_DEGREES_OF_FREEDOM = 4
# The fitted deviations count as this many clearly measured edges, and may be scaled this far.
_PRIOR_EDGES, _SCALES = 20, (0.1, 6.0)


@dataclass(frozen=True, eq=False)
class LogPrior:
    mean: Floats
    # Of each edge's effects, as a multiple of the fitted deviations.
    doubt: Floats | float
    level_sd: float


@dataclass(frozen=True, eq=False)
class Fit:
    log_slowdown: Floats
    sd: Floats  # of the edge's local effects
    shrinkage: Floats  # from 0 where an edge's own sums settle those, to 1
    scale: float = 1.0  # of the deviations that were found, over the prior's


def fit_edges(
    sums: EdgeSums, traffic: Counts, prior: LogPrior, covariates: Floats, effects: Effects
) -> Fit:
    """Each row of `covariates` has a standard normal coefficient."""
    counts = traffic.counts
    estimate, deviations = sums.starting_point(prior.mean), effects.deviations
    response, precision = _working_response(sums, counts, estimate)
    doubt = np.broadcast_to(prior.doubt, len(counts))
    expected = doubt**2 * effects.local_variance
    scale = _scale(response - prior.mean, precision, expected)
    doubt = doubt * scale
    fixed = doubt * covariates
    ridge = _Ridge(np.vstack([fixed, prior.level_sd + 0 * doubt]), effects.design, doubt)
    usual = own = (deviations.edge * doubt) ** 2
    for _ in range(_SCORING_STEPS):
        # The edge's own effect is integrated out, and so adds to its response's variance.
        weight = precision / (1 + precision * own)
        shared = prior.mean + ridge.fitted(response - prior.mean, weight)
        effect = own * weight * (response - shared)
        estimate = np.clip(shared + effect, *sums.encoding.limits)
        # Expectation-maximisation for Student's t, as a normal whose variance varies by edge.
        squares = effect**2 + own / (1 + precision * own)
        own = (_DEGREES_OF_FREEDOM * usual + squares) / (_DEGREES_OF_FREEDOM + 1)
        response, precision = _working_response(sums, counts, estimate)
    local = doubt**2 * effects.local_variance
    estimate = prior.mean + traffic.reliability * (estimate - prior.mean)
    precision = traffic.reliability * precision
    shrinkage = 1 / (1 + precision * effects.local_variance)
    return Fit(estimate, np.sqrt(local / (1 + precision * local)), shrinkage, scale)


def _working_response(sums: EdgeSums, counts: Floats, estimate: Floats) -> tuple[Floats, Floats]:
    """Each sum as a direct reading of its log slowdown, and that reading's precision."""
    encoding = sums.encoding
    gain = counts * np.abs(encoding.point(estimate)) * encoding.slope(estimate)
    gain = np.maximum(gain, 1e-100)
    return estimate + turned(sums.points, encoding, estimate).imag / gain, gain**2


def _scale(residuals: Floats, precision: Floats, variance: Floats) -> float:
    """Empirical Bayes: how far measured edges miss their prior mean, over how far they should."""
    weight = precision / (1 + precision * variance)
    centred = residuals - np.average(residuals, weights=weight)
    reliability = weight * variance
    surplus = reliability * (weight * centred**2 - 1)
    square = 1 + surplus.sum() / ((reliability**2).sum() + _PRIOR_EDGES)
    return float(np.clip(max(square, 0.0) ** 0.5, *_SCALES))


class _Ridge:
    """Henderson's equations, by conjugate gradients. Each solution starts from the last."""

    def __init__(self, fixed: Floats, random: csr_array, doubt: Floats) -> None:
        self._fixed, self._random, self._doubt = fixed, random, doubt
        self._squares = random.power(2)
        self._coefficients = np.zeros(len(fixed) + random.shape[1])

    def fitted(self, residuals: Floats, weight: Floats) -> Floats:
        shape = (len(self._coefficients),) * 2
        normal = LinearOperator(
            shape, lambda u: u + self._scores(weight * self._effects(u)), dtype=float
        )
        diagonal = 1 + np.append(self._fixed**2 @ weight, (weight * self._doubt**2) @ self._squares)
        self._coefficients, _ = cg(
            normal,
            self._scores(weight * residuals),
            self._coefficients,
            rtol=_TOLERANCE,
            maxiter=_GRADIENT_STEPS,
            M=LinearOperator(shape, lambda u: u / diagonal, dtype=float),
        )
        return self._effects(self._coefficients)

    def _effects(self, coefficients: Floats) -> Floats:
        fixed, random = np.split(coefficients, [len(self._fixed)])
        effects: Floats = np.einsum("f,fe->e", fixed, self._fixed)
        effects += self._doubt * (self._random @ random)
        return effects

    def _scores(self, weighted: Floats) -> Floats:
        fixed = np.einsum("fe,e->f", self._fixed, weighted)
        return np.append(fixed, self._random.T @ (self._doubt * weighted))
