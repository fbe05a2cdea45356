"""A table's rows as records: CSV, a workbook's sheet or Parquet. Each row is cut on its own."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from veilroute.core.columns.wanted import Wanted
from veilroute.core.reading.cells import matches
from veilroute.core.reading.conditions import Conditions
from veilroute.core.reading.stray_lines import is_record, unquoted, unusual_lines, with_commas
from veilroute.core.receipts.first_bytes import doubt_start
from veilroute.core.receipts.receipt import FILTERED, Receipt
from veilroute.core.records import require_room
from veilroute.core.splitting.header import Header, cells_of, find_header
from veilroute.core.splitting.lines import split_lines
from veilroute.errors import InvalidInput
from veilroute.formats.options import RecordOptions
from veilroute.formats.tables import typed_files
from veilroute.formats.tables.allowance import check_width
from veilroute.formats.tables.delimited import DELIMITERS, HEADER_SEARCH_LINES, delimiters_of
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.table import Table
from veilroute.graph.arrays import Ints

# The places of some rows, and their cells in each of the wanted columns.
_Batches = Iterator[tuple[Ints, list[pa.Array]]]


class Rows(NamedTuple):
    """`header` finds columns by name, and has no rows of its own."""

    header: Table
    cut: Callable[[list[int], Receipt], _Batches]

    def records(
        self, columns: dict[str, int], where: list[str], receipt: Receipt, *shared: str
    ) -> Iterator[pa.RecordBatch]:
        """Every row also has the `shared` cells, as columns after its own."""
        conditions, width = Conditions(self.header, where), len(self.header.columns)
        own = {role: at for role, at in columns.items() if at < width}
        texts = {role: shared[at - width] for role, at in columns.items() if at >= width}
        for places, cells in self.cut([*own.values(), *conditions.columns], receipt):
            repeated = {role: pa.repeat(text, len(places)) for role, text in texts.items()}
            batch = pa.record_batch(dict(zip(own, cells, strict=False), place=places, **repeated))
            if filters := cells[len(own) :]:
                batch = batch.filter(receipt.sift(places, {FILTERED: ~conditions.hold(filters)}))
            yield batch


def open_rows(source: Source, options: RecordOptions, wanted: Wanted) -> Rows | None:
    """None if it is blank."""
    kind, width = typed_files.typed_kind(source, options.sheet), wanted.width
    numbers = [str(at + 1) for at in range(width or 0)]
    if options.header_line and (width or kind == "parquet"):
        raise InvalidInput("The file has no line of names, so `header_line` does not apply.")
    if kind == "parquet":
        header = typed_files.parquet_header(source, options, numbers)
        return Rows(header, lambda columns, _: _parquet_rows(source, options, columns))
    if kind:
        fits = None if width else partial(_has_header, options=options, wanted=wanted)
        source = typed_files.one_sheet(source, options, options.sheet, fits)
    numbered = Header(wanted.preamble_lines, numbers, DELIMITERS[options.delimiter or "comma"])
    found = numbered if width else _header(source, options, wanted)
    if found is None:
        return None
    check_width(len(found.names))
    header = Table("The file", found.names, iter(()), not width, source.line_noun, found.delimiter)
    header.notes += [*source.notes, *doubt_start(source, header, options.encoding)]
    lines = split_lines(source, options.encoding, header.has_header)
    if width and not (options.delimiter or kind):
        lines = map(partial(with_commas, least=width), lines)
    return Rows(header, partial(_text_rows, header, lines, found.line))


def _header(source: Source, options: RecordOptions, wanted: Wanted) -> Header | None:
    batches = split_lines(source, options.encoding, has_header=True)
    lines = (line.as_py() for line in chain.from_iterable(batches))
    top = ["?" if line is None else line for line in islice(lines, HEADER_SEARCH_LINES + 1)]
    if len(top) <= HEADER_SEARCH_LINES and not "".join(top).strip():
        return None
    delimiters = delimiters_of(source, options)
    if isinstance(found := find_header(top, delimiters, wanted.roles, options.header_line), int):
        raise wanted.refusal(source.name, found, top, cells_of, delimiters)
    return found


def _has_header(sheet: Source, options: RecordOptions, wanted: Wanted) -> bool:
    with suppress(InvalidInput):
        found = _header(sheet, options, wanted)
        return found is not None and all(wanted.roles(found.names, False))
    return False


def _parquet_rows(source: Source, options: RecordOptions, wanted: list[int]) -> _Batches:
    last = 1  # the header counts as a row, as it does in a sheet
    for cells in typed_files.parquet_columns(source, options, wanted):
        first, last = last + 1, last + len(cells[0])
        yield np.arange(first, last + 1), cells


def _text_rows(
    header: Table, batches: Iterator[pa.Array], above: int, wanted: list[int], receipt: Receipt
) -> _Batches:
    width, least, unusual, last = len(header.columns), max(wanted) + 1, unusual_lines(header), 0
    for lines in batches:
        places, last = np.arange(last, last + len(lines)) + 1, last + len(lines)
        require_room(last // 3)  # blank lines are not rows, but they too must end somewhere
        if lines.null_count:
            receipt.drop("too_long", places[places > above])
            continue
        is_row = (places > above) & (pc.binary_length(lines).to_numpy() > 0)
        lines, places = unquoted(lines.filter(is_row), header.delimiter), places[is_row]
        rows = pc.split_pattern(lines, header.delimiter)
        count = pc.list_value_length(rows).to_numpy()
        fits = count == width if header.has_header else count >= least
        is_kept = fits & ~matches(lines, unusual)  # most lines, which need no closer look
        position = np.arange(len(lines))
        mended: list[list[str] | None] = []
        for at, line in zip(position[~is_kept], lines.filter(~is_kept).to_pylist(), strict=True):
            cells = cells_of(line, header.delimiter)
            if cells and header.noun == "row":  # a sheet's row ends at its last filled cell
                cells += [""] * (width - len(cells))
            if is_record(header, line, cells, least, places[at], receipt):
                is_kept[at], position[at] = True, len(lines) + len(mended)
                mended.append(cells)
        if mended or not is_kept.all():
            rows = pa.concat_arrays([rows, pa.array(mended, rows.type)]).take(position[is_kept])
        yield places[is_kept], [pc.list_element(rows, at) for at in wanted]
