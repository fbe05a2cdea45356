"""Free queries on a loaded release. None of them touches the database or a true weight."""

import math
from collections.abc import Sequence

import numpy as np

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.errors import NotFound, TooLarge
from veilroute.routing.released import ReleasedPaths, Route
from veilroute.routing.router import IgraphRouter
from veilroute.service.loading import LoadedRelease
from veilroute.service.node_ids import NodeId, pair_positions, position, positions


def is_quick(release: LoadedRelease) -> bool:
    """Whether one route takes less time than handing it to a thread would."""
    oracle = release.oracle
    return isinstance(oracle, ReleasedPaths) and not isinstance(oracle.router, IgraphRouter)


def route(release: LoadedRelease, source: NodeId, target: NodeId) -> Document:
    found, network = _route(release, source, target), release.network
    return {
        "nodes": [network.node_ids[node] for node in found.nodes.tolist()],
        "edges": [network.edge_ids[edge] for edge in found.edges.tolist()],
        "distance": found.distance,
        "error_bound": min(found.error_bound, release.head.error_bound),
        "typical_error": found.typical_error,
        "release": release.head.id,
    }


def distance(release: LoadedRelease, source: NodeId, target: NodeId) -> Document:
    bound = release.head.error_bound
    if isinstance(release.oracle, ReleasedPaths):
        found = _route(release, source, target)
        value, bound = found.distance, min(found.error_bound, bound)
    else:
        value = float(distances(release, [(source, target)])["distances"][0])
    if math.isinf(value):
        raise _no_route()
    return {"distance": value, "error_bound": bound, "release": release.head.id}


def distances(release: LoadedRelease, pairs: Sequence[Sequence[NodeId]]) -> Document:
    sources, targets = pair_positions(release.network, pairs).T
    return _answers(release, release.oracle.distances(sources, targets))


def table(release: LoadedRelease, sources: Sequence[NodeId], targets: Sequence[NodeId]) -> Document:
    if len(sources) * len(targets) > limits.MAX_TABLE_CELLS:
        raise TooLarge(f"A table may have {limits.MAX_TABLE_CELLS:,} cells. Ask for it in parts.")
    network = release.network
    return _answers(
        release, release.oracle.table(positions(network, sources), positions(network, targets))
    )


def _route(release: LoadedRelease, source: NodeId, target: NodeId) -> Route:
    network = release.network
    found = release.paths.route(position(network, source), position(network, target))
    if found is None:
        raise _no_route()
    return found


def _answers(release: LoadedRelease, values: np.ndarray) -> Document:
    # An infinity is written as null.
    head = release.head
    values = np.ascontiguousarray(values, dtype=np.float64)
    return {"distances": values, "error_bound": head.error_bound, "release": head.id}


def _no_route() -> NotFound:
    return NotFound("No route leads from this source to this target.", "no_route")
