"""Everything about a network's map that queries need. Its releases share one."""

from weakref import WeakKeyDictionary

from veilroute.graph.network import Network
from veilroute.guidance.junctions import Junctions
from veilroute.routing.lazy import Lazy
from veilroute.streets.lane_geometry import lines_of
from veilroute.streets.matcher.lane_graph import LaneGraph
from veilroute.streets.snapping import Snapper
from veilroute.streets.twin_lanes import TwinLanes

# Measured on road networks, with the matcher's graph. The index cuts even a small one's long
# segments into many pieces.
_BYTES_PER_POINT = 230
_BYTES_OF_SPARE_PIECES = 3_500_000


class DrawnMap:
    """It must not refer to the network, or neither would ever be freed."""

    def __init__(self, network: Network) -> None:
        self.lines = lines_of(network)
        self.roads = TwinLanes(self.lines)
        self.snapper = Snapper(network, self.lines, self.roads)
        self.junctions = Junctions(network, self.lines, self.roads)
        self.lane_graph: Lazy[LaneGraph] = Lazy()


_built: WeakKeyDictionary[Network, Lazy[DrawnMap]] = WeakKeyDictionary()


def drawn_map_of(network: Network) -> DrawnMap:
    """The first call takes seconds on a large network: keep it off the event loop."""
    return drawn_map_if_built(network) or _built.setdefault(network, Lazy()).get(
        lambda: DrawnMap(network)
    )


def drawn_map_bytes(network: Network) -> int:
    """About how much memory `drawn_map_of` will take."""
    if network.lon is None:
        return 0
    topology, shapes = network.topology, network.shape_points
    points = max(2 * topology.edge_count, 0 if shapes is None else len(shapes))
    return (1 if topology.directed else 2) * points * _BYTES_PER_POINT + _BYTES_OF_SPARE_PIECES


def drawn_map_if_built(network: Network) -> DrawnMap | None:
    lazy = _built.get(network)
    return None if lazy is None else lazy.value
