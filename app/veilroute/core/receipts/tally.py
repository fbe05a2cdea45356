"""Counting times on their way to the sums, and comparing them with the map."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pyarrow as pa

from veilroute.core.receipts.causes import cause_notes
from veilroute.core.receipts.plausibility import coverage_doubts, time_doubts
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.core.sums import Sums
from veilroute.formats.options import TraceOptions, TripOptions
from veilroute.graph.arrays import Bools
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import edge_lengths

_FEW_EDGES = 0.05


def tallied(
    groups: Iterable[pa.RecordBatch],
    network: Network,
    options: TripOptions | TraceOptions,
    receipt: Receipt,
    watch: Callable[[pa.RecordBatch], None],
) -> Iterator[pa.RecordBatch]:
    """Passes each group on as it is. The rows of traces are points, which the matcher counts."""
    is_covered = np.zeros(network.topology.edge_count, dtype=bool)
    edges, seconds = [np.empty(0, np.int32)], [np.empty(0)]
    metres = edge_lengths(network)
    metres = np.where(metres > 0, metres, np.nan)
    for group in groups:
        is_covered[group["edge"].to_numpy()] = True
        if isinstance(options, TripOptions):
            receipt.count_used(group["contributor"].to_numpy())
            edges.append(group["edge"].to_numpy())
            seconds.append(group["seconds"].to_numpy())
            receipt.timing.add(group["entered_at"].to_numpy(), metres[edges[-1]], seconds[-1])
        watch(group)
        yield group
    doubts = time_doubts(network, np.hstack(edges), np.hstack(seconds), receipt.unit, "time_column")
    receipt.notes += doubts
    conclude(receipt, network, is_covered)


def edges_in(spec: Spec, *sums: Sums) -> Bools:
    """Those that anyone has a time on."""
    is_covered = np.zeros(spec.network.topology.edge_count, dtype=bool)
    for each in sums:
        is_covered |= each.steps[: len(is_covered)] != 0
    return is_covered


def conclude(receipt: Receipt, network: Network, is_covered: Bools) -> None:
    """Adds what can be said only once all the contributors are in."""
    receipt.contributors = receipt.contributors or 0
    receipt.edges_covered = int(is_covered.sum())
    outcome = "The others can only follow the city's pace."
    receipt.notes += [
        *cause_notes(receipt.timing.causes, receipt.dropped, receipt.rows_wanted),
        *coverage_doubts(receipt.edges_covered, network, _FEW_EDGES, outcome),
    ]
