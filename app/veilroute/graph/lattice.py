"""Recognise a rectangular grid, however its nodes are numbered, and cover it with a lattice."""

import numpy as np

from veilroute.graph.arrays import Ints
from veilroute.graph.links import Links


def as_grid(links: Links) -> Ints | None:
    """The node at each row and column, with no more rows than columns. None if it is no grid."""
    corners = np.flatnonzero(links.degree == 2)
    if len(corners) != 4 or len(links.part_sizes) != 1:
        return None
    from_first = links.hops_from(corners[:1]).astype(np.int64)
    nearest = corners[1:][np.argmin(from_first[corners[1:]])]
    rows = int(from_first[nearest]) + 1
    columns = links.node_count // rows
    # The two corners are (0, 0) and (rows − 1, 0), and hops to them fix a node's place.
    row = (from_first - links.hops_from(np.array([nearest])).astype(np.int64) + rows - 1) // 2
    column = from_first - row
    cell = column * rows + row
    strides = abs(row[links.low] - row[links.high]) + abs(column[links.low] - column[links.high])
    if (
        rows * columns != links.node_count
        or len(links.low) != 2 * rows * columns - rows - columns
        or not np.array_equal(np.sort(cell), np.arange(links.node_count))
        or (strides != 1).any()
    ):
        return None
    return np.argsort(cell).reshape(columns, rows).T


def lattice_centres(grid: Ints, radius: int) -> Ints:
    """The middles of rectangles whose corners are `radius` hops from their middle."""
    rows, columns = grid.shape

    def middles(length: int, reach: int) -> Ints:
        return np.minimum(np.arange(0, length, 2 * reach + 1) + reach, length - 1)

    row_reach = min(radius // 2, rows // 2)
    return grid[np.ix_(middles(rows, row_reach), middles(columns, radius - row_reach))].ravel()
