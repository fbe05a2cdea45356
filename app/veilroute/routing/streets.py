"""Everything about a network's map that queries need. Its releases share one."""

from weakref import WeakKeyDictionary

import numpy as np

from veilroute.graph.network import Network
from veilroute.routing.lazy import Lazy
from veilroute.routing.lines import Lines
from veilroute.routing.roads import Roads
from veilroute.routing.snapping import Snapper, no_coordinates


class Streets:
    """It must not refer to the network, or neither would ever be freed."""

    def __init__(self, network: Network) -> None:
        lon, lat = network.lon, network.lat
        if lon is None or lat is None or np.isnan(lon).all() or not network.edge_ids:
            raise no_coordinates()
        self.lines = Lines(network, np.column_stack([lon, lat]))
        roads = Roads(self.lines)
        self.snapper = Snapper(network.topology, self.lines, roads)


_built: WeakKeyDictionary[Network, Lazy[Streets]] = WeakKeyDictionary()


def streets_of(network: Network) -> Streets:
    """The first call takes seconds on a large network: keep it off the event loop."""
    return streets_if_built(network) or _built.setdefault(network, Lazy()).get(
        lambda: Streets(network)
    )


def streets_if_built(network: Network) -> Streets | None:
    lazy = _built.get(network)
    return None if lazy is None else lazy.value
