"""The recursion of Algorithm 1, run on all the subtrees of one depth at once."""

import numpy as np

from veilroute.graph.arrays import Ints
from veilroute.graph.forest import Forest


def halving_anchors(forest: Forest) -> Ints:
    """For each place, the ancestor that its distance is measured from; −1 for a root.

    A piece's middle (the paper's v*) is measured from the piece's root, and the middle's children
    from the middle. Each child starts a new piece, and what is left keeps the old root.
    """
    count = len(forest.parent)
    anchor = np.full(count, -1)
    # Per place, with one slot for the missing parent of a root.
    piece_size = np.zeros(count + 1, dtype=np.int64)
    middle_of = np.zeros(count + 1, dtype=np.int64)
    # Per place still in a piece: the piece's root, and the size of its subtree within the piece.
    places, piece, size = np.arange(count), forest.root, forest.size
    while len(places):
        is_root = places == piece
        piece_size[places[is_root]] = size[is_root]
        # The places with more than half of their piece below them run from its root to its middle.
        on_spine = 2 * size > piece_size[piece]
        middle_of[places[is_root]] = 0
        np.maximum.at(middle_of, piece[on_spine], places[on_spine])
        middle = middle_of[piece]
        is_middle, is_child = places == middle, forest.parent[places] == middle
        anchor[places[is_middle & ~is_root]] = piece[is_middle & ~is_root]
        anchor[places[is_child]] = middle[is_child]

        piece_size[places[is_middle]] = size[is_middle]
        size = size - on_spine * piece_size[middle]
        below = (places > middle) & (places < middle + forest.size[middle])
        # In preorder, a place below the middle belongs to the last child that is not after it.
        keys = piece * count + places
        child_keys = np.sort(keys[is_child])
        piece = piece.copy()
        piece[below] = child_keys[np.searchsorted(child_keys, keys[below], "right") - 1] % count
        places, piece, size = places[~is_middle], piece[~is_middle], size[~is_middle]
    return anchor


def most_overlap(forest: Forest, anchor: Ints) -> int:
    """The most paths from an anchor down to its place that share one link."""
    count = len(anchor)
    # A path uses the link above a place when it has exactly one end in that place's subtree.
    ends = (anchor >= 0) - np.bincount(anchor[anchor >= 0], minlength=count)
    running = np.r_[0, np.cumsum(ends)]
    return int((running[np.arange(count) + forest.size] - running[:-1]).max(initial=0))
