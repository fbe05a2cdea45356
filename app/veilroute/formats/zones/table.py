"""Zone-to-zone times as CSV: a row for each slot, origin and destination."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import orjson

from veilroute.formats.export.csv_text import csv_chunks

MATRICES = ("durations", "low", "high")
_HEADER = ("origin", "destination", "slot", "slot_start", "duration", "low", "high", "unit")
_CHUNK_ROWS = 8192


def row_count(answer: Mapping[str, Any]) -> int:
    return len(answer["zones"]) ** 2 * len(answer["times"] or [answer])


def zone_csv(answer: Mapping[str, Any]) -> Iterator[bytes]:
    """Of the API's answer, whose matrices may be lists. Null is an empty cell."""
    yield from csv_chunks(_HEADER, ())
    ids, ending = [_cells(zone) for zone in answer["zones"]], b",%b\r\n" % _cells(answer["unit"])
    lines: list[bytes] = []
    for time in answer["times"] or [answer]:
        middles = [b",%b,%b," % (zone, _cells(time["slot"], time["starts"])) for zone in ids]
        for row, origin in enumerate(ids):
            # orjson writes numbers many times as fast as Python does.
            numbers = np.column_stack([np.array(time[name][row], float) for name in MATRICES])
            text = orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY).replace(b"null", b"")
            cells = zip(middles, text[2:-2].split(b"],["), strict=True)
            lines += [origin + middle + times + ending for middle, times in cells]
            if len(lines) >= _CHUNK_ROWS:
                yield b"".join(lines)
                lines = []
    if lines:
        yield b"".join(lines)


def _cells(*values: Any) -> bytes:
    return b"".join(csv_chunks(values, ())).removesuffix(b"\r\n")
