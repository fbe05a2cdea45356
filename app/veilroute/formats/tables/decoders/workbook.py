"""The sheets of an xlsx workbook."""

import io
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

import python_calamine as calamine

from veilroute import limits
from veilroute.errors import InvalidInput, Problem
from veilroute.formats.tables.decoders.csv_text import CsvWriter, number_text, on_one_line
from veilroute.formats.tables.sources import check_width

_BATCH_CHARS = limits.MIB


def sheets_as_csv(
    name: str, body: bytes, decimal: str | None, chosen: str | None, option: str
) -> dict[str, bytes]:
    writer, tables = CsvWriter(name, len(body)), {}
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(body))
        for title in _titles(name, book, chosen, option):
            sheet = book.get_sheet_by_name(title)
            if sheet.start is not None:
                tables[title] = writer.table(_batches(sheet, decimal))
    except (Problem, MemoryError):
        raise
    except BaseException as error:  # a Rust panic is no Exception
        if str(error).startswith("Cell limit exceeded"):
            raise MemoryError from None
        raise InvalidInput(f"{name}: the workbook is damaged, or has a password.") from None
    return tables


def _titles(
    name: str, book: calamine.CalamineWorkbook, chosen: str | None, option: str
) -> list[str]:
    sheets = [each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
    if chosen is None:
        return [each.name for each in sheets if each.visible == calamine.SheetVisibleEnum.Visible]
    titles = [each.name for each in sheets]
    if found := [
        title for title in titles if title.strip().casefold() == chosen.strip().casefold()
    ]:
        return found[:1]
    raise InvalidInput(
        f"{name}: the workbook has no sheet {chosen!r}, only {', '.join(map(repr, titles))[:500]}. "
        f"Check the option `{option}`.",
        option=option,
        candidates=titles,
    )


def _batches(sheet: calamine.CalamineSheet, decimal: str | None) -> Iterator[list[list[str]]]:
    """Rows begin at column A and end at their own last cell, whatever other rows hold."""
    assert sheet.start is not None
    check_width(sheet.start[1] + sheet.width)
    margin, rows, size = [""] * sheet.start[1], [], 0
    for values in sheet.iter_rows():
        cells = margin + [_text(value, decimal) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(cells + [""] * (len(cells) == 1))
        size += 1 + sum(map(len, cells))
        if size > _BATCH_CHARS:
            yield rows
            rows, size = [], 0
    yield rows


def _text(value: Any, decimal: str | None) -> str:
    if isinstance(value, str):
        return on_one_line(value)
    if isinstance(value, float):
        return number_text(value, decimal)
    if isinstance(value, timedelta):
        return f"{number_text(value.total_seconds(), decimal)} s"
    # A workbook does not tell a date from its midnight.
    is_day = isinstance(value, date) and not isinstance(value, datetime)
    return f"{value} 00:00:00" if is_day else str(value)
