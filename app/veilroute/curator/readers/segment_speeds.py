"""OSRM's segment speeds (from node, to node, km/h), summed into the times of merged edges."""

import math

import numpy as np

from veilroute import limits
from veilroute.curator.readers.receipt import Receipt
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions
from veilroute.formats.tables.collectors import Numbers
from veilroute.formats.tables.table import Origin, Table
from veilroute.formats.tables.units import METRES_A_SECOND
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.geodesy import great_circle_m
from veilroute.graph.network import Network


def read_segment_speeds(
    table: Table, network: Network, options: WeightOptions
) -> tuple[Floats, Receipt]:
    """Seconds per edge, or NaN where a segment has neither a speed nor leave to use a baseline."""
    nodes, offsets, points = network.shape_osm_nodes, network.shape_offsets, network.shape_points
    if nodes is None or offsets is None or points is None:
        raise InvalidInput("OSRM segment speeds need a network imported from OpenStreetMap.")
    owner = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    start = np.flatnonzero(owner[:-1] == owner[1:])
    edge = owner[start]
    metres = great_circle_m(*points[start].T, *points[start + 1].T)

    known, code = np.unique(nodes, return_inverse=True)
    segments = [code[start] * len(known) + code[start + 1]]
    if not network.topology.directed:
        segments.append(code[start + 1] * len(known) + code[start])
    receipt = Receipt(dict(zip(("source", "target", "weight"), table.columns, strict=False)))
    keys, pace = _read_paces(table, known, np.concatenate(segments), options, receipt)
    ways = [_look_up(keys, pace, each) for each in segments]
    along = (np.fmin(ways[0], ways[-1]) + np.fmax(ways[0], ways[-1])) / 2
    receipt.edges_covered = len(np.unique(edge[~np.isnan(along)]))
    receipt.is_complete = not np.isnan(along).any()
    if np.isnan(along).all():
        raise InvalidInput("The weights match no edge: no row names a segment of this network.")
    if options.missing == "baseline" and network.baseline is not None:
        usual = network.baseline / np.maximum(np.bincount(edge, metres), 1e-9)
        along = np.where(np.isnan(along), usual[edge], along)
    seconds = np.bincount(edge, metres * along, network.topology.edge_count).astype(np.float64)
    if (seconds > limits.MAX_WEIGHT).any():
        raise InvalidInput("The weights hold a speed so low that its travel time is too large.")
    receipt.notes.append(
        "Read as OSRM segment speeds. Segments that the network lacks are ignored."
    )
    return seconds, receipt


def _read_paces(
    table: Table, known: Ints, segments: Ints, options: WeightOptions, receipt: Receipt
) -> tuple[Ints, Floats]:
    """The sorted keys of the rows between `known` nodes, and their seconds a metre."""
    unit = METRES_A_SECOND.get(options.unit or "km/h")
    if len(table.columns) < 3 or unit is None:
        raise InvalidInput("OSRM segment speeds have three columns: from node, to node and speed.")
    labels = ("the from node", "the to node", "the speed")
    columns = [Numbers(table, label, written_nan=math.inf) for label in labels]
    origin = table.read(list(enumerate(columns)), limits.MAX_TRIP_ROWS)
    tails, heads, speed = (column.finish(origin) for column in columns)
    origin.refuse(~np.isfinite(tails + heads + speed), "a cell is missing or not finite.")
    ours = np.isin(tails, known) & np.isin(heads, known)
    origin.refuse(
        ours & (speed <= 0), "the speed is zero or negative. Give a closed road a low one."
    )
    keys = np.searchsorted(known, tails[ours]) * len(known) + np.searchsorted(known, heads[ours])
    order = np.argsort(keys, kind="stable")
    pace = 1 / np.maximum(speed[ours][order] * unit, 1e-300)
    later = Origin(origin.name, origin.places[ours][order][1:])
    later.refuse(np.diff(keys[order]) == 0, "the segment is repeated.")
    ours[ours] = is_segment = np.isin(keys, segments)
    receipt.unit, receipt.rows_used = options.unit or "km/h", int(is_segment.sum())
    receipt.drop("unknown_segment", origin.places[~ours])
    return keys[order], pace


def _look_up(keys: Ints, values: Floats, wanted: Ints) -> Floats:
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[at] == wanted, np.append(values, np.nan)[at], np.nan)
