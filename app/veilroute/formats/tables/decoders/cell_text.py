"""Typed cells as text. Each is turned alone."""

import numpy as np
import pyarrow as pa

from veilroute.formats.tables.encodings import STRAY_BYTES
from veilroute.graph.arrays import Ints

_SECONDS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
# From here on, a spreadsheet has not kept a whole number's last digits.
_EXACT_BELOW = 1e15
# The byte order, then a type from 1 to 7 as ISO or PostGIS extends it. No text begins so.
_WKB_TYPES = [
    (kind + thousands) | flags << 29
    for kind in range(1, 8)
    for thousands, flags in [(1000, 0), (2000, 0), (3000, 0), *((0, each) for each in range(8))]
]
_WKB_STARTS = {b"\0" + kind.to_bytes(4, "big") for kind in _WKB_TYPES}
_WKB_STARTS |= {b"\1" + kind.to_bytes(4, "little") for kind in _WKB_TYPES}


def number_text(number: float, decimal: str | None) -> str:
    if number.is_integer():
        text = str(int(number)) if abs(number) < _EXACT_BELOW else f"{number:.14E}"
    else:
        text = repr(number)
    return text.replace(".", ",") if decimal == "comma" else text


def on_one_line(text: str) -> str:
    """A line break in a cell must not begin a row under another's name."""
    return text.replace("\n", " ").replace("\r", " ")


def column_texts(column: pa.Array, decimal: str | None = None) -> list[str]:
    """A null, a list or a structure gives "", and WKB its hex. No cell can fail another."""
    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return column_texts(column.storage, decimal)
    if pa.types.is_dictionary(kind):
        return column_texts(column.dictionary_decode(), decimal)
    if pa.types.is_nested(kind) or pa.types.is_null(kind):
        return [""] * len(column)
    if pa.types.is_decimal(kind):
        exact = column.cast(pa.string()).fill_null("").to_pylist()
        return [text.replace(".", "," if decimal == "comma" else ".") for text in exact]
    if pa.types.is_floating(kind):
        numbers = _doubles(column).to_pylist()
        return ["" if n is None or n != n else number_text(n, decimal) for n in numbers]
    if pa.types.is_duration(kind):
        counts, scale = column.cast(pa.int64()).to_pylist(), _SECONDS[kind.unit]
        return ["" if n is None else f"{number_text(n / scale, decimal)} s" for n in counts]
    if pa.types.is_timestamp(kind) and kind.tz:
        return [text and f"{text}Z" for text in column_texts(column.view(pa.timestamp(kind.unit)))]
    if pa.types.is_time(kind):
        counts = column.view(pa.int32() if kind.bit_width == 32 else pa.int64()).to_pylist()
        return ["" if n is None else _time_of_day(n, int(_SECONDS[kind.unit])) for n in counts]
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind) or pa.types.is_temporal(kind):
        texts: list[str] = column.cast(pa.string()).fill_null("").to_pylist()
        return texts
    cells = column.cast(pa.large_binary()).fill_null(b"").to_pylist()
    return [
        cell.hex() if cell[:5] in _WKB_STARTS else on_one_line(cell.decode(errors=STRAY_BYTES))
        for cell in cells
    ]


def plain_column(column: pa.Array, decimal: str | None) -> pa.Array:
    """As whole numbers, doubles, timestamps or valid text, and as `column_texts` would read it.

    Lists and structures stay so, with numbers or text inside.
    """
    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return plain_column(column.storage, decimal)
    if pa.types.is_dictionary(kind):
        return plain_column(column.dictionary_decode(), decimal)
    if pa.types.is_floating(kind):
        return _doubles(column)
    if pa.types.is_integer(kind) or pa.types.is_timestamp(kind):
        return column
    if is_list(kind):
        ends = np.append(0, np.cumsum(column.value_lengths().fill_null(0), dtype=np.int64))
        items = _plain_inside(column.flatten())
        return pa.LargeListArray.from_arrays(ends, items, mask=column.is_null())
    if pa.types.is_struct(kind) and kind.num_fields:
        members = list(map(_plain_inside, column.flatten()))
        return pa.StructArray.from_arrays(members, kind.names, mask=column.is_null())
    texts, position = distinct(column, decimal)
    return pa.array(texts, pa.string()).take(position)


def is_list(kind: pa.DataType) -> bool:
    kinds = (pa.ListType, pa.LargeListType, pa.FixedSizeListType)
    return isinstance(kind, kinds) and not pa.types.is_map(kind)


def _plain_inside(column: pa.Array) -> pa.Array:
    # Python could not hold every timestamp.
    plain = plain_column(column, None)
    return pa.array(column_texts(plain), pa.string()) if pa.types.is_temporal(plain.type) else plain


def distinct(column: pa.Array, decimal: str | None = None) -> tuple[list[str], Ints]:
    """Each text that occurs, and each cell's position among them."""
    if pa.types.is_nested(column.type) or pa.types.is_null(column.type):
        return [""], np.zeros(len(column), np.int64)
    encoded = column.dictionary_encode(null_encoding="encode")
    return column_texts(encoded.dictionary, decimal), encoded.indices.to_numpy()


def _time_of_day(count: int, per_second: int) -> str:
    """24:00:00 is allowed, as PostgreSQL writes it."""
    if not 0 <= count <= 86_400 * per_second:
        return "no time of day"
    seconds, micros = divmod(count * 10**6 // per_second, 10**6)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}.{micros:06}" if micros else clock


def _doubles(column: pa.Array) -> pa.Array:
    # By way of text, so that 45.1 does not become 45.099998.
    return column if column.type == pa.float64() else column.cast(pa.string()).cast(pa.float64())
