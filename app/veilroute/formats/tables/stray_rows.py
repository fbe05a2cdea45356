"""Rows that are no records: comments, totals, and a row of units under the header."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, islice

from veilroute.formats.tables.collectors import GAPS
from veilroute.formats.tables.table import Row, Table, batches
from veilroute.formats.tables.units import CLOCK, METRES, METRES_A_SECOND, SECONDS

COMMENTS = ("#", "%", "//")
_TOTAL = r"(?:(?:grand|sub)[ -]?)?totals?|totaal|totale|sum|summe|gesamt(?:ergebnis)?|average|mean"
_TOTAL_LABEL = re.compile(rf"(?:{_TOTAL})\s*(?::|\(.*\))?", re.IGNORECASE)
_SUSPECT = re.compile(rf"\n *(?:[\n#%/]|{_TOTAL})", re.IGNORECASE)
_STRAY_ID = re.compile(rf"\n((?:[#%]|//).*|{_TOTAL})(?=\n)", re.IGNORECASE)
_UNITS = {
    *SECONDS,
    *METRES,
    *METRES_A_SECOND,
    CLOCK,
    "hh:mm:ss",
    "veh/h",
    "vph",
    "deg",
    "degrees",
    "°",
}
_NO_UNITS = GAPS | {"id", "#", "no", "nr", "text", "unit", "units", "–", "—"}
_TELLING_ROWS = 50
_IN_WORDS = {
    "comment": "comments and rows that are commented out with #, % or //",
    "total_row": "rows of totals",
}


def total_label(cells: Sequence[str]) -> str | None:
    """The word that a row begins with, if it is one such as Total and mostly figures follow."""
    label, *rest = [cell.strip() for cell in cells if cell.strip()] or [""]
    if _TOTAL_LABEL.fullmatch(label) is None:
        return None
    words = sum(not (cell[0].isdigit() or cell.casefold() in GAPS) for cell in rest)
    return label.casefold() if 2 * words < len(rest) or not words else None


def stray_looking(ids: Sequence[str]) -> list[str]:
    return _STRAY_ID.findall("\n".join(["", *ids, ""]))


def units_of_row(cells: Sequence[str], header: Sequence[str]) -> list[str] | None:
    """Each column's unit or "", if this is a row of units. Its first cell has none."""
    texts = [cell.strip().strip("()[] ").casefold() for cell in cells]
    first = next((text for text, name in zip(texts, header, strict=False) if name), "")
    if first in _NO_UNITS and set(texts) <= _UNITS | _NO_UNITS:
        return [text if text in _UNITS else "" for text in texts]
    return None


def without_strays(table: Table, is_id: Callable[[str], bool] = lambda _: False) -> Table:
    """`is_id` spares a row that only looks stray. So does a mark that most rows begin with."""

    @cache
    def top_and_units() -> tuple[list[Row], list[str] | None]:
        top = list(islice(table.rows, _TELLING_ROWS))
        units = units_of_row(top[0][1], table.columns) if top and table.has_header else None
        if units:
            table.skipped["units_row"].append(top.pop(0)[0])
        return top, units

    def records() -> Iterator[list[Row]]:
        top, _ = top_and_units()
        marks = tuple(
            mark
            for mark in COMMENTS
            if sum(_begins_an_id(cells[0], mark) for _, cells in top) <= 0.75 * len(top)
        )
        yield from _records(table, batches(chain(top, table.rows)), marks, is_id)

    if table.declared_rows is None:  # else its reader must first have checked that number
        top_and_units()
    rows = chain.from_iterable(records())
    return replace(table, rows=rows, find_row_of_units=lambda: top_and_units()[1])


def _records(
    table: Table, parts: Iterator[list[Row]], marks: tuple[str, ...], is_id: Callable[[str], bool]
) -> Iterator[list[Row]]:
    """Totals end a table, and come once. Elsewhere `Total` or `mean` is a value like any other."""
    held: list[Row] = []
    labels: set[str] = set()
    for batch in parts:
        # Only a short cut: the loop below would keep every row of such a batch.
        if not (held or _SUSPECT.search("\n".join(["", *(cells[0] for _, cells in batch), ""]))):
            yield batch
            continue
        kept: list[Row] = []
        for row in batch:
            first = row[1][0].strip()
            label = None if is_id(first) else total_label(row[1])
            if first.startswith(marks) and first.casefold() not in GAPS and not is_id(first):
                table.skipped["comment"].append(row[0])
            elif label and label.startswith("sub"):
                table.skipped["total_row"].append(row[0])
            elif label and label not in labels:
                labels.add(label)
                held.append(row)
            else:
                if held:
                    kept.extend(held)
                    held.clear()
                kept.append(row)
        yield kept
    table.skipped["total_row"].extend(place for place, _ in held)


def _begins_an_id(cell: str, mark: str) -> bool:
    return cell.startswith(mark) and not cell.startswith(f"{mark} ")


def stray_notes(table: Table) -> list[str]:
    """Once it has been read."""
    return [
        f"{table.name}: {words} were left out: {len(places):,}, from {table.noun} {places[0]} on."
        for reason, words in _IN_WORDS.items()
        if (places := table.skipped.get(reason))
    ]
