"""A table of nodes and their coordinates."""

from dataclasses import dataclass

import numpy as np

from veilroute import limits
from veilroute.formats.columns import Codes, Numbering, Numbers
from veilroute.formats.draft import Draft
from veilroute.formats.options import ImportOptions
from veilroute.formats.table import Column, Table
from veilroute.graph.arrays import Floats

NODE_NAMES = ("node_id", "node", "id", "osmid", "vertex", "vertex_id", "name")
X_NAMES = ("lon", "lng", "long", "longitude", "x", "x_coord", "x_coordinate", "easting")
Y_NAMES = ("lat", "latitude", "y", "y_coord", "y_coordinate", "northing")


@dataclass(frozen=True)
class Nodes:
    """Edges go on to add their nodes to `numbering`, after the `count` that were listed."""

    numbering: Numbering
    count: int = 0
    positions: Floats | None = None

    def place(self, draft: Draft) -> None:
        unlisted = len(draft.node_ids) - self.count
        if self.count:
            draft.warn_of(unlisted, "Nodes that edges name but the list of nodes lacks")
        if self.positions is not None:
            draft.positions = np.concatenate([self.positions, np.full((unlisted, 2), np.nan)])


def read_nodes(table: Table, options: ImportOptions) -> Nodes:
    numbering = Numbering()
    codes = Codes(numbering)
    columns: list[tuple[int, Column]] = [
        (table.require(NODE_NAMES, options.node_column, "node_column"), codes)
    ]
    axes = []
    if any(table.find(*axis) is not None for axis in [(X_NAMES,), (Y_NAMES, options.y_column)]):
        for names, chosen, option in [
            (X_NAMES, options.x_column, "x_column"),
            (Y_NAMES, options.y_column, "y_column"),
        ]:
            index = table.require(names, chosen, option)
            axes.append(Numbers(table, f"the column {table.columns[index]!r:.80}"))
            columns.append((index, axes[-1]))
    origin = table.read(columns, limits.MAX_NODES)
    node = codes.finish()
    origin.refuse(node == numbering.get("", -1), "the node id is empty.")
    if not axes:
        return Nodes(numbering, len(numbering))
    points = np.column_stack([axis.finish(origin, axes) for axis in axes])
    origin.refuse(np.isinf(points).any(axis=1), "a coordinate is infinite.")
    positions = points[np.unique(node, return_index=True)[1]]
    moved = ~np.isclose(positions[node], points, rtol=0, atol=0, equal_nan=True).all(axis=1)
    origin.refuse(moved, "this node was listed before, with other coordinates.")
    return Nodes(numbering, len(numbering), positions)
