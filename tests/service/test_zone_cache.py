"""What a table of zones leaves in the cache."""

from tests.web.test_zones import HALVES, SLOTS, town
from veilroute.service.queries.heads import find_head
from veilroute.service.queries.loading import load_release
from veilroute.service.queries.zones import ZoneQuery, zone_table


def test_a_week_of_slots_pushes_nothing_out(api, work):
    network, times = town(api)
    weights = {edge: [time] * 21 for edge, time in times.items()}
    release = api.release(api.dataset(network, weights, slots=SLOTS))["id"]
    context, principal = work().context, work().principal

    def used_after(when):
        answer = zone_table(context, principal, release, HALVES, ZoneQuery(when=when))
        return context.cache.used_bytes + context.export_cache.used_bytes, answer["durations"]

    before, unloaded = used_after(0)
    assert used_after("all")[0] == before
    load_release(context, find_head(context, release).in_slot(0), principal.id)
    after, loaded = used_after(0)
    assert after > before and (loaded == unloaded).all()
