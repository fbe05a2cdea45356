"""True weights, from an upload to one number per edge, or per slot and edge.

Everything happens in memory. An error names a place and a cause, never a value.
"""

import re
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from veilroute import limits
from veilroute.curator.readers.conditions import Conditions
from veilroute.curator.readers.discretion import discreet
from veilroute.curator.readers.edge_keys import names_edges
from veilroute.curator.readers.plausibility import coverage_doubts, time_doubts
from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.segment_speeds import read_segment_speeds
from veilroute.curator.readers.value_roles import name_doubts
from veilroute.curator.readers.weight_files import open_weight_table
from veilroute.curator.readers.weight_json import read_json_rows
from veilroute.curator.readers.weight_slots import read_slot_rows
from veilroute.curator.readers.weight_table import REPEAT_ADVICE, WeightRows, read_table_rows
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions, refuse_options
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.typed_files import open_upload
from veilroute.formats.tables.units import METRES_A_SECOND, SECONDS
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.slots import Slots

_OPENS_AN_OBJECT = re.compile(rb"(\xef\xbb\xbf)?\s*\{")
_OF_TABLES = (
    "format", "column", "edge_column", "source_column", "target_column", "slot_column", "where",
    "delimiter", "decimal", "timezone", "date_order",
)  # fmt: skip
_FEW_EDGES = 0.5


@dataclass(frozen=True)
class ReadWeights:
    values: Floats = field(repr=False)
    receipt: Receipt


@discreet
def read_weights(
    body: bytes,
    is_json: bool,
    network: Network,
    options: WeightOptions,
    allow_negative: bool = False,
    counts: bool = False,
    slots: Slots | None = None,
) -> ReadWeights:
    """`is_json` is the sender's word. JSON needs it if it is compressed, or in UTF-16."""
    if counts and (options.unit or options.format == "osrm" or options.missing == "baseline"):
        raise InvalidInput(
            "This dataset takes vehicle counts, so units, speeds and baselines do not apply."
        )
    source = open_upload("The weights", body, options, partial(names_edges, options=options))
    text = Text(source, "utf-8" if source.is_converted else options.encoding)
    if not source.is_converted and (is_json or _OPENS_AN_OBJECT.match(body)):
        refuse_options(options, _OF_TABLES, "weights in JSON")
        rows = replace(read_json_rows(text, network, slots), unit=options.unit)
    else:
        layout, table = open_weight_table(text, network, options, counts)
        conditions = Conditions(table, options.where)
        table, filters = conditions.applied_to(table), conditions.columns
        if layout == "osrm":
            seconds, receipt = read_segment_speeds(table, network, options, slots, filters)
            return _finished(seconds, receipt, network, options, slots)
        if slots:
            rows = read_slot_rows(table, network, slots, options, counts, filters)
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
    checked = _checked(rows, network, allow_negative)
    values = rows.means(checked, shape)
    if options.missing == "error":
        is_missing = np.isnan(values[rows.cells(shape[1])])
        rows.refuse(is_missing, "is missing. Give one, or set `missing=baseline`.")
    rows.count_used({}, shape[0])
    _describe(rows, checked, network, options, counts)
    return _finished(values, rows.receipt, network, options, slots)


def _describe(
    rows: WeightRows, seconds: Floats, network: Network, options: WeightOptions, counts: bool
) -> None:
    receipt = rows.receipt
    receipt.unit = rows.unit
    receipt.edges_covered = int(np.count_nonzero(np.bincount(rows.edge[~np.isnan(seconds)])))
    if rows.unit not in (options.unit, "seconds", None):
        receipt.notes.append(f"The values were read in {rows.unit} and converted to seconds.")
    name = receipt.columns.get("count" if counts else "weight", "")
    receipt.notes += name_doubts(name, rows.unit, counts)
    if not counts:
        receipt.notes += time_doubts(network, rows.edge, seconds, rows.unit, "column")


def _finished(
    values: Floats, receipt: Receipt, network: Network, options: WeightOptions, slots: Slots | None
) -> ReadWeights:
    outcome = "The others take their baseline, as if they had no traffic."
    receipt.notes += coverage_doubts(receipt.edges_covered, network, _FEW_EDGES, outcome)
    return ReadWeights(_complete(values, network, options, slots), receipt)


def _checked(rows: WeightRows, network: Network, allow_negative: bool) -> Floats:
    """The rows' values in the dataset's unit, with NaN where one is blank."""
    rows.require_some()
    values, unit = rows.values, rows.unit
    rows.refuse(np.isinf(values), "is not finite.")
    if unit in METRES_A_SECOND:
        rows.refuse(values <= 0, "is a speed, so it cannot be zero or negative.")
        length = np.full(len(values), np.nan)
        if network.length is not None:
            length = network.length[rows.edge]
        rows.refuse(np.isnan(length) & (values > 0), "is a speed, but the edge has no length.")
        values = length / values / METRES_A_SECOND[unit]
    elif unit:
        values = values * SECONDS[unit]
    if not allow_negative:
        rows.refuse(values < 0, "is negative, which this dataset does not allow.")
    rows.refuse(np.abs(values) > limits.MAX_WEIGHT, "is too large.")
    return values


def _complete(
    values: Floats, network: Network, options: WeightOptions, slots: Slots | None
) -> Floats:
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
        advice = "Give every edge a value, or set `missing=baseline`."
        if options.missing == "baseline":
            advice = "The network has no baseline to fill them with."
        raise InvalidInput(
            f"The weights are missing for {len(gaps):,} of the {table.shape[1]:,} edges, "
            f"starting with {examples}.{when} {advice}"
        )
    return table.ravel()
