"""The match service. The path comes from the public map, and its durations from the release."""

import threading
from itertools import pairwise

import numpy as np

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.graph.arrays import Records
from veilroute.graph.pacing import paced
from veilroute.graph.traits import traits_of
from veilroute.guidance.drawn_map import DrawnMap, drawn_map_if_built, drawn_map_of
from veilroute.guidance.matched_line import MatchedLine
from veilroute.guidance.matched_path import MatchedPath
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.matches import Trace, match_trace
from veilroute.service.queries.traffic import Traffic, traffic_of
from veilroute.streets.lane_geometry import Lines, Point
from veilroute.web.long_json import in_parts, written
from veilroute.web.osrm.annotations import annotations_by_leg
from veilroute.web.osrm.geometry import geometries, geometry, simplified
from veilroute.web.osrm.measures import legs_without_steps, measures
from veilroute.web.osrm.narration import narrated, with_narration_fields
from veilroute.web.osrm.options import Options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.route import require_ascending
from veilroute.web.osrm.steps import READ, UNREAD, steps, summary

# The matcher's work for each point is capped, so these take some 30 ms at worst.
_MOST_QUICK_POINTS = 50
_is_compiled = threading.Event()


def is_quick_match(release: LoadedRelease, request: Request) -> bool:
    """Whether it is so little work that handing it to a thread would add much to it."""
    drawn_map = drawn_map_if_built(release.network)
    return (
        len(request.points) <= _MOST_QUICK_POINTS
        and not request.options.steps
        and _is_compiled.is_set()
        and drawn_map is not None
        and drawn_map.lane_graph.value is not None
    )


def match(release: LoadedRelease, request: Request) -> Document:
    points, options = request
    _check(len(points), options)
    trace = Trace(points, options.timestamps, options.radiuses, options.bearings)
    excluded = traits_of(release.network).excluded(options.exclude)
    paths = match_trace(release.network, trace, options.gaps == "split", excluded)
    if not paths:
        raise Refusal(
            "No two of the coordinates fit a way along the roads. Check that longitude comes "
            "before latitude, and that timestamps are in seconds; or give larger radiuses.",
            "no_match",
        )
    drawn_map, traffic = drawn_map_of(release.network), traffic_of(release, release.paths.navigator)
    routes: list[Document] = []
    tracepoints: list[Document | None] = [None] * len(points)
    for path in paced(paths):
        shown, waypoints = _chosen(path, options)
        numbers = waypoints["point"].tolist()
        if not options.skip_waypoints:
            _add_tracepoints(tracepoints, drawn_map, shown, numbers, len(routes), options)
        line = MatchedLine(drawn_map.lines, traffic.lane_weight, path.steps, waypoints)
        asked = [points[number] for number in numbers]
        route = _route(traffic, drawn_map.lines, line, asked, options)
        routes.append({"confidence": round(path.confidence, 4), **route})
    _is_compiled.set()
    reply: Document = {"matchings": routes}
    if not options.skip_waypoints:
        reply["tracepoints"] = in_parts(tracepoints)
    if options.is_narrated:
        reply = with_narration_fields(reply, options)
    return reply | {"matchings": in_parts(reply["matchings"])}


def _check(count: int, options: Options) -> None:
    if count < 2:
        raise Refusal("A match needs at least two coordinates.", "invalid_options")
    if count > limits.MAX_MATCH_POINTS:
        raise Refusal(f"A match may have {limits.MAX_MATCH_POINTS} coordinates.", "too_big")
    if sorted(options.timestamps) != list(options.timestamps):
        raise Refusal("The option timestamps must not go back in time.", "invalid_value")
    require_ascending(count, options.waypoints)


def _chosen(path: MatchedPath, options: Options) -> tuple[Records, Records]:
    """Its places that are shown as tracepoints, and those of them that begin or end a leg."""
    places = path.places
    if not options.waypoints:
        shown = places[places["is_anchor"]] if options.tidy else places
        return shown, shown
    is_waypoint = np.isin(places["point"], options.waypoints)
    if np.count_nonzero(is_waypoint) < len(options.waypoints):
        raise Refusal("No one path fits all the waypoints. Leave that option out.", "no_match")
    return places[places["is_anchor"] | is_waypoint | (not options.tidy)], places[is_waypoint]


def _add_tracepoints(
    tracepoints: list[Document | None],
    drawn_map: DrawnMap,
    places: Records,
    waypoints: list[int],
    matchings_index: int,
    options: Options,
) -> None:
    name_of, rank_of = drawn_map.junctions.name_of, {at: rank for rank, at in enumerate(waypoints)}
    columns = (
        places["point"],
        places["location"].round(6),
        places["lane"],
        places["moved_m"].round(2),
        places["alternatives"],
    )
    for at, location, lane, moved_m, alternatives in zip(
        *map(np.ndarray.tolist, columns), strict=True
    ):
        tracepoints[at] = tracepoint = {
            "location": location,
            "name": name_of(lane),
            "distance": moved_m,
            "matchings_index": matchings_index,
            "waypoint_index": rank_of.get(at),
            "alternatives_count": alternatives,
            "hint": "",
        }
        if not options.generate_hints:
            del tracepoint["hint"]


def _route(
    traffic: Traffic, lines: Lines, line: MatchedLine, asked: list[Point], options: Options
) -> Document:
    form = options.geometries
    legs, metres = legs_without_steps(line.metres, line.costs), sum(line.metres.tolist())
    if options.steps:
        read = READ if options.changes_steps else UNREAD
        for number, ends in enumerate(paced(pairwise(asked))):
            found = steps(traffic.network, traffic.lane_weight, line.leg(number), ends, form, read)
            legs[number]["summary"] = summary(found)
            if options.changes_steps:
                found = narrated(found, options, number, len(legs))
            legs[number]["steps"] = written(in_parts(found))
    if options.annotations:
        by_leg = annotations_by_leg(lines, traffic, line, options.annotations)
        for leg, annotation in zip(legs, by_leg, strict=True):
            leg["annotation"] = annotation
    route = measures(metres, sum(line.costs.tolist())) | {"weight_name": "duration", "legs": legs}
    if options.overview == "by_legs":
        for leg, drawn in zip(legs, geometries(line.whole.points, form, line.bounds), strict=True):
            leg["geometry"] = drawn
    elif options.overview == "full":
        route["geometry"] = geometry(line.whole.points, form)
    elif options.overview == "simplified":
        route["geometry"] = geometry(simplified(line.whole.points, metres), form)
    return route | {"legs": in_parts(legs)}
