"""Which lanes share a line, as the two ways of a street do, and which are worth snapping to."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.ragged import grouped
from veilroute.graph.topology import Topology
from veilroute.streets.lane_geometry import Lines

# A piece with fewer nodes is tiny, unless it has more than half as many as the largest.
SIZEABLE_NODES = 500


class TwinLanes:
    """A road is the lanes that run between the same nodes along the same points."""

    def __init__(self, lines: Lines) -> None:
        tails, heads = lines.lanes.tails, lines.lanes.heads
        first, last = lines.offsets[:-1], lines.last_points
        lon, lat = np.rint(np.nan_to_num(lines.points) * 1e7).astype(np.int64).T
        marks = lon * 2**31 + lat
        # The sum ignores direction. The products overflow, which is what makes it a hash.
        fingerprint = np.add.reduceat(marks * (marks >> 17), first)
        keys = np.stack([fingerprint, last - first, np.minimum(tails, heads), tails + heads])
        order = np.lexsort(keys)
        is_new = np.append(True, np.diff(keys[:, order]).any(axis=0))
        self.of_lane: Ints = np.empty_like(order)
        self.of_lane[order] = is_new.cumsum() - 1
        self.first_lanes: Ints = order[is_new]
        self._lanes, self._starts = grouped(self.of_lane, len(self.first_lanes))
        way = np.where(tails == heads, marks[first + 1] > marks[last - 1], tails > heads)
        self.opposes_first: Bools = way != way[self.first_lanes][self.of_lane]

    def lanes_beside(self, lane: int) -> list[int]:
        road = self.of_lane.item(lane)
        lanes: list[int] = self._lanes[
            self._starts.item(road) : self._starts.item(road + 1)
        ].tolist()
        return lanes


def well_connected(topology: Topology, lines: Lines) -> Bools:
    """Mapped lanes that can be reached from much of the network, and that lead back to it."""
    arcs, lanes = topology.arcs, lines.lanes
    shape = (arcs.node_count, arcs.node_count)
    links = csr_array((np.ones(len(arcs.tails)), (arcs.tails, arcs.heads)), shape=shape)

    def inside_sizeable(connection: str) -> Bools:
        part = connected_components(links, connection=connection)[1]
        at_tail = part[lanes.tails]
        inside = lines.is_mapped & (at_tail == part[arcs.arrival[lanes.heads]])
        sizes = np.bincount(part)[at_tail] * inside
        found: Bools = (sizes >= SIZEABLE_NODES) | (2 * sizes > sizes.max())
        return found

    strong, weak = inside_sizeable("strong"), inside_sizeable("weak")
    # Where most lanes lead nowhere back, as on a one-way corridor, those are the network.
    return strong if 2 * strong.sum() >= weak.sum() else weak
