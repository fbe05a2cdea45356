"""Shortest paths by igraph's Dijkstra. Weights are per edge, and not negative."""

import math

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.topology import Topology


def distance_table(topology: Topology, weights: Floats, sources: Ints, targets: Ints) -> Floats:
    """A row per source and a column per target; infinite where there is no route."""
    arcs = topology.arcs
    # igraph refuses repeated targets.
    starts, row = np.unique(sources, return_inverse=True)
    ends, column = np.unique(arcs.arrival[targets], return_inverse=True)
    found = arcs.graph.distances(
        starts.tolist(), ends.tolist(), weights[arcs.edge].tolist() or None, algorithm="dijkstra"
    )
    table: Floats = np.array(found, dtype=float).reshape(len(starts), len(ends))[row][:, column]
    table[sources[:, None] == targets[None, :]] = 0.0
    return table


def shortest_arcs(topology: Topology, weights: Floats, source: int, target: int) -> Ints | None:
    """The positions in `topology.arcs` along a shortest route, or None if there is none."""
    if source == target:
        return np.empty(0, dtype=np.int64)
    arcs = topology.arcs
    end = int(arcs.arrival[target])
    # Asked for a path that does not exist, igraph prints a warning that a thread cannot silence.
    if arcs.strong_part[source] != arcs.strong_part[end] and math.isinf(
        arcs.graph.distances(source, end)[0][0]
    ):
        return None
    found = arcs.graph.get_shortest_path(
        source, end, weights=weights[arcs.edge].tolist(), output="epath", algorithm="dijkstra"
    )
    return np.array(found, dtype=np.int64)
