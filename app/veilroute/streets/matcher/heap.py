"""A binary heap of a search's labels.

An entry is one integer, with the key in its high bits and the label in its low ones. So entries
are compared and moved in one step, and equal keys leave in the order that they came.
"""

import numpy as np

from veilroute.graph.arrays import Ints
from veilroute.graph.compiled import inner
from veilroute.streets.matcher.records import MOST_LABELS

_LABEL_BITS = MOST_LABELS.bit_length()
_STEPS_A_UNIT = 2.0**28
_LARGEST_KEY = 2.0 ** (62 - _LABEL_BITS) / _STEPS_A_UNIT


@inner
def entry_of(key: float, label: int) -> int:
    return int(min(max(key, -_LARGEST_KEY), _LARGEST_KEY) * _STEPS_A_UNIT) << _LABEL_BITS | label


@inner
def push(heap: Ints, size: int, entry: int) -> int:
    """The entries are heap[1 : size + 1]. Returns the new size."""
    _sift_up(heap, size + 1, entry)
    return size + 1


@inner
def pop(heap: Ints, size: int) -> tuple[int, int]:
    """Returns the first entry's label, and the new size."""
    label, hole = heap[1] & (2**_LABEL_BITS - 1), 1
    # The hole sinks to the bottom, where the last entry most likely belongs.
    while 2 * hole < size:
        child = 2 * hole + (heap[np.uint32(2 * hole + 1)] < heap[np.uint32(2 * hole)])
        heap[np.uint32(hole)], hole = heap[np.uint32(child)], child
    _sift_up(heap, hole, heap[size])
    return label, size - 1


@inner
def _sift_up(heap: Ints, hole: int, entry: int) -> None:
    # An unsigned index spares the test for one that counts from the end.
    while hole > 1 and heap[np.uint32(hole >> 1)] > entry:
        heap[np.uint32(hole)], hole = heap[np.uint32(hole >> 1)], hole >> 1
    heap[np.uint32(hole)] = entry
