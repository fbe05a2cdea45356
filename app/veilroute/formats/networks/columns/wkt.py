"""A column of line geometries, in well-known text or PostGIS's hexadecimal form."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from veilroute.formats.networks.draft import Shapes, check_size

# GEOS parses collections by recursion, so only lines get that far.
_TEXT = re.compile(r"(?:SRID=(\d{1,6});)?((?:MULTI)?LINESTRING(?: ?Z?M)?[^a-df-y]*)", re.IGNORECASE)
_HEX = re.compile(r"0102[0-9A-F]+|0105[0-9A-F]{6}(?:[0-9A-F]{8})?010000000102[0-9A-F]+", re.I)


class Lines:
    def __init__(self) -> None:
        self._sizes = [np.empty(0, dtype=np.int64)]
        self._points = [np.empty((0, 2))]
        self._count = 0
        self.unreadable = 0
        self.crs: str | None = None

    def add(self, cells: Sequence[str]) -> None:
        import shapely

        cells = [cell.strip() for cell in cells]
        lines, crs = parse_lines(cells)
        self.crs = crs or self.crs
        in_parts = shapely.get_num_geometries(lines) > 1
        in_parts &= np.isfinite(shapely.length(lines))
        lines[in_parts] = shapely.line_merge(lines[in_parts])
        points, line = shapely.get_coordinates(lines, return_index=True)
        usable = shapely.get_num_geometries(lines) == 1
        usable[line[~np.isfinite(points).all(axis=1)]] = False
        sizes = np.bincount(line, minlength=len(cells)) * usable
        self._sizes.append(sizes)
        self._points.append(points[usable[line]])
        self.unreadable += sum(map(bool, cells)) - int(np.count_nonzero(sizes))
        self._count += int(sizes.sum())
        check_size("The upload", points=self._count)

    def finish(self) -> Shapes | None:
        if not self._count:
            return None
        return Shapes.of_sizes(np.concatenate(self._sizes), np.concatenate(self._points))


def parse_lines(cells: Sequence[str]) -> tuple[Any, str | None]:
    """Shapely's geometries, with None where a cell holds no line; and any system that they name."""
    import shapely

    matches = [_TEXT.fullmatch(cell.replace("\xa0", " ")) for cell in cells]
    texts = [match and match[2] for match in matches]
    binary = [cell if _HEX.fullmatch(cell) else None for cell in cells]
    lines = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="ignore")
    if any(binary):
        decoded = shapely.from_wkb(np.array(binary, dtype=object), on_invalid="ignore")
        lines = np.where(shapely.is_missing(lines), decoded, lines)
    codes = [int(match[1]) for match in matches if match and match[1]]
    code = max([*codes, *shapely.get_srid(lines).tolist()])
    return lines, f"EPSG:{code}" if code > 0 else None
