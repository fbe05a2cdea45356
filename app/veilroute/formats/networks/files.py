"""The files of an import, unpacked, and with any table that is typed turned into CSV."""

from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import IO

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.networks.columns.node_table import heads_nodes
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.allowance import Allowance
from veilroute.formats.tables.decoders.csv_text import CsvWriter
from veilroute.formats.tables.headers import printable
from veilroute.formats.tables.key_roles import names_ends
from veilroute.formats.tables.parquet_rows import parquet_table
from veilroute.formats.tables.sources import Source, unpack
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.typed_files import converted, sheets, typed_kind

# The ._ twin of a file, and .DS_Store.
_MACOS_LITTER = (b"\0\x05\x16\x07", b"\0\0\0\x01Bud1")


def unpack_files(files: list[tuple[str, Path]]) -> list[Source]:
    allowance = Allowance(sum(path.stat().st_size for _, path in files))
    packed = [Source(printable(name), partial(_open_file, path), path) for name, path in files]
    packed = [source for source in packed if not source.head(8).startswith(_MACOS_LITTER)]
    return [plain for source in packed for plain in unpack(source, allowance)]


def as_csv(text: Text, options: ImportOptions) -> list[Text]:
    """A workbook may have its edges on one sheet and its nodes on another."""
    if (kind := typed_kind(text.source)) is None:
        return [text]
    if kind == "parquet":
        table = parquet_table(text.source, options)
        has_ends = names_ends(table.columns, options.source_column, options.target_column)
        lists_nodes = not has_ends and heads_nodes(table.columns, options)
        table.check_declared_rows(limits.MAX_NODES if lists_nodes else limits.MAX_EDGES)
        rows = chain([table.columns], (cells for _, cells in table.rows))
        packed = CsvWriter(text.name, len(text.source.head(-1))).table(rows)
        return [Text(converted(text.name, packed), "utf-8")]
    found = sheets(text.source, options, options.layer, "layer")
    named = [replace(each, name=f"{text.name}, sheet {title!r}") for title, each in found.items()]
    if not (filled := [Text(sheet, "utf-8") for sheet in named if sheet.head(1)]):
        raise InvalidInput(f"{text.name} is an empty workbook.")
    return filled


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")
