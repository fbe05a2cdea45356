"""The option `time_format`: strptime's codes, as a regular expression.

Python's own strptime follows the process's locale, drops the zone that %Z names, and reads 12144
under %H%M%S as 12:14:04. Here, a run of digits gets back the zeros that a spreadsheet took off.
"""

import re
from typing import NamedTuple

_SHORT_FOR = {
    "F": "%Y-%m-%d", "D": "%m/%d/%y", "x": "%m/%d/%y", "T": "%H:%M:%S", "X": "%H:%M:%S",
    "R": "%H:%M", "r": "%I:%M:%S %p", "c": "%a %b %d %H:%M:%S %Y",
    "e": "%d", "k": "%H", "l": "%I", "B": "%b", "h": "%b", "A": "%a", "P": "%p", "N": "%f",
}  # fmt: skip
_WIDTHS = {"Y": 4, "j": 3} | dict.fromkeys("ymdHIMS", 2) | {f"{n}f": n for n in range(1, 10)}
_PATTERNS = {
    "f": "[0-9]{1,9}",
    "s": "[0-9]{1,11}",
    "b": r"[^\W\d_]{3,10}\.?",
    "a": r"[^\W\d_]{2,12}\.?",
    "p": r"[ap]\.? ?m\.?",
    "z": "Z|[+-][0-9]{1,2}(?::?[0-9]{2})?",
    "Z": "[a-z][a-z0-9_/:+-]{0,40}",
}
_CODE = re.compile(r"%([1-9]f|.?)", re.DOTALL)
_WITH_FLAG = re.compile(r"%[-#:]?([a-zA-Z%])")
_PIECE = re.compile(r"(?:%(?:[YjymdHIMS]|[1-9]f))+|[.,]%f|%.?|\s+|.", re.DOTALL)


class TimeFormat(NamedTuple):
    pattern: re.Pattern[str]
    # For each group of the pattern, its codes, with their widths where it is a run of digits.
    groups: list[list[tuple[str, int]]]
    codes: frozenset[str]

    @property
    def has_date(self) -> bool:
        return not self.codes.isdisjoint("djs")

    @property
    def lacks_year(self) -> bool:
        return self.has_date and self.codes.isdisjoint("Yys")

    def fields(self, text: str) -> dict[str, str] | None:
        """The text of each code, or None if it does not fit."""
        if not (found := self.pattern.fullmatch(text)):
            return None
        fields = {}
        for group, codes in zip(found.groups(""), self.groups, strict=True):
            if len(codes) == 1:
                fields[codes[0][0]] = group
                continue
            digits = group.zfill(sum(width for _, width in codes))
            # Zeros are lost all at once, so 0821 is not 00:08:21.
            if digits != group != "0" and group.startswith("0"):
                return None
            for code, width in codes:
                fields[code], digits = digits[:width], digits[width:]
        return fields


def compile_format(text: str) -> TimeFormat:
    """Raises ValueError, with what to change."""
    text = _WITH_FLAG.sub(lambda code: _SHORT_FOR.get(code[1], f"%{code[1]}"), text.strip())
    codes = [code for code in _CODE.findall(text) if code != "%"]
    _check(codes)
    if not any(code.endswith("f") for code in codes):
        text = re.sub(r"(?<!%)%S(?![.,]|%[^pzZ])", "%S.%f", text)
    pieces, pattern, groups = _PIECE.findall(text), "", []
    for piece, following in zip(pieces, [*pieces[1:], ""], strict=True):
        own = [] if piece == "%%" else _CODE.findall(piece)
        if not own:
            pattern += r"\s+" if piece.isspace() else re.escape(piece[0])
            continue
        groups.append([(code[-1], _WIDTHS.get(code, 0)) for code in own])
        if width := sum(width for _, width in groups[-1]):
            pattern += f"([0-9]{{{width if following == '%f' else 1},{width}}})"
        elif piece[0] in ".,":
            # Many writers leave out a fraction that is zero.
            pattern += f"(?:[.,]({_PATTERNS['f']}))?"
        else:
            pattern += f"({_PATTERNS[own[0]]})"
    return TimeFormat(re.compile(pattern, re.IGNORECASE), groups, frozenset(codes))


def _check(codes: list[str]) -> None:
    if unknown := [code for code in codes if code not in _WIDTHS | _PATTERNS]:
        known = " ".join(f"%{code}" for code in "YymbdjaHIpMSfzZs")
        raise ValueError(f"{'%' + unknown[0]!r} is not one of the codes {known}")
    given = {code[-1] for code in codes}
    rivals = ("Yy", "mbj", "dj", "HIs")
    if len(given) < len(codes) or any(len(given & set(each)) > 1 for each in rivals):
        raise ValueError("it gives one part of a time twice; %m is the month, and %M the minute")
    if given.isdisjoint("HIs"):
        raise ValueError("expected strptime's codes with an hour, as in %d/%m/%Y %H:%M:%S")
    if "I" in given and "p" not in given:
        raise ValueError("%I needs %p for AM or PM; %H is the hour from 0 to 23")
    if ("S" in given and "M" not in given) or ("f" in given and given.isdisjoint("Ss")):
        raise ValueError("%S needs %M, and %f needs %S")
    if "s" in given and not given <= set("sf"):
        raise ValueError("%s is a whole time, which only %f may follow")
    if given.isdisjoint("dj") and not given.isdisjoint("Yymb"):
        raise ValueError("a date needs its day, %d; %m is the month, and %M the minute")
    if "d" in given and given.isdisjoint("mb"):
        raise ValueError("a date needs its month, %m or %b")
