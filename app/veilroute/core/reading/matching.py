"""From GPS points to times on edges.

A contributor's times are a function of their own points, the options and the public map. Several
contributors are matched in one call only to save calls.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pyarrow as pa

from veilroute.core.receipts.causes import Causes, Points, of_losses, of_repeats
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import DEGREE
from veilroute.formats.options import TraceOptions
from veilroute.graph.arrays import Arrays, Bools, Ints, Records
from veilroute.graph.geodesy import great_circle_m
from veilroute.graph.memo import per_network
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.streets.lane_geometry import lines_of
from veilroute.streets.matcher.lane_graph import LaneGraph, lane_graph
from veilroute.streets.matcher.matching import fixes_of, match
from veilroute.streets.matcher.records import DEFAULT_ACCURACY_M, Rules

_BATCH_POINTS = 5_000
# A drive is cut after this many of its own points, so that one vehicle's year fills every core.
_LONGEST_DRIVE = 100_000
# The last comes first. Of points with one time, the choice must not depend on the rows' order.
_POINT_ORDER = ("accuracy_m", "lat", "lon", "time")
_REASONS = ("repeated_time", "closed_road", "off_map", "impossible_speed", "unmatched")
# A point that fits no way, and is this fast from a neighbour, is dropped for its speed.
_FAST_M_S = 45.0


class Matcher:
    def __init__(
        self, network: Network, options: TraceOptions, cores: int, receipt: Receipt
    ) -> None:
        self._graph, self._edge_of_lane = _indexed(network)
        self._cores, self._receipt = cores, receipt
        self._accuracy_m = options.accuracy_m or DEFAULT_ACCURACY_M
        self._rules = Rules(
            **options.model_dump(include={"max_gap_s", "stop_s"}, exclude_none=True)
        )

    def times(self, group: pa.RecordBatch) -> pa.RecordBatch:
        """Of a group of whole contributors."""
        points = {name: group[name].to_numpy() for name in group.schema.names}
        order, starts = _pieces(points)
        firsts = np.searchsorted(starts, np.arange(0, len(order), _BATCH_POINTS))
        batches = list(pairwise(np.union1d(firsts, [len(starts) - 1]).tolist())) or [(0, 0)]

        def match_batch(pieces: tuple[int, int]) -> tuple[Arrays, Causes]:
            bounds = starts[pieces[0] : pieces[1] + 1]
            return self._match(points, order[bounds[0] : bounds[-1]], bounds - bounds[0])

        with ThreadPoolExecutor(self._cores, "match") as threads:
            parts, causes = zip(*threads.map(match_batch, batches), strict=True)
        found = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        for reason in _REASONS:
            self._receipt.drop(reason, points["place"][found.pop(reason)])
        used, timing = found.pop("used"), self._receipt.timing
        self._receipt.count_used(points["contributor"][used])
        timing.add_points(points["time"][used], found.pop("moved_m"), found.pop("moved_s"))
        timing.causes += sum(causes, Causes())
        return pa.record_batch(found)

    def _match(self, points: Arrays, rows: Ints, starts: Ints) -> tuple[Arrays, Causes]:
        """The times, which rows were used or dropped, and why."""
        piece = np.arange(len(starts) - 1).repeat(np.diff(starts))
        rows = rows[np.lexsort([*(points[name][rows] for name in _POINT_ORDER), piece])]
        moves = _moves(points, rows, piece)
        is_repeat = moves.moved_s == 0
        causes = of_repeats(moves, is_repeat)
        repeated, rows, piece = rows[is_repeat], rows[~is_repeat], piece[~is_repeat]
        starts, moves = np.searchsorted(piece, np.arange(len(starts))), _moves(points, rows, piece)

        accuracy_m = np.maximum(points["accuracy_m"][rows], self._accuracy_m)
        given = fixes_of(self._graph, moves.lon, moves.lat, moves.time, accuracy_m)
        fixes, steps, step_starts = match(self._graph, given, starts, self._rules)

        is_fast = moves.moved_m > _FAST_M_S * moves.moved_s + fixes["accuracy_m"]
        lost = _losses(fixes, is_fast)
        causes += of_losses(moves, lost, fixes["is_stale"], is_fast, self._rules.max_gap_s)
        is_used = ~np.logical_or.reduce(list(lost.values()))
        used, is_parked = (
            _moves(points, rows[is_used], piece[is_used]),
            fixes["is_standing"][is_used],
        )
        is_move = (used.moved_s <= self._rules.max_gap_s) & ~(is_parked & np.roll(is_parked, 1))

        is_whole = ~np.isnan(steps["seconds"])
        owners = points["contributor"][rows[starts[:-1]]].repeat(np.diff(step_starts))
        return {
            "contributor": owners[is_whole],
            "edge": self._edge_of_lane[steps["lane"][is_whole]].astype(np.int32),
            "seconds": steps["seconds"][is_whole],
            "entered_at": steps["entered_at"][is_whole],
            "used": rows[is_used],
            "moved_m": used.moved_m[is_move],
            "moved_s": used.moved_s[is_move],
            "repeated_time": repeated,
            **{reason: rows[is_lost] for reason, is_lost in lost.items()},
        }, causes


@per_network
def _indexed(network: Network) -> tuple[LaneGraph, Ints]:
    """With each lane's edge. A worker on a cluster makes a matcher for every task and period."""
    lines = lines_of(network)
    return lane_graph(network, lines, free_flow(network)), lines.lanes.edge


def _moves(points: Arrays, rows: Ints, piece: Ints) -> Points:
    time, lon, lat = (
        points["time"][rows],
        points["lon"][rows] * DEGREE,
        points["lat"][rows] * DEGREE,
    )
    moved = np.array(
        [great_circle_m(np.roll(lon, 1), np.roll(lat, 1), lon, lat), time - np.roll(time, 1)]
    )
    moved[:, np.diff(piece, prepend=-1) != 0] = np.nan
    return Points(time, lon, lat, *moved)


def _losses(fixes: Records, is_fast: Bools) -> dict[str, Bools]:
    """The fixes that were not used, each under one reason."""
    # A parked vehicle's points were understood, though they time nothing.
    is_left = (fixes["step"] < 0) & ~fixes["is_standing"]
    tests = {
        "closed_road": fixes["is_on_closed_road"],
        "off_map": is_left & fixes["is_off_map"],
        "impossible_speed": fixes["is_impossible"] | is_left & (is_fast | np.roll(is_fast, -1)),
        "unmatched": is_left,
    }
    first = np.select(list(tests.values()), range(len(tests)), -1)
    return {reason: first == at for at, reason in enumerate(tests)}


def _pieces(points: Arrays) -> tuple[Ints, Ints]:
    """The row numbers drive by drive, and the bounds of each piece of a drive in them.

    Neither depends on the order of the rows, as a mean of times would in its last bit.
    """
    order = np.lexsort((points["drive"], points["contributor"]))
    is_first = np.ones(len(order), dtype=bool)
    is_first[1:] = np.diff(points["drive"][order]) | np.diff(points["contributor"][order])
    bounds = np.append(np.flatnonzero(is_first), len(order))
    cuts = [bounds]
    for long in np.flatnonzero(np.diff(bounds) > _LONGEST_DRIVE):
        start, end = bounds[long : long + 2]
        rows = order[start:end]
        order[start:end] = rows[np.lexsort([points[name][rows] for name in _POINT_ORDER])]
        cuts.append(np.arange(start, end, _LONGEST_DRIVE))
    return order, np.unique(np.concatenate(cuts))
