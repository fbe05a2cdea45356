"""Last corrections to a belief, for the sake of whole routes rather than of single edges."""

from dataclasses import replace

import numpy as np

from veilroute.estimation.readings import Belief, Readings
from veilroute.graph.arrays import Floats

# The level may be off by about this share of all that the model has added to the public map.
_DOUBTED_SHARE, _MOST_DOUBT = 0.6, 0.08
_UNSEEN_JAMS = 0.04


def tempered(belief: Belief, guess: Floats, use: Floats, share: Floats | float) -> Belief:
    """Drawn towards the guess, at the belief's own level.

    Noise hides a small road's jam long before a large one's. Routes would leave the jams that
    show for side roads, which drivers have filled for the same reason.
    """
    level = _total(use, belief.mean) / _total(use, guess)
    return replace(belief, mean=belief.mean + share * (level * guess - belief.mean))


def levelled(belief: Belief, readings: Readings, guess: Floats, use: Floats) -> Belief:
    """Along public routes, readings should exceed the belief as often as they fall short.

    The fit discounts outliers, and jams are outliers, so it runs short where they are many.
    """
    free = belief.unresolved * belief.mean
    whole = _total(use, belief.mean)
    gap = float((use * (readings.values - belief.mean)).sum())
    noise = float(np.linalg.norm(use * readings.deviation))
    doubt = min(_DOUBTED_SHARE * _total(use, np.abs(belief.mean - guess)) / whole, _MOST_DOUBT)
    room = doubt * _total(use, free)
    change = doubt * gap / np.hypot(room, noise) * room / np.hypot(room, noise)
    mean = belief.mean + free * np.clip(change, -3 * doubt, 3 * doubt)
    # Few edges carry most routes, so their level is less sure than that of all edges.
    unsure = min(noise / whole, _UNSEEN_JAMS) * mean
    return replace(belief, mean=mean, drift=np.maximum(belief.drift, unsure))


def _total(use: Floats, times: Floats) -> float:
    return max(float((use * times).sum()), 1e-200)
