"""A time for each lane that a drive's paths cover in full, unless it is in doubt."""

import math
from typing import Any

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.streets.matcher.records import TOP_SPEED_M_S, Rules

# A fix this close to a junction is at it.
_AT_NODE_M = 0.5


@inner
def time_lanes(
    lanes: Records, rules: Rules, fixes: Records, steps: Records, trail: Records
) -> None:
    first = 0
    for end in range(1, len(trail) + 1):
        if end == len(trail) or trail[end].path != trail[first].path:
            if trail[first].step >= 0:
                _time_path(lanes, fixes[trail[first].fix : trail[end - 1].fix + 1], steps)
                for step in steps[trail[first].step : trail[end - 1].step + 1]:
                    # A possible move can still give one of its lanes an impossible share.
                    most_m = TOP_SPEED_M_S * (step.seconds + 1)
                    if step.is_doubtful or (rules.screens and lanes[step.lane].metres > most_m):
                        step.seconds = step.entered_at = math.nan
            first = end


@inner
def _time_path(lanes: Records, fixes: Records, steps: Records) -> None:
    """The time between two fixes is shared among the lanes between them by free-flow time."""
    at, entered = fixes[0].step, math.nan
    last_time, last_progress = fixes[0].time, _progress(lanes, fixes[0], steps)
    for fix in fixes:
        if fix.step < 0 or fix.is_stale:
            continue
        progress = _progress(lanes, fix, steps)
        while at < fix.step:
            covered = steps[at + 1].free_flow_before - last_progress
            share = covered / (progress - last_progress) if progress > last_progress else 0.0
            left = last_time + min(max(share, 0.0), 1.0) * (fix.time - last_time)
            steps[at].seconds, steps[at].entered_at = left - entered, entered
            entered, at = left, at + 1
        if at == fixes[0].step and fix.metres <= _AT_NODE_M:
            entered = fix.time
        is_at_end = lanes[steps[at].lane].metres - fix.metres <= _AT_NODE_M < fix.metres
        if is_at_end and math.isnan(steps[at].seconds):
            steps[at].seconds, steps[at].entered_at = fix.time - entered, entered
        last_time, last_progress = fix.time, progress


@inner
def _progress(lanes: Records, fix: Any, steps: Records) -> float:
    """The free-flow time from the path's start to a fix."""
    step = steps[fix.step]
    lane = lanes[step.lane]
    seconds: float = step.free_flow_before + lane.seconds * fix.metres / max(lane.metres, 1e-9)
    return seconds
