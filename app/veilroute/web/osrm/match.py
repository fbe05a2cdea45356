"""The match service. The path comes from the public map, and its durations from the release."""

from itertools import pairwise

import numpy as np

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.graph.arrays import Bools, Floats
from veilroute.graph.network import Network
from veilroute.graph.traits import traits_of
from veilroute.guidance.drawn_map import DrawnMap, drawn_map_of
from veilroute.guidance.matched_line import MatchedLine
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.matches import Matching, Trace, match_trace
from veilroute.web.osrm.annotations import annotations_by_leg
from veilroute.web.osrm.geometry import geometries, geometry, simplified
from veilroute.web.osrm.measures import legs_without_steps, measures
from veilroute.web.osrm.options import Options
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.route import require_ascending
from veilroute.web.osrm.steps import steps, summary


def match(release: LoadedRelease, request: Request) -> Document:
    points, options = request
    _check(len(points), options)
    trace = Trace(np.array(points), options.timestamps, options.radiuses, options.bearings)
    excluded = traits_of(release.network).excluded(options.exclude)
    matchings = match_trace(release.network, trace, options.gaps == "split", excluded)
    if not matchings:
        raise Refusal(
            "No two of the coordinates fit a way along the roads. Check that longitude comes "
            "before latitude, and that timestamps are in seconds; or give larger radiuses.",
            "no_match",
        )
    drawn_map, lane_weight = drawn_map_of(release.network), release.paths.navigator.lane_weight
    routes: list[Document] = []
    tracepoints: list[Document | None] = [None] * len(points)
    for matching in matchings:
        is_shown, is_waypoint = _chosen(matching, options)
        line = MatchedLine(drawn_map.lines, matching.path.through(is_waypoint))
        asked = trace.points[matching.point_numbers[is_waypoint]]
        found = _tracepoints(drawn_map, matching, len(routes), is_waypoint, options)
        for at in np.flatnonzero(is_shown).tolist():
            tracepoints[matching.point_numbers.item(at)] = found[at]
        route = _route(release.network, lane_weight, line, asked, options)
        routes.append({"confidence": round(matching.confidence, 4), **route})
    return {"matchings": routes} | ({} if options.skip_waypoints else {"tracepoints": tracepoints})


def _check(count: int, options: Options) -> None:
    if count < 2:
        raise Refusal("A match needs at least two coordinates.", "invalid_options")
    if count > limits.MAX_MATCH_POINTS:
        raise Refusal(f"A match may have {limits.MAX_MATCH_POINTS} coordinates.", "too_big")
    if any(later < earlier for earlier, later in pairwise(options.timestamps)):
        raise Refusal("The option timestamps must not go back in time.", "invalid_value")
    require_ascending(count, options.waypoints)


def _chosen(matching: Matching, options: Options) -> tuple[Bools, Bools]:
    """Which of its places are shown as tracepoints, and which of those begin or end a leg."""
    numbers = matching.point_numbers
    is_shown = matching.is_anchor | (not options.tidy)
    if not options.waypoints:
        return is_shown, is_shown
    is_waypoint = np.isin(numbers, options.waypoints)
    if np.count_nonzero(is_waypoint) < len(options.waypoints):
        raise Refusal("No one path fits all the waypoints. Leave that option out.", "no_match")
    return is_shown | is_waypoint, is_waypoint


def _tracepoints(
    drawn_map: DrawnMap, matching: Matching, number: int, is_waypoint: Bools, options: Options
) -> list[Document]:
    hint = {"hint": ""} if options.generate_hints else {}
    columns = (
        matching.path.locations.round(6),
        drawn_map.lines.lane[matching.path.segments],
        matching.moved_m.round(2),
        is_waypoint.cumsum() * is_waypoint,
        matching.alternatives,
    )
    return [
        {
            "location": location,
            "name": drawn_map.junctions.name_of(lane),
            "distance": moved_m,
            "matchings_index": number,
            "waypoint_index": rank - 1 if rank else None,
            "alternatives_count": alternatives,
            **hint,
        }
        for location, lane, moved_m, rank, alternatives in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]


def _route(
    network: Network, lane_weight: Floats, line: MatchedLine, asked: Floats, options: Options
) -> Document:
    lines, form, bounds = drawn_map_of(network).lines, options.geometries, line.bounds.tolist()
    metres, costs = line.totals(lines.length), line.totals(lane_weight)
    legs = legs_without_steps(metres, costs)
    if options.steps:
        for number, ends in enumerate(pairwise(map(tuple, asked.tolist()))):
            found = steps(network, lane_weight, line.leg(number), ends, form)
            legs[number] |= {"steps": found, "summary": summary(found)}
    if options.annotations:
        by_leg = annotations_by_leg(lines, lane_weight, line.whole, options.annotations, bounds)
        for leg, annotation in zip(legs, by_leg, strict=True):
            leg["annotation"] = annotation
    route = measures(float(metres.sum()), float(costs.sum())) | {
        "weight_name": "duration",
        "legs": legs,
    }
    if options.overview == "by_legs":
        for leg, drawn in zip(legs, geometries(line.whole.points, form, line.bounds), strict=True):
            leg["geometry"] = drawn
    elif options.overview == "full":
        route["geometry"] = geometry(line.whole.points, form)
    elif options.overview == "simplified":
        route["geometry"] = geometry(simplified(line.whole.points, metres.sum()), form)
    return route
