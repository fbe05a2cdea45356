"""All that tiles say of a network, whatever the release."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.links import adjacency
from veilroute.graph.network import Network
from veilroute.graph.traits import AFLOAT, traits_of
from veilroute.guidance.tiles.grid import MAX_LATITUDE
from veilroute.guidance.tiles.index import TileIndex
from veilroute.guidance.tiles.mvt import Texts
from veilroute.guidance.tiles.ranking import ranks_of
from veilroute.streets.connected import is_tiny, well_connected
from veilroute.streets.lane_geometry import Lines, lines_of, no_coordinates
from veilroute.streets.twin_lanes import TwinLanes

# How routes can use an edge. The last two lie outside the largest strongly connected part.
LINKS = ("two_way", "one_way", "trapped", "disconnected")
_OUTLYING_SHARE = 0.001


class TiledRoads:
    """Lane e runs along edge e, so what is given for lanes also serves for edges."""

    def __init__(self, network: Network) -> None:
        lines = lines_of(network)
        if not lines.is_mapped.any():
            raise no_coordinates()
        roads, self.edge_count = TwinLanes(lines), network.topology.edge_count
        self.index = TileIndex(lines, ranks_of(network, lines, roads))
        self.lane_count, self.length = len(lines.length), lines.length
        self.bounds = _bounds(lines.points[lines.is_mapped[lines.lane]], 0)
        # Without a few far-flung nodes, such as the end of a ferry to another country.
        focus = _bounds(lines.nodes[lines.lanes.tails[lines.is_mapped]], _OUTLYING_SHARE)
        self.focus = focus if _span(self.bounds) > 1.5 * _span(focus) > 0 else self.bounds

        is_connected = well_connected(network, lines)
        self.is_small: Bools = ~is_connected
        is_afloat = traits_of(network).of_lane & AFLOAT > 0
        self.is_startpoint = _on_road(roads, (is_connected | is_tiny(network)) & ~is_afloat)

        blank = [""] * self.edge_count
        self.edge_ids, self.node_ids = Texts.of(network.edge_ids), Texts.of(network.node_ids)
        self.names = Texts.of(network.name or blank, keeps_empty=True)
        self.road_classes = Texts.of(network.road_class or blank)
        links = _links(lines, roads)[: self.edge_count]
        self.links = Texts.of(LINKS).take(links)
        counts = np.bincount(links[lines.is_mapped[: self.edge_count]], minlength=len(LINKS))
        self.link_counts: dict[str, int] = dict(zip(LINKS, counts.tolist(), strict=True))

    @property
    def size_bytes(self) -> int:
        held = [*vars(self).values(), *vars(self.index).values()]
        held += [part for each in held if isinstance(each, Texts) for part in each]
        return sum(each.nbytes for each in held if isinstance(each, np.ndarray))


def _bounds(points: Floats, outlying_share: float) -> list[float]:
    """West, south, east and north."""
    outliers = int(len(points) * outlying_share)
    ends = [outliers, len(points) - 1 - outliers]
    corners = np.partition(points, ends, axis=0)[ends]
    bounds: list[float] = corners.clip((-180, -MAX_LATITUDE), (180, MAX_LATITUDE)).ravel().tolist()
    return bounds


def _span(bounds: list[float]) -> float:
    west, south, east, north = bounds
    return max(east - west, north - south)


def _on_road(roads: TwinLanes, of_lane: Bools) -> Bools:
    """Whether it holds for any lane of the same road."""
    found: Bools = np.bincount(roads.of_lane, of_lane)[roads.of_lane] > 0
    return found


def _links(lines: Lines, roads: TwinLanes) -> Ints:
    """Each lane's place in LINKS."""
    lanes = lines.lanes
    arcs = adjacency(lanes.node_count, lanes.tails, lanes.heads)

    def is_outside(connection: str) -> Bools:
        part = connected_components(arcs, connection=connection)[1]
        is_out = part != np.bincount(part).argmax()
        found: Bools = is_out[lanes.tails] | is_out[lanes.heads]
        return found

    is_two_way = _on_road(roads, roads.opposes_first)
    return np.select([is_outside("weak"), is_outside("strong"), ~is_two_way], [3, 2, 1])
