"""The stored forms of distance releases, which `routing.oracles` reads. None sees a true weight."""

import numpy as np

from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.graph.forest import Forest
from veilroute.graph.topology import Topology


def source_layout(topology: Topology, source: int, targets: Ints, distances: Floats) -> Arrays:
    from_source = np.full(topology.node_count, np.inf)
    from_source[targets] = np.maximum(distances, 0.0)
    from_source[source] = 0.0
    return {"source": np.array(source), "from_source": from_source}


def forest_layout(
    topology: Topology, forest: Forest, from_root: Floats, source: int | None
) -> Arrays:
    if source is not None:
        return source_layout(topology, source, forest.nodes, from_root)
    # Not clamped: differences of these are the answers, and clamping would bias them.
    return {
        "nodes": forest.nodes.astype(np.int32),
        "parent": forest.parent.astype(np.int32),
        "from_root": from_root,
    }


def pair_layout(topology: Topology, sources: Ints, targets: Ints, distances: Floats) -> Arrays:
    keys = pair_keys(topology, sources, targets)
    order = np.argsort(keys)
    return {"pair_keys": keys[order], "pair_distances": np.maximum(distances[order], 0.0)}


def pair_keys(topology: Topology, sources: Ints, targets: Ints) -> Ints:
    """One number for each pair, the same both ways round on an undirected network."""
    if not topology.directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    return sources.astype(np.int64) * topology.node_count + targets
