"""True times on edges, a row for each time that someone drove one. Nothing here is private."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.topology import Topology
from veilroute.privacy.slots import Slots

# Times that were rounded to the minute must not end a trip.
TRIP_GAP_S = 60
# A mean is shrunk towards its prior as if that had been observed this many times.
_EDGE_PRIOR_ROWS, _CELL_PRIOR_ROWS, _SLOT_PRIOR_ROWS = 1, 5, 200


@dataclass(frozen=True, eq=False, repr=False)
class Traversals:
    """Contributors and trips are any integers. Without slots, every slot is 0."""

    contributor: Ints
    trip: Ints
    edge: Ints
    seconds: Floats
    slot: Ints

    @classmethod
    def of(
        cls, times: list[pa.RecordBatch], topology: Topology, slots: Slots | None
    ) -> "Traversals":
        """From the groups that the core's `ingest` shows."""

        def column(name: str, kind: type) -> Any:
            return np.concatenate([np.empty(0, kind), *(each[name].to_numpy() for each in times)])

        contributor, edge = column("contributor", np.int32), column("edge", np.int32)
        seconds, entered_at = column("seconds", float), column("entered_at", float)
        trip = split_trips(topology, contributor, edge, seconds, entered_at)
        slot = slots.at_seconds(entered_at) if slots else np.zeros_like(edge)
        return cls(contributor, trip, edge, seconds, slot)

    def where(self, chosen: Bools) -> "Traversals":
        return Traversals(*(column[chosen] for column in vars(self).values()))

    def tables(self, slot_count: int, edge_count: int) -> tuple[Floats, Floats]:
        """By slot and edge: the number of rows, and their total time."""
        counts, totals = np.zeros((2, slot_count, edge_count))
        np.add.at(counts, (self.slot, self.edge), 1)
        np.add.at(totals, (self.slot, self.edge), self.seconds)
        return counts, totals


def split_trips(
    topology: Topology, contributor: Ints, edge: Ints, seconds: Floats, entered_at: Floats
) -> Ints:
    """A trip's number for each row. `entered_at` is NaN where it is not known.

    A trip ends where the contributor's next edge does not join it, or is entered after a pause.
    """

    def in_order(order: Ints) -> Ints:
        before, after = order[:-1], order[1:]
        elapsed = entered_at[after] - entered_at[before]
        ends = (contributor[before] != contributor[after]) | (elapsed < 0)
        ends |= elapsed > seconds[before] + TRIP_GAP_S
        ends |= ~_joined(topology, edge[before], edge[after])
        trip = np.zeros(len(order), dtype=np.int64)
        trip[after] = ends.cumsum()
        return trip

    # Sorting by time mends a shuffled file, but mixes drives that overlap or that state no date.
    orders = np.argsort(contributor, kind="stable"), np.lexsort((entered_at, contributor))
    return min(map(in_order, orders), key=lambda trip: int(trip.max(initial=0)))


def _joined(topology: Topology, first: Ints, second: Ints) -> Bools:
    tails, heads = topology.tails, topology.heads
    joined: Bools = heads[first] == tails[second]
    if not topology.directed:
        joined |= (heads[first] == heads[second]) | (tails[first] == tails[second])
        joined |= tails[first] == heads[second]
    return joined


def one_factor(rows: Traversals, free_flow: Floats) -> Floats:
    """Free flow, scaled so that the rows' total time is right."""
    free = float(free_flow[rows.edge].sum())
    return free_flow * (float(rows.seconds.sum()) / free if free else 1.0)


def mean_times(rows: Traversals, free_flow: Floats, slot_count: int) -> Floats:
    """By slot and edge, shrunk where rows are few.

    An edge's prior is `one_factor`. In a slot, it is the edge's mean times the slot's pace.
    """
    counts, totals = rows.tables(slot_count, len(free_flow))
    whole = _shrunk(totals.sum(0), counts.sum(0), one_factor(rows, free_flow), _EDGE_PRIOR_ROWS)
    if slot_count == 1:
        return whole[np.newaxis]
    usual = counts @ whole
    pace = np.divide(totals.sum(1), usual, out=np.ones(slot_count), where=usual > 0)
    pace = _shrunk(pace * counts.sum(1), counts.sum(1), np.ones(slot_count), _SLOT_PRIOR_ROWS)
    return _shrunk(totals, counts, np.outer(pace, whole), _CELL_PRIOR_ROWS)


def _shrunk(totals: Floats, counts: Floats, prior: Floats, prior_rows: int) -> Floats:
    return (totals + prior_rows * prior) / (counts + prior_rows)
