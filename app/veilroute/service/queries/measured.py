"""How far a release's numbers rest on data: from 0, a guess, to 1. Older releases do not say."""

import numpy as np

from veilroute.graph.arrays import Arrays, Floats

# More would only lengthen an export.
_DECIMALS = 3
GUESS_BELOW = 0.5


def edges_measured(arrays: Arrays) -> Floats:
    """NaN if unknown, which is written as null or an empty cell."""
    if "measured" not in arrays:
        return np.full(len(arrays["weight"]), np.nan)
    return arrays["measured"].astype(np.float64).round(_DECIMALS)


def slot_measured(arrays: Arrays) -> float | None:
    """None if unknown, and without slots."""
    stored = arrays.get("slot_measured", np.empty(0))
    return round(float(stored[0]), _DECIMALS) if len(stored) else None
