"""Weights in a table: CSV, a TNTP flow file or DIMACS arcs."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from veilroute import limits
from veilroute.curator.readers.edge_keys import EdgeKeys, names_edges
from veilroute.curator.readers.reverse_costs import split_directions
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions
from veilroute.formats.tables.collectors import Numbers
from veilroute.formats.tables.delimited import open_csv, open_headerless
from veilroute.formats.tables.dimacs_text import ARC_COLUMNS, has_arcs, open_dimacs
from veilroute.formats.tables.table import Origin, Table, plain
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.tntp_text import has_flows, has_metadata, open_tntp
from veilroute.formats.tables.units import METRES_A_SECOND, SECONDS, unit_name
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.network import Network

_COUNT_NAMES = ("count", "counts", "volume", "flow", "vehicles", "weight", "value")
_TIME_NAMES = ("weight", "travel_time", "time", "duration", "cost", "value", "speed", "tt")


@dataclass(frozen=True)
class WeightRows:
    """Each row's edge and value. A blank is NaN, and a written NaN is infinite."""

    origin: Origin
    edge: Ints = field(repr=False)
    values: Floats = field(repr=False)
    unit: str | None = None
    # None where the file has no header, so that its "ids" could be weights.
    edge_ids: list[str] | None = field(default=None, repr=False)
    columns: dict[str, str] = field(default_factory=dict)
    slot: Ints | None = field(default=None, repr=False)
    # Only in a long table, where it tells apart the times that fall in one slot.
    moment: Ints | None = field(default=None, repr=False)
    notes: list[str] = field(default_factory=list)

    def in_every_slot(self, count: int) -> "WeightRows":
        """For a file whose rows have a value for each slot. `values` holds them slot by slot."""
        return replace(
            self,
            origin=replace(self.origin, places=np.tile(self.origin.places, count)),
            edge=np.tile(self.edge, count),
            slot=np.arange(count).repeat(len(self.edge)),
        )

    def refuse(self, faulty: Bools, cause: str) -> None:
        if faulty.any():
            row = int(faulty.argmax())
            whose = f" of edge {self.edge_ids[self.edge[row]]!r}" if self.edge_ids else ""
            when = "" if self.slot is None else f" in slot {self.slot[row]}"
            raise self.origin.error(row, f"the value{whose}{when} {cause}")


def open_weight_table(
    text: Text, network: Network, options: WeightOptions, counts: bool
) -> tuple[str, Table]:
    """The file's format, and its rows."""
    layout = options.format or _detect(text.head())
    if layout == "tntp":
        return layout, _open_flows(text)
    if layout == "dimacs":
        return layout, open_dimacs(text, ARC_COLUMNS)
    if layout == "osrm":
        return layout, _open_speeds(text, options)
    table = open_csv(text, options, lambda header: names_edges(header, options))
    table = table or open_headerless(text, options)
    if table is None:
        raise InvalidInput(
            "The weights, line 1: expected a header such as edge,weight or source,target,weight. "
            "For other names, set the option `edge_column`, or `source_column` and `target_column`."
        )
    if layout is None and not table.has_header and len(table.columns) > 2:
        is_mapped = options.edge_column or options.source_column or options.column
        may_be_speeds = not (counts or options.unit in SECONDS or is_mapped)
        if may_be_speeds and network.shape_osm_nodes is not None:
            return "osrm", _open_speeds(text, options)
    return "csv", table


def _open_flows(text: Text) -> Table:
    """Some headers name a capacity before the cost, whether or not the rows hold one."""
    metadata, table = open_tntp(text, ["from", "to", "volume", "cost", "", ""], needed=4)
    if len(table.columns) == 6:
        raise InvalidInput(
            "The weights have more fields than a TNTP flow file: from, to, volume and cost."
        )
    if len(table.columns) == 5 and "capacity" in metadata.get("HEADER", "").casefold():
        table.columns[3:] = ["", "cost"]
    return table


def _open_speeds(text: Text, options: WeightOptions) -> Table:
    """OSRM allows a rate and a comment after the speed. People add a header."""
    table = open_headerless(text, options, width=3)
    table = table or open_csv(text, options, lambda header: len(header) >= 3)
    if table is None:
        raise InvalidInput("The weights, line 1: expected from node, to node and speed.")
    return table


def _detect(head: str) -> str | None:
    if has_metadata(head) or has_flows(head):
        return "tntp"
    return "dimacs" if has_arcs(head) else None


def read_table_rows(
    table: Table, layout: str, network: Network, options: WeightOptions, counts: bool
) -> WeightRows:
    if not table.has_header and not (options.edge_column or options.source_column):
        ends = {"source_column": "1", "target_column": "2"}
        _refuse_doubtful_layout(table, options)
        options = options.model_copy(
            update=ends if len(table.columns) > 2 else {"edge_column": "1"}
        )
    table = split_directions(table, network, options)
    keys = EdgeKeys(table, network, options)
    column = value_column(table, set(keys.columns.values()), options, counts)
    unit = None if counts or options.unit else stated_unit(table, column, layout)
    numbers = Numbers(table, "the value", written_nan=math.inf)
    ids = keys.collectors()
    keyed = [(keys.columns[role], collector) for role, collector in ids.items()]
    origin = table.read([*keyed, (column, numbers)], limits.MAX_EDGES)
    edge = keys.require_all(ids, origin, table.has_header, may_be_in_order=layout != "csv")
    roles = keys.columns | {"count" if counts else "weight": column}
    columns = {role: table.columns[at] for role, at in roles.items()}
    edge_ids = network.edge_ids if table.has_header else None
    return WeightRows(origin, edge, numbers.finish(origin), unit, edge_ids, columns)


def _refuse_doubtful_layout(table: Table, options: WeightOptions) -> None:
    if len(table.columns) > 3 and not options.column:
        raise InvalidInput(
            "The weights have no header and more than three columns. Add a header, or name "
            "columns by number with the options `edge_column` and `column`."
        )


def value_column(table: Table, keys: set[int], options: WeightOptions, counts: bool) -> int:
    others = [index for index, name in enumerate(table.columns) if name and index not in keys]
    if options.column:
        column = table.require([], options.column, "column")
        if column in keys:
            raise InvalidInput("The option `column` names a column of ids, not of values.")
        return column
    stems = _COUNT_NAMES if counts else _TIME_NAMES
    known = {plain(stem + unit) for stem in stems for unit in ["", *SECONDS, *METRES_A_SECOND]}
    likely = [index for index in others if plain(table.columns[index]) in known]
    exact = [index for index in likely if plain(table.columns[index]) == stems[0]]
    for candidates in (others, exact, likely):
        if len(candidates) == 1:
            return candidates[0]
    raise InvalidInput(
        f"The weights have no single column of values. {table.listing()} "
        "Name the right one with the option `column`."
    )


def stated_unit(table: Table, column: int, layout: str) -> str | None:
    if layout == "tntp":
        return "minutes" if table.columns[column] == "cost" else None
    is_speed = "speed" in plain(table.columns[column])
    speed = table.unit(column, ["speed"], METRES_A_SECOND)
    # Outside a column of speeds, "ms" means milliseconds.
    if speed and (is_speed or speed != 1.0):
        return unit_name(METRES_A_SECOND, speed)
    if is_speed:
        raise InvalidInput("The weights are speeds. Set the option `unit` to km/h, mph or m/s.")
    time = table.unit(column, _TIME_NAMES, SECONDS)
    return unit_name(SECONDS, time) if time else None
