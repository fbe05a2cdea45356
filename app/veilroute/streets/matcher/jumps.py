"""Moves that no vehicle makes: a tracker froze, sent its buffer late, or lost its place or time.

Standing still is never a fault, however exactly a place repeats. Only the jump that ends it can
show that the vehicle had moved on. Then the fixes before the jump are stale, and the rest may still
tell the time. Where they do not, the lanes around the jump get none.
"""

from typing import Any, NamedTuple

from veilroute.graph.arrays import Records
from veilroute.graph.compiled import inner
from veilroute.streets.matcher.plane import apart_m, narrowing_at
from veilroute.streets.matcher.records import Rules
from veilroute.streets.matcher.trail import distrust

# Noise may lengthen a move, or scatter a standstill, by so many times the accuracy.
_NOISE = 3.0
_SAME_PLACE_M = 0.02
_SHORTEST_STANDSTILL_S = 5.0
_ACCELERATION_M_S2 = 3.0
# Times the road's usual speed: the most at which a vehicle drives off.
_BRISK = 1.5
# A jump takes in the moves next to it that have this share of the top speed, a few together.
_NEARLY, _LOOK_AHEAD = 0.6, 3
# Times the drive's own speed nearby: a jump after a standstill, and one in full motion.
_JUMP_FROM_REST, _JUMP_IN_MOTION = 1.5, 2.0
_NEARBY_S = 10.0
_MOVING_M_S = 3.0
# Two speeds agree if the lower is this share of the higher.
_AGREEING = 0.75
# A span without good fixes that is no longer than this is as good as a sparse track's.
_BRIDGED_S = 60.0
# A receiver may hold its place for so long after the vehicle has left a real stop.
_HELD_S = 10.0
# Between two jumps this long and this soon after each other, the tracker was somewhere else.
_FAR_M, _EXCURSION_S = 100.0, 120.0


class _Jump(NamedTuple):
    """From mark `start` to mark `end`. The fixes had not moved since mark `since`."""

    since: int
    start: int
    end: int
    is_from_rest: bool
    # The drive's speeds on either side, or 0.
    before_m_s: float
    after_m_s: float


@inner
def find_jumps(rules: Rules, fixes: Records, steps: Records, trail: Records) -> None:
    """Marks one drive's fixes as stale or impossible, and its steps as doubtful."""
    # How far the drive has got ahead of the top speed since mark `start`.
    start, lead_m = 0, 0.0
    settled, last_far, end = 0, -1, 1
    while end < len(trail):
        if lead_m <= 0:
            start, lead_m = end - 1, 0.0
        last, mark = trail[end - 1], trail[end]
        lead_m += mark.metres - last.metres - mark.top_m_s * (mark.time - last.time)
        # Clocks that count whole seconds can lose one.
        is_too_fast = lead_m > _noise_m(fixes, mark) + mark.top_m_s
        if is_too_fast or _is_sudden(rules, fixes, trail, settled, end):
            start = _widened(trail, start if is_too_fast else end - 1, settled)
            end = _widened(trail, end, len(trail) - 1)
            jump = _jump(fixes, trail, settled, start, end)
            if _is_detour(fixes, trail, jump):
                distrust(steps, trail[start : end + 1])
            elif _settle(rules, fixes, steps, trail, jump) > _FAR_M:
                if last_far >= 0 and trail[start].time - trail[last_far].time <= _EXCURSION_S:
                    distrust(steps, trail[last_far:end])
                last_far = end
            settled, lead_m = end, 0.0
        end += 1


@inner
def _settle(rules: Rules, fixes: Records, steps: Records, trail: Records, jump: _Jump) -> float:
    """Returns how many metres of the jump stay unexplained."""
    excess_m = _excess_m(trail, jump)
    for at in (trail[jump.start].fix, trail[jump.end].fix):
        fixes[at].jump_m = max(fixes[at].jump_m, excess_m)
    if _bridge(rules, fixes, trail, jump):
        return 0.0
    _give_up(fixes, steps, trail, jump)
    return excess_m


@inner
def _widened(trail: Records, at: int, limit: int) -> int:
    """The furthest mark towards `limit` that nearly impossible moves lead to."""
    way, other = 1 if limit > at else -1, at
    while other != limit and abs(other - at) < _LOOK_AHEAD:
        other += way
        first, last = min(at, other), max(at, other)
        is_fast = _speed_m_s(trail, first, last) > _NEARLY * trail[last].top_m_s
        at = other if is_fast else at
    return at


@inner
def _noise_m(fixes: Records, mark: Any) -> float:
    metres: float = _NOISE * fixes[mark.fix].accuracy_m
    return metres


@inner
def _speed_m_s(trail: Records, first: int, last: int) -> float:
    seconds = trail[last].time - trail[first].time
    speed: float = (trail[last].metres - trail[first].metres) / max(seconds, 1e-3)
    return speed


@inner
def _apart_m(fixes: Records, one: Any, other: Any) -> float:
    fix = fixes[other.fix]
    return apart_m(fixes[one.fix], fix.x, fix.y, narrowing_at(fix.y))


@inner
def _is_sudden(rules: Rules, fixes: Records, trail: Records, settled: int, end: int) -> bool:
    """Whether a move that some vehicle could make is too fast for this road and this drive."""
    last, mark = trail[end - 1], trail[end]
    metres, seconds = mark.metres - last.metres, mark.time - last.time
    brisk_m_s, noise_m = _BRISK * mark.usual_m_s, _noise_m(fixes, mark)
    speeding_up_s = min(brisk_m_s / _ACCELERATION_M_S2, seconds)
    from_rest_m = _ACCELERATION_M_S2 * speeding_up_s * (seconds - speeding_up_s / 2)
    if metres - noise_m / _NOISE <= from_rest_m or seconds > rules.max_gap_s:
        return False
    jump = _jump(fixes, trail, settled, end - 1, end)
    nearby_m_s = max(jump.before_m_s, jump.after_m_s)
    if not jump.is_from_rest:
        # Clocks that count whole seconds can lose one.
        most_m = _JUMP_IN_MOTION * max(nearby_m_s, mark.usual_m_s) * seconds + mark.usual_m_s
    elif _has_caught_up(trail, jump):
        most_m = max(_JUMP_FROM_REST * nearby_m_s * seconds, from_rest_m)
        if _apart_m(fixes, trail[end - 2], last) <= _SAME_PLACE_M:
            noise_m /= _NOISE
    else:
        most_m = max(_JUMP_FROM_REST * nearby_m_s, brisk_m_s) * seconds
    is_sudden: bool = metres - noise_m > most_m
    return is_sudden


@inner
def _jump(fixes: Records, trail: Records, settled: int, start: int, end: int) -> _Jump:
    """It looks for a standstill back to mark `settled`, where the last jump ended."""
    mark, since = trail[start], start
    is_exact = start > settled and _apart_m(fixes, trail[start - 1], mark) <= _SAME_PLACE_M
    still_m = _SAME_PLACE_M if is_exact else _noise_m(fixes, mark)
    while since > settled and (
        _apart_m(fixes, trail[since - 1], mark) <= still_m
        or mark.metres - trail[since - 1].metres <= still_m
    ):
        since -= 1
    is_from_rest = is_exact or mark.time - trail[since].time >= _SHORTEST_STANDSTILL_S
    if not is_from_rest:
        # The first fix of a buffer is late too.
        since = max(start - 1, settled)
    nearby_s = max(2 * (trail[end].time - trail[end - 1].time), _NEARBY_S)
    first, last = since if is_from_rest else start, end
    before = first
    while before > 0 and (
        trail[first].time - trail[before].time < nearby_s or fixes[trail[before].fix].is_stale
    ):
        before -= 1
    while last + 1 < len(trail) and trail[last].time - trail[end].time < nearby_s:
        last += 1
    before_m_s, after_m_s = _speed_m_s(trail, before, first), _speed_m_s(trail, end, last)
    return _Jump(since, start, end, is_from_rest, before_m_s, after_m_s)


@inner
def _is_detour(fixes: Records, trail: Records, jump: _Jump) -> bool:
    """Whether only the matched way is too long, as where the map lacks the road that was taken."""
    straight_m = 0.0
    for at in range(jump.start, jump.end):
        straight_m += _apart_m(fixes, trail[at], trail[at + 1])
    start, end = trail[jump.start], trail[jump.end]
    is_detour: bool = straight_m < min(
        _AGREEING * (end.metres - start.metres),
        _BRISK * end.usual_m_s * (end.time - start.time) + _noise_m(fixes, end),
    )
    return is_detour


@inner
def _has_caught_up(trail: Records, jump: _Jump) -> bool:
    """Whether it is about where it would be, had it never stopped."""
    slower_m_s = min(jump.before_m_s, jump.after_m_s)
    mean_m_s = _speed_m_s(trail, jump.since, jump.end)
    return slower_m_s >= _MOVING_M_S and mean_m_s >= _AGREEING * slower_m_s


@inner
def _excess_m(trail: Records, jump: _Jump) -> float:
    start, end = trail[jump.start], trail[jump.end]
    speed_m_s = min(max(jump.before_m_s, jump.after_m_s), end.usual_m_s)
    metres: float = end.metres - start.metres - speed_m_s * (end.time - start.time)
    return max(metres, 0.0)


@inner
def _bridge(rules: Rules, fixes: Records, trail: Records, jump: _Jump) -> bool:
    """Marks fixes as stale, if those that are left tell the time. Returns whether they do."""
    since, end = jump.since, trail[jump.end]
    faster_m_s = max(jump.before_m_s, jump.after_m_s)
    if jump.is_from_rest:
        # Most of a real wait stays where it was.
        held = jump.start
        while held > since and end.time - trail[held - 1].time <= _HELD_S:
            held -= 1
        if held < jump.start and _AGREEING * _speed_m_s(trail, held, jump.end) <= faster_m_s:
            since = held
    mean_m_s, seconds = _speed_m_s(trail, since, jump.end), end.time - trail[since].time
    is_steady = (
        _AGREEING * faster_m_s <= mean_m_s <= min(jump.before_m_s, jump.after_m_s) / _AGREEING
    )
    is_possible = _AGREEING * mean_m_s <= faster_m_s or (
        jump.is_from_rest and mean_m_s <= end.usual_m_s
    )
    is_bridged: bool = (
        # A drive's first fix may be the last place that its tracker remembers.
        0 < since < jump.start
        and trail[since].path == end.path
        and seconds <= rules.max_gap_s
        and is_possible
        and mean_m_s <= end.top_m_s
        and (seconds <= _BRIDGED_S or is_steady or trail[since].step == end.step)
    )
    if is_bridged:
        for mark in trail[since + 1 : jump.end]:
            fixes[mark.fix].is_stale = fixes[mark.fix].is_impossible = True
    return is_bridged


@inner
def _give_up(fixes: Records, steps: Records, trail: Records, jump: _Jump) -> None:
    first = jump.since + 1 if jump.is_from_rest else jump.start + 1
    for at in range(first, jump.end + 1):
        fix = fixes[trail[at].fix]
        # A night's parking is no fault, though the tracker may wake somewhere else.
        fix.is_impossible = at >= jump.start or not fix.is_standing
        fix.is_stale = fix.is_stale or (jump.is_from_rest and jump.since < at <= jump.start)
    last = jump.end
    if not jump.is_from_rest:
        # The fix may be ahead of the vehicle, and wait for it.
        end = trail[last]
        while last + 1 < len(trail) and trail[last].metres - end.metres <= _noise_m(fixes, end):
            last += 1
    distrust(steps, trail[jump.since : last + 1])
