"""The rows of an xlsx workbook, one at a time.

Libraries hold a sheet as one rectangle, or give up at one odd cell. Either would let one
contributor's cell refuse the file.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.tables.containers import refusing_damage
from veilroute.formats.tables.decoders.csv_text import CsvWriter
from veilroute.formats.tables.decoders.sheet_cells import Cells, column_number
from veilroute.formats.tables.decoders.workbook_parts import open_book
from veilroute.formats.tables.encodings import wide_encoding

_NOT_XML = re.compile(
    "[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(?:x0*1?[0-9a-fA-F]|0*[12]?[0-9]|3[01]);"
)
_MOST_ROWS = 2**20
# Larger ones keep the garbage collector busy.
_BLOCK_CHARS = 4096


def sheets_as_csv(
    name: str, body: bytes, decimal: str | None, chosen: str | None, option: str
) -> dict[str, bytes | None]:
    """The `chosen` sheet, or every visible one. None is one that is empty."""
    writer = CsvWriter(name, len(body))
    try:
        with refusing_damage(name), zipfile.ZipFile(io.BytesIO(body)) as book:
            sheets, cells = open_book(name, partial(_elements, book), decimal, chosen, option)
            return {title: writer.table(_rows(book, path, cells)) for title, path in sheets.items()}
    except (KeyError, ParseError):
        raise InvalidInput(f"{name}: the workbook is damaged, or has a password.") from None


def _rows(book: zipfile.ZipFile, path: str, cells: Cells) -> Iterator[list[str]]:
    """Each begins at column A and ends at its own last cell, or one beyond the limit."""
    count = 0
    for row in _elements(book, path, "row"):
        number = max(count + 1, min(int(row.get("r", 0)), _MOST_ROWS))
        yield from [[]] * (number - count - 1)
        count, column, texts = number, -1, {}
        for cell in row:
            column = column_number(cell.get("r", "").rstrip("0123456789"), column + 1)
            if text := cells.text(cell):
                texts[min(column, limits.MAX_COLUMNS)] = text
        yield [texts.get(at, "") for at in range(max(*texts, 1) + 1)] if texts else []


def _elements(book: zipfile.ZipFile, path: str, *tags: str) -> Iterator[Element]:
    """Each is emptied once the next is asked for. Characters that XML forbids become spaces."""
    found = [each for each in book.namelist() if each.casefold() == path.casefold()]
    if not found and "row" not in tags:
        return
    parser: Any = XMLPullParser()
    with book.open(found[0] if found else "") as part:
        encoding = wide_encoding(part.peek(4)[:4]) or "utf-8-sig"  # type: ignore[attr-defined]
        text = io.TextIOWrapper(part, encoding, "replace")
        while block := text.read(_BLOCK_CHARS):
            while re.search(r"&#?\w{0,12}\Z", block[-14:]) and (more := text.read(1)):
                block += more
            parser.feed(_NOT_XML.sub(" ", block))
            for _, element in parser.read_events():
                if element.tag.rpartition("}")[2] in tags:
                    yield element
                    element.clear()
    parser.close()
