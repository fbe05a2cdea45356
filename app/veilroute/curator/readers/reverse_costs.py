"""Weights in pgRouting's layout, where one row holds both directions of a road."""

from collections.abc import Iterator
from dataclasses import replace

from veilroute.formats.options import WeightOptions
from veilroute.formats.tables.collectors import parse_number
from veilroute.formats.tables.table import EDGE_NAMES, Row, Table
from veilroute.formats.two_way import CLOSED_COST, REVERSE_SUFFIX
from veilroute.graph.network import Network


def split_directions(table: Table, network: Network, options: WeightOptions) -> Table:
    """A row for each open direction, if the values' column has a `reverse_` twin."""
    reverse = table.find([f"reverse_{options.column or 'cost'}"])
    if reverse is None or not network.topology.directed:
        return table
    cost = table.require(["cost"], options.column, "column")
    edge = table.find(EDGE_NAMES, options.edge_column)
    source, target = table.find_ends(options.source_column, options.target_column)

    def rows() -> Iterator[Row]:
        for place, cells in table.rows:
            if not _is_closed(cells[cost]):
                yield place, cells
            if cells[reverse].strip() and not _is_closed(cells[reverse]):
                turned = list(cells)
                turned[cost] = cells[reverse]
                if edge is not None:
                    turned[edge] = cells[edge].strip() + REVERSE_SUFFIX
                if source is not None and target is not None:
                    turned[source], turned[target] = cells[target], cells[source]
                yield place, turned

    columns = ["" if index == reverse else name for index, name in enumerate(table.columns)]
    return replace(table, columns=columns, rows=rows())


def _is_closed(cell: str) -> bool:
    cost = parse_number(cell) or parse_number(cell, "comma") or 0
    return cost < 0 or cost == CLOSED_COST
