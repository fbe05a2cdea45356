"""The times that a reply is written from."""

from typing import NamedTuple

from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.routing.legs import Navigator
from veilroute.service.queries.loading import LoadedRelease


class Traffic(NamedTuple):
    network: Network
    lane_weight: Floats


def traffic_of(release: LoadedRelease, navigator: Navigator) -> Traffic:
    return Traffic(release.network, navigator.lane_weight)
