"""An edge list in CSV, with or without a file of nodes. GMNS adds a file of settings."""

from dataclasses import dataclass, field
from itertools import islice

from veilroute.errors import InvalidInput
from veilroute.formats.networks.columns.edge_table import Conventions, read_edges
from veilroute.formats.networks.columns.node_table import heads_nodes, read_nodes
from veilroute.formats.networks.draft import Draft
from veilroute.formats.networks.lines.joining import ends_disagree, join_lines
from veilroute.formats.networks.lines.table_rows import TableLines, holds_lines
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.delimited import open_csv, open_headerless
from veilroute.formats.tables.key_roles import choose_ends, names_ends
from veilroute.formats.tables.stray_rows import without_strays
from veilroute.formats.tables.table import Table
from veilroute.formats.tables.text import Text


@dataclass
class CsvFiles:
    edges: list[Table] = field(default_factory=list)
    nodes: list[Table] = field(default_factory=list)
    others: list[Text] = field(default_factory=list)


def sort_csv_files(texts: list[Text], options: ImportOptions) -> CsvFiles:
    """Tell the files apart by their headers, so that their names and order do not matter."""
    files = CsvFiles()
    for text in texts:
        if table := open_edges(text, options):
            files.edges.append(without_strays(table))
        elif table := open_csv(text, options, lambda names: heads_nodes(names, options)):
            files.nodes.append(without_strays(table))
        else:
            files.others.append(text)
    return files


def open_edges(text: Text, options: ImportOptions, loosely: bool = False) -> Table | None:
    ends = (options.source_column, options.target_column)
    return open_csv(text, options, lambda names: names_ends(names, *ends, loosely))


def read_csv(texts: list[Text], options: ImportOptions) -> Draft:
    files = sort_csv_files(texts, options)
    drawn = [text for text in texts if holds_lines(text, options)]
    if files.edges and not (len(texts) == 1 and drawn):
        return read_tables(files, options, Conventions())
    if files.edges and not options.join:
        draft = read_tables(files, options, Conventions())
        # In a city's street file, `from` and `to` are often cross streets.
        is_doubted = draft.shapes is not None and ("" in draft.node_ids or ends_disagree(draft))
        if options.source_column or not is_doubted:
            return draft
    if len(drawn) == 1:
        draft = join_lines(TableLines(drawn[0], options), options)
        draft.warnings += [f"Not used: {text.name}." for text in texts if text not in drawn]
        return draft
    if drawn:
        raise InvalidInput(f"{drawn[0].name} and {drawn[1].name} both list lines. Send one.")
    if len(files.others) == 1:
        return _read_unnamed(files, options)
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
    draft.honoured |= {"delimiter", "decimal"}
    for text in files.others:
        draft.warnings.append(
            f"{text.name} was ignored: its header names neither edges nor nodes with coordinates. "
            "For a file of nodes, set the options `node_column`, `x_column` and `y_column`."
        )
    return draft


def _read_unnamed(files: CsvFiles, options: ImportOptions) -> Draft:
    text = files.others.pop()
    table = open_headerless(text, options)
    if table is None and (hinting := open_edges(text, options, loosely=True)):
        choose_ends(hinting, options.source_column, options.target_column)  # which asks
    if table is None:
        first = next((line.strip() for line in islice(text.lines(), 50) if line.strip()), "")
        raise _no_edge_list(text.name, f" It begins {first[:120]!r}." if first else " It is empty.")
    ends = {"source_column": options.source_column or "1"}
    ends["target_column"] = options.target_column or "2"
    files.edges.append(without_strays(table))
    draft = read_tables(files, options.model_copy(update=ends), Conventions())
    draft.warnings.append(
        f"{text.name} has no header, so columns {' and '.join(ends.values())} were read as source "
        "and target. Options can name its columns by number."
    )
    return draft


def _no_edge_list(name: str, finding: str) -> InvalidInput:
    return InvalidInput(
        f"{name}, line 1: found no known format, and no header with a source and a target "
        f"column.{finding} Name the columns with the options `source_column` and `target_column`, "
        "or one of lines in WKT with `geometry_column`."
    )
