"""What spreadsheets do to cells: they run text as a formula, and take ids for numbers."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal

# A whole number such as -5 is harmless, and programs should see that id unchanged.
_FORMULA = re.compile(r"'*(?:\s|[=+@]|-(?![0-9]+\Z))")

_POINTED = re.compile(r"(-?[0-9]+)[.,]0+")
_SCIENTIFIC = re.compile(r"(-?[1-9])(?:[.,]([0-9]{1,30}))?([eE])\+([0-9]{1,2})")
_GROUPED = re.compile(r"[0-9]{1,3}([,.'’\s])[0-9]{3}(\1[0-9]{3})*")
_AS_TEXT = re.compile(r"""="(.*)"|'(.+)""")
ROUNDED_IDS = (
    "in scientific notation, to which a spreadsheet rounds long ids. Their digits are lost: "
    "export the file again, with that column as text."
)


def escape(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text


def without_point(text: str) -> str:
    """7 for 7.0, as a column of whole numbers is saved once it has a gap."""
    return found[1] if (found := _POINTED.fullmatch(text)) else text


def is_rounded(text: str) -> bool:
    """R writes 1e+05 and NumPy 1.000000e+05, and both have lost nothing."""
    found = _SCIENTIFIC.fullmatch(text)
    if found is None or (found[2] is None and found[3] == "e"):
        return False
    return int(found[4]) > len(found[2] or "")


def first_rounded(texts: Sequence[str]) -> int | None:
    if "e+" not in "".join(texts).lower():
        return None
    return next((at for at, text in enumerate(texts) if is_rounded(text)), None)


def other_spellings(text: str) -> list[str]:
    """The ids that may have become this one on their way through a program."""
    if _SCIENTIFIC.fullmatch(text) and not is_rounded(text):
        text = format(Decimal(text.replace(",", ".")), "f")
    return [without_point(text), f"{without_point(text)}.0"]


def damage_to(text: str, known: Collection[str]) -> str | None:
    """What a spreadsheet did to one of these ids, if that made this text of it."""
    if (found := _AS_TEXT.fullmatch(text)) and (found[1] or found[2]) in known:
        return "it is marked as text, with ' or =, as for a spreadsheet"
    if (found := _GROUPED.fullmatch(text)) and text.replace(found[1], "") in known:
        return "a spreadsheet has put marks between its thousands"
    if text.isdecimal() and any(each.lstrip("0") == text for each in known):
        return "a spreadsheet has dropped its leading zeros"
    return None
