"""What sets a road apart, as bits: what a route may exclude, and what a driver is told."""

from collections.abc import Iterable

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Ints
from veilroute.graph.lanes import lanes_of
from veilroute.graph.memo import per_network
from veilroute.graph.network import Network

TOLL, MOTORWAY, FERRY, LOCAL, TUNNEL = (1 << bit for bit in range(5))
# By the names of OSRM's classes.
TRAITS = {"toll": TOLL, "motorway": MOTORWAY, "ferry": FERRY, "restricted": LOCAL, "tunnel": TUNNEL}
# No coordinate is snapped to such a road unless it asks to be.
AFLOAT = 1 << 5

FERRY_CLASSES = frozenset(["ferry", "shuttle_train"])
_BY_CLASS = {
    **dict.fromkeys(FERRY_CLASSES, FERRY),
    **dict.fromkeys(["motorway", "motorway_link", "freeway", "interstate"], MOTORWAY),
}
# A network that has one of these names its classes in words, and so would name the ones above.
_PLAIN_CLASSES = (
    "trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "service",
    "living_street", "arterial", "collector", "local",
)  # fmt: skip
_HOW_TO_SAY = {
    TOLL: "a `toll` for its edges",
    MOTORWAY: "a `road_class` such as motorway or primary for its edges",
    FERRY: "a `road_class` such as ferry or primary for its edges",
}


class Traits:
    def __init__(self, network: Network) -> None:
        of_edge = np.zeros(network.topology.edge_count, dtype=np.int64)
        words = {label: label.casefold() for label in set(network.road_class or ())}
        if network.road_class:
            of_edge[:] = [_BY_CLASS.get(words[label], 0) for label in network.road_class]
        flagged = {TOLL: network.toll, LOCAL: network.local, TUNNEL: network.tunnel}
        for bit, flags in (flagged | {AFLOAT: network.ferry}).items():
            if flags is not None:
                of_edge[flags] |= bit
        self.of_lane: Ints = of_edge[lanes_of(network.topology).edge]
        self._present = int(np.bitwise_or.reduce(of_edge))
        self._known = 0 if network.toll is None else TOLL
        is_worded = not {*_BY_CLASS, *_PLAIN_CLASSES}.isdisjoint(words.values())
        if is_worded or network.shape_osm_nodes is not None:
            self._known |= MOTORWAY | FERRY

    def excluded(self, names: Iterable[str]) -> int:
        """The bits for some kinds of road, without those that no edge has."""
        bits = 0
        for name in names:
            if not TRAITS[name] & self._known:
                raise InvalidInput(
                    f"This network does not say which roads to avoid for exclude={name}. Import it "
                    f"again: from OpenStreetMap, or with {_HOW_TO_SAY[TRAITS[name]]}.",
                    "cannot_exclude",
                )
            bits |= TRAITS[name]
        return bits & self._present


traits_of = per_network(Traits)
