"""Weights in pgRouting's layout, where one row holds both directions of a road."""

from collections.abc import Iterator
from dataclasses import replace

from veilroute.formats.tables.collectors import parse_number
from veilroute.formats.tables.spreadsheet import other_spellings
from veilroute.formats.tables.table import Row, Table
from veilroute.formats.two_way import CLOSED_COST, REVERSE_SUFFIX
from veilroute.graph.network import Network


def cost_columns(table: Table, network: Network, chosen: str | None) -> tuple[int, int] | None:
    """The values' column and its `reverse_` twin, if it has one."""
    reverse = table.find([f"reverse_{chosen or 'cost'}"])
    if reverse is None or not network.topology.directed:
        return None
    return table.named(chosen or "cost", "column"), reverse


def split_directions(
    table: Table, network: Network, keys: dict[str, int], cost: int, reverse: int
) -> Table:
    """A row for each open direction."""
    edge, source, target = map(keys.get, ("edge", "source", "target"))

    def rows() -> Iterator[Row]:
        for place, cells in table.rows:
            if not _is_closed(cells[cost]):
                yield place, cells
            if cells[reverse].strip() and not _is_closed(cells[reverse]):
                turned = list(cells)
                turned[cost] = cells[reverse]
                if edge is not None:
                    turned[edge] = _reverse_id(cells[edge].strip(), network)
                if source is not None and target is not None:
                    turned[source], turned[target] = cells[target], cells[source]
                yield place, turned

    return replace(table, rows=rows())


def _reverse_id(text: str, network: Network) -> str:
    ids = [spelling + REVERSE_SUFFIX for spelling in (text, *other_spellings(text))]
    return next(filter(network.edge_index.__contains__, ids), ids[0])


def _is_closed(cell: str) -> bool:
    cost = parse_number(cell) or parse_number(cell, "comma") or 0
    return cost < 0 or cost == CLOSED_COST
