"""Each reason for which the matcher drops a point has several causes, with different cures.

A point's cause is judged from its neighbours in its drive. The receipt names the commonest.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Floats
from veilroute.graph.geodesy import great_circle_m

# A reason that takes this share of the rows is explained, by each cause of this share of its rows.
_TELLING_SHARE, _MAIN_SHARE = 0.1, 0.3
_SAME_PLACE_M, _ONE_SECOND_M, _ONE_MINUTE_M = 1.0, 100.0, 3000.0
_CREEPING_M_S = 0.1
# Three points go to and fro if their ends are nearer than this share of the way through them.
_DIRECT_SHARE = 0.8

_VEHICLES = (
    "as if several vehicles had one contributor. The option `trip_column` tells them apart, or "
    "`contributor_column` names another column."
)
_TIME_UNIT = "Check the options `time_column` and `time_unit`."
_SUBJECTS = {
    "repeated_time": "Points that repeat a time",
    "off_map": "Points off the map",
    "unmatched": "Points that fit no way",
    "impossible_speed": "Points at an impossible speed",
}
_CAUSES = {
    "copy": "repeat its place too. They are copies, so nothing was lost.",
    "rounded": (
        "have times without seconds, or rounded ones. Export the times in full, or name a finer "
        "column with the option `time_column`."
    ),
    "same_second": "lie close together: the tracker gives several in a second. One is enough.",
    "two_places": f"lie far apart, {_VEHICLES} Or a tracker stamped a whole buffer with one time.",
    "coarse": "have coordinates with three decimals or fewer, which cannot tell streets apart.",
    "no_road": (
        "lie in or near its area. It may lack their roads, or end before they do; or they are "
        "noisier than the option `accuracy_m` says."
    ),
    "alone": (
        "are each the only point of their drive. Check that the options `contributor_column` and "
        "`trip_column` name something that a drive's points share."
    ),
    "slow_clock": (
        "are far apart in time but hardly move: the vehicles are parked, or the times were read "
        f"in too large a unit. {_TIME_UNIT} A longer `max_gap_s` would join them."
    ),
    "sparse": (
        "are further apart in time than the option `max_gap_s` allows. Raise it, unless the times "
        "were misread; but the way between sparse points is a guess."
    ),
    "to_and_fro": f"jump to and fro, {_VEHICLES}",
    "misfit": (
        "may be noisier than the option `accuracy_m` says, or go where the map allows no car, as "
        "against a one-way street."
    ),
    "frozen": "come from a tracker that kept giving an old place, and then caught up.",
    "fast_clock": (
        "go on at that speed. The times were read in too small a unit, or say when the points "
        f"arrived and not when they were taken. {_TIME_UNIT}"
    ),
    "jump": "are single jumps, as when a tracker loses its place or its clock is reset.",
}

Causes = Counter[tuple[str, str]]


class Points(NamedTuple):
    """Drive by drive, in order of time. A drive's first point has NaN for its move."""

    time: Floats
    lon: Floats
    lat: Floats
    moved_m: Floats
    moved_s: Floats


def of_repeats(points: Points, is_repeat: Bools) -> Causes:
    time, metres = points.time[is_repeat], points.moved_m[is_repeat]
    # A spreadsheet rounds Unix seconds to six digits, and a date alone is on a quarter of an hour.
    is_rounded = (
        (time % 10_000 == 0) | (time % 900 == 0) | (time % 60 == 0) & (metres < _ONE_MINUTE_M)
    )
    tests = {
        "copy": metres < _SAME_PLACE_M,
        "rounded": is_rounded,
        "same_second": metres < _ONE_SECOND_M,
    }
    return _counted("repeated_time", tests, "two_places")


def of_losses(
    points: Points, lost: dict[str, Bools], is_stale: Bools, is_fast: Bools, max_gap_s: float
) -> Causes:
    """`is_fast` says of each point whether the move to it was impossible."""
    _, lon, lat, to_m, to_s = points
    from_m, from_s = np.roll(to_m, -1), np.roll(to_s, -1)
    across_m = great_circle_m(np.roll(lon, 1), np.roll(lat, 1), np.roll(lon, -1), np.roll(lat, -1))
    is_zigzag = (across_m < _DIRECT_SHARE * (to_m + from_m)) & (
        np.minimum(to_m, from_m) > _ONE_SECOND_M
    )
    is_cut_off = np.fmin(to_s, from_s) > max_gap_s
    is_coarse = (np.abs(np.array([lon, lat]).round(3) - [lon, lat]) < 1e-8).all(axis=0)
    tests = {
        "off_map": ({"coarse": is_coarse}, "no_road"),
        "unmatched": (
            {
                "alone": np.isnan(to_s) & np.isnan(from_s),
                "slow_clock": is_cut_off & (np.fmax(to_m / to_s, from_m / from_s) < _CREEPING_M_S),
                "sparse": is_cut_off,
                "to_and_fro": is_zigzag,
            },
            "misfit",
        ),
        "impossible_speed": (
            {
                "to_and_fro": is_zigzag,
                "fast_clock": is_fast & (np.roll(is_fast, 1) | np.roll(is_fast, -1)),
                "frozen": is_stale,
            },
            "jump",
        ),
    }
    causes: Causes = Counter()
    for reason, (each, otherwise) in tests.items():
        causes += _counted(reason, {name: of[lost[reason]] for name, of in each.items()}, otherwise)
    return causes


def _counted(reason: str, tests: dict[str, Bools], otherwise: str) -> Causes:
    """Each point has the first cause whose test it passes."""
    first = np.select(list(tests.values()), range(len(tests)), len(tests))
    counts = np.bincount(first, minlength=len(tests) + 1).tolist()
    return Counter({(reason, name): n for name, n in zip([*tests, otherwise], counts, strict=True)})


def cause_notes(counts: Causes, dropped: Counter[str], rows: int) -> list[str]:
    """Points outside the map's bounds never reach the matcher, and their reader explains them."""
    return [
        f"{_SUBJECTS[reason]} ({counts[reason, cause]:,}) {_CAUSES[cause]}"
        for reason, cause in sorted(counts)
        if counts[reason, cause]
        and dropped[reason] >= _TELLING_SHARE * rows
        and counts[reason, cause] >= _MAIN_SHARE * dropped[reason]
    ]
