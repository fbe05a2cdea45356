"""Travel times from zone to zone, under a `paths` release. Free."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.zones.ids import listed
from veilroute.formats.zones.reading import ZoneOptions, Zones, read_zones
from veilroute.formats.zones.table import MATRICES
from veilroute.graph.arrays import Floats
from veilroute.graph.pacing import paced
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.privacy.mechanisms.distances.requirements import most_searches
from veilroute.routing.bounded_routes import ReleasedPaths
from veilroute.routing.roadmap import Roadmap
from veilroute.routing.zone_times import PLACES, zone_times
from veilroute.service.map_credit import stored_credit
from veilroute.service.networks import load_roadmap
from veilroute.service.principals import Principal
from veilroute.service.queries.exports import Which
from veilroute.service.queries.heads import ReleaseHead, find_head
from veilroute.service.queries.loading import already_loaded, load_release, rules_of
from veilroute.service.queries.measured import slot_measured
from veilroute.service.queries.rounding import to_digits
from veilroute.service.queries.routes import DECIMALS, keep_summands
from veilroute.service.queries.warm_up import warm_up
from veilroute.service.releases import catalogue
from veilroute.service.runtime.cache import Use
from veilroute.service.runtime.context import Context
from veilroute.streets.lane_geometry import no_coordinates
from veilroute.streets.stops import Snap
from veilroute.streets.zone_places import Streets

# Origins times destinations times slots.
MAX_CELLS = 5_000_000
_DIGITS = 5


class ZoneQuery(NamedTuple):
    options: ZoneOptions = ZoneOptions()
    # A slot, every slot, a time of departure, or now.
    when: Which = None
    through_day: bool = False
    with_outlines: bool = False


def zone_table(
    context: Context, principal: Principal, release_id: str, body: bytes, query: ZoneQuery
) -> Document:
    head = find_head(context, release_id)
    principal.require_dataset(head.dataset)
    heads = _slots_asked(head, query)
    warm_up()
    roadmap = load_roadmap(context, head.network_uid)
    streets = _streets(context, principal, head, roadmap)
    zones = read_zones(body, query.options, streets.bounds)
    _require_few_cells(len(zones.ids), len(heads))
    places = streets.places(zones.polygons, PLACES)
    times: list[Document] = []
    for each in paced(heads):
        paths, measured = _slot_paths(context, principal, each, roadmap)
        _require_few_searches(paths, sum(map(len, places)) * len(heads))
        times.append(_slot_times(each, paths, places) | {"slot_measured": measured})
        del paths  # so that two slots are never held
    is_series = head.slots is not None and (query.through_day or query.when == "all")
    return {
        "zones": zones.ids,
        **(dict.fromkeys(times[0]) if is_series else times[0]),
        "times": times if is_series else None,
        "unit": head.unit,
        "release": head.id,
        "places": [np.round([each.location for each in own], DECIMALS) for own in places],
        "outlines": zones.outlines() if query.with_outlines else None,
        "id_property": zones.id_property,
        "id_candidates": zones.id_candidates,
        "map_credit": stored_credit(context, head.network_uid),
        "warnings": zones.warnings + _gaps(zones, places, times[0]["durations"], streets),
    }


def _slots_asked(head: ReleaseHead, query: ZoneQuery) -> list[ReleaseHead]:
    if head.kind != "paths":
        raise InvalidInput(
            f"This release is of kind {head.kind}. Zones need a paths release.", "wrong_kind"
        )
    when, slots = query.when, head.slots
    if when == "all":
        if query.through_day:
            raise InvalidInput("Give either slot=all or through_day.")
        return list(map(head.in_slot, range(slots.count))) if slots else [head]
    head = head.at(when)
    if not query.through_day:
        return [head]
    if slots is None or head.slot is None:
        raise InvalidInput("This release has no slots, so its times hold all day.", "no_slots")
    return list(map(head.in_slot, slots.of_same_day(head.slot)))


def _streets(
    context: Context, principal: Principal, head: ReleaseHead, roadmap: Roadmap
) -> Streets:
    def build() -> tuple[Streets, int]:
        drawn_map = drawn_map_of(roadmap.network)
        if not drawn_map.lines.is_mapped.any():
            raise no_coordinates()
        streets = Streets(roadmap.network, drawn_map.lines, drawn_map.roads)
        return streets, streets.size_bytes

    uid = head.network_uid
    return context.cache.get(f"{uid}/streets", build, Use(principal.id), parent=uid)


def _slot_paths(
    context: Context, principal: Principal, head: ReleaseHead, roadmap: Roadmap
) -> tuple[ReleasedPaths, float | None]:
    """A slot that is not in the cache does not enter it, where a day's would push out others."""
    look_up = load_release if head.slots is None else already_loaded
    if release := look_up(context, head, principal.id):
        keep_summands(release)
        return release.paths, release.slot_measured
    with context.database.reading() as connection:
        arrays = catalogue.release_arrays(connection, head.id, head.slot)
    return ReleasedPaths(roadmap, arrays, rules_of(roadmap.network, head)), slot_measured(arrays)


def _slot_times(head: ReleaseHead, paths: ReleasedPaths, places: Sequence[list[Snap]]) -> Document:
    """NaN is written as null."""
    placed = np.flatnonzero(list(map(len, places)))
    document: Document = {}
    for name, found in zip(MATRICES, zone_times(paths, list(filter(None, places))), strict=True):
        document[name] = np.full((len(places), len(places)), np.nan)
        document[name][np.ix_(placed, placed)] = to_digits(found, _DIGITS)
    starts = None if head.slots is None or head.slot is None else head.slots.label(head.slot)
    return document | {"slot": head.slot, "starts": starts}


def _require_few_cells(zones: int, slots: int) -> None:
    if zones * zones * slots > MAX_CELLS:
        raise TooLarge(
            f"{zones:,} zones in {slots:,} slots make more than {MAX_CELLS:,} cells. Ask about "
            f"fewer slots at a time, or about at most {int((MAX_CELLS / slots) ** 0.5):,} zones."
        )


def _require_few_searches(paths: ReleasedPaths, searches: int) -> None:
    most = most_searches(paths.navigator.topology)
    if searches > most and not paths.navigator.has_hierarchy:
        raise TooLarge(
            f"This network is slow to search. Ask about at most {most // PLACES:,} zones, counting "
            "each once for each slot."
        )


def _gaps(
    zones: Zones, places: Sequence[list[Snap]], durations: Floats, streets: Streets
) -> list[str]:
    """Warnings that say why cells are null."""
    warnings, placed = [], np.flatnonzero(list(map(len, places)))
    rows = zip(zones.ids, zones.polygons, places, strict=True)
    if streetless := [zone for zone, polygons, own in rows if polygons and not own]:
        warnings.append(
            "These zones hold no street of the map, other than motorways, tunnels and ferries, so "
            f"their times are null: {listed(streetless)}."
        )
    if len(placed) == 0 and len(streets.segments):
        west, south, east, north = streets.bounds
        warnings.append(
            f"No zone has a street. The map runs from longitude {west:.4f} to {east:.4f}, and from "
            f"latitude {south:.4f} to {north:.4f}."
        )
    is_null = np.isnan(durations[np.ix_(placed, placed)])
    if is_null.any():
        apart = (is_null | is_null.T).sum(axis=1)
        # Those of an island are named, and not all the zones that cannot reach it.
        named = placed[apart >= min(len(placed) / 2, apart.max())]
        warnings.append(
            "No route joins these zones to some or all of the others, so those times are null: "
            f"{listed(zones.ids[at] for at in named)}."
        )
    return warnings
