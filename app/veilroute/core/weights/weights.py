"""True weights, from an upload to one number per edge, or per slot and edge.

Everything happens in memory. An error names a place and a cause, never a value.
"""

import re
from dataclasses import replace

import numpy as np

from veilroute import limits
from veilroute.core.columns.values import name_doubts
from veilroute.core.reading.conditions import Conditions
from veilroute.core.reading.times.notes import TimeNotes
from veilroute.core.receipts.plausibility import coverage_doubts, time_doubts
from veilroute.core.receipts.receipt import OUTSIDE_PERIOD, Receipt
from veilroute.core.spec import Spec
from veilroute.core.weights.segment_speeds import read_segment_speeds
from veilroute.core.weights.wanted_rows import in_period, where
from veilroute.core.weights.week import from_monday, require_week
from veilroute.core.weights.weight_files import open_weight_table
from veilroute.core.weights.weight_json import read_json_rows
from veilroute.core.weights.weight_slots import read_slot_rows
from veilroute.core.weights.weight_table import REPEAT_ADVICE, WeightRows, read_table_rows
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions, refuse_options
from veilroute.formats.options.times import CLOCK_OPTIONS
from veilroute.formats.tables.sources import unpack_body
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.typed_files import typed_kind
from veilroute.formats.tables.units import METRES_A_SECOND, SECONDS
from veilroute.graph.arrays import Floats

_OPENS_AN_OBJECT = re.compile(rb"(\xef\xbb\xbf)?\s*\{")
_OF_TABLES = (
    "format", "column", "edge_column", "source_column", "target_column", "slot_column", "where",
    "delimiter", "decimal", *CLOCK_OPTIONS,
)  # fmt: skip
_FEW_EDGES = 0.5


def read_weights(
    spec: Spec, body: bytes, is_json: bool, options: WeightOptions
) -> tuple[Floats, Receipt]:
    """`is_json` is the sender's word. JSON needs it if it is compressed, or in UTF-16."""
    network, slots, counts = spec.network, spec.policy.slots, spec.policy.input == "counts"
    if counts and (options.unit or options.format == "osrm" or options.missing == "baseline"):
        raise InvalidInput(
            "This dataset takes vehicle counts, so units, speeds and baselines do not apply."
        )
    require_week(slots, options)
    source, notes = unpack_body("The weights", body), TimeNotes(options)
    if not typed_kind(source, options.sheet) and (is_json or _OPENS_AN_OBJECT.match(body)):
        refuse_options(options, _OF_TABLES, "weights in JSON")
        text = Text(source, options.encoding)
        rows = replace(read_json_rows(text, network, slots), unit=options.unit)
        if slots and rows.slot is not None:
            rows = replace(rows, slot=from_monday(rows.slot, True, slots, options, notes))
    else:
        layout, table = open_weight_table(source, network, options, counts)
        conditions = Conditions(table, options.where)
        table = in_period(where(table, conditions), spec, options, notes)
        filters = conditions.columns
        if layout == "osrm":
            times, receipt = read_segment_speeds(table, spec, options, filters, notes)
            return _finished(times, receipt, spec, options, notes)
        if slots:
            rows = read_slot_rows(table, spec, options, counts, filters, notes)
        else:
            rows = read_table_rows(table, layout, network, options, counts, filters)
    shape = (slots.count if slots else 1, network.topology.edge_count)
    if options.repeated != "mean":
        cause = f"is repeated: an earlier row is about the same edge. {REPEAT_ADVICE}"
        rows.refuse(rows.repeats(shape[1]), cause)
        if rows.shares_slots(shape[1]):
            rows.receipt.notes.append(
                "Where several times fall in one slot, an edge has their mean."
            )
    checked = _checked(rows, spec)
    values = rows.means(checked, shape)
    if options.missing == "error":
        is_missing = np.isnan(values[rows.cells(shape[1])])
        rows.refuse(is_missing, "is missing. Give one, or set `missing=baseline`.")
    rows.count_used({}, shape[0])
    _describe(rows, checked, spec, options, counts)
    return _finished(values, rows.receipt, spec, options, notes)


def _describe(
    rows: WeightRows, values: Floats, spec: Spec, options: WeightOptions, counts: bool
) -> None:
    receipt = rows.receipt
    receipt.unit = rows.unit
    receipt.edges_covered = int(np.count_nonzero(np.bincount(rows.edge[~np.isnan(values)])))
    if rows.unit not in (options.unit, spec.unit, None):
        receipt.notes.append(f"The values were read in {rows.unit} and converted to {spec.unit}.")
    unit, unit_s = rows.unit or (None if spec.unit == "seconds" else spec.unit), SECONDS[spec.unit]
    name = receipt.columns.get("count" if counts else "weight", "")
    receipt.notes += name_doubts(name, unit, counts)
    if not counts:
        receipt.notes += time_doubts(
            spec.network, rows.edge, values * unit_s, unit, "column", unit_s
        )


def _finished(
    values: Floats, receipt: Receipt, spec: Spec, options: WeightOptions, notes: TimeNotes
) -> tuple[Floats, Receipt]:
    receipt.period = spec.period
    receipt.notes += notes.all()
    outcome = "The others take their baseline, as if they had no traffic."
    receipt.notes += coverage_doubts(receipt.edges_covered, spec.network, _FEW_EDGES, outcome)
    return _complete(values, spec, options, receipt), receipt


def _checked(rows: WeightRows, spec: Spec) -> Floats:
    """The rows' values in the dataset's unit, with NaN where one is blank."""
    rows.require_some()
    values, unit, network = rows.values, rows.unit, spec.network
    rows.refuse(np.isinf(values), "is not finite.")
    if unit in METRES_A_SECOND:
        rows.refuse(values <= 0, "is a speed, so it cannot be zero or negative.")
        length = np.full(len(values), np.nan)
        if network.length is not None:
            length = network.length[rows.edge]
        rows.refuse(np.isnan(length) & (values > 0), "is a speed, but the edge has no length.")
        values = length / values / METRES_A_SECOND[unit] / SECONDS[spec.unit]
    elif unit:
        values = values * (SECONDS[unit] / SECONDS[spec.unit])
    if not spec.policy.allow_negative:
        rows.refuse(values < 0, "is negative, which this dataset does not allow.")
    rows.refuse(np.abs(values) > limits.MAX_WEIGHT, "is too large.")
    return values


def _complete(values: Floats, spec: Spec, options: WeightOptions, receipt: Receipt) -> Floats:
    network, slots = spec.network, spec.policy.slots
    table = values.reshape(slots.count if slots else 1, -1)
    if options.missing == "baseline" and network.baseline is not None:
        table = np.where(np.isnan(table), network.baseline, table)
    gaps = np.flatnonzero(np.isnan(table).any(axis=0))
    if len(gaps):
        examples = ", ".join(repr(network.edge_ids[edge]) for edge in gaps[:5])
        when = ""
        if slots:
            lacking = np.flatnonzero(np.isnan(table).any(axis=1))
            when = f" They lack {len(lacking)} of the slots, the first of which is {lacking[0]}."
        if count := receipt.dropped[OUTSIDE_PERIOD]:
            when += f" Rows outside the period were left out: {count:,}."
        advice = "Give every edge a value, or set `missing=baseline`."
        if options.missing == "baseline":
            advice = "The network has no baseline to fill them with."
        raise InvalidInput(
            f"The weights are missing for {len(gaps):,} of the {table.shape[1]:,} edges, "
            f"starting with {examples}.{when} {advice}"
        )
    return table.ravel()
