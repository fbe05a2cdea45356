"""Finding the edge that a private row is about."""

import re
from functools import cached_property

import numpy as np
import pyarrow as pa

from veilroute.formats.options import TripOptions, WeightOptions
from veilroute.formats.tables.collectors import Codes, cleaned
from veilroute.formats.tables.decoders.cell_text import distinct
from veilroute.formats.tables.key_roles import (
    EDGE,
    LINK_ID_NAMES,
    OWN_ID_NAMES,
    ROW_ID_NAMES,
    choose_ends,
    end_pairs,
    names_ends,
)
from veilroute.formats.tables.roles import Role
from veilroute.formats.tables.spreadsheet import ROUNDED_IDS, is_rounded
from veilroute.formats.tables.table import Origin, Table
from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.network import Network

_KeyOptions = WeightOptions | TripOptions
# Beside the ends, which show at once whether it is the right id.
_CHECKED_ID = Role(EDGE.noun, EDGE.option, [OWN_ID_NAMES, LINK_ID_NAMES, ROW_ID_NAMES])
_ENDS_ADVICE = "To go by the nodes alone, set the options `source_column` and `target_column`."
_SEGMENT_ADVICE = " Its nodes are the junctions. Speeds between other nodes need `format=osrm`."


def names_edges(header: list[str], options: _KeyOptions, loosely: bool = False) -> bool:
    return EDGE.is_in(header, options.edge_column, loosely) or names_ends(
        header, options.source_column, options.target_column, loosely
    )


def key_columns(table: Table, options: _KeyOptions) -> dict[str, int]:
    """The columns that say which edge a row is about: its id, its two ends, or both."""
    ends, edge = (options.source_column, options.target_column), options.edge_column
    may_be_ends = names_ends(table.columns, *ends, loosely=not EDGE.is_in(table.columns, edge))
    if not (any(ends) or may_be_ends):
        return {"edge": EDGE.require(table, edge)}
    if edge and not any(ends) and len(end_pairs(table.columns)) != 1:
        return {"edge": EDGE.require(table, edge)}
    columns = dict(zip(("source", "target"), choose_ends(table, *ends), strict=True))
    if edge:
        columns["edge"] = EDGE.require(table, edge, list(columns.values()))
    elif not any(ends) and (ids := _CHECKED_ID.ranked(table, None)):
        columns["edge"] = ids[0][0]
    return columns


class EdgeKeys:
    def __init__(self, columns: dict[str, int], network: Network) -> None:
        self.columns, self.network, self._ends = columns, network, EdgeEnds(network)
        # For the receipt alone.
        self._respelt_count, self._saw_rounded = 0, False
        self._first_with_unknown: Codes | None = None

    def notes(self) -> list[str]:
        respelt = (
            f"Ids that match only with or without a .0 or an exponent: {self._respelt_count:,}."
        )
        rounded = f"Some ids are {ROUNDED_IDS}"
        notes = [respelt] * bool(self._respelt_count) + [rounded] * self._saw_rounded
        if self._first_with_unknown and (damage := self._first_with_unknown.damage()):
            notes.append(f"The first unknown id would match, but {damage}.")
        return notes

    def collectors(self) -> dict[str, Codes]:
        network = self.network
        return {
            role: Codes(network.edge_index if role == "edge" else network.node_index)
            for role in self.columns
        }

    def find_each(self, cells: pa.RecordBatch) -> tuple[Ints, dict[str, Bools]]:
        """Each row's edge by its own cells, and by fault, the rows whose edge means nothing."""
        codes = {}
        for role, collector in self.collectors().items():
            texts, position = distinct(cells[role])
            collector.add(texts)
            codes[role] = collector.finish()[position]
            if collector.respelt_count:
                index = self.network.edge_index if role == "edge" else self.network.node_index
                is_respelt = np.array([text not in index for text in cleaned(texts)])[position]
                self._respelt_count += int((is_respelt & (codes[role] >= 0)).sum())
            self._saw_rounded |= is_rounded(collector.first_unknown or "")
            if collector.first_unknown and not self._first_with_unknown:
                self._first_with_unknown = collector
        if "edge" in codes:
            edge = codes["edge"]
            return edge, {"unknown_edge": edge < 0, "wrong_ends": self._has_wrong_ends(codes)}
        edge, matches = self._ends.find(codes["source"], codes["target"])
        return edge, {
            "unknown_node": (codes["source"] < 0) | (codes["target"] < 0),
            "unknown_edge": matches == 0,
            "parallel_edges": matches > 1,
        }

    def require_all(
        self, collectors: dict[str, Codes], origin: Origin, quote_ids: bool, may_be_in_order: bool
    ) -> Ints:
        """`may_be_in_order` is for formats without ids, which list parallel edges in order."""
        topology = self.network.topology
        self._respelt_count += sum(each.respelt_count for each in collectors.values())
        if "edge" in collectors:
            advice = f" {_ENDS_ADVICE}" if "source" in collectors else ""
            edge = _known(collectors["edge"], origin, "edge", quote_ids, advice)
            origin.refuse(
                self._has_wrong_ends({role: each.finish() for role, each in collectors.items()}),
                f"the edge with this id joins other nodes. {_ENDS_ADVICE}",
            )
            return edge
        advice = "" if self.network.shape_osm_nodes is None else _SEGMENT_ADVICE
        tails, heads = (_known(c, origin, "node", quote_ids, advice) for c in collectors.values())
        in_order = np.array_equal(tails, topology.tails) and np.array_equal(heads, topology.heads)
        if may_be_in_order and in_order:
            return np.arange(topology.edge_count)
        return self._ends.require(tails, heads, origin)

    def _has_wrong_ends(self, codes: dict[str, Ints]) -> Bools:
        """Ids that were numbered another way would put every value on the wrong edge."""
        edge, topology = codes["edge"], self.network.topology
        if "source" not in codes:
            return np.zeros(len(edge), dtype=bool)
        tails, heads = codes["source"], codes["target"]
        actual = self._ends.keys(topology.tails[edge], topology.heads[edge])
        wrong: Bools = (self._ends.keys(tails, heads) != actual) & (tails >= 0) & (heads >= 0)
        return wrong


def _known(column: Codes, origin: Origin, noun: str, quote: bool, advice: str) -> Ints:
    codes, text = column.finish(), column.first_unknown or ""
    # In a file whose columns have slipped, anything but a word could be a private number.
    shown = f" {text!r}" if quote and re.fullmatch(r"[^\W\d][\w-]{0,40}", text) else ""
    if is_rounded(text):
        origin.refuse(codes < 0, f"unknown {noun}: its id is {ROUNDED_IDS}")
    if not text:
        origin.refuse(
            codes < 0, f"unknown {noun}: its id is empty. Is it a row of totals or of units?"
        )
    if damage := column.damage():
        origin.refuse(codes < 0, f"unknown {noun}: its id would match, but {damage}.")
    if len(codes) and (codes < 0).all():
        finding = f"No row matches any {noun} of this network."
        raise origin.error(0, f"unknown {noun}{shown}. {finding}{advice}")
    origin.refuse(codes < 0, f"unknown {noun}{shown}: the network has none with this id.{advice}")
    return codes


class EdgeEnds:
    """Edges by the nodes that they join."""

    def __init__(self, network: Network) -> None:
        self._topology = network.topology

    def keys(self, tails: Ints, heads: Ints) -> Ints:
        if not self._topology.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return tails * self._topology.node_count + heads

    def find(self, tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
        """An edge for each pair if it has one, and how many it has."""
        (order, keys), wanted = self._sorted, self.keys(tails, heads)
        first = np.searchsorted(keys, wanted, side="left")
        return order.take(first, mode="clip"), np.searchsorted(keys, wanted, side="right") - first

    def require(self, tails: Ints, heads: Ints, origin: Origin) -> Ints:
        edge, matches = self.find(tails, heads)
        origin.refuse(matches == 0, "unknown edge: none runs from this source to this target.")
        origin.refuse(
            matches > 1,
            "parallel edges join this source and target, so the row is ambiguous. "
            "Key the file by edge id; the network's list of edges gives the ids.",
        )
        return edge

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        keys = self.keys(self._topology.tails, self._topology.heads)
        order = np.argsort(keys, kind="stable")
        return order, keys[order]
