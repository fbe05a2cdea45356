"""Free queries on a loaded release. None of them touches the database or a true weight."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.errors import InvalidInput, NotFound, TooLarge
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.guidance.drawn_map import drawn_map_if_built
from veilroute.guidance.route_line import RouteLine
from veilroute.privacy.mechanisms.distances.requirements import most_searches
from veilroute.query_options import Terms
from veilroute.routing.bounded_routes import ReleasedPaths, Route, total_along
from veilroute.routing.itinerary import NoLeg
from veilroute.routing.legs import Navigator
from veilroute.service.queries.id_lists import id_lists
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.places import Place, excluded, nearest_nodes, stops
from veilroute.service.queries.rounding import to_digits
from veilroute.service.queries.schedules import Errand, Schedule, schedule
from veilroute.service.queries.traffic import Traffic, driven_route, traffic_of, traffic_on
from veilroute.streets.stops import Snap, Stop

# A centimetre or so, and what OpenStreetMap stores.
DECIMALS = 7
_SCALE = 10**DECIMALS
_RANGE_DIGITS = 8


def is_quick(release: LoadedRelease, needs_map: bool, needs_bound: bool = True) -> bool:
    """Whether one route takes less time than handing it to a thread would."""
    oracle = release.oracle
    return (
        isinstance(oracle, ReleasedPaths)
        and oracle.navigator.has_hierarchy
        and (not needs_bound or oracle.has_floor)
        and (not needs_map or drawn_map_if_built(release.network) is not None)
    )


class Answer(NamedTuple):
    """A route, in the slot of its departure."""

    release: LoadedRelease
    stops: Sequence[Stop]
    route: Route
    # What the reply says of when it leaves and arrives, if it was asked.
    times: Document | None = None
    schedule: Schedule | None = None

    def stamp(self) -> Document:
        return self.release.stamp() | self.times if self.times else self.release.stamp()

    def traffic(self) -> Traffic:
        if self.schedule is None:
            return traffic_of(self.release, self.release.paths.navigator)
        (traffic := traffic_on(self.schedule)).meet_legs(0, 1)
        return traffic


def answered(release: LoadedRelease, ends: Sequence[Place], terms: Terms) -> Answer:
    if not terms.is_scheduled:
        at = stops(release, ends, terms)
        return Answer(release, at, found_route(release, terms, *at))
    errand = Errand(partial(stops, release, ends, terms), excluded(release.network, terms))
    try:
        found = schedule(release, errand, terms)
    except NoLeg:
        raise no_route() from None
    if found.drives:
        (drive,) = found.drives
        route = driven_route(found, drive)
    else:
        route = found_route(found.release, terms, *found.stops)
    times = found.times(terms) | {"warnings": found.warnings()}
    return Answer(found.release, found.stops, route, times, found)


def route_document(answer: Answer) -> Document:
    network, found = answer.release.network, answer.route
    lengths = network.length
    document = {
        **ids_along(network, found),
        **_times(answer),
        "typical_error": found.typical_error,
        # A NaN, from an edge of unknown length, is written as null.
        "length": None if lengths is None else total_along(lengths, found.edges, found.shares),
        "slot": None,
        "slot_measured": None,
        **answer.stamp(),
    }
    for name, stop in zip(("from", "to"), answer.stops, strict=True):
        if isinstance(stop, Snap):
            location = [round(degrees * _SCALE) / _SCALE for degrees in stop.location]
            document[name] = {"location": location, "moved": round(stop.moved_m * 100) / 100}
    return document


def ids_along(network: Network, found: Route) -> Document:
    nodes, edges = id_lists(network)
    return {"nodes": nodes.json(found.nodes), "edges": edges.json(found.edges)}


def feature(line: RouteLine, properties: Document) -> Document:
    """A route as GeoJSON. Its geometry is null where none of its nodes has coordinates."""
    points = line.points.round(DECIMALS)
    geometry = None if np.isnan(points).any() else {"type": "LineString", "coordinates": points}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def distance(release: LoadedRelease, ends: Sequence[Place], terms: Terms) -> Document:
    if isinstance(release.oracle, ReleasedPaths) or terms.is_scheduled:
        answer = answered(release, ends, terms)
        return _times(answer) | answer.stamp()
    value = float(distances(release, [ends], terms)["distances"][0])
    if math.isinf(value):
        raise no_route()
    plain = {"distance": value, "trip_interval": None, "error_bound": release.head.error_bound}
    return plain | release.stamp()


def distances(
    release: LoadedRelease, pairs: Sequence[Sequence[Place]], terms: Terms, ranges: bool = True
) -> Document:
    network, oracle = release.network, release.oracle
    ends = stops(release, [end for pair in pairs for end in pair], terms)
    if isinstance(oracle, ReleasedPaths):
        require_few_searches(oracle.navigator, len(pairs))
        timed = partial(oracle.timed, navigator=release.navigator_for(excluded(network, terms)))
        found = np.reshape(list(map(timed, paced(ends[::2]), ends[1::2])), (-1, 3)).T.copy()
        return _answers(release, *found[: 3 if ranges else 1])
    nodes = _nodes(release, ends, terms)
    return _answers(release, oracle.distances(nodes[::2], nodes[1::2]))


def table(
    release: LoadedRelease,
    sources: Sequence[Place],
    targets: Sequence[Place],
    terms: Terms,
    ranges: bool = True,
) -> Document:
    require_few_cells(len(sources) * len(targets))
    network, oracle, rows = release.network, release.oracle, len(sources)
    ends = stops(release, [*sources, *targets], terms)
    if isinstance(oracle, ReleasedPaths):
        require_few_searches(oracle.navigator, rows)
        navigator = release.navigator_for(excluded(network, terms))
        if not ranges:
            return _answers(release, navigator.table(ends[:rows], ends[rows:]))
        return _answers(release, *_with_ranges(release, navigator, ends[:rows], ends[rows:]))
    nodes = _nodes(release, ends, terms)
    return _answers(release, oracle.table(nodes[:rows], nodes[rows:]))


def keep_summands(release: LoadedRelease) -> None:
    """Builds what tables with ranges add up, and counts it with the release."""
    size_bytes = release.paths.summands.of_lanes.nbytes
    release.context.cache.add_to(release.head.key, "summands", size_bytes)


def require_few_cells(cells: int) -> None:
    if cells > limits.MAX_TABLE_CELLS:
        raise TooLarge(f"A table may have {limits.MAX_TABLE_CELLS:,} cells. Ask for it in parts.")


def require_few_searches(navigator: Navigator, sources: int) -> None:
    """Without a hierarchy, each source is a search of the whole network."""
    most = most_searches(navigator.topology)
    if sources > most and not navigator.has_hierarchy:
        raise TooLarge(f"Ask this release about at most {most:,} sources at a time.")


def no_route() -> NotFound:
    return NotFound("No route leads from this source to this target.", "no_route")


def _with_ranges(
    release: LoadedRelease, navigator: Navigator, sources: Sequence[Stop], targets: Sequence[Stop]
) -> Floats:
    """Three tables: the distances, and the two ends of their intervals."""
    keep_summands(release)
    tables = np.empty((3, len(sources), len(targets)))
    for rows, columns, times in release.paths.table(sources, targets, navigator):
        low, high = (to_digits(end, _RANGE_DIGITS) for end in times.intervals())
        exact = times.distance
        tables[:, rows, columns] = exact, np.minimum(low, exact), np.maximum(high, exact)
    return tables


def _nodes(release: LoadedRelease, ends: Sequence[Stop], terms: Terms) -> Ints:
    """For a release that holds only distances between nodes."""
    if terms.exclude:
        raise InvalidInput(
            f"This release is of kind {release.head.kind}. exclude needs a paths release.",
            "wrong_kind",
        )
    return nearest_nodes(release.network, ends)


def found_route(release: LoadedRelease, terms: Terms, source: Stop, target: Stop) -> Route:
    navigator = release.navigator_for(excluded(release.network, terms))
    found = release.paths.route(source, target, navigator)
    if found is None:
        raise no_route()
    return found


def _times(answer: Answer) -> Document:
    release, found, bound = answer.release, answer.route, answer.route.error_bound
    if not (answer.schedule and answer.schedule.drives):  # the release's own is for one slot
        bound = min(bound, release.head.error_bound + release.paths.rounding(found.distance))
    return {
        "distance": found.distance,
        "interval": found.interval,
        "trip_interval": found.trip_interval,
        "error_bound": bound,
    }


def _answers(
    release: LoadedRelease, values: ArrayLike, low: Floats | None = None, high: Floats | None = None
) -> Document:
    values = np.ascontiguousarray(values, dtype=np.float64)
    bound = release.head.error_bound
    if isinstance(release.oracle, ReleasedPaths):
        bound += release.oracle.rounding(float(values.max(where=np.isfinite(values), initial=0)))
    # An infinity is written as null.
    return {"distances": values, "low": low, "high": high, "error_bound": bound, **release.stamp()}
