"""From GPS points to times on edges, a few whole contributors at a time.

A contributor's rows are a function of their own points, the options and the public map. Batches
only share out the work: they could as well run on other machines.
"""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.traces.points import DEGREE, Points
from veilroute.curator.readers.traces.reading import read_points
from veilroute.curator.readers.trips import TripRows, sparse_trips
from veilroute.formats.options import TraceOptions
from veilroute.graph.arrays import Ints
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.streets.lane_geometry import lines_of
from veilroute.streets.matcher.lane_graph import lane_graph
from veilroute.streets.matcher.matching import fixes_of, match
from veilroute.streets.matcher.records import DEFAULT_ACCURACY_M, Rules

_BATCH_POINTS = 20_000
# A drive is cut after this many of its own points, so that one vehicle's year fills every core.
_LONGEST_DRIVE = 100_000


@dataclass(frozen=True)
class _Batch:
    rows: Ints = field(repr=False)
    # Where each piece of a drive starts among the rows, and where the last one ends.
    starts: Ints = field(repr=False)
    ends_contributor: bool
    share_done: float = field(repr=False)


@dataclass(frozen=True)
class _Outcome:
    batch: _Batch
    rows: TripRows
    dropped: dict[str, Ints] = field(repr=False)
    used_count: int = field(repr=False)
    owners: Ints = field(repr=False)


class TraceMatcher:
    def __init__(self, network: Network, options: TraceOptions) -> None:
        lines = lines_of(network)
        self._graph = lane_graph(network, lines, free_flow(network))
        self._edge_of_lane, self._network = lines.lanes.edge, network
        self._accuracy_m = options.accuracy_m or DEFAULT_ACCURACY_M
        self._rules = Rules(
            **options.model_dump(include={"max_gap_s", "stop_s"}, exclude_none=True)
        )

    def rows(
        self, points: Points, receipt: Receipt, cores: int, report: Callable[[float], None]
    ) -> Iterator[TripRows]:
        """Each part has all the rows of its contributors. `report` hears what share is done."""
        is_covered = np.zeros(self._network.topology.edge_count, dtype=bool)
        has_points = np.zeros(len(points.owner_of_drive), dtype=bool)
        waiting: list[TripRows] = []
        report(0.0)
        for outcome in self._outcomes(points, cores):
            for reason, places in outcome.dropped.items():
                receipt.drop(reason, places)
            receipt.rows_used += outcome.used_count
            is_covered[outcome.rows.edge] = has_points[outcome.owners] = True
            waiting.append(outcome.rows)
            if outcome.batch.ends_contributor:
                yield TripRows.joined(waiting)
                waiting = []
            report(outcome.batch.share_done)
        report(1.0)
        receipt.edges_covered, receipt.contributors = int(is_covered.sum()), int(has_points.sum())
        receipt.notes += sparse_trips(receipt, self._network)

    def _outcomes(self, points: Points, cores: int) -> Iterator[_Outcome]:
        """In order, with few at a time in memory."""
        running: deque[Future[_Outcome]] = deque()
        with ThreadPoolExecutor(cores, "match") as threads:
            for batch in _batches(points):
                running.append(threads.submit(self._match, points, batch))
                if len(running) > 2 * cores:
                    yield running.popleft().result()
            yield from (future.result() for future in running)

    def _match(self, points: Points, batch: _Batch) -> _Outcome:
        records, starts = points.records[batch.rows], batch.starts
        piece = np.arange(len(starts) - 1).repeat(np.diff(starts))
        # Of points with one time, the choice must not depend on the order of the rows.
        order = np.lexsort([*(records[n] for n in ("accuracy_m", "lat", "lon", "time")), piece])
        records = records[order]
        is_new = np.append(True, (np.diff(records["time"]) > 0) | (np.diff(piece) > 0))
        repeated, records = records["place"][~is_new], records[is_new]
        starts = np.searchsorted(piece[is_new], np.arange(len(starts)))

        accuracy_m = np.maximum(records["accuracy_m"], self._accuracy_m)
        lon, lat = records["lon"] * DEGREE, records["lat"] * DEGREE
        given = fixes_of(self._graph, lon, lat, records["time"], accuracy_m)
        fixes, steps, step_starts = match(self._graph, given, starts, self._rules)

        owners = points.owner_of_drive[records["drive"]]
        is_whole = ~np.isnan(steps["seconds"])
        trips = TripRows(
            owners[starts[:-1]].repeat(np.diff(step_starts))[is_whole],
            self._edge_of_lane[steps["lane"][is_whole]],
            steps["seconds"][is_whole],
            steps["entered_at"][is_whole],
        )
        # A parked vehicle's points were understood, though they time nothing.
        is_used = (fixes["step"] >= 0) | fixes["is_standing"]
        dropped = {
            "repeated_time": repeated,
            "off_map": records["place"][~is_used & fixes["is_off_map"]],
            "unmatched": records["place"][~is_used & ~fixes["is_off_map"]],
        }
        return _Outcome(batch, trips, dropped, int(is_used.sum()), np.unique(owners[is_used]))


def read_traces(
    body: bytes,
    network: Network,
    options: TraceOptions,
    cores: int,
    report: Callable[[float], None] = lambda _: None,
) -> tuple[TripRows, Receipt]:
    """All rows at once, as `read_trips` gives them. An upload sums them part by part instead."""
    points, receipt = read_points(body, network, options)
    parts = TraceMatcher(network, options).rows(points, receipt, cores, report)
    return TripRows.joined(list(parts)), receipt


def _batches(points: Points) -> Iterator[_Batch]:
    order, starts = _pieces(points)
    firsts = np.searchsorted(starts, np.arange(0, len(order), _BATCH_POINTS))
    for first, last in pairwise(np.union1d(firsts, [len(starts) - 1]).tolist()):
        start, end = starts[first], starts[last]
        owner, *next_owner = points.owner_of_drive[
            points.records["drive"][order[end - 1 : end + 1]]
        ]
        within = starts[first : last + 1] - start
        yield _Batch(order[start:end], within, next_owner != [owner], end / len(order))


def _pieces(points: Points) -> tuple[Ints, Ints]:
    """The row numbers by contributor and drive, and the bounds of each piece of a drive in them."""
    drive, time = points.records["drive"], points.records["time"]
    by_owner = np.argsort(points.owner_of_drive, kind="stable")
    order = np.argsort(np.argsort(by_owner).astype(np.int32)[drive], kind="stable")
    bounds = np.append(0, np.bincount(drive, minlength=len(by_owner))[by_owner].cumsum())
    cuts = [bounds]
    for long in np.flatnonzero(np.diff(bounds) > _LONGEST_DRIVE):
        start, end = bounds[long : long + 2]
        order[start:end] = order[start:end][np.argsort(time[order[start:end]], kind="stable")]
        cuts.append(np.arange(start, end, _LONGEST_DRIVE))
    return order, np.unique(np.concatenate(cuts))
