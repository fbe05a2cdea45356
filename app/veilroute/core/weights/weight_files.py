"""Telling the layout of a table of weights: CSV, TNTP flows, DIMACS arcs or segment speeds."""

from functools import partial

from veilroute.core.columns.values import states_speed
from veilroute.core.reading.edge_keys import names_edges
from veilroute.errors import InvalidInput
from veilroute.formats.options import WeightOptions, refuse_options
from veilroute.formats.tables.delimited import open_csv, open_headerless
from veilroute.formats.tables.dimacs_text import ARC_COLUMNS, has_arcs, open_dimacs
from veilroute.formats.tables.key_roles import OSM_ENDS, names_ends
from veilroute.formats.tables.parquet_rows import parquet_table
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.stray_rows import without_strays
from veilroute.formats.tables.table import Table, has_column
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.tntp_text import has_flows, has_metadata, open_tntp
from veilroute.formats.tables.typed_files import one_sheet, typed_kind
from veilroute.formats.tables.units import METRES_A_SECOND, SECONDS
from veilroute.graph.network import Network


def open_weight_table(
    source: Source, network: Network, options: WeightOptions, counts: bool
) -> tuple[str, Table]:
    """The file's format, and its records."""
    if (kind := typed_kind(source)) == "parquet":
        if options.format in ("tntp", "dimacs"):
            raise InvalidInput(f"The weights are Parquet, not {options.format}. Check `format`.")
        table = parquet_table(source, options)
        is_osrm = not (options.format or counts) and _holds_segments(table, network, options)
        return "osrm" if is_osrm else options.format or "csv", _records(table, network)
    if kind:
        source = one_sheet(source, options, options.sheet, partial(_is_keyed, options=options))
    text = Text(source, "utf-8" if kind else options.encoding)
    head = text.head()
    if not head.strip() and not any(block.strip() for block in text.blocks()):
        raise InvalidInput("The file of weights is empty, so it matches no edge.")
    layout = options.format or _detect(head)
    if layout in ("tntp", "dimacs"):
        refuse_options(options, ["delimiter", "decimal"], f"weights in the format {layout}")
        return layout, _open_flows(text) if layout == "tntp" else open_dimacs(text, ARC_COLUMNS)
    table = _open_speeds(text, options) if layout == "osrm" else _open_keyed(text, options)
    if layout is None and not counts and _holds_segments(table, network, options):
        layout, table = "osrm", table if table.has_header else _open_speeds(text, options)
    return layout or "csv", _records(table, network)


def _records(table: Table, network: Network) -> Table:
    return without_strays(
        table, lambda cell: cell in network.edge_index or cell in network.node_index
    )


def _is_keyed(sheet: Source, options: WeightOptions) -> bool:
    is_header = partial(names_edges, options=options)
    return open_csv(Text(sheet, "utf-8"), options, is_header) is not None


def _detect(head: str) -> str | None:
    if has_metadata(head) or has_flows(head):
        return "tntp"
    return "dimacs" if has_arcs(head) else None


def _open_keyed(text: Text, options: WeightOptions) -> Table:
    is_header = partial(names_edges, options=options)
    table = open_csv(text, options, is_header) or open_headerless(text, options)
    table = table or open_csv(text, options, partial(is_header, loosely=True))
    if table is None:
        raise InvalidInput(
            f"The weights, {text.source.line_noun} 1: expected a header such as edge,weight or "
            "source,target,weight. For other names, set the option `edge_column`, or "
            "`source_column` and `target_column`."
        )
    return table


def _holds_segments(table: Table, network: Network, options: WeightOptions) -> bool:
    """As OSRM and Uber Movement lay them out."""
    if network.shape_osm_nodes is None or options.unit in SECONDS or options.edge_column:
        return False
    if not table.has_header:
        return len(table.columns) > 2 and not (options.source_column or options.column)
    names = [options.column] if options.column else table.columns
    are_speeds = options.unit in METRES_A_SECOND or any(map(states_speed, names))
    return are_speeds and all(has_column(table.columns, [end]) for end in OSM_ENDS)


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
    ends = (options.source_column, options.target_column)
    table = open_csv(text, options, lambda names: names_ends(names, *ends), least=3)
    if table is None or (options.source_column or "").isdecimal():
        table = open_headerless(text, options, is_ragged=True) or table
    table = table or open_csv(text, options, any, least=3)
    if table is None or len(table.columns) < 3:
        raise InvalidInput("The weights, line 1: expected from node, to node and speed.")
    return table
