"""Ids as JSON, end to end. To fetch a route's as strings, from all over memory, costs a search."""

from typing import Any

import numpy as np
import orjson

from veilroute.graph.arrays import Ints
from veilroute.graph.compiled import brief_entry
from veilroute.graph.memo import per_network
from veilroute.graph.network import Network

# So many hold the GIL for a millisecond or two.
_IDS_A_CALL = 20_000
_OPENING, _CLOSING, _NEW_LINE = b"[]\n"


class IdList:
    def __init__(self, ids: list[str]) -> None:
        # With indentation, each id has a line of its own. No id holds a line break unescaped.
        parts = (ids[start : start + _IDS_A_CALL] for start in range(0, len(ids), _IDS_A_CALL))
        lines = (orjson.dumps(part, option=orjson.OPT_INDENT_2)[4:-2] + b",\n" for part in parts)
        self._text = np.frombuffer(b"".join(each.replace(b"\n  ", b"\n") for each in lines), "u1")
        self._starts = np.append(0, np.flatnonzero(self._text == _NEW_LINE) + 1)

    def json(self, positions: Ints) -> orjson.Fragment:
        return orjson.Fragment(_listed(self._text, self._starts, positions).tobytes())


@per_network
def id_lists(network: Network) -> tuple[IdList, IdList]:
    """Of its nodes and of its edges."""
    return IdList(network.node_ids), IdList(network.edge_ids)


@brief_entry
def _listed(text: Any, starts: Ints, positions: Ints) -> Any:
    size = 1
    for position in positions:
        size += starts[position + 1] - starts[position] - 1
    listed, end = np.empty(max(size, 2), np.uint8), 1
    for position in positions:
        own = text[starts[position] : starts[position + 1] - 1]
        for at in range(len(own)):
            listed[end + at] = own[at]
        end += len(own)
    listed[0], listed[-1] = _OPENING, _CLOSING
    return listed
