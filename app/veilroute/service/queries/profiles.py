"""One route's time in each slot of a day. It needs their weights, and not their routers."""

from collections.abc import Sequence

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.routing.bounded_routes import edge_facts, timing
from veilroute.service.queries.loading import LoadedRelease, exported_arrays
from veilroute.service.queries.places import Place, Terms, stops
from veilroute.service.queries.routes import found_route
from veilroute.service.runtime.context import Context


def profile(
    context: Context, release: LoadedRelease, ends: Sequence[Place], terms: Terms
) -> Document:
    head = release.head
    if head.slots is None or head.slot is None:
        raise InvalidInput("This release has no slots, so its times hold all day.", "no_slots")
    route = found_route(release, terms, *stops(release.network, ends, terms))
    times = []
    for slot in head.slots.of_same_day(head.slot):
        facts = edge_facts(exported_arrays(context, head.in_slot(slot)), route.edges)
        distance, _, _, interval = timing(facts, route.leg.shares())
        starts = head.slots.label(slot)
        times.append({"slot": slot, "starts": starts, "distance": distance, "interval": interval})
    return {"release": head.id, "slot": head.slot, "times": times}
