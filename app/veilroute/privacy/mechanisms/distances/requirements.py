"""Public reasons why a mechanism for distances does not apply."""

from veilroute.errors import NotApplicable
from veilroute.graph.forest import WeighableForest, as_forest
from veilroute.graph.links import has_blocking_centroid
from veilroute.graph.topology import Topology

MAX_NOISED_DISTANCES = 1_000_000
# Shortest-path searches × (nodes + edges): about a minute of one core.
MAX_SEARCH_WORK = 200_000_000


def is_symmetric(topology: Topology) -> bool:
    """Whether distances are a metric on each connected part."""
    return not topology.directed and not has_blocking_centroid(topology)


def require_symmetric(topology: Topology) -> None:
    if topology.directed:
        raise NotApplicable("It needs an undirected network, and this one is directed.")
    if has_blocking_centroid(topology):
        raise NotApplicable("It needs routes to pass through any node, and centroids forbid that.")


def require_forest(topology: Topology, source: int | None) -> WeighableForest:
    require_symmetric(topology)
    forest = as_forest(topology, source)
    if forest is None:
        raise NotApplicable("The network is not a tree or a forest: it has a cycle.")
    return forest


def most_searches(topology: Topology) -> int:
    return max(MAX_SEARCH_WORK // (topology.node_count + topology.edge_count), 1)


def require_few_searches(topology: Topology, searches: int) -> None:
    if searches > most_searches(topology):
        raise NotApplicable(
            f"It would search from {searches:,} nodes, and the limit on a network of this size "
            f"is {most_searches(topology):,}."
        )


def require_few_distances(count: int) -> None:
    if count > MAX_NOISED_DISTANCES:
        raise NotApplicable(
            f"It would add noise to {count:,} distances, and the limit is {MAX_NOISED_DISTANCES:,}."
        )
