"""The matcher: a pure function of the public map and one drive's fixes.

A drive is cleaned (cleaning.py) and cut into runs. A run's anchors get candidate places
(candidates.py), of which the likeliest chain is found (viterbi.py, transitions.py). Then all its
fixes are laid onto the resulting paths (placing.py).

The drive is then screened for what its times cannot be trusted across: jumps (jumps.py), roads
that are closed to cars (closed_roads.py) and silences that leave two ways open (silences.py).
That changes no path. Last, each lane gets its time (timing.py).

Drives are passed together only to save calls. Nothing is carried from one to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.compiled import brief_entry, entry
from veilroute.streets.matcher.cleaning import clean
from veilroute.streets.matcher.closed_roads import find_closed_roads
from veilroute.streets.matcher.jumps import find_jumps
from veilroute.streets.matcher.lane_graph import LaneGraph, flattened
from veilroute.streets.matcher.placing import count_alternatives, lay_paths, reverse_chain
from veilroute.streets.matcher.records import FIX, STEP, Rules, Scratch, scratch_for
from veilroute.streets.matcher.silences import doubt_silences
from veilroute.streets.matcher.timing import time_lanes
from veilroute.streets.matcher.trail import lay_trail
from veilroute.streets.matcher.viterbi import decode

# Maps are no more exact than the first, and a fix beyond the second says little.
_ACCURACY_M = (5.0, 100.0)


class Matched(NamedTuple):
    fixes: Records
    steps: Records
    # Drive d's paths are steps[step_starts[d]:step_starts[d + 1]].
    step_starts: Ints


def fixes_of(
    graph: LaneGraph, lon: Floats, lat: Floats, time: Floats, accuracy_m: Floats | float
) -> Records:
    fixes = np.zeros(len(lon), FIX)
    fixes["x"], fixes["y"] = flattened(lon, lat, graph.meridian)
    fixes["time"], fixes["spread"] = time, 180
    fixes["accuracy_m"] = np.minimum(np.maximum(accuracy_m, _ACCURACY_M[0]), _ACCURACY_M[1])
    return fixes


def match(graph: LaneGraph, fixes: Records, starts: Ints, rules: Rules) -> Matched:
    """Drive d is fixes[starts[d]:starts[d + 1]], in order of time."""
    # Compiled code checks no index, and one that came from NaN could point anywhere.
    if not _are_finite(fixes):
        raise ValueError("A fix is not finite.")
    bounds = starts.tolist()
    if bounds[0] != 0 or bounds[-1] != len(fixes) or bounds != sorted(bounds):
        raise ValueError("The drives do not cover the fixes in order.")
    # Other types would be compiled afresh.
    rules = Rules(float(rules.max_gap_s), float(rules.stop_s), *map(bool, rules[2:]))
    scratch, step_starts = scratch_for(len(graph.lanes), len(fixes)), np.zeros(len(starts), int)
    steps = _match(graph, rules, scratch, fixes, starts, step_starts)
    return Matched(fixes, steps, step_starts)


@brief_entry
def _are_finite(fixes: Records) -> bool:
    total = 0.0
    for fix in fixes:
        total += fix.x + fix.y + fix.time + fix.accuracy_m
    return math.isfinite(total)


@entry
def _match(
    graph: LaneGraph,
    rules: Rules,
    scratch: Scratch,
    fixes: Records,
    starts: Ints,
    step_starts: Ints,
) -> Records:
    steps, count = np.empty(1024, STEP), 0
    for number in range(len(starts) - 1):
        first, drive_end = starts[number], starts[number + 1]
        clean(fixes[first:drive_end], rules)
        while first < drive_end:
            end = first + 1
            while end < drive_end and not fixes[end].begins_run:
                end += 1
            run, first = fixes[first:end], end
            last, layer_count = decode(graph, rules, scratch, run)
            chosen, lane_count = reverse_chain(scratch.states, last)
            if count + lane_count > len(steps):
                fewer, steps = steps, np.empty(2 * (count + lane_count), STEP)
                for at in range(count):
                    steps[at] = fewer[at]
            count_alternatives(
                graph.lanes, scratch.states, scratch.layers[:layer_count], run, chosen
            )
            count = lay_paths(graph, scratch, run, chosen, steps, count)
        step_starts[number + 1] = count

        drive, laid = fixes[starts[number] : drive_end], steps[:count]
        trail = scratch.trail[: lay_trail(graph.lanes, rules, drive, laid, scratch.trail)]
        if rules.screens and len(graph.closed.keys):
            find_closed_roads(graph, scratch, drive, laid)
        if rules.screens and rules.has_times:
            find_jumps(rules, drive, laid, trail)
            # Without its stale fixes, a freeze is a silence.
            trail = scratch.trail[: lay_trail(graph.lanes, rules, drive, laid, scratch.trail)]
            doubt_silences(graph, scratch, drive, laid, trail)
        time_lanes(graph.lanes, rules, drive, laid, trail)
    return steps[:count]
