"""DIMACS shortest-path files (.gr, with .co for coordinates), and PACE's undirected form."""

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.assembly import check_size
from veilroute.formats.dimacs_text import ARC_COLUMNS, open_dimacs, problem_line
from veilroute.formats.draft import Draft
from veilroute.formats.edge_table import read_edges
from veilroute.formats.node_table import Nodes, read_nodes
from veilroute.formats.options import ImportOptions
from veilroute.formats.text import Text

_UNITS_A_DEGREE = 1e6


def read_dimacs(graph: Text, coordinates: Text | None, options: ImportOptions) -> Draft:
    kind, counts = problem_line(graph.head()) or ("", [])
    if len(counts) != 2:
        raise InvalidInput(f"{graph.name}, line 1: expected a problem line, `p sp NODES ARCS`.")
    node_count, edge_count = counts
    check_size(graph.name, node_count, edge_count)
    directed = kind == "sp"
    draft = read_edges(open_dimacs(graph, ARC_COLUMNS if directed else ARC_COLUMNS[:2]), options)
    draft.directed = directed
    if len(draft.tails) != edge_count:
        raise InvalidInput(
            f"{graph.name} declares {edge_count:,} edges and holds {len(draft.tails):,}. "
            "If it is not cut short, correct the problem line."
        )
    _number_nodes(draft, node_count)
    if coordinates is not None:
        nodes = read_nodes(open_dimacs(coordinates, ("node", "x", "y")), options)
        _place(draft, nodes, coordinates.name, in_degrees=options.crs is None)
    return draft


def _positions(ids: list[str], node_count: int) -> list[int]:
    """Each id's place among the nodes 1 to `node_count`, or -1."""
    numbers = (int(text) if text.isdecimal() and len(text) < 20 else 0 for text in ids)
    return [number - 1 if number <= node_count else -1 for number in numbers]


def _number_nodes(draft: Draft, node_count: int) -> None:
    node = np.array(_positions(draft.node_ids, node_count), dtype=np.int64)
    draft.tails, draft.heads = node[draft.tails], node[draft.heads]
    outside = (draft.tails < 0) | (draft.heads < 0)
    draft.origin.refuse(outside, f"a node is not a number from 1 to {node_count}.")
    draft.node_ids = list(map(str, range(1, node_count + 1)))


def _place(draft: Draft, nodes: Nodes, name: str, in_degrees: bool) -> None:
    node = np.array(_positions(list(nodes.numbering), len(draft.node_ids)), dtype=np.int64)
    if (node < 0).any():
        raise InvalidInput(f"{name} names nodes that {draft.origin.name} does not have.")
    draft.positions = np.full((len(draft.node_ids), 2), np.nan)
    draft.positions[node] = nodes.positions
    if in_degrees and (np.abs(draft.positions) > 180).any():
        draft.positions /= _UNITS_A_DEGREE
