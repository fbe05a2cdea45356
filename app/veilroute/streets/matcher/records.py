"""What the matcher's stages hand to one another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from veilroute.graph.arrays import Bools, Ints, Records

DEFAULT_ACCURACY_M = 10.0
# No vehicle is faster than the first. A road is taken to allow the second, if the map does not say.
TOP_SPEED_M_S, UNKNOWN_SPEED_M_S = 70.0, 20.0
# Limits on the work for one fix, and on the memory for one run of fixes.
MOST_CANDIDATES = 32
MOST_LABELS = 12_000
# What a run earns back with each fix, so that one of random jumps soon searches much less.
LABELS_A_FIX = 2_000
MOST_ANCHORS = 5_000
MOST_ROUTE_LANES = 1_000_000

FIX = np.dtype(
    [
        # Given. `spread` is how far a lane may point to either side of `bearing`, in degrees.
        ("x", "f8"), ("y", "f8"), ("time", "f8"),
        ("accuracy_m", "f4"), ("bearing", "f4"), ("spread", "f4"),
        # From cleaning. Only anchors steer the path; the other fixes are laid onto it.
        ("is_anchor", "?"), ("is_standing", "?"), ("begins_run", "?"),
        ("ends_silence", "?"),
        # From matching. `step` is a position in the path, or -1; `metres` is along that lane.
        ("is_off_map", "?"), ("step", "i8"), ("metres", "f8"), ("alternatives", "i4"),
        ("off_m", "f4"),
        # From screening. A stale fix shows where the vehicle was earlier, and times nothing.
        # At each end of a jump, `jump_m` is how much of it was too far.
        ("is_impossible", "?"), ("is_stale", "?"), ("is_on_closed_road", "?"), ("jump_m", "f4"),
    ],
    align=True,
)  # fmt: skip
STEP = np.dtype(
    [
        ("lane", "i4"), ("begins_path", "?"), ("is_doubtful", "?"),
        # The time spent on the lane, and from when. NaN if in doubt, or if only part was driven.
        ("seconds", "f8"), ("entered_at", "f8"),
        # From the start of this unbroken path to that of the lane.
        ("metres_before", "f8"), ("free_flow_before", "f8"),
    ],
    align=True,
)  # fmt: skip
# One place where a fix may have been. `score` is the cost of the best way to explain all up to it.
_STATE = np.dtype(
    [
        ("lane", "i4"), ("fix", "i4"), ("metres", "f8"), ("off_m", "f8"),
        ("misfit", "f8"), ("score", "f8"), ("previous", "i4"), ("begins_path", "?"),
        # The lanes entered since `previous` are routes[route_start:route_end], last first.
        ("route_start", "i4"), ("route_end", "i4"), ("label", "i4"),
        # For the search at hand: its lane's original, and what it costs beyond a label's key.
        ("original", "u4"), ("beyond_key", "f8"),
    ],
    align=True,
)  # fmt: skip
# The states of one anchor.
_LAYER = np.dtype(
    [("fix", "i4"), ("first", "i4"), ("end", "i4"), ("best", "i4"), ("off_map_before", "i4"),
     ("left_at", "f8"), ("skipping_cost", "f8")],
    align=True,
)  # fmt: skip
# A search's arrival at the start of a lane.
_LABEL = np.dtype(
    [("lane", "u4"), ("parent", "i4"), ("source", "i4"), ("score", "f8"), ("metres", "f8")],
    align=True,
)
# Neighbouring fixes that share one position on the path.
_POOL = np.dtype([("metres", "f8"), ("size", "i8")], align=True)
# A fix on a drive's trail. `metres` are from the trail's start, and `path` grows at each break.
# The speeds are the highest of the lanes since the last mark.
_MARK = np.dtype(
    [("fix", "i8"), ("step", "i8"), ("path", "i8"), ("time", "f8"), ("metres", "f8"),
     ("usual_m_s", "f8"), ("top_m_s", "f8")],
    align=True,
)  # fmt: skip


class Rules(NamedTuple):
    """What a caller decides."""

    max_gap_s: float = 180.0
    stop_s: float = 180.0
    splits_at_stops: bool = True
    has_times: bool = True
    # Off only to measure what screening takes away.
    screens: bool = True
    # Between sparse fixes, searches give up sooner on unlikely places. A few paths then differ.
    is_approximate: bool = False


class Scratch(NamedTuple):
    states: Records
    layers: Records
    labels: Records
    queue: Ints
    label_of_lane: NDArray[np.uint16]
    has_target: Bools
    routes: NDArray[np.int32]
    pools: Records
    trail: Records


def scratch_for(lane_count: int, fix_count: int) -> Scratch:
    """Nothing in it is read before it is written for the run at hand."""
    anchors = min(fix_count, MOST_ANCHORS) + 1
    return Scratch(
        np.empty(anchors * MOST_CANDIDATES, _STATE),
        np.empty(anchors, _LAYER),
        np.empty(MOST_LABELS, _LABEL),
        np.empty(MOST_LABELS + 1, np.int64),
        np.zeros(lane_count, np.uint16),
        np.zeros(lane_count, np.bool_),
        np.empty(MOST_ROUTE_LANES, np.int32),
        np.empty(fix_count, _POOL),
        np.empty(fix_count, _MARK),
    )
