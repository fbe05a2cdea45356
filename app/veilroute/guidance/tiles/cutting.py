"""The lines of one tile: simplified, moved to its grid, and clipped."""

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.ragged import runs
from veilroute.guidance.tiles.grid import EXTENT, FULL_ZOOM, OVERVIEW_CELL, Tile
from veilroute.guidance.tiles.index import TileIndex
from veilroute.guidance.tiles.mvt import Pieces

# Lines run this far out of a tile, so that a broad stroke has no notch at the border.
BUFFER = 64
# A tile that would have more gets a coarser grid.
MOST_OVERVIEW_PIECES, MOST_PIECES = 6000, 100_000


def cut(index: TileIndex, tile: Tile, lane_count: int) -> Pieces:
    """Of the first `lane_count` lanes. One that leaves the tile and comes back gives two pieces.

    One that shrinks to a point gives none. That opens no gap, as its neighbours meet there.
    """
    rows, laps = index.rows_near(tile, BUFFER / EXTENT)
    is_wanted = index.lanes[rows] < lane_count
    rows, laps = rows[is_wanted], laps[is_wanted]
    sizes = index.offsets[rows + 1] - index.offsets[rows]
    points, owners = runs(index.offsets[rows], sizes), np.arange(len(rows)).repeat(sizes)
    scale = EXTENT << tile.z
    x = (index.x[points] + laps[owners]) * scale - tile.x * EXTENT
    y = index.y[points] * scale - tile.y * EXTENT
    significance = index.significance[points] * scale
    is_overview = tile.z < FULL_ZOOM
    cell, most = (OVERVIEW_CELL, MOST_OVERVIEW_PIECES) if is_overview else (1, MOST_PIECES)
    while True:
        kept = np.flatnonzero(significance > cell)
        pieces = _pieces(owners[kept], _snapped(np.stack([x[kept], y[kept]]), cell))
        pieces = _without_repeats(pieces) if cell > 1 else pieces
        if len(pieces.lanes) <= most:
            break
        cell *= 2
    if is_overview and not len(pieces.lanes):
        pieces = _speck(owners, x, y)
    return pieces._replace(lanes=index.lanes[rows[pieces.lanes]])


def _snapped(points: Floats, cell: int) -> Floats:
    """Those of one cell become one. `points` has a row of x and a row of y."""
    cells: Floats = np.rint(points / cell)
    if cell <= OVERVIEW_CELL:
        return cells * cell
    # A cell can be seen now. Its middle would make a zigzag of a road that its points' mean is on.
    _, _, group, counts = np.unique_all(cells[0] * 2**26 + cells[1])
    means: Floats = np.rint([np.bincount(group, each) / counts for each in points])[:, group]
    return means


def _pieces(owners: Ints, points: Floats) -> Pieces:
    segments = np.flatnonzero(owners[:-1] == owners[1:])
    start, end = _clipped(points.take(segments, axis=1), points.take(segments + 1, axis=1))
    drawn = np.flatnonzero(_differ(start, end))
    start, end, owners = start.take(drawn, axis=1), end.take(drawn, axis=1), owners[segments[drawn]]
    is_first = np.ones(len(owners), bool)
    is_first[1:] = (owners[1:] != owners[:-1]) | _differ(start[:, 1:], end[:, :-1])
    first = np.flatnonzero(is_first)
    counts = np.diff(first, append=len(owners))
    return Pieces(owners[first], start.T[first], counts, (end - start).T)


def _differ(points: Ints, others: Ints) -> Bools:
    differ: Bools = (points[0] != others[0]) | (points[1] != others[1])
    return differ


def _clipped(start: Floats, end: Floats) -> tuple[Ints, Ints]:
    """After Liang and Barsky. A segment that misses the tile is left with no length."""
    low, high = -BUFFER, EXTENT + BUFFER
    is_out = (np.minimum(start, end) < low) | (np.maximum(start, end) > high)
    out = np.flatnonzero(is_out[0] | is_out[1])
    origin, step = start[:, out], end[:, out] - start[:, out]
    # So that one which runs along the border is inside, and nothing is divided by 0.
    slope = np.where(step == 0, 1e-12, step)
    crossings = np.stack([low - 1e-3 - origin, high + 1e-3 - origin]) / slope
    enters = crossings.min(axis=0).max(axis=0).clip(0, 1)
    leaves = crossings.max(axis=0).min(axis=0).clip(enters, 1)
    start[:, out], end[:, out] = np.rint(origin + enters * step), np.rint(origin + leaves * step)
    return start.astype(np.int64), end.astype(np.int64)


def _without_repeats(pieces: Pieces) -> Pieces:
    """Of straight pieces that lie on one another and run the same way, the main one stays."""
    first_steps = pieces.counts.cumsum() - pieces.counts
    ends = np.column_stack([pieces.starts, pieces.starts + pieces.steps[first_steps]]) + BUFFER
    marks = ends @ (2 * EXTENT) ** np.arange(4)
    marks = np.where(pieces.counts == 1, marks, -1 - np.arange(len(marks)))
    kept = np.sort(np.unique(marks, return_index=True)[1])
    steps = pieces.steps[runs(first_steps[kept], pieces.counts[kept])]
    return Pieces(pieces.lanes[kept], pieces.starts[kept], pieces.counts[kept], steps)


def _speck(owners: Ints, x: Floats, y: Floats) -> Pieces:
    """A map that is smaller than a pixel still shows where it is."""
    inside = np.flatnonzero((np.minimum(x, y) >= 0) & (np.maximum(x, y) < EXTENT))[:1]
    start = np.column_stack([x[inside], y[inside]]).astype(np.int64)
    return Pieces(owners[inside], start, np.ones_like(inside), np.ones_like(start))
