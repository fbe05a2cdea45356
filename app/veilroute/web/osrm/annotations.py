"""Facts for each segment of a leg. An edge's weight is spread evenly along its line."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from veilroute.db.paging import Document
from veilroute.graph.arrays import Ints
from veilroute.graph.network import NO_SPEED_LIMIT
from veilroute.guidance.matched_line import MatchedLine
from veilroute.guidance.route_line import RouteLine
from veilroute.guidance.speed_limits import speed_limits
from veilroute.service.queries.congestion import levels, numbers
from veilroute.service.queries.tiles import DATASOURCE
from veilroute.service.queries.traffic import Traffic
from veilroute.streets.lane_geometry import Lines, metres_between
from veilroute.web.osrm.measures import DURATION_DECIMALS


def annotation(
    lines: Lines, traffic: Traffic, route_line: RouteLine, wanted: Sequence[str]
) -> Document:
    owner = np.arange(len(route_line.counts)).repeat(route_line.counts)
    # The addend lets the segments of a lane of no length share its weight.
    drawn = metres_between(route_line.points[:-1], route_line.points[1:]) + 1e-12
    shares = route_line.shares()[owner] * drawn / np.bincount(owner, drawn)[owner]
    lanes = route_line.lanes()[owner]
    metres, costs = lines.length[lanes] * shares, traffic.lane_weight[lanes] * shares
    durations = costs.round(DURATION_DECIMALS)
    facts: Document = {
        "distance": metres.round(3),
        "duration": durations,
        "weight": durations,
        "speed": np.divide(metres, costs, out=np.zeros(len(costs)), where=costs > 1e-9).round(1),
        "nodes": lines.point_ids[np.append(route_line.segments, route_line.segments[-1] + 1)],
        "datasources": np.zeros(len(costs), dtype=np.int64),
    }
    edges = lines.lanes.edge[lanes]
    if "maxspeed" in wanted:
        facts["maxspeed"] = _posted(speed_limits(traffic.network, lines, route_line.segments))
    for name, shown in (("congestion", levels), ("congestion_numeric", numbers)):
        if name in wanted:
            facts[name] = shown(traffic.congestion[edges])
    # Mapbox lists live closures beside the annotations, and only if there are any. None is known.
    document: Document = {name: facts[name] for name in wanted if name != "closure"}
    if "datasources" in wanted:
        document["metadata"] = {"datasource_names": [DATASOURCE]}
    return document


def _posted(limits: Ints) -> list[Document]:
    """In Mapbox's form."""
    forms: dict[int, Document] = {0: {"unknown": True}, NO_SPEED_LIMIT: {"none": True}}
    for limit in set(limits.tolist()) - set(forms):
        forms[limit] = {"speed": abs(limit), "unit": "km/h" if limit > 0 else "mph"}
    return [forms[limit] for limit in limits.tolist()]


def annotations_by_leg(
    lines: Lines, traffic: Traffic, line: MatchedLine, wanted: Sequence[str]
) -> list[Document]:
    legs: list[Document] = [{} for _ in range(len(line.metres))]
    if summed := [name for name in wanted if name != "nodes"]:
        for name, values in annotation(lines, traffic, line.whole, summed).items():
            for leg, (start, end) in zip(legs, pairwise(line.bounds.tolist()), strict=True):
                leg[name] = values if name == "metadata" else values[start:end]
    if "nodes" in wanted:
        for leg, ids in zip(legs, line.point_ids(), strict=True):
            leg["nodes"] = ids
    return legs
