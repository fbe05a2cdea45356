"""What a driver sees along each edge, from a draft's records: speed limits and closed roads."""

from dataclasses import replace

import numpy as np

from veilroute.formats.networks.draft import Draft
from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.network import Network
from veilroute.graph.ragged import runs


def with_speed_limits(network: Network, draft: Draft, record: Ints, against: Bools) -> Network:
    """Edge e runs along record[e], or against it."""
    offsets, side = network.shape_offsets, against.astype(np.int64)
    by_edge = None if draft.speed_limits is None else draft.speed_limits[record, side]
    if offsets is None or draft.shapes is None:
        return replace(network, edge_speed_limits=_if_any(by_edge))
    sizes = np.diff(offsets)
    if draft.segment_speed_limits is not None:
        rows, sides = draft.shapes.rows_of(record, against)[1], side.repeat(sizes)
        by_point = draft.segment_speed_limits[rows - sides, sides]
    elif by_edge is not None:
        by_point = by_edge.repeat(sizes)
    else:
        return network
    by_point[offsets[1:][sizes > 0] - 1] = 0  # no segment begins at an edge's end
    by_edge = None if sizes.all() else by_edge
    return replace(network, speed_limits=_if_any(by_point), edge_speed_limits=_if_any(by_edge))


def _if_any(codes: Ints | None) -> Ints | None:
    return codes if codes is not None and codes.any() else None


def with_closed_arms(network: Network, draft: Draft) -> Network:
    arms, nodes, offsets = draft.closed_arms, network.shape_osm_nodes, network.shape_offsets
    if arms is None or nodes is None or offsets is None:
        return network
    arms = arms[np.argsort(arms[:, 0], kind="stable")]
    first = np.searchsorted(arms[:, 0], nodes)
    counts = np.searchsorted(arms[:, 0], nodes, side="right") - first
    counts[offsets[:-1]] = 0
    rows = np.column_stack([np.arange(len(nodes)).repeat(counts), arms[runs(first, counts), 1:]])
    return replace(network, closed_arms=rows)
