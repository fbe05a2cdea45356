"""The speed limit on each segment of a route."""

import numpy as np

from veilroute.graph.arrays import Ints
from veilroute.graph.network import Network
from veilroute.streets.lane_geometry import Lines


def speed_limits(network: Network, lines: Lines, segments: Ints) -> Ints:
    """As `Network` writes them."""
    lanes = lines.lane[segments]
    edges, limits = lines.lanes.edge[lanes], np.zeros(len(segments), np.int64)
    if network.edge_speed_limits is not None:
        limits[:] = network.edge_speed_limits[edges]
    if network.speed_limits is not None and network.shape_offsets is not None:
        first, end = network.shape_offsets[edges], network.shape_offsets[edges + 1]
        passed = segments - lines.offsets[lanes]
        rows = np.where(lanes == edges, first + passed, end - 2 - passed)
        limits[end > first] = network.speed_limits[rows[end > first]]
    return limits
