"""How likely noise alone is to make a difference, and which of many differences to believe."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr

from veilroute.graph.arrays import Bools, Floats

# The false discovery rate among edges, and the chance that noise alone marks a route.
LEVEL = 0.005
# The formula divides by each deviation, and by the gap between two. Raising one only adds caution.
_LEAST = 1e-3


def p_values(z: Floats, first_laplace: Floats, second_laplace: Floats) -> Floats:
    """P(|X| > z), where X has variance 1 and is the sum of a normal and two Laplace variables.

    The arguments are those two's variances. By partial fractions of the characteristic function,
    X's tail is a weighted difference of two normal-Laplace tails.
    """
    normal = np.sqrt(np.maximum(1 - first_laplace - second_laplace, _LEAST**2))
    less = np.maximum(np.minimum(first_laplace, second_laplace), _LEAST**2)
    more = np.maximum(np.maximum(first_laplace, second_laplace), less * (1 + _LEAST))
    wide, narrow = (each * _tail(z, normal, np.sqrt(each / 2)) for each in (more, less))
    p: Floats = np.clip(2 * (wide - narrow) / (more - less), 0.0, 1.0)
    return p


def critical_value(first_laplace: float, second_laplace: float) -> float:
    """The z whose p-value is `LEVEL`."""
    variances = np.array([[first_laplace], [second_laplace]])
    return float(brentq(lambda z: p_values(np.array([z]), *variances)[0] - LEVEL, 1, 10))


def discoveries(p: Floats, test_count: int) -> Bools:
    """The procedure of Benjamini and Hochberg. Tests beyond those in `p` count as failed."""
    ranked = np.sort(p[p <= LEVEL])
    passed = ranked[ranked * test_count <= LEVEL * np.arange(1, len(ranked) + 1)]
    found: Bools = p <= passed.max(initial=-1.0)
    return found


def _tail(z: Floats, normal: Floats, scale: Floats) -> Floats:
    """P(N + L > z), for a normal of this deviation and a Laplace variable of this scale."""
    ratio, score = normal / scale, z / normal
    near, far = (
        np.exp(ratio**2 / 2 - side * z / scale + log_ndtr(side * score - ratio)) for side in (1, -1)
    )
    tail: Floats = ndtr(-score) + (near - far) / 2
    return tail
