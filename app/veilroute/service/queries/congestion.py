"""How congested each edge is, from 0 to 100: the percentage of its free-flow speed that is lost."""

import numpy as np

from veilroute.graph.arrays import Arrays, Ints
from veilroute.graph.network import Network
from veilroute.service.queries.measured import GUESS_BELOW, edges_measured
from veilroute.service.queries.speeds import slowdowns
from veilroute.service.units import Unit

UNKNOWN = -1
LEVELS = ("unknown", "low", "moderate", "heavy", "severe")
# Where each level begins, as the navigation SDKs have it when they colour numbers.
_LEVEL_OF = np.array(LEVELS, object)[np.digitize([*range(101), UNKNOWN], [0, 40, 60, 80])]
_NUMBER_OF = np.array([*range(101), None], object)


def congestion(network: Network, arrays: Arrays, unit: Unit | None) -> Ints:
    """By edge. UNKNOWN where its time is only a guess, or it has no free flow."""
    slowdown = slowdowns(network, arrays["weight"], unit)
    is_known = (edges_measured(arrays) >= GUESS_BELOW) & np.isfinite(slowdown)
    if network.ferry is not None:
        is_known &= ~network.ferry
    lost = np.rint(100 * (1 - 1 / np.fmax(slowdown, 1.0)))
    return np.where(is_known, lost, UNKNOWN).astype(np.int8)


def levels(congested: Ints) -> list[str]:
    words: list[str] = _LEVEL_OF[congested].tolist()
    return words


def numbers(congested: Ints) -> list[int | None]:
    known: list[int | None] = _NUMBER_OF[congested].tolist()
    return known
