"""Writing a long answer a part at a time, as orjson holds the GIL until it has finished."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import orjson

from veilroute.graph.pacing import paced

# A part takes a millisecond or two.
_NUMBERS_IN_A_PART = 20_000
_DOCUMENTS_IN_A_PART = 250
# JSON never holds this byte unescaped.
_GAP = b"\0"
_OPTIONS = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_PASSTHROUGH_DATACLASS


@dataclass(frozen=True, slots=True)
class Written:
    """JSON that stands for a value in a document."""

    parts: Sequence[bytes]


def dumps(document: Any) -> bytes:
    """Python lets go of the GIL while it joins long bytes."""
    return b"".join(_parts(document))


def written(value: Any) -> Written:
    return Written(_parts(value))


def in_parts(value: Any) -> Any:
    """A long list or array, already written. Anything else stays as it is."""
    if isinstance(value, np.ndarray) and value.size > _NUMBERS_IN_A_PART:
        count = max(_NUMBERS_IN_A_PART * len(value) // value.size, 1)
    elif isinstance(value, list) and len(value) > _DOCUMENTS_IN_A_PART:
        count = _DOCUMENTS_IN_A_PART
    else:
        return value
    parts: list[bytes] = []
    for start in paced(range(0, len(value), count)):
        items = dumps(value[start : start + count])[1:-1]
        parts += (b"," if start else b"[", items)
    return Written([*parts, b"]"])


def _parts(value: Any) -> list[bytes]:
    left_out: list[Written] = []

    def leave_gap(unknown: object) -> orjson.Fragment:
        if not isinstance(unknown, Written):
            raise TypeError
        left_out.append(unknown)
        return orjson.Fragment(_GAP)

    text = orjson.dumps(value, leave_gap, _OPTIONS)
    if not left_out:
        return [text]
    first, *rest = text.split(_GAP)
    filled = ((*each.parts, after) for each, after in zip(left_out, rest, strict=True))
    return [first, *chain.from_iterable(filled)]
