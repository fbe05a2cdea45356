"""Fewer digits for large answers, whose numbers would otherwise take 18 characters each."""

import numpy as np

from veilroute.graph.arrays import Floats


def to_digits(values: Floats, digits: int) -> Floats:
    """Significant ones, since a time may be in any unit. Whole units are always kept."""
    sizes = np.where(np.isfinite(values) & (values > 0), values, 1.0)
    # Beyond 1e22, a power of ten is no exact float.
    scale = 10.0 ** (digits - 1 - np.floor(np.log10(sizes))).clip(0, 22)
    rounded: Floats = np.rint(values * scale) / scale
    return rounded
