"""A network's lines, projected, ranked and made ready to simplify, once for all its tiles."""

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.ragged import runs
from veilroute.guidance.tiles.grid import EXTENT, FULL_ZOOM, OVERVIEW_CELL, Tile, project
from veilroute.guidance.tiles.ranking import MINOR
from veilroute.streets.lane_geometry import Lines

# The last rank that each zoom below FULL_ZOOM shows, unless that is too little or too much.
_USUAL_RANKS = (1,) * 9 + (2, 3, 3)
_LEAST_SHARE_OF_LANES = 0.03
_CROWDED_TILE_LANES = 5000
# A line that is not simplified by then, such as a spiral, keeps the rest of its points.
_MOST_HALVINGS = 64


class TileIndex:
    """Row i is the lane `lanes[i]`. Rows are in order of rank, so each zoom shows the first few."""

    def __init__(self, lines: Lines, ranks: Ints) -> None:
        mapped = np.flatnonzero(lines.is_mapped)
        self.lanes: Ints = mapped[np.argsort(ranks[mapped], kind="stable")]
        sizes = np.diff(lines.offsets)[self.lanes]
        self.offsets: Ints = np.append(0, sizes.cumsum())
        first = self.offsets[:-1]
        x, self.y = project(*lines.points[runs(lines.offsets[self.lanes], sizes)].T)
        # A line that crosses the 180th meridian runs on, out of the square.
        self.x: Floats = x - np.rint(x - x[first].repeat(sizes))
        self.significance = _significance(self.x, self.y, self.offsets)
        self._boxes = np.stack(
            [end.reduceat(at, first) for end in (np.minimum, np.maximum) for at in (self.x, self.y)]
        )
        self._laps = (0, -1, 1) if self.x.min() < 0 or self.x.max() > 1 else (0,)
        self._shown = self._rows_by_zoom(ranks[self.lanes])

    def rows_near(self, tile: Tile, margin: float) -> tuple[Ints, Ints]:
        """Those that its zoom shows within `margin` sides of it, and what to add to their x."""
        left, top, right, bottom = self._boxes[:, : self._shown[min(tile.z, FULL_ZOOM)]]
        side = 0.5**tile.z
        west, north = (tile.x - margin) * side, (tile.y - margin) * side
        east, south = (tile.x + 1 + margin) * side, (tile.y + 1 + margin) * side
        is_level = (top <= south) & (bottom >= north)
        found = [
            np.flatnonzero(is_level & (left <= east - lap) & (right >= west - lap))
            for lap in self._laps
        ]
        return np.concatenate(found), np.repeat(self._laps, list(map(len, found)))

    def _rows_by_zoom(self, ranks: Ints) -> list[int]:
        """One rank for all of a zoom's tiles, so that no road ends at the border of one."""
        ends: list[int] = np.searchsorted(ranks, np.arange(MINOR), "right").tolist()
        enough = _LEAST_SHARE_OF_LANES * len(ranks)
        least = next((at for at, end in enumerate(ends) if end > enough), MINOR - 1)
        shown = [len(ranks)]
        for zoom in reversed(range(FULL_ZOOM)):
            wanted = ends[: max(_USUAL_RANKS[zoom], least) + 1]
            choices = [end for end in wanted if 0 < end <= shown[0]] or shown[:1]
            while (
                len(choices) > 1 and self._most_in_a_tile(zoom, choices[-1]) > _CROWDED_TILE_LANES
            ):
                choices.pop()
            shown.insert(0, choices[-1])
        return shown

    def _most_in_a_tile(self, zoom: int, rows: int) -> int:
        """Lanes that shrink to a point are left out of a tile, so they do not count."""
        cells = EXTENT // OVERVIEW_CELL
        corners = np.rint(self._boxes[:, :rows] * (cells << zoom)).astype(np.int64)
        x, y = corners[:2, (corners[:2] != corners[2:]).any(axis=0)] // cells
        return int(np.unique_counts((x << FULL_ZOOM + 1) + y).counts.max(initial=0))


def _significance(x: Floats, y: Floats, offsets: Ints) -> Floats:
    """For each point, the tolerance from which Douglas and Peucker's method leaves it out."""
    significance = np.full(len(x), np.inf)
    first, last = offsets[:-1], offsets[1:] - 1
    for _ in range(_MOST_HALVINGS):
        is_open = last - first > 1
        first, last = first[is_open], last[is_open]
        if not len(first):
            break
        counts = last - first - 1
        inner, start, end = runs(first + 1, counts), first.repeat(counts), last.repeat(counts)
        across, down = x[inner] - x[start], y[inner] - y[start]
        east, south = x[end] - x[start], y[end] - y[start]
        abreast = ((across * east + down * south) / (east**2 + south**2 + 1e-40)).clip(0, 1)
        gaps = np.hypot(across - abreast * east, down - abreast * south)
        spans = counts.cumsum() - counts
        widest = np.maximum.reduceat(gaps, spans)
        chosen = np.maximum.reduceat(inner * (gaps == widest.repeat(counts)), spans)
        # No point outlasts those that it was measured from.
        significance[chosen] = np.minimum(widest, np.minimum(*significance[[first, last],]))
        first, last = np.append(first, chosen), np.append(chosen, last)
    return significance
