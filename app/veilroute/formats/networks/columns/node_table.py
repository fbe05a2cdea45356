"""A table of nodes and their coordinates."""

from dataclasses import dataclass, field

import numpy as np

from veilroute import limits
from veilroute.formats.networks.columns.node_ids import rename_nodes
from veilroute.formats.networks.coordinates import off_globe
from veilroute.formats.networks.draft import Draft
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.collectors import Codes, Numbering, Numbers
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.roles import Role, called, in_order, mentions
from veilroute.formats.tables.spreadsheet import ROUNDED_IDS, first_rounded
from veilroute.formats.tables.stray_rows import stray_notes
from veilroute.formats.tables.table import Table
from veilroute.graph.arrays import Floats

NODE = Role(
    "the node id",
    "node_column",
    in_order("node_id node id osmid vertex vertex_id name"),
)
X = Role(
    "the longitude",
    "x_column",
    [
        called("lon", "lng", "long", "longitude"),
        called("x"),
        called("x_coord", "x_coordinate"),
        called("easting"),
    ],
    loose=mentions("lon lng longitude easting"),
)
Y = Role(
    "the latitude",
    "y_column",
    [called("lat", "latitude"), called("y"), called("y_coord", "y_coordinate"), called("northing")],
    loose=mentions("lat latitude northing"),
)


def heads_nodes(names: list[str], options: ImportOptions) -> bool:
    return NODE.is_in(names, options.node_column) and (
        X.is_in(names, options.x_column) or Y.is_in(names, options.y_column)
    )


@dataclass(frozen=True)
class Nodes:
    numbering: Numbering
    positions: Floats | None = None
    crs: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add_to(self, draft: Draft) -> None:
        """Put the listed nodes first, in their order, followed by any that only edges name."""
        listed = len(self.numbering)
        rename_nodes(draft, self.numbering)
        unlisted = len(draft.node_ids) - listed
        draft.warn_of(unlisted, "Nodes that edges name but the list of nodes lacks")
        if self.positions is not None:
            draft.positions = np.concatenate([self.positions, np.full((unlisted, 2), np.nan)])
        draft.crs = draft.crs or self.crs
        draft.columns |= self.columns
        draft.warnings += self.warnings
        draft.honoured |= {"node_column", "x_column", "y_column"}


def read_nodes(table: Table, options: ImportOptions) -> Nodes:
    codes = Codes(numbering := Numbering())
    node_column, at = NODE.require(table, options.node_column), []
    if (
        options.x_column
        or options.y_column
        or any(role.is_in(table.columns, None) for role in (X, Y))
    ):
        at = [X.require(table, options.x_column), Y.require(table, options.y_column)]
    names = dict(
        zip(("node", "x", "y"), (table.columns[each] for each in (node_column, *at)), strict=False)
    )
    axes = [Numbers(table, table.label(index)) for index in at]
    origin = table.read([(node_column, codes), *zip(at, axes, strict=True)], limits.MAX_NODES)
    node = codes.finish()
    origin.refuse(node == numbering.get("", -1), "the node id is empty.")
    if (rounded := first_rounded(list(numbering))) is not None:
        origin.refuse(node == rounded, f"the node id is {ROUNDED_IDS}")
    if not axes:
        return Nodes(numbering, None, None, names, stray_notes(table))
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
    return Nodes(
        numbering, positions, "EPSG:4326" if says_degrees else None, names, stray_notes(table)
    )


def is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) <= 18


def refuse_unnumbered_nodes(draft: Draft) -> None:
    odd = np.array([not is_whole(text) for text in draft.node_ids], dtype=bool)
    draft.origin.refuse(odd[draft.tails] | odd[draft.heads], "a node is not a whole number.")
