"""The OSRM services on weights without noise, with no server, for maps by the hundred."""

from types import SimpleNamespace
from urllib.parse import urlencode

import orjson

from veilroute.errors import Problem
from veilroute.routing.bounded_routes import ReleasedPaths
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.service.queries.congestion import congestion
from veilroute.service.queries.heads import ReleaseHead
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.runtime.cache import SizedCache
from veilroute.web.osrm.refusals import status_and_body
from veilroute.web.osrm.reply import reply_body
from veilroute.web.osrm.request import Address, read_request


class InProcess:
    def __init__(self, network, weights=None, with_hierarchy=True):
        weights = network.baseline if weights is None else weights
        roadmap = Roadmap(network, contraction_order(network) if with_hierarchy else None)
        arrays = {"weight": weights, "low": weights, "high": weights}
        arrays |= dict.fromkeys(("spread", "shared", "bias"), 0 * weights)
        head = ReleaseHead("release", "dataset", "network", "paths", "noisy_graph", 0.0)
        self.network = network
        context, paths = SimpleNamespace(cache=SizedCache(2**30)), ReleasedPaths(roadmap, arrays)
        congested = congestion(network, arrays | {"measured": 1 + 0 * weights}, "seconds")
        self.release = LoadedRelease(head, context, "key", network, paths, None, congested)

    def ask(self, service, coordinates, **options):
        try:
            address = Address("dataset", service, coordinates)
            request = read_request(address, urlencode(options))
            return orjson.loads(reply_body(address, self.release, request))
        except Problem as problem:
            return orjson.loads(status_and_body(problem)[1])
