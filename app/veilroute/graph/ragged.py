"""Lists of unequal lengths, held end to end in one array."""

import numpy as np

from veilroute.graph.arrays import Ints


def runs(starts: Ints, counts: Ints) -> Ints:
    """range(start, start + count) for each pair, end to end."""
    ends = counts.cumsum()
    shifts: Ints = (starts - ends + counts).repeat(counts)
    return shifts + np.arange(len(shifts))


def grouped(keys: Ints, key_count: int) -> tuple[Ints, Ints]:
    """The positions that hold key k are order[starts[k]:starts[k + 1]]. Returns both arrays."""
    order = np.argsort(keys, kind="stable")
    return order, np.searchsorted(keys[order], np.arange(key_count + 1))
