"""Weights in JSON. They are checked by hand, as a validation error would carry its input."""

import math
from array import array
from dataclasses import replace
from typing import Any

import numpy as np

from veilroute import limits
from veilroute.core.reading.edge_keys import EdgeEnds
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.weights.weight_table import WeightRows
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.json_stream import JsonStream
from veilroute.formats.tables.table import Origin
from veilroute.formats.tables.text import Text
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.privacy.slots import Slots


def read_json_rows(text: Text, network: Network, slots: Slots | None) -> WeightRows:
    stream, rows = JsonStream(text), None
    for key in stream.keys():  # noqa: SIM118
        if key != "weights":
            raise stream.error('the only field is "weights", as in {"weights": {"edge id": 1}}.')
        rows = (_listed if stream.peek() == "[" else _keyed)(stream, network, slots)
    stream.finish()
    if rows is None:
        raise InvalidInput('The weights: the field "weights" is missing.')
    return rows


def _keyed(stream: JsonStream, network: Network, slots: Slots | None) -> WeightRows:
    edges, values = array("q"), array("d")
    for key in stream.keys():  # noqa: SIM118
        if key not in network.edge_index:
            raise _error(
                len(edges), f"unknown edge {key!r:.80}: the network has none with this id."
            )
        values.extend(_numbers(stream.value(), len(edges), f" of edge {key!r}", slots))
        edges.append(network.edge_index[key])
    return _rows(np.array(edges), np.array(values), network, slots)


def _listed(stream: JsonStream, network: Network, slots: Slots | None) -> WeightRows:
    keys, values = array("q"), array("d")
    for entry, item in enumerate(stream.items()):
        if entry == limits.MAX_EDGES:
            raise TooLarge(f"The weights have more than {limits.MAX_EDGES:,} entries.")
        fields = item.keys() if isinstance(item, dict) else None
        if fields == {"edge", "weight"}:
            keys.extend((_code(item["edge"], network.edge_index, entry, "edge"), -1, -1))
        elif fields == {"source", "target", "weight"}:
            ends = (
                _code(item[end], network.node_index, entry, end) for end in ("source", "target")
            )
            keys.extend((-1, *ends))
        else:
            raise _error(
                entry, "expected the fields edge and weight, or source, target and weight."
            )
        values.extend(_numbers(item["weight"], entry, "", slots))
    edge, tails, heads = np.array(keys).reshape(-1, 3).T
    entries, by_ends = np.arange(1, len(edge) + 1), edge < 0
    among_ends = Origin("The weights", entries[by_ends], "entry")
    edge[by_ends] = EdgeEnds(network).require(tails[by_ends], heads[by_ends], among_ends)
    return _rows(edge, np.array(values), network, slots)


def _rows(edge: Ints, values: Floats, network: Network, slots: Slots | None) -> WeightRows:
    origin = Origin("The weights", np.arange(1, len(edge) + 1), "entry")
    rows = WeightRows(origin, edge, values, None, network.edge_ids, Receipt(place="entry"))
    if slots is None:
        return rows
    return replace(rows, values=values.reshape(-1, slots.count).T.ravel()).in_every_slot(
        slots.count
    )


def _code(key: Any, index: dict[str, int], entry: int, noun: str) -> int:
    if type(key) not in (str, int) or str(key) not in index:
        raise _error(entry, f"unknown {noun}: the network has none with this id.")
    return index[str(key)]


def _numbers(value: Any, entry: int, whose: str, slots: Slots | None) -> list[float]:
    if slots is None:
        return [_number(value, entry, whose)]
    if not isinstance(value, list) or len(value) != slots.count:
        raise _error(entry, f"the value{whose} is not a list of {slots.count}, one for each slot.")
    if (entry + 1) * slots.count > 2 * limits.MAX_SLOT_CELLS:
        raise TooLarge(f"The weights have more than {2 * limits.MAX_SLOT_CELLS:,} values.")
    return [_number(each, entry, whose) for each in value]


def _number(value: Any, entry: int, whose: str) -> float:
    if value is None:
        return math.nan
    if type(value) not in (int, float):
        raise _error(entry, f"the value{whose} is not a number.")
    # The comparison also catches NaN, and integers that no float can hold.
    return float(value) if abs(value) < 1e308 else math.inf


def _error(entry: int, cause: str) -> InvalidInput:
    return InvalidInput(f"The weights, entry {entry + 1}: {cause}")
