"""Writing a layer of lines as a Mapbox Vector Tile, version 2.

A protobuf library takes a Python call for each feature, and a tile can have 20,000. Every byte of
a feature belongs to a varint, so here all of them are laid out as one array and encoded together.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from veilroute.graph.arrays import Ints
from veilroute.graph.ragged import runs
from veilroute.guidance.tiles.grid import EXTENT

Bytes = NDArray[np.uint8]

# Protobuf's keys: a field's number times 8, plus its wire type.
_LAYER = 0x1A
_NAME, _FEATURE, _KEY, _VALUE, _EXTENT, _VERSION = 0x0A, 0x12, 0x1A, 0x22, 0x28, 0x78
_TAGS, _TYPE, _GEOMETRY = 0x12, 0x18, 0x22
_STRING, _DOUBLE, _UINT, _BOOL = 0x0A, 0x19, 0x28, 0x38
_LINESTRING = 2
_MOVE_TO_ONE, _LINE_TO = 9, 2
_ABSENT = -1
_DOUBLE_VALUE = np.dtype([("head", "u1", 3), ("number", "<f8")])


class Pieces(NamedTuple):
    """In a tile's units. Each begins at its row of `starts`, then takes `counts` of `steps`."""

    lanes: Ints
    starts: Ints
    counts: Ints
    steps: Ints


class Texts(NamedTuple):
    """Item i is entry codes[i] of a table of values that are encoded already."""

    codes: NDArray[np.int32]
    offsets: Ints
    table: Bytes

    @classmethod
    def of(cls, texts: Sequence[str], keeps_empty: bool = False) -> "Texts":
        places = {} if keeps_empty else {"": _ABSENT}
        skipped = len(places)
        numbered = (places.setdefault(text, len(places) - skipped) for text in texts)
        codes = np.fromiter(numbered, np.int32, len(texts))
        table, offsets = bytearray(), [0]
        for text in list(places)[skipped:]:
            table += _field(_VALUE, _field(_STRING, text.encode()))
            offsets.append(len(table))
        return cls(codes, np.array(offsets), np.frombuffer(table, np.uint8))

    def take(self, items: Ints) -> "Texts":
        return self._replace(codes=self.codes[items])


# A value for each piece. NaN and a negative whole number leave the property out.
Column = Texts | NDArray[Any]


def encode(name: str, pieces: Pieces, columns: Mapping[str, Column]) -> bytes:
    """With no pieces it is empty, which is a valid tile."""
    if not len(pieces.lanes):
        return b""
    values = _Values()
    places = values.add(list(columns.values()))
    layer = (
        bytes([_VERSION, 2]),
        _field(_NAME, name.encode()),
        bytes([_EXTENT]) + _varint(EXTENT),
        _features(pieces, places),
        *(_field(_KEY, key.encode()) for key in columns),
        *values.encoded,
    )
    return _field(_LAYER, b"".join(layer))


class _Values:
    """A layer's table of values, which its features point into."""

    def __init__(self) -> None:
        self.encoded: list[bytes] = []
        self._count = 0

    def add(self, columns: list[Column]) -> NDArray[np.int32]:
        """A row for each column, with the place of each piece's value."""
        places: dict[int, NDArray[Any]] = {}
        arrays = {at: each for at, each in enumerate(columns) if not isinstance(each, Texts)}
        # The kinds with few values come first, where a place takes one byte.
        for kind in "bif":
            if chosen := [at for at, each in arrays.items() if each.dtype.kind == kind]:
                numbers = self._numbers(np.stack([arrays[at] for at in chosen]))
                places.update(zip(chosen, numbers, strict=True))
        places |= {at: self._texts(c) for at, c in enumerate(columns) if isinstance(c, Texts)}
        return np.stack([places[at] for at in range(len(columns))], dtype=np.int32)

    def _numbers(self, numbers: NDArray[Any]) -> Ints:
        if numbers.dtype.kind == "b":
            return self._append(numbers, 2, _whole(_BOOL, 0) + _whole(_BOOL, 1))
        is_float = numbers.dtype.kind == "f"
        is_known = np.isfinite(numbers) if is_float else numbers >= 0
        places = np.full(numbers.shape, _ABSENT)
        distinct, places[is_known] = np.unique(numbers[is_known], return_inverse=True)
        if not is_float:
            encoded = b"".join(_whole(_UINT, each) for each in distinct.tolist())
            return self._append(places, len(distinct), encoded)
        doubles = np.empty(len(distinct), _DOUBLE_VALUE)
        doubles["head"], doubles["number"] = (_VALUE, 9, _DOUBLE), distinct
        return self._append(places, len(distinct), doubles.tobytes())

    def _texts(self, texts: Texts) -> Ints:
        distinct, places = np.unique(texts.codes, return_inverse=True)
        if distinct[0] == _ABSENT:
            distinct, places = distinct[1:], places - 1
        first = texts.offsets[distinct]
        encoded = texts.table[runs(first, texts.offsets[distinct + 1] - first)]
        return self._append(places, len(distinct), encoded.tobytes())

    def _append(self, places: NDArray[Any], count: int, encoded: bytes) -> Ints:
        moved: Ints = np.where(places == _ABSENT, _ABSENT, places + self._count)
        self.encoded.append(encoded)
        self._count += count
        return moved


def _features(pieces: Pieces, places: NDArray[np.int32]) -> bytes:
    count = len(pieces.lanes)
    tags = np.empty((2 * len(places), count), np.int32)
    tags[::2] = np.where(places == _ABSENT, _ABSENT, np.arange(len(places))[:, None])
    tags[1::2] = places
    opening = (_MOVE_TO_ONE, *_zigzag(pieces.starts).T, pieces.counts << 3 | _LINE_TO)
    steps, step_counts = _zigzag(pieces.steps).ravel(), 2 * pieces.counts
    first_steps = step_counts.cumsum() - step_counts
    step_bytes = np.add.reduceat(_sizes(steps), first_steps, dtype=np.int64)
    body = _rows(
        count,
        (_TAGS, _total(tags), *tags, _TYPE, _LINESTRING),
        (_GEOMETRY, _total(_rows(count, opening)) + step_bytes, *opening),
    )
    heads = _rows(count, (_FEATURE, _total(body) + step_bytes), body)
    # Each feature's head, and then its steps.
    lengths = np.column_stack([np.full(count, len(heads)), step_counts]).ravel()
    is_head = np.tile([True, False], count).repeat(lengths)
    numbers = np.empty(len(is_head), np.int32)
    numbers[is_head], numbers[~is_head] = heads.T.ravel(), steps
    return _varints(numbers[numbers != _ABSENT]).tobytes()


def _rows(count: int, *groups: Any) -> NDArray[np.int32]:
    given = [row for group in groups for row in group]
    rows = np.empty((len(given), count), np.int32)
    for at, row in enumerate(given):
        rows[at] = row
    return rows


def _zigzag(numbers: Ints) -> Ints:
    return (numbers << 1) ^ (numbers >> 63)


def _sizes(numbers: NDArray[Any]) -> Bytes:
    """The bytes of each as a varint, and none for what is absent."""
    sizes: Bytes = (numbers != _ABSENT).view(np.uint8)
    for bits in range(7, int(numbers.max()).bit_length(), 7):
        sizes += numbers >= 1 << bits
    return sizes


def _total(rows: NDArray[np.int32]) -> NDArray[np.int32]:
    total: NDArray[np.int32] = _sizes(rows).sum(axis=0, dtype=np.int32)
    return total


def _varints(numbers: NDArray[np.int32]) -> Bytes:
    encoded = numbers.astype(np.uint8)
    if len(long := np.flatnonzero(numbers >= 0x80)):
        encoded[long] |= 0x80
        rest = numbers[long] >> 7
        tails = _varints(rest)
        is_first = np.ones(len(encoded) + len(tails), bool)
        places = long if len(tails) == len(long) else long.repeat(_sizes(rest))
        places += np.arange(1, len(tails) + 1)
        is_first[places] = False
        firsts, encoded = encoded, np.empty(len(is_first), np.uint8)
        encoded[is_first], encoded[places] = firsts, tails
    return encoded


def _varint(number: int) -> bytes:
    if number < 0x80:
        return bytes([number])
    return bytes([number & 0x7F | 0x80]) + _varint(number >> 7)


def _field(key: int, content: bytes) -> bytes:
    return b"%c%b%b" % (key, _varint(len(content)), content)


def _whole(key: int, number: int) -> bytes:
    return _field(_VALUE, bytes([key]) + _varint(number))
