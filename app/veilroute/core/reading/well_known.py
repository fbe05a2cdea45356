"""Points and lines in WKT and WKB, with the extensions of ISO and PostGIS.

GEOS would read these too, but it recurses into collections, and no cell may crash a worker.
"""

import re
import struct

import numpy as np

from veilroute.core.reading.geometry import UNREADABLE, Form, Geometry, of_positions
from veilroute.graph.arrays import Floats

WKT = re.compile(
    r"(?:SRID=(?P<srid>\d{1,9}) ?; ?)?(?P<multi>MULTI)?(?P<kind>POINT|LINESTRING)\s*+(?:ZM|Z|M)?"
    r"\s*+(?:EMPTY|\((?P<body>.*)\))",
    re.IGNORECASE | re.ASCII | re.DOTALL,
)
WKB = re.compile(r"(?:\\x|0x)?(0[01][0-9a-f]{16,}+)", re.IGNORECASE)
_PARTS = re.compile(r"\)\s*+,\s*+\(")
_POINT, _LINE, _MULTI = 1, 2, 3
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29


def read_wkt(found: re.Match[str]) -> Geometry:
    """Raises ValueError if it is damaged."""
    body, is_line = (found["body"] or "").strip(), found["kind"].upper() != "POINT"
    parts = _PARTS.split(body.removeprefix("(").removesuffix(")")) if found["multi"] else [body]
    rows = [position.split() for part in parts if part for position in part.split(",")]
    positions = np.array(rows or np.empty((0, 2)), np.float64)
    if not 2 <= positions.shape[1] <= 4:
        raise ValueError("These are no positions.")
    parts_of_line = len(parts) if is_line else int(len(rows) > 1)
    if parts_of_line and not (is_line or found["multi"]):
        return UNREADABLE
    return of_positions(Form.STANDARD, positions, parts_of_line, _system(int(found["srid"] or 0)))


def read_wkb(found: re.Match[str]) -> Geometry:
    """Raises ValueError or struct.error if it is damaged, or of another kind."""
    cursor = _Cursor(bytes.fromhex(found[1]))
    kind, srid = cursor.header()
    if kind in (_POINT, _LINE):
        parts = [cursor.positions(kind)]
    elif (kind := kind - _MULTI) in (_POINT, _LINE):
        parts = [cursor.positions(cursor.header()[0]) for _ in range(cursor.number())]
    else:
        return UNREADABLE
    if not cursor.is_at_end():
        return UNREADABLE
    positions = np.concatenate(parts or [np.empty((0, 2))], dtype=np.float64)
    parts_of_line = max(1, len(parts)) if kind == _LINE else int(len(parts) > 1)
    return of_positions(Form.STANDARD, positions, parts_of_line, _system(srid))


def _system(srid: int) -> str:
    return f"EPSG:{srid}" if srid not in (0, 4326) else ""


class _Cursor:
    def __init__(self, wkb: bytes) -> None:
        self._wkb, self._at, self._order, self._width = wkb, 0, "<", 2

    def header(self) -> tuple[int, int]:
        """The kind of geometry, and its SRID or 0."""
        self._order = "<" if struct.unpack_from("?", self._wkb, self._at)[0] else ">"
        self._at += 1
        code = self.number()
        thousands, kind = divmod(code & 0xFFFFFFF, 1000)
        self._width = 2 + (thousands + 1) // 2 + bool(code & _HAS_Z) + bool(code & _HAS_M)
        return kind if self._width <= 4 else 0, self.number() if code & _HAS_SRID else 0

    def number(self) -> int:
        self._at += 4
        return int(struct.unpack_from(f"{self._order}I", self._wkb, self._at - 4)[0])

    def positions(self, kind: int) -> Floats:
        if kind not in (_POINT, _LINE):
            raise ValueError("This is no point or line.")
        count = self.number() if kind == _LINE else 1
        numbers = np.frombuffer(self._wkb, f"{self._order}f8", count * self._width, self._at)
        self._at += numbers.nbytes
        return numbers.reshape(count, self._width)

    def is_at_end(self) -> bool:
        return self._at == len(self._wkb)
