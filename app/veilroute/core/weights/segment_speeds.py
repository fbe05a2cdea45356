"""Speeds between OpenStreetMap nodes, as OSRM and Uber Movement list them, summed along edges."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from veilroute import limits
from veilroute.core.columns.values import SPEED, TRAVEL_TIME, value_column
from veilroute.core.reading.times.notes import TimeNotes
from veilroute.core.receipts.plausibility import time_doubts
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.core.weights.stretches import Segments, Stretches, spread
from veilroute.core.weights.weight_slots import SlotColumns
from veilroute.core.weights.weight_table import REPEAT_ADVICE, WeightRows
from veilroute.core.weights.weight_values import ValueColumns
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions, refuse_options
from veilroute.formats.tables.collectors import Numbers
from veilroute.formats.tables.key_roles import choose_ends, names_ends
from veilroute.formats.tables.spreadsheet import ROUNDED_IDS, first_rounded
from veilroute.formats.tables.table import Origin, Table
from veilroute.formats.tables.units import METRES_A_SECOND, SECONDS
from veilroute.graph.arrays import Bools, Floats, Ints

# OSRM's own layout goes on with a rate and a comment.
_OSRM_WIDTH = 5


class _NodeIds(Numbers):
    def __init__(self, table: Table, label: str) -> None:
        super().__init__(table, label, written_nan=math.inf)
        self._rounded_at: int | None = None

    def add(self, cells: Sequence[str]) -> None:
        if self._rounded_at is None and (at := first_rounded(cells)) is not None:
            self._rounded_at = self._count + at
        super().add(cells)

    def ids(self, origin: Origin) -> Floats:
        if self._rounded_at is not None:
            raise origin.error(self._rounded_at, f"the node's id is {ROUNDED_IDS}")
        ids = self.finish(origin)
        origin.refuse(~np.isfinite(ids), "a node is missing or not finite.")
        return ids


def read_segment_speeds(
    table: Table, spec: Spec, options: WeightOptions, filters: list[int], notes: TimeNotes
) -> tuple[Floats, Receipt]:
    """The time for each slot and edge, or NaN where a segment has no speed and no baseline."""
    refuse_options(options, ["edge_column"], "segment speeds, which go by their two nodes")
    network, slots = spec.network, spec.policy.slots
    segments, unit_s = Segments(network), SECONDS[spec.unit]
    rows, keys = _read_rows(table, segments, options, spec, filters, notes)
    stretches, is_doubtful = segments.between(keys[1:])
    is_found = np.bincount(stretches.pair + 1, minlength=len(keys)) > 0
    faults = {
        "parallel_edges": np.append(False, is_doubtful)[rows.edge],
        "unknown_segment": ~is_found[rows.edge],
    }
    paces = _paces(rows, faults, options, (slots.count if slots else 1, len(keys)))[:, 1:]

    seconds = np.empty((len(paces), network.topology.edge_count))
    is_covered = np.zeros(network.topology.edge_count, dtype=bool)
    usual = np.full(len(segments.edge), np.nan)
    if options.missing == "baseline" and network.baseline is not None:
        lengths = np.maximum(np.bincount(segments.edge, segments.metres), 1e-9)
        usual = (network.baseline * unit_s / lengths)[segments.edge]
    rows.receipt.is_complete = True
    for slot, of_pair in enumerate(paces):
        pace = _laid_on_segments(of_pair, stretches, segments)
        is_covered[segments.edge[~np.isnan(pace)]] = True
        rows.receipt.is_complete &= not np.isnan(pace[segments.is_real]).any()
        pace = np.where(segments.is_real, np.where(np.isnan(pace), usual, pace), 0)
        seconds[slot] = np.bincount(segments.edge, segments.metres * pace)
    if (seconds > limits.MAX_WEIGHT).any():
        raise InvalidInput("The weights hold a speed so low that its travel time is too large.")
    rows.receipt.edges_covered = int(is_covered.sum())
    rows.receipt.notes.append(
        f"Read as OSRM segment speeds, in {rows.unit}. Segments that the network lacks are ignored."
    )
    covered = np.flatnonzero(is_covered)
    rows.receipt.notes += time_doubts(
        network, covered, seconds[0, covered], rows.unit, "column", unit_s
    )
    return seconds.ravel() / unit_s, rows.receipt


def _read_rows(
    table: Table,
    segments: Segments,
    options: WeightOptions,
    spec: Spec,
    filters: list[int],
    notes: TimeNotes,
) -> tuple[WeightRows, Ints]:
    """A row's `edge` is its place among the pairs' keys. The first stands for unknown nodes."""
    chosen = (options.source_column, options.target_column)
    ends = (
        choose_ends(table, *chosen) if any(chosen) or names_ends(table.columns, *chosen) else (0, 1)
    )
    by_slot = SlotColumns(table, ends, spec, options, notes) if spec.policy.slots else None
    roles = dict(zip(("source", "target"), ends, strict=True)) | (by_slot.roles if by_slot else {})
    if not (columns := by_slot and by_slot.wide):
        roles["weight"] = _speed_column(table, list(roles.values()), options, filters)
        columns = [roles["weight"]]
    usual = "km/h" if options.format or not table.has_header else None
    values = ValueColumns(table, columns, options, False, usual)
    nodes = [_NodeIds(table, label) for label in ("the from node", "the to node")]
    collectors = [*zip(ends, nodes, strict=True), *values.collectors]
    origin = table.read(
        collectors + (by_slot.collectors if by_slot else []),
        by_slot.max_rows if by_slot else limits.MAX_TRIP_ROWS,
    )
    pairs = segments.pair_keys(*(column.ids(origin) for column in nodes))
    keys, pair = np.unique(np.append(-1, pairs), return_inverse=True)
    read, receipt = values.finish(origin), Receipt()
    if len(pairs) and read.unit not in METRES_A_SECOND:
        raise InvalidInput(
            "Segment speeds need a speed: set the option `unit` to km/h, mph or m/s, or name "
            "another `column`. For times between junctions, set `format` to csv."
        )
    receipt.unit = read.unit
    receipt.describe(table, roles)
    rows = WeightRows(origin, pair[1:], read.numbers, read.unit, None, receipt)
    return by_slot.assign(rows) if by_slot else rows, keys


def _speed_column(table: Table, keys: list[int], options: WeightOptions, filters: list[int]) -> int:
    if table.has_header or options.column:
        column = value_column(table, SPEED, options.column, keys, filters)
        if not options.unit and TRAVEL_TIME.rank(table.columns[column]) is not None:
            raise InvalidInput(
                f"The column {table.columns[column]!r:.60} holds times, and segment speeds need "
                "speeds. For times between junctions, set the option `format` to csv."
            )
        return column
    others = [at for at in range(len(table.columns)) if at not in keys + filters]
    if not others:
        return SPEED.require(table, None, keys + filters)
    if len(table.columns) > _OSRM_WIDTH:
        SPEED.note_rivals(table, others[0], others[1:])
    return others[0]


def _paces(
    rows: WeightRows, faults: dict[str, Bools], options: WeightOptions, shape: tuple[int, int]
) -> Floats:
    """Seconds a metre, for each slot and pair of nodes."""
    is_ours = ~np.logical_or.reduce(list(faults.values()))
    if not is_ours.any():
        rows.require_some()
        raise InvalidInput("The weights match no edge: no row names a segment of this network.")
    rows = replace(rows, values=np.where(is_ours, rows.values, np.nan))
    origin, is_blank = rows.origin, np.isnan(rows.values)
    origin.refuse(np.isinf(rows.values), "the speed is not finite.")
    if options.missing == "error" and rows.moment is None and options.repeated != "mean":
        origin.refuse(
            is_ours & is_blank, "the speed is missing. Give one, or set `missing=baseline`."
        )
    origin.refuse(rows.values <= 0, "the speed is zero or negative. Give a closed road a low one.")
    if options.repeated != "mean":
        origin.refuse(rows.repeats(shape[1]) & is_ours, f"the segment is repeated. {REPEAT_ADVICE}")
    pace = 1 / np.maximum(rows.values * METRES_A_SECOND[rows.unit or "km/h"], 1e-300)
    rows.count_used(faults, shape[0])
    rows.require_some()
    return rows.means(pace, shape).reshape(shape)


def _laid_on_segments(of_pair: Floats, stretches: Stretches, segments: Segments) -> Floats:
    """The shortest stretch over a segment decides. Without direction, its two ways are averaged."""
    ways = np.full((2, len(segments.edge)), np.nan)
    given = np.flatnonzero(~np.isnan(of_pair[stretches.pair]))
    owner, segment = spread(stretches.first[given], stretches.end[given])
    stretch = given[owner]
    ways[stretches.is_against[stretch].astype(int), segment] = of_pair[stretches.pair[stretch]]
    mean: Floats = (np.fmin(*ways) + np.fmax(*ways)) / 2
    return mean
