"""Matching a caller's own trace to the public map. It reads no release, and keeps nothing."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from veilroute.graph.network import Network
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.matched_path import MatchedPath, matched_paths
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.streets.lane_geometry import Point
from veilroute.streets.matcher.lane_graph import lane_graph
from veilroute.streets.matcher.matching import fixes_of, match
from veilroute.streets.matcher.records import Rules
from veilroute.streets.snapping import Heading


class Trace(NamedTuple):
    points: Sequence[Point]
    times: Sequence[float]  # empty if they are not known
    accuracy_m: Sequence[float]
    headings: Sequence[Heading | None]


def match_trace(
    network: Network, trace: Trace, splits_at_gaps: bool, excluded: int
) -> list[MatchedPath]:
    drawn_map = drawn_map_of(network)
    lines = drawn_map.lines
    graph = drawn_map.lane_graph.get(lambda: lane_graph(network, lines, free_flow(network)))
    if excluded:
        graph = graph._replace(barred=excluded)
    times = trace.times or [0.0] * len(trace.points)
    columns = chain(*zip(*trace.points, strict=True), times, trace.accuracy_m)
    given = np.fromiter(columns, np.float64).reshape(4, len(times))
    lon, lat = given[0], given[1]
    fixes = fixes_of(graph, lon, lat, given[2], given[3])
    if any(trace.headings):
        fixes["bearing"], fixes["spread"] = np.array([h or (0, 180) for h in trace.headings]).T
    rules = Rules(splits_at_stops=False, has_times=bool(trace.times), is_approximate=True)
    if not splits_at_gaps:
        rules = rules._replace(max_gap_s=np.inf)
    fixes, steps, _ = match(graph, fixes, np.array([0, len(fixes)]), rules)
    return list(matched_paths(lines, lon, lat, fixes, steps))
