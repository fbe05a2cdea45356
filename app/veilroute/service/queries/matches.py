"""Matching a caller's own trace to the public map. It reads no release, and keeps nothing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints, Records
from veilroute.graph.network import Network
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.matched_line import Path
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.streets.lane_geometry import Lines, metres_between
from veilroute.streets.matcher.lane_graph import lane_graph
from veilroute.streets.matcher.matching import fixes_of, match
from veilroute.streets.matcher.records import Rules
from veilroute.streets.snapping import Heading

# A jump that is this much too far halves the confidence.
_HALVING_JUMP_M = 75.0


@dataclass(frozen=True, eq=False)
class Trace:
    points: Floats
    times: Sequence[float]  # empty if they are not known
    accuracy_m: Sequence[float]
    headings: Sequence[Heading | None]


@dataclass(frozen=True, eq=False)
class Matching:
    """One unbroken path. The arrays have an element for each of its places."""

    path: Path
    point_numbers: Ints
    moved_m: Floats
    is_anchor: Bools
    alternatives: Ints
    confidence: float


def match_trace(
    network: Network, trace: Trace, splits_at_gaps: bool, excluded: int
) -> list[Matching]:
    drawn_map = drawn_map_of(network)
    lines = drawn_map.lines
    graph = drawn_map.lane_graph.get(
        lambda: lane_graph(network, lines, free_flow(network))
    )._replace(barred=excluded)
    times = np.array(trace.times) if trace.times else np.zeros(len(trace.points))
    fixes = fixes_of(
        graph, trace.points[:, 0], trace.points[:, 1], times, np.array(trace.accuracy_m)
    )
    if any(trace.headings):
        fixes["bearing"], fixes["spread"] = np.array([h or (0, 180) for h in trace.headings]).T
    rules = Rules(splits_at_stops=False, has_times=bool(trace.times))
    if not splits_at_gaps:
        rules = rules._replace(max_gap_s=np.inf)
    fixes, steps, _ = match(graph, fixes, np.array([0, len(fixes)]), rules)

    placed = np.flatnonzero(fixes["step"] >= 0)
    cuts = np.searchsorted(fixes["step"][placed], np.flatnonzero(steps["begins_path"])[1:])
    lanes = steps["lane"].astype(np.int64)
    parts = (numbers for numbers in np.split(placed, cuts) if len(numbers))
    return [_matching(lines, trace, lanes, numbers, fixes[numbers]) for numbers in parts]


def _matching(lines: Lines, trace: Trace, lanes: Ints, numbers: Ints, fixes: Records) -> Matching:
    steps = fixes["step"]
    shares = np.minimum(fixes["metres"] / np.maximum(lines.drawn_length[lanes[steps]], 1e-9), 1.0)
    if shares[0] > 1 - 1e-9 and steps[-1] > steps[0]:
        # It begins at a junction, and so on the lane that leaves it.
        shares, steps = shares * (steps > steps[0]), np.maximum(steps, steps[0] + 1)
    segments, fractions = lines.segments_at(lanes[steps], shares)
    locations = lines.within(segments, fractions)
    moved_m = metres_between(trace.points[numbers], locations)

    metres = lines.drawn_length[lanes[steps[0] : steps[-1] + 1]]
    driven_m = metres.sum() - shares[0] * metres[0] - (1 - shares[-1]) * metres[-1]
    straight_m = metres_between(locations[:-1], locations[1:]).sum()
    errors = np.maximum(moved_m / fixes["accuracy_m"] - 2, 0.0)
    fits = np.exp(-(errors**2) / 2) * ~(fixes["is_impossible"] | fixes["is_on_closed_road"])
    fitting = fits.sum() / (numbers[-1] - numbers[0] + 1)
    directness = min((straight_m + 1) / (driven_m + 1), 1.0)
    confidence = float(fitting * directness / (1 + (fixes["jump_m"].max() / _HALVING_JUMP_M) ** 2))
    path = Path(lanes, steps, shares, segments, locations)
    return Matching(path, numbers, moved_m, fixes["is_anchor"], fixes["alternatives"], confidence)
