"""Finding the edge that a private row is about."""

import re

import numpy as np

from veilroute.formats.options import TripOptions, WeightOptions
from veilroute.formats.tables.collectors import Codes
from veilroute.formats.tables.table import (
    EDGE_NAMES,
    SOURCE_NAMES,
    TARGET_NAMES,
    Column,
    Origin,
    Table,
    has_column,
)
from veilroute.graph.arrays import Ints
from veilroute.graph.network import Network

_KeyOptions = WeightOptions | TripOptions
_ENDS_ADVICE = "To go by the nodes alone, set the options `source_column` and `target_column`."
_SEGMENT_ADVICE = " Its nodes are the junctions. Speeds between other nodes need `format=osrm`."


def names_edges(header: list[str], options: _KeyOptions) -> bool:
    return has_column(header, EDGE_NAMES, options.edge_column) or (
        has_column(header, SOURCE_NAMES, options.source_column)
        and has_column(header, TARGET_NAMES, options.target_column)
    )


class EdgeKeys:
    """The columns that say which edge a row is about: its id, its two ends, or both."""

    def __init__(
        self, table: Table, network: Network, options: _KeyOptions, quote_ids: bool
    ) -> None:
        self._network, self._quote_ids = network, quote_ids
        source, target = table.find_ends(options.source_column, options.target_column)
        edge = table.find(EDGE_NAMES, options.edge_column)
        self._id: Codes | None = None
        self._ends: list[Codes] = []
        self.columns: list[tuple[int, Column]] = []
        if source is not None and target is not None:
            self._ends = [Codes(network.node_index), Codes(network.node_index)]
            self.columns += zip((source, target), self._ends, strict=True)
        if not self._ends or (edge is not None and not options.source_column):
            self._id = Codes(network.edge_index)
            edge = table.require(EDGE_NAMES, options.edge_column, "edge_column")
            self.columns.append((edge, self._id))

    def finish(self, origin: Origin, may_be_in_order: bool = False) -> Ints:
        """`may_be_in_order` is for formats without ids, which list parallel edges in order."""
        topology = self._network.topology
        if self._id is not None:
            advice = f" {_ENDS_ADVICE}" if self._ends else ""
            edge = _known(self._id, origin, "edge", self._quote_ids, advice)
            self._check_ends(edge, origin)
            return edge
        advice = "" if self._network.shape_osm_nodes is None else _SEGMENT_ADVICE
        tails, heads = (_known(end, origin, "node", self._quote_ids, advice) for end in self._ends)
        in_order = np.array_equal(tails, topology.tails) and np.array_equal(heads, topology.heads)
        if may_be_in_order and in_order:
            return np.arange(topology.edge_count)
        return edges_between(self._network, tails, heads, origin)

    def _check_ends(self, edge: Ints, origin: Origin) -> None:
        """Ids that were numbered another way would put every value on the wrong edge."""
        if self._ends:
            topology = self._network.topology
            tails, heads = (end.finish() for end in self._ends)
            stated = _pair_keys(self._network, tails, heads)
            actual = _pair_keys(self._network, topology.tails[edge], topology.heads[edge])
            origin.refuse(
                (stated != actual) & (tails >= 0) & (heads >= 0),
                f"the edge with this id joins other nodes. {_ENDS_ADVICE}",
            )


def _known(column: Codes, origin: Origin, noun: str, quote: bool, advice: str) -> Ints:
    codes, text = column.finish(), column.first_unknown or ""
    # In a file whose columns have slipped, anything but a word could be a private number.
    shown = f" {text!r}" if quote and re.fullmatch(r"[^\W\d][\w-]{0,40}", text) else ""
    if len(codes) and (codes < 0).all():
        finding = f"No row matches any {noun} of this network."
        raise origin.error(0, f"unknown {noun}{shown}. {finding}{advice}")
    origin.refuse(codes < 0, f"unknown {noun}{shown}: the network has none with this id.{advice}")
    return codes


def _pair_keys(network: Network, tails: Ints, heads: Ints) -> Ints:
    if not network.topology.directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    return tails * network.topology.node_count + heads


def edges_between(network: Network, tails: Ints, heads: Ints, origin: Origin) -> Ints:
    keys = _pair_keys(network, network.topology.tails, network.topology.heads)
    order = np.argsort(keys, kind="stable")
    wanted = _pair_keys(network, tails, heads)
    first = np.searchsorted(keys[order], wanted, side="left")
    matches = np.searchsorted(keys[order], wanted, side="right") - first
    origin.refuse(matches == 0, "unknown edge: none runs from this source to this target.")
    origin.refuse(
        matches > 1,
        "parallel edges join this source and target, so the row is ambiguous. "
        "Key the file by edge id; the network's list of edges gives the ids.",
    )
    return order[first]
