"""One route's time in each slot of a day. It needs their weights, and not their routers."""

from collections.abc import Sequence

import numpy as np

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.graph.pacing import paced
from veilroute.query_options import Terms
from veilroute.routing.bounded_routes import edge_facts, timing
from veilroute.routing.trip_times import trip_interval
from veilroute.service.queries.loading import LoadedRelease, exported_arrays
from veilroute.service.queries.measured import slot_measured
from veilroute.service.queries.places import Place, stops
from veilroute.service.queries.routes import found_route
from veilroute.service.runtime.context import Context


def profile(
    context: Context, release: LoadedRelease, ends: Sequence[Place], terms: Terms
) -> Document:
    head = release.head
    if head.slots is None or head.slot is None:
        raise InvalidInput("This release has no slots, so its times hold all day.", "no_slots")
    route = found_route(release, terms, *stops(release, ends, terms))
    times = []
    for slot in paced(head.slots.of_same_day(head.slot)):
        arrays = exported_arrays(context, head.in_slot(slot))
        distance, _, error, interval = timing(edge_facts(arrays, route.edges), route.shares)
        scatter = arrays.get("trip_scatter", np.empty(0))
        times.append(
            {
                "slot": slot,
                "starts": head.slots.label(slot),
                "distance": distance,
                "interval": interval,
                "trip_interval": trip_interval(scatter, distance, error),
                "slot_measured": slot_measured(arrays),
            }
        )
    return {"release": head.id, "unit": head.unit, "slot": head.slot, "times": times}
