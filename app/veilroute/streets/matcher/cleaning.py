"""Before the map is looked at: find one drive's stops and gaps, and choose its anchors."""

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.streets.matcher import costs
from veilroute.streets.matcher.plane import apart_m, narrowing_at, radius_m
from veilroute.streets.matcher.records import MOST_ANCHORS, Rules

# Fixes that are closer than this many times their accuracy say more of noise than of the way.
_THINNING = 2.0
# So many fixes in a row may stray from a stop without ending it.
_STRAYS = 2
# However poor the fixes are, slow traffic must not pass for parking.
_WIDEST_STOP_M = 150.0
_SHORTEST_SILENCE_S = 15.0
# A tracker's rate is that of so many intervals on either side.
_AROUND = 4


@inner
def clean(fixes: Records, rules: Rules) -> None:
    """The fixes are in order of time. Each run that this marks is matched on its own."""
    for at in range(len(fixes)):
        fix = fixes[at]
        fix.is_anchor, fix.is_standing, fix.is_off_map = True, False, False
        fix.step, fix.metres, fix.alternatives = -1, 0.0, 0
        fix.begins_run = at == 0 or fix.time - fixes[at - 1].time > rules.max_gap_s
        fix.ends_silence = at > 0 and silence(fixes, at) >= costs.SILENCE
        fix.is_impossible = fix.is_stale = fix.is_on_closed_road = False
        fix.jump_m = 0.0
    first = 0
    while rules.has_times and first < len(fixes):
        last = _last_nearby(fixes, first)
        if fixes[last].time - fixes[first].time >= rules.stop_s:
            _mark_stop(fixes[first : last + 1], rules)
        first = last + 1
    _thin(fixes)


@inner
def silence(fixes: Records, at: int) -> float:
    """The time since the last fix, over the mean of the intervals around it. 0 if it is short."""
    seconds: float = fixes[at].time - fixes[at - 1].time
    if seconds < _SHORTEST_SILENCE_S:
        return 0.0
    total, count = 0.0, 0
    for other in range(max(at - _AROUND, 1), min(at + _AROUND + 1, len(fixes))):
        if other != at:
            total += min(fixes[other].time - fixes[other - 1].time, seconds)
            count += 1
    return seconds * count / max(total, 1e-3)


@inner
def _last_nearby(fixes: Records, first: int) -> int:
    """The last of the fixes from `first` on that stay near their own centre."""
    x, y, count, last = fixes[first].x, fixes[first].y, 1, first
    narrowing, at = narrowing_at(y), first + 1
    while at < len(fixes) and at - last <= min(count, _STRAYS + 1):
        fix = fixes[at]
        if apart_m(fix, x, y, narrowing) <= min(radius_m(fix), _WIDEST_STOP_M):
            count, last = count + 1, at
            x, y = x + (fix.x - x) / count, y + (fix.y - y) / count
        at += 1
    return last


@inner
def _mark_stop(stop: Records, rules: Rules) -> None:
    for at in range(len(stop)):
        stop[at].is_standing, stop[at].is_anchor = True, at == 0 or at == len(stop) - 1
    if rules.splits_at_stops and len(stop) > 1:
        stop[1].begins_run = stop[len(stop) - 1].begins_run = True


@inner
def _thin(fixes: Records) -> None:
    anchor, anchors = 0, 0
    for at in range(len(fixes)):
        fix = fixes[at]
        ends_run = at + 1 == len(fixes) or fixes[at + 1].begins_run
        if fix.is_anchor and not (fix.begins_run or ends_run):
            moved_m = apart_m(fixes[anchor], fix.x, fix.y, narrowing_at(fix.y))
            fix.is_anchor = moved_m >= _THINNING * fix.accuracy_m
        if fix.is_anchor and anchors == MOST_ANCHORS:
            fix.begins_run = True
        if fix.begins_run:
            anchors = 0
        if fix.is_anchor:
            anchor, anchors = at, anchors + 1
