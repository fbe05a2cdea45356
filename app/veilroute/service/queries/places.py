"""From the places of a request, which are node ids or coordinates, to stops on the network."""

from collections.abc import Sequence

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Ints
from veilroute.graph.lanes import lanes_of
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.graph.traits import AFLOAT, traits_of
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.query_options import Terms
from veilroute.service.node_ids import NodeId, position
from veilroute.service.queries.loading import LoadedRelease
from veilroute.streets.lane_geometry import Point
from veilroute.streets.snapping import Wish
from veilroute.streets.stops import Stop

# A list is [lon, lat].
Place = NodeId | list[float]


def excluded(network: Network, terms: Terms) -> int:
    """The traits of the roads to keep off."""
    return traits_of(network).excluded(terms.exclude) if terms.exclude else 0


def on_globe(lon: float, lat: float) -> Point:
    if not (-180 <= lon <= 180 and -90 <= lat <= 90):
        raise InvalidInput(
            "A coordinate is a longitude from -180 to 180, then a latitude from -90 to 90.",
            "invalid_coordinate",
        )
    return lon, lat


def stops(
    release: LoadedRelease,
    places: Sequence[Place],
    terms: Terms,
    closed: frozenset[int] | None = None,
) -> list[Stop]:
    """No coordinate goes to a `closed` lane. By default, those are the slot's."""
    network, closed = release.network, release.closed_lanes if closed is None else closed
    points = [on_globe(*place) for place in places if isinstance(place, list)]
    wishes, barred = [Wish(terms.radius)] * len(points), excluded(network, terms) | AFLOAT
    snaps = iter(
        drawn_map_of(network).snapper.snap(points, wishes, barred, closed) if points else ()
    )
    return [
        next(snaps) if isinstance(place, list) else Stop(position(network, place))
        for place in places
    ]


def nearest_nodes(network: Network, stops: Sequence[Stop]) -> Ints:
    """For releases that know distances between nodes only: the nearer end of each stop's road."""
    lanes = lanes_of(network.topology)

    def nearest(stop: Stop) -> int:
        if stop.node is not None:
            return stop.node
        lane, share, _ = stop.spots[0]
        return int((lanes.tails if share <= 0.5 else lanes.heads)[lane])

    return np.array([nearest(stop) for stop in paced(stops)], dtype=np.int64)
