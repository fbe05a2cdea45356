"""True weights, from an upload to one number per edge, or per slot and edge.

Everything happens in memory. An error names a place and a cause, never a value.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from veilroute import limits
from veilroute.curator.readers.discretion import discreet
from veilroute.curator.readers.receipt import Receipt
from veilroute.curator.readers.segment_speeds import read_segment_speeds
from veilroute.curator.readers.weight_json import read_json_rows
from veilroute.curator.readers.weight_slots import read_slot_rows
from veilroute.curator.readers.weight_table import WeightRows, open_weight_table, read_table_rows
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions
from veilroute.formats.tables.sources import unpack_body
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.units import METRES_A_SECOND, SECONDS
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.privacy.slots import Slots

_OPENS_AN_OBJECT = re.compile(rb"(\xef\xbb\xbf)?\s*\{")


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
    text = Text(unpack_body("The weights", body), options.encoding)
    if is_json or _OPENS_AN_OBJECT.match(body):
        rows = read_json_rows(text, network, slots)
    else:
        layout, table = open_weight_table(text, network, options, counts)
        if layout == "osrm" and not slots:
            if options.repeated == "mean":
                raise InvalidInput("OSRM segment speeds cannot take `repeated=mean`.")
            seconds, receipt = read_segment_speeds(table, network, options)
            return ReadWeights(_complete(seconds, network, options, None), receipt)
        if slots:
            rows = read_slot_rows(table, network, slots, options, counts)
        else:
            rows = read_table_rows(table, layout, network, options, counts)
    unit = None if counts else options.unit or rows.unit
    edge_count, slot_count = network.topology.edge_count, slots.count if slots else 1
    cell = rows.edge if rows.slot is None else rows.slot * edge_count + rows.edge
    if options.repeated != "mean":
        _refuse_repeats(rows, cell)
    checked = _checked(rows, network, unit, options, allow_negative)
    given = ~np.isnan(checked)
    row_counts = np.bincount(cell[given], minlength=slot_count * edge_count)
    sums = np.bincount(cell[given], checked[given], len(row_counts))
    values = sums / np.where(row_counts > 0, row_counts, np.nan)
    if options.missing == "error":
        rows.refuse(np.isnan(values[cell]), "is missing. Give one, or set `missing=baseline`.")

    receipt = Receipt(rows.columns, unit, rows.origin.noun, notes=[*rows.notes])
    receipt.edges_covered = int(np.count_nonzero(np.bincount(rows.edge[given])))
    has_value = given.reshape(slot_count if rows.moment is None else 1, -1).sum(axis=0) > 0
    places = rows.origin.places[: len(has_value)]
    receipt.rows_used = int(receipt.sift(places, {"no_value": ~has_value}).sum())
    if options.repeated != "mean" and row_counts.max() > 1:
        receipt.notes.append("Where several times fall in one slot, an edge has their mean.")
    if unit not in (options.unit, "seconds", None):
        receipt.notes.append(f"The values were read in {unit} and converted to seconds.")
    return ReadWeights(_complete(values, network, options, slots), receipt)


def _refuse_repeats(rows: WeightRows, cell: Ints) -> None:
    key = cell if rows.moment is None else cell * len(cell) + rows.moment
    repeated = np.ones(len(key), dtype=bool)
    repeated[np.unique(key, return_index=True)[1]] = False
    if rows.moment is not None:
        repeated &= ~np.isnan(rows.values)
    cause = "is repeated: an earlier row is about the same edge. `repeated=mean` averages them."
    rows.refuse(repeated, cause)


def _checked(
    rows: WeightRows,
    network: Network,
    unit: str | None,
    options: WeightOptions,
    allow_negative: bool,
) -> Floats:
    """The rows' values in the dataset's unit, with NaN where one is blank."""
    if np.isnan(rows.values).all():
        raise InvalidInput("The weights hold no value, so they match no edge.")
    values = rows.values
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
