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


def members(groups: tuple[Ints, Ints], key: int) -> list[int]:
    """Of one key, from the result of `grouped`."""
    order, starts = groups
    found: list[int] = order[starts.item(key) : starts.item(key + 1)].tolist()
    return found
