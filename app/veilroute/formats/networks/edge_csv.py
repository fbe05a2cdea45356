"""An edge list in CSV, with or without a file of nodes. GMNS adds a file of settings."""

from dataclasses import dataclass, field
from itertools import islice

from veilroute.errors import InvalidInput
from veilroute.formats.networks.columns.edge_table import Conventions, read_edges
from veilroute.formats.networks.columns.node_table import NODE_NAMES, X_NAMES, Y_NAMES, read_nodes
from veilroute.formats.networks.draft import Draft
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.delimited import open_csv, open_headerless
from veilroute.formats.tables.table import SOURCE_NAMES, TARGET_NAMES, Table, has_column
from veilroute.formats.tables.text import Text


@dataclass
class CsvFiles:
    edges: list[Table] = field(default_factory=list)
    nodes: list[Table] = field(default_factory=list)
    others: list[Text] = field(default_factory=list)


def sort_csv_files(texts: list[Text], options: ImportOptions) -> CsvFiles:
    """Tell the files apart by their headers, so that their names and order do not matter."""

    def heads_edges(names: list[str]) -> bool:
        return has_column(names, SOURCE_NAMES, options.source_column) and has_column(
            names, TARGET_NAMES, options.target_column
        )

    def heads_nodes(names: list[str]) -> bool:
        return has_column(names, NODE_NAMES, options.node_column) and (
            has_column(names, X_NAMES, options.x_column)
            or has_column(names, Y_NAMES, options.y_column)
        )

    files = CsvFiles()
    for text in texts:
        if table := open_csv(text, options, heads_edges):
            files.edges.append(table)
        elif table := open_csv(text, options, heads_nodes):
            files.nodes.append(table)
        else:
            files.others.append(text)
    return files


def read_csv(texts: list[Text], options: ImportOptions) -> Draft:
    files = sort_csv_files(texts, options)
    if not files.edges and len(files.others) == 1:
        return _read_headerless(files, options)
    return read_tables(files, options, Conventions())


def read_tables(files: CsvFiles, options: ImportOptions, conventions: Conventions) -> Draft:
    if files.nodes and not files.edges and not files.others:
        raise InvalidInput(f"{files.nodes[0].name} lists only nodes. Send it with the edges' file.")
    if not files.edges:
        raise _no_edge_list(", ".join(text.name for text in files.others), "")
    for tables, noun in [(files.edges, "edges"), (files.nodes, "nodes")]:
        if len(tables) > 1:
            raise InvalidInput(f"{tables[0].name} and {tables[1].name} both list {noun}. Send one.")
    draft = read_edges(files.edges[0], options, conventions)
    if files.nodes:
        read_nodes(files.nodes[0], options).add_to(draft)
    for text in files.others:
        draft.warnings.append(
            f"{text.name} was ignored: its header names neither edges nor nodes with coordinates. "
            "For a file of nodes, set the options `node_column`, `x_column` and `y_column`."
        )
    return draft


def _read_headerless(files: CsvFiles, options: ImportOptions) -> Draft:
    text = files.others.pop()
    table = open_headerless(text, options)
    if table is None:
        first = next((line.strip() for line in islice(text.lines(), 50) if line.strip()), "")
        raise _no_edge_list(text.name, f" It begins {first[:120]!r}." if first else " It is empty.")
    ends = {"source_column": options.source_column or "1"}
    ends["target_column"] = options.target_column or "2"
    files.edges.append(table)
    draft = read_tables(files, options.model_copy(update=ends), Conventions())
    draft.warnings.append(
        f"{text.name} has no header, so columns {' and '.join(ends.values())} were read as source "
        "and target. Options can name its columns by number."
    )
    return draft


def _no_edge_list(name: str, finding: str) -> InvalidInput:
    return InvalidInput(
        f"{name}, line 1: found no known format, and no header with a source and a target "
        f"column.{finding} Name the columns with the options `source_column` and `target_column`."
    )
