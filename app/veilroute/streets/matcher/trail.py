"""A matched drive as one row of the fixes that were understood, across its paths and stops."""

from typing import Any

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.streets.matcher.placing import position_m
from veilroute.streets.matcher.plane import apart_m, narrowing_at, radius_m
from veilroute.streets.matcher.records import TOP_SPEED_M_S, UNKNOWN_SPEED_M_S, Rules


@inner
def lay_trail(lanes: Records, rules: Rules, fixes: Records, steps: Records, trail: Records) -> int:
    """Fills `trail` from one drive's fixes, and returns its length."""
    count = 0
    for at in range(len(fixes)):
        fix = fixes[at]
        # A stop's inner fixes lie on no path, or stray from the one that runs through it.
        is_parked = fix.is_standing and rules.splits_at_stops
        if (fix.step < 0 and not is_parked) or fix.is_stale:
            continue
        mark = trail[count]
        mark.fix, mark.step, mark.time, mark.metres, mark.path = at, fix.step, fix.time, 0.0, 0
        mark.usual_m_s, mark.top_m_s = UNKNOWN_SPEED_M_S, TOP_SPEED_M_S
        if count:
            _link(lanes, steps, fixes[trail[count - 1].fix], fix, trail[count - 1], mark)
        count += 1
    return count


@inner
def _link(lanes: Records, steps: Records, before: Any, fix: Any, last: Any, mark: Any) -> None:
    metres = apart_m(before, fix.x, fix.y, narrowing_at(fix.y))
    is_joined = before.step >= 0 and fix.step >= 0
    if fix.step >= 0:
        mark.usual_m_s = mark.top_m_s = 0.0
        first = before.step if is_joined else fix.step
        for at in range(first, fix.step + 1):
            lane = lanes[steps[at].lane]
            mark.usual_m_s = max(mark.usual_m_s, lane.usual_m_s)
            mark.top_m_s = max(mark.top_m_s, lane.top_m_s)
            is_joined = is_joined and (at == first or not steps[at].begins_path)
    if is_joined:
        # Fixes that go to and fro were given one place, which would hide how far apart they are.
        least_m = metres - radius_m(before) - radius_m(fix)
        metres = max(position_m(fix, steps) - position_m(before, steps), least_m)
    mark.metres, mark.path = last.metres + metres, last.path + (not is_joined)


@inner
def distrust(steps: Records, marks: Records) -> None:
    """No lane from the first of these marks or fixes to the last will get a time."""
    last = -1
    for mark in marks:
        if mark.step >= 0:
            for step in steps[mark.step if last < 0 else last : mark.step + 1]:
                step.is_doubtful = True
            last = mark.step
