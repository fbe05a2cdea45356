"""From legs between one request's coordinates to a route in OSRM's form."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from veilroute.db.paging import Document
from veilroute.graph.pacing import paced
from veilroute.guidance.drawn_map import DrawnMap
from veilroute.guidance.route_line import (
    RouteLine,
    end_to_end,
    joined,
    joined_points,
    line_of,
    with_pause,
)
from veilroute.routing.legs import Leg
from veilroute.service.queries.traffic import Traffic
from veilroute.streets.lane_geometry import Lines
from veilroute.streets.stops import Snap, Spot
from veilroute.web.long_json import Written, in_parts, written
from veilroute.web.osrm.annotations import annotation
from veilroute.web.osrm.geometry import geometry, simplified
from veilroute.web.osrm.measures import measures
from veilroute.web.osrm.narration import narrated
from veilroute.web.osrm.request import Request
from veilroute.web.osrm.steps import READ, UNREAD, steps, summary, with_uturn_first


@dataclass(slots=True)
class RouteWriter:
    _traffic: Traffic
    _map: DrawnMap
    _request: Request
    _stops: Sequence[int]

    def traced(self, legs: list[Leg], snaps: list[Snap]) -> Document:
        lines = self._map.lines
        leg_lines = [
            line_of(lines, leg if len(leg.lanes) else _on_street(lines, source), source, target)
            for leg, (source, target) in zip(paced(legs), pairwise(snaps), strict=True)
        ]
        return self.route(legs, [leg.total(lines.length) for leg in legs], leg_lines)

    def route(self, legs: list[Leg], metres: list[float], leg_lines: list[RouteLine]) -> Document:
        options = self._request.options
        if len(legs) == 1:
            found = measures(metres[0], legs[0].duration)
            written_legs: list[Document | Written] = [self._leg(found.copy(), 0, legs, leg_lines)]
        else:
            durations, written_legs = [leg.duration for leg in legs], []
            found = measures(sum(metres), sum(durations))
            for number, (start, end) in enumerate(paced(pairwise(self._stops))):
                leg = measures(sum(metres[start:end]), sum(durations[start:end]))
                written_legs.append(_written(self._leg(leg, number, legs, leg_lines)))
        found["weight_name"], found["legs"] = "duration", written_legs
        if options.overview == "full":
            found["geometry"] = geometry(joined_points(leg_lines), options.geometries)
        elif options.overview == "simplified":
            # Apart, so that each waypoint stays a vertex.
            parts = [simplified(each.points, found["distance"]) for each in paced(leg_lines)]
            found["geometry"] = geometry(end_to_end(parts), options.geometries)
        return found

    def _leg(
        self, leg: Document, number: int, legs: list[Leg], leg_lines: list[RouteLine]
    ) -> Document:
        """Adds to its measures. One that begins with a U-turn gets a pause in `leg_lines`."""
        options, start, end = self._request.options, self._stops[number], self._stops[number + 1]
        leg["steps"], leg["summary"] = [], ""
        self._traffic.meet_legs(start, end)
        if options.steps:
            reverses = start > 0 and self._reverses(legs[:start], legs[start:end])
            leg["steps"], leg["summary"] = self._steps(
                number, joined(leg_lines[start:end]), reverses
            )
            if reverses:
                leg_lines[start] = with_pause(leg_lines[start])
        if options.annotations:
            line, lines = joined(leg_lines[start:end]), self._map.lines
            leg["annotation"] = annotation(lines, self._traffic, line, options.annotations)
            if options.is_narrated:  # Ferrostar refuses an annotation that is not a list
                leg["annotation"].pop("metadata", None)
        if options.overview == "by_legs":
            leg["geometry"] = geometry(joined_points(leg_lines[start:end]), options.geometries)
        return leg

    def _steps(self, number: int, line: RouteLine, reverses: bool) -> tuple[list[Document], str]:
        """With their summary."""
        (points, options), traffic, stops = self._request, self._traffic, self._stops
        asked, form = (points[stops[number]], points[stops[number + 1]]), options.geometries
        read = READ if reverses or options.changes_steps else UNREAD
        told = steps(traffic.network, traffic.lane_weight, line, asked, form, read)
        if reverses:
            told = with_uturn_first(told, form)
        streets = summary(told)
        if options.changes_steps:
            told = narrated(told, options, number, len(stops) - 1)
        return told, streets

    def _reverses(self, before: list[Leg], after: list[Leg]) -> bool:
        """Whether the first lane driven after a waypoint is the way back along the last before."""
        came = next((lanes[-1] for leg in reversed(before) if (lanes := _driven(leg))), None)
        leaves = next((lanes[0] for leg in after if (lanes := _driven(leg))), None)
        return (
            came is not None and leaves is not None and self._map.roads.are_opposite(came, leaves)
        )


def _written(leg: Document) -> Written:
    """Hundreds of far waypoints make tens of megabytes, in many legs or in one."""
    if "annotation" in leg:
        leg["annotation"] = {name: in_parts(each) for name, each in leg["annotation"].items()}
    return written(leg | {"steps": in_parts(leg["steps"])})


def _driven(leg: Leg) -> list[int]:
    lanes: list[int] = leg.lanes[leg.shares() > 0].tolist()
    return lanes


def _on_street(lines: Lines, snap: Snap) -> Leg:
    """Steps and annotations need a street even to stand still on."""
    here = Spot(lines.lane.item(snap.segment), 0.0, snap.segment)
    return Leg(0.0, np.array([here.lane]), here, here)
