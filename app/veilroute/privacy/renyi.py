"""Rényi differential privacy arithmetic. Every result is rounded against the spender."""

import math
import sys
from collections.abc import Callable
from functools import lru_cache

from scipy.optimize import minimize_scalar

# Thousands of times the rounding error of the few operations that each formula takes.
MARGIN = 1e-12


def room(epsilon: float, delta: float, order: float) -> float:
    """The Rényi divergence at `order` that implies (ε, δ): Canonne, Kamath and Steinke."""
    terms = (
        epsilon,
        -math.log1p(-1 / order),
        math.log(delta) / (order - 1),
        math.log(order) / (order - 1),
    )
    return math.fsum(terms) - MARGIN * sum(map(abs, terms))


@lru_cache(maxsize=256)
def best_order(epsilon: float, delta: float) -> float:
    """The α that maximises room/α. Any α > 1 is sound, so the search need not be exact."""
    return _minimising_order(lambda order: -room(epsilon, delta, order) / order)


@lru_cache(maxsize=256)
def least_epsilon(rho: float, delta: float) -> float:
    """An ε for which ρ-zCDP implies (ε, δ)-DP: the least whose room holds its cost."""

    def epsilon(order: float) -> float:
        return gaussian_cost(rho, order) - room(0.0, delta, order)

    return epsilon(_minimising_order(epsilon))


def _minimising_order(loss: Callable[[float], float]) -> float:
    def by_log_excess(log_excess: float) -> float:
        return loss(1 + math.exp(log_excess))

    # The loss is nearly flat at large orders, so a scan brackets the minimum first.
    near = min(range(-12, 40), key=by_log_excess)
    found = minimize_scalar(by_log_excess, bounds=(near - 1, near + 1), method="bounded")
    return 1 + math.exp(found.x)


def largest_rho(epsilon: float, delta: float) -> float:
    """The largest ρ for which ρ-zCDP implies (ε, δ)-DP. Not positive if there is none."""
    order = best_order(epsilon, delta)
    return room(epsilon, delta, order) / order * (1 - 4 * MARGIN)


def pure_cost(epsilon: float, order: float) -> float:
    """The divergence of randomised response, which is the worst of any ε-DP release."""
    x = (order - 1) * epsilon
    # Both forms equal ln(p·e^x + (1−p)·e^−x); the first never cancels, the second never overflows.
    if x < 30:
        moment = math.log1p(2 * math.sinh(x / 2) ** 2 + math.tanh(epsilon / 2) * math.sinh(x))
    else:
        moment = x + math.log1p(math.exp(-epsilon - 2 * x)) - math.log1p(math.exp(-epsilon))
    return max(min(moment / (order - 1), epsilon) * (1 + MARGIN), sys.float_info.min)


def gaussian_cost(rho: float, order: float) -> float:
    return order * rho * (1 + MARGIN)
