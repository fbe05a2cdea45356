"""Facts for each segment of a leg. An edge's weight is spread evenly along its line."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats
from veilroute.guidance.route_line import RouteLine
from veilroute.streets.lane_geometry import Lines, metres_between
from veilroute.web.osrm.measures import DURATION_DECIMALS


def annotation(
    lines: Lines, lane_weight: Floats, route_line: RouteLine, wanted: Sequence[str]
) -> Document:
    owner = np.arange(len(route_line.counts)).repeat(route_line.counts)
    # The addend lets the segments of a lane of no length share its weight.
    drawn = metres_between(route_line.points[:-1], route_line.points[1:]) + 1e-12
    shares = route_line.shares()[owner] * drawn / np.bincount(owner, drawn)[owner]
    lanes = route_line.lanes()[owner]
    metres, costs = lines.length[lanes] * shares, lane_weight[lanes] * shares
    durations = costs.round(DURATION_DECIMALS)
    facts = {
        "distance": metres.round(3),
        "duration": durations,
        "weight": durations,
        "speed": np.divide(metres, costs, out=np.zeros(len(costs)), where=costs > 1e-9).round(1),
        "nodes": lines.point_ids[np.append(route_line.segments, route_line.segments[-1] + 1)],
        "datasources": np.zeros(len(costs), dtype=np.int64),
    }
    document: Document = {name: facts[name] for name in wanted}
    if "datasources" in wanted:
        document["metadata"] = {"datasource_names": ["private release"]}
    return document


def annotations_by_leg(
    lines: Lines, lane_weight: Floats, whole: RouteLine, wanted: Sequence[str], bounds: list[int]
) -> list[Document]:
    """Leg i has the segments from bounds[i] up to bounds[i + 1]."""
    legs: list[Document] = [{} for _ in bounds[1:]]
    summed = [name for name in wanted if name != "nodes"]
    for name, values in (annotation(lines, lane_weight, whole, summed) if summed else {}).items():
        for leg, (start, end) in zip(legs, pairwise(bounds), strict=True):
            leg[name] = values if name == "metadata" else values[start:end]
    if "nodes" in wanted:
        ids, segments = lines.point_ids, whole.segments
        starts = ids[segments].tolist()
        for leg, (start, end) in zip(legs, pairwise(bounds), strict=True):
            leg["nodes"] = nodes = starts[start:end]
            nodes.append(ids.item(segments.item(end - 1) + 1))
    return legs
