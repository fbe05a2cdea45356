"""What one cell of a workbook holds, as text. A number's format says whether it is a time."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from xml.etree.ElementTree import Element

from veilroute.formats.tables.decoders.cell_text import number_text, on_one_line

# The formats that ECMA-376 numbers itself, as far as they show times.
_BUILT_IN = dict.fromkeys([*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)], "d")
_BUILT_IN[46] = "[h]"
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_ELAPSED = re.compile(r"\[(?:h+|m+|s+)\]")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_DAY_MS = 86_400_000


class Cells:
    def __init__(
        self,
        shared: list[str],
        styles: Iterable[Element],
        settings: Iterable[Element],
        decimal: str | None,
    ) -> None:
        self._shared, self._decimal = shared, decimal
        self._is_from_1904 = any(each.get("date1904") in ("1", "true") for each in settings)
        codes, used = {str(number): code for number, code in _BUILT_IN.items()}, []
        for listing in styles:
            if listing.tag.endswith("numFmts"):
                codes |= {each.get("numFmtId", ""): each.get("formatCode", "") for each in listing}
            else:
                used = [each.get("numFmtId", "") for each in listing]
        self._kinds = {str(at): _kind(codes.get(number, "")) for at, number in enumerate(used)}

    def text(self, cell: Element) -> str:
        """An error, or a value that its type cannot have, gives ""."""
        kind, value = cell.get("t", "n"), ""
        for part in cell:
            if part.tag.endswith("is"):
                return rich_text(part)
            value = part.text or "" if part.tag.endswith("v") else value
        try:
            if kind == "n":
                return self._number(float(value), self._kinds.get(cell.get("s", "0"), ""))
            if kind == "s":
                return self._shared[int(value)]
        except (ValueError, IndexError):
            return on_one_line(value) if kind == "n" else ""
        if kind == "b":
            return str(value not in ("0", "false"))
        return "" if kind == "e" else on_one_line(value)

    def _number(self, number: float, kind: str) -> str:
        with suppress(OverflowError, ValueError):
            if kind == "duration":
                return f"{number_text(round(number * _DAY_MS) / 1000, self._decimal)} s"
            if kind == "moment" and number >= 0:
                # Spreadsheets count a 29 February 1900.
                days = number + 1462 if self._is_from_1904 else number + (number < 60)
                moment = datetime(1899, 12, 30) + timedelta(milliseconds=round(days * _DAY_MS))
                return str(moment.time() if number < 1 else moment)
        return number_text(number, self._decimal)


def rich_text(item: Element) -> str:
    """Its runs of text, without their phonetic guides."""
    runs = [item, *(part for part in item if part.tag.rpartition("}")[2] == "r")]
    parts = [part for run in runs for part in run if part.tag.rpartition("}")[2] == "t"]
    text = "".join(part.text or "" for part in parts)
    return on_one_line(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text))


@lru_cache(maxsize=4096)
def column_number(letters: str, otherwise: int) -> int:
    """A is 0."""
    if not re.fullmatch("[A-Za-z]{1,9}", letters):
        return otherwise
    digits = enumerate(reversed(letters.upper()))
    return sum((ord(letter) - ord("A") + 1) * int(26**place) for place, letter in digits) - 1


def _kind(code: str) -> str:
    shown = _LITERAL.sub("", code.lower()).partition(";")[0]
    if _ELAPSED.search(shown):
        return "duration"
    return "moment" if re.search("[dmyhs]", re.sub(r"\[.*?\]", "", shown)) else ""
