"""A table of nodes and their coordinates."""

from dataclasses import dataclass

import numpy as np

from veilroute import limits
from veilroute.formats.networks.coordinates import off_globe
from veilroute.formats.networks.draft import Draft
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.collectors import Codes, Numbering, Numbers
from veilroute.formats.tables.table import Table, plain
from veilroute.graph.arrays import Floats

NODE_NAMES = ("node_id", "node", "id", "osmid", "vertex", "vertex_id", "name")
X_NAMES = ("lon", "lng", "long", "longitude", "x", "x_coord", "x_coordinate", "easting")
Y_NAMES = ("lat", "latitude", "y", "y_coord", "y_coordinate", "northing")


@dataclass(frozen=True)
class Nodes:
    numbering: Numbering
    positions: Floats | None = None
    crs: str | None = None

    def add_to(self, draft: Draft) -> None:
        """Put the listed nodes first, in their order, followed by any that only edges name."""
        listed = len(self.numbering)
        node = np.array([self.numbering[text] for text in draft.node_ids], dtype=np.int64)
        draft.tails, draft.heads = node[draft.tails], node[draft.heads]
        draft.node_ids = list(self.numbering)
        unlisted = len(draft.node_ids) - listed
        draft.warn_of(unlisted, "Nodes that edges name but the list of nodes lacks")
        if self.positions is not None:
            draft.positions = np.concatenate([self.positions, np.full((unlisted, 2), np.nan)])
        draft.crs = draft.crs or self.crs


def read_nodes(table: Table, options: ImportOptions) -> Nodes:
    codes = Codes(numbering := Numbering())
    node_column = table.require(NODE_NAMES, options.node_column, "node_column")
    at = []
    if table.find(X_NAMES + Y_NAMES, options.x_column or options.y_column) is not None:
        at.append(table.require(X_NAMES, options.x_column, "x_column"))
        at.append(table.require(Y_NAMES, options.y_column, "y_column"))
    axes = [Numbers(table, f"the column {table.columns[index]!r:.80}") for index in at]
    origin = table.read([(node_column, codes), *zip(at, axes, strict=True)], limits.MAX_NODES)
    node = codes.finish()
    origin.refuse(node == numbering.get("", -1), "the node id is empty.")
    if not axes:
        return Nodes(numbering)
    points = np.column_stack([axis.finish(origin, axes) for axis in axes])
    origin.refuse(np.isinf(points[:, 0]) | np.isinf(points[:, 1]), "a coordinate is infinite.")
    positions = points[np.unique(node, return_index=True)[1]]
    moved = ~np.isclose(positions[node], points, rtol=0, atol=0, equal_nan=True)
    origin.refuse(moved[:, 0] | moved[:, 1], "this node was listed before, with other coordinates.")
    says_degrees = plain(table.columns[at[1]]).startswith("lat")
    outside = off_globe(points)
    # Where most are outside, the header is wrong and not the row.
    if says_degrees and not options.crs and 2 * outside.sum() <= len(outside):
        origin.refuse(outside, "the longitude is beyond ±180, or the latitude beyond ±90.")
    return Nodes(numbering, positions, "EPSG:4326" if says_degrees else None)


def is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) <= 18


def refuse_unnumbered_nodes(draft: Draft) -> None:
    odd = np.array([not is_whole(text) for text in draft.node_ids], dtype=bool)
    draft.origin.refuse(odd[draft.tails] | odd[draft.heads], "a node is not a whole number.")
