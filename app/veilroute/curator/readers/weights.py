"""True weights, from an upload to one number per edge.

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
from veilroute.curator.readers.weight_table import WeightRows, open_weight_table, read_table_rows
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions
from veilroute.formats.tables.sources import unpack_body
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.units import METRES_A_SECOND, SECONDS
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network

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
) -> ReadWeights:
    """`is_json` is the sender's word. JSON needs it if it is compressed, or in UTF-16."""
    if counts and (options.unit or options.format == "osrm" or options.missing == "baseline"):
        raise InvalidInput(
            "This dataset takes vehicle counts, so units, speeds and baselines do not apply."
        )
    text = Text(unpack_body("The weights", body), options.encoding)
    if is_json or _OPENS_AN_OBJECT.match(body):
        rows = read_json_rows(text, network)
    else:
        layout, table = open_weight_table(text, network, options, counts)
        if layout == "osrm":
            seconds, receipt = read_segment_speeds(table, network, options)
            return ReadWeights(_complete(seconds, network, options), receipt)
        rows = read_table_rows(table, layout, network, options, counts)
    unit = None if counts else options.unit or rows.unit
    values = np.full(network.topology.edge_count, np.nan)
    values[rows.edge] = _checked(rows, network, unit, options, allow_negative)
    receipt = Receipt(rows.columns, unit, rows.origin.noun)
    given = receipt.sift(rows.origin.places, {"no_value": np.isnan(rows.values)})
    receipt.rows_used = receipt.edges_covered = int(given.sum())
    if unit not in (options.unit, "seconds", None):
        receipt.notes.append(f"The values were read in {unit} and converted to seconds.")
    return ReadWeights(_complete(values, network, options), receipt)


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
    repeated = np.ones(len(rows.edge), dtype=bool)
    repeated[np.unique(rows.edge, return_index=True)[1]] = False
    rows.refuse(repeated, "is repeated: an earlier row is about the same edge.")
    values = rows.values
    rows.refuse(np.isinf(values), "is not finite.")
    if options.missing == "error":
        rows.refuse(np.isnan(values), "is missing. Give one, or set `missing=baseline`.")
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


def _complete(values: Floats, network: Network, options: WeightOptions) -> Floats:
    if options.missing == "baseline" and network.baseline is not None:
        values = np.where(np.isnan(values), network.baseline, values)
    gaps = np.flatnonzero(np.isnan(values))
    if len(gaps):
        examples = ", ".join(repr(network.edge_ids[edge]) for edge in gaps[:5])
        advice = "Give every edge a value, or set `missing=baseline`."
        if options.missing == "baseline":
            advice = "The network has no baseline to fill them with."
        raise InvalidInput(
            f"The weights are missing for {len(gaps):,} of the {len(values):,} edges, "
            f"starting with {examples}. {advice}"
        )
    return values
