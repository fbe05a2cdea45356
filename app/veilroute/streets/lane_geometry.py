"""The line of every lane on the map. A segment is known by the position of its first point."""

import math
import re

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.compiled import inner
from veilroute.graph.geodesy import EARTH_RADIUS_M, great_circle_m
from veilroute.graph.lanes import lanes_of
from veilroute.graph.network import Network
from veilroute.graph.ragged import runs

# Longitude, then latitude.
Point = tuple[float, float]

METRES_A_DEGREE = math.radians(EARTH_RADIUS_M)
# JavaScript reads up to 15 digits exactly.
_NUMBER = re.compile("[0-9]{1,15}")


class Lines:
    """Lane i is the rows offsets[i]:offsets[i + 1] of `points`, from its tail to its head."""

    def __init__(self, network: Network, given: Floats) -> None:
        """`given` has a (lon, lat) row for each node, which is NaN where it is unknown."""
        lanes = self.lanes = lanes_of(network.topology)
        known = ~np.isnan(given[:, 0])
        self.is_mapped: Bools = known[lanes.tails] & known[lanes.heads]
        self.nodes = given if known.all() else _borrow_positions(network, given, known)

        shape_offsets = network.shape_offsets
        if shape_offsets is None:
            shape_offsets = np.zeros(network.topology.edge_count + 1, dtype=np.int64)
        shape_sizes = np.diff(shape_offsets)[lanes.edge]
        sizes = np.maximum(shape_sizes, 2)
        self.offsets: Ints = np.append(0, sizes.cumsum())
        self.lane: Ints = np.arange(len(sizes)).repeat(sizes)
        first, last = self.offsets[:-1], self.offsets[1:] - 1
        self.last_points: Ints = last

        self.points: Floats = np.empty((self.offsets[-1], 2))
        # OpenStreetMap's id for each point; or else a node's own, if it is a number; or else 0.
        self.point_ids: Ints = np.zeros(len(self.points), dtype=np.int64)
        numbers = _as_numbers(network.node_ids)
        self.point_ids[first], self.point_ids[last] = numbers[lanes.tails], numbers[lanes.heads]
        if network.shape_points is not None:
            rows, shape_rows = (
                runs(first, shape_sizes),
                runs(shape_offsets[lanes.edge], shape_sizes),
            )
            lane = self.lane[rows]
            rows = np.where(lane == lanes.edge[lane], rows, first[lane] + last[lane] - rows)
            self.points[rows] = network.shape_points[shape_rows]
            if network.shape_osm_nodes is not None:
                self.point_ids[rows] = network.shape_osm_nodes[shape_rows]
        # A drawn line may stop short of its node, and a route must have no gaps.
        self.points[first], self.points[last] = self.nodes[lanes.tails], self.nodes[lanes.heads]

        steps = np.nan_to_num(metres_between(self.points[:-1], self.points[1:]))
        steps[last[:-1]] = 0.0
        # Metres up to each point, with all the lanes laid end to end.
        self.along: Floats = np.append(0.0, steps.cumsum())
        self.drawn_length: Floats = self.along[last] - self.along[first]
        stated = self.drawn_length if network.length is None else network.length[lanes.edge]
        self.length: Floats = np.where(np.isnan(stated), self.drawn_length, stated)

    def within(self, segments: Ints, fractions: Floats) -> Floats:
        """The point that lies a fraction of the way along each segment."""
        start = self.points[segments]
        points: Floats = start + fractions[:, None] * difference(start, self.points[segments + 1])
        return points

    def at(self, lanes: Ints, shares: Floats) -> Floats:
        """The point that lies a share of the way along each lane."""
        return self.within(*self.segments_at(lanes, shares))

    def segments_at(self, lanes: Ints, shares: Floats) -> tuple[Ints, Floats]:
        """The segment that holds each such point, and the fraction of it that lies before."""
        first = self.offsets[lanes]
        metres = self.along[first] + shares * self.drawn_length[lanes]
        segments = np.clip(
            np.searchsorted(self.along, metres) - 1, first, self.offsets[lanes + 1] - 2
        )
        before, after = self.along[segments], self.along[segments + 1]
        return segments, (metres - before) / np.maximum(after - before, 1e-9)

    def bearing(self, segment: int) -> int:
        return bearing(*self.points[segment : segment + 2].ravel().tolist())


def lines_of(network: Network) -> Lines:
    return Lines(network, node_points(network))


def node_points(network: Network) -> Floats:
    """A (lon, lat) row for each node. A network with nothing to draw is refused."""
    lon, lat = network.lon, network.lat
    if lon is None or lat is None or np.isnan(lon).all() or not network.edge_ids:
        raise no_coordinates()
    return np.column_stack([lon, lat])


def no_coordinates() -> InvalidInput:
    return InvalidInput(
        "This network has no edge with coordinates at both ends, so it is queried by node ids "
        "only. Import it with the nodes' lon and lat to use coordinates.",
        "no_coordinates",
    )


def metres_between(start: Floats, end: Floats) -> Floats:
    return great_circle_m(start[:, 0], start[:, 1], end[:, 0], end[:, 1])


def difference(start: Floats, end: Floats) -> Floats:
    """Degrees east and north, the short way round the globe."""
    degrees = end - start
    degrees[:, 0] -= 360 * np.rint(degrees[:, 0] / 360)
    return degrees


@inner
def bearing(lon: float, lat: float, next_lon: float, next_lat: float) -> int:
    """Degrees clockwise from north."""
    east = ((next_lon - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
    return round(math.degrees(math.atan2(east, next_lat - lat))) % 360


def _as_numbers(node_ids: list[str]) -> Ints:
    return np.array([int(text) if _NUMBER.fullmatch(text) else 0 for text in node_ids])


def _borrow_positions(network: Network, given: Floats, known: Bools) -> Floats:
    """Draw a node that has no position at the fewest edges' distance that has one."""
    topology = network.topology
    ends = (topology.tails, topology.heads)
    links = csr_array((np.ones(topology.edge_count), ends), shape=(len(given), len(given)))
    nearest = dijkstra(links, False, np.flatnonzero(known), True, True, min_only=True)[2]
    return np.where(nearest[:, None] >= 0, given[np.maximum(nearest, 0)], np.nan)
