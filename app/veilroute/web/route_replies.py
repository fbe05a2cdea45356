"""The native route's reply, with the steps and the line that a request may ask for."""

from collections.abc import Sequence

import numpy as np

from veilroute.db.paging import Document
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.narration import LANGUAGES, instruction
from veilroute.guidance.narration.phrasebook import has_phrases
from veilroute.guidance.route_line import RouteLine, line_of
from veilroute.query_options import Terms
from veilroute.service.queries import routes
from veilroute.service.queries.congestion import levels
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.places import Place
from veilroute.service.queries.traffic import Traffic
from veilroute.service.units import seconds_in
from veilroute.streets.lane_geometry import no_coordinates
from veilroute.web.osrm.steps import steps

_IN_ENGLISH = f"The steps are in English, as there are phrases for {', '.join(LANGUAGES)} only."


def route(release: LoadedRelease, ends: Sequence[Place], terms: Terms) -> Document:
    return _described(routes.answered(release, ends, terms), terms)


def route_feature(release: LoadedRelease, ends: Sequence[Place], terms: Terms) -> Document:
    answer = routes.answered(release, ends, terms)
    line = _line(answer)
    document = _described(answer, terms, line)
    if terms.congestion:
        document["edge_starts"] = line.counts.cumsum() - line.counts
    return routes.feature(line, document)


def _line(answer: routes.Answer) -> RouteLine:
    return line_of(drawn_map_of(answer.release.network).lines, answer.route.leg, *answer.stops)


def _described(answer: routes.Answer, terms: Terms, line: RouteLine | None = None) -> Document:
    document = routes.route_document(answer)
    if terms.steps or terms.congestion:
        traffic = answer.traffic()
        if terms.steps:
            document["steps"] = _steps(answer, line or _line(answer), traffic, terms.language)
            if not has_phrases(terms.language):
                document["warnings"] = [*document.get("warnings", ()), _IN_ENGLISH]
        if terms.congestion:
            document["congestion"] = levels(traffic.congestion[answer.route.edges])
    return document


def _steps(
    answer: routes.Answer, line: RouteLine, traffic: Traffic, language: str
) -> list[Document]:
    unit_s = seconds_in(answer.release.head.unit)
    if np.isnan(line.points).any():
        raise no_coordinates()
    if len(answer.route.edges) == 0:
        return []
    # Steps are timed in seconds. Their ends are on the road, and so on neither side of it.
    seconds = traffic.lane_weight if unit_s == 1 else traffic.lane_weight * unit_s
    ends = (tuple(line.points[0]), tuple(line.points[-1]))
    return [
        {
            "instruction": instruction(step, language),
            "type": step["maneuver"]["type"],
            "modifier": step["maneuver"].get("modifier"),
            "name": step["name"],
            "distance": step["duration"] / unit_s,
            "length": step["distance"],
            "location": step["maneuver"]["location"],
        }
        for step in steps(traffic.network, seconds, line, ends, "polyline")
    ]
