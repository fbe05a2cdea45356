"""DIMACS shortest-path files (.gr, with .co for coordinates), and PACE's undirected form."""

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.columns.edge_table import read_edges
from veilroute.formats.networks.columns.node_table import (
    is_whole,
    read_nodes,
    refuse_unnumbered_nodes,
)
from veilroute.formats.networks.draft import Draft, check_size
from veilroute.formats.options import ImportOptions
from veilroute.formats.reprojection import WGS84
from veilroute.formats.tables.dimacs_text import ARC_COLUMNS, open_dimacs, problem_line
from veilroute.formats.tables.text import Text

_UNITS_A_DEGREE = 1e6
_MAX_UTM_METRES = 1e7
# A few bytes must not ask for millions of nodes.
_MAX_ISOLATED_NODES = 100_000


def read_dimacs(graph: Text, coordinates: Text | None, options: ImportOptions) -> Draft:
    kind, counts = problem_line(graph.head()) or ("sp", [])
    if len(counts) not in (0, 2):
        raise InvalidInput(f"{graph.name}, line 1: expected a problem line, `p sp NODES ARCS`.")
    check_size(graph.name, *counts)
    directed = kind == "sp"
    draft = read_edges(open_dimacs(graph, ARC_COLUMNS if directed else ARC_COLUMNS[:2]), options)
    draft.directed = directed
    if counts and len(draft.tails) != counts[1]:
        raise InvalidInput(
            f"{graph.name} declares {counts[1]:,} edges and holds {len(draft.tails):,}. "
            "If it is not cut short, correct the problem line."
        )
    if counts:
        _number_nodes(draft, counts[0])
    else:
        refuse_unnumbered_nodes(draft)
        draft.warnings.append("The file has no problem line, so its counts were not checked.")
    if coordinates is not None:
        nodes = read_nodes(open_dimacs(coordinates, ("node", "x", "y")), options)
        if counts and not set(draft.node_ids).issuperset(nodes.numbering):
            raise InvalidInput(f"{coordinates.name} names nodes that {graph.name} does not have.")
        nodes.add_to(draft)
        _scale_to_degrees(draft, options.crs)
    return draft


def _number_nodes(draft: Draft, node_count: int) -> None:
    node = np.array([int(text) - 1 if is_whole(text) else -1 for text in draft.node_ids], np.int64)
    outside = (node < 0) | (node >= node_count)
    cause = f"a node is not a number from 1 to {node_count}."
    draft.origin.refuse(outside[draft.tails] | outside[draft.heads], cause)
    if node_count > len(node) + _MAX_ISOLATED_NODES:
        raise InvalidInput(
            f"{draft.origin.name} declares {node_count:,} nodes, and its edges name only "
            f"{len(node):,}. Correct the problem line."
        )
    draft.tails, draft.heads = node[draft.tails], node[draft.heads]
    draft.node_ids = list(map(str, range(1, node_count + 1)))


def _scale_to_degrees(draft: Draft, crs: str | None) -> None:
    """The challenge's maps are in millionths of a degree. Smaller integers could be metres."""
    assert draft.positions is not None
    largest = np.nanmax(np.abs(draft.positions), initial=0)
    if largest > 180 and (WGS84.fullmatch(crs) if crs else largest > _MAX_UTM_METRES):
        draft.positions /= _UNITS_A_DEGREE
