"""Reading `depart_at` and `arrive_by`."""

import re
from datetime import UTC, datetime

# A URL turns an unescaped + into a space.
_LOST_PLUS = re.compile(r"(?<=\d)([T ]\d\d(?::?\d\d){1,2}(?:[.,]\d+)?) (\d\d(?::?\d\d)?)$")
_DATE_AND_TIME = re.compile(r"\d{4}-?\d\d-?\d\d[T ]\d\d")
_UNIX_SECONDS = re.compile(r"\d{9,10}(\.\d+)?", re.ASCII)


def read_departure(text: str) -> datetime | None:
    """None is now."""
    return None if text.strip().upper() == "NOW" else read_moment(text)


def read_moment(text: str) -> datetime:
    """A time without a zone stays without one. Raises ValueError."""
    text = text.strip().upper()
    if _UNIX_SECONDS.fullmatch(text):
        return datetime.fromtimestamp(float(text), UTC)
    if not _DATE_AND_TIME.match(text):
        raise ValueError("a date alone names no slot")
    moment = datetime.fromisoformat(_LOST_PLUS.sub(r"\1+\2", text))
    if not 1 < moment.year < 9999:
        raise ValueError("it could not be moved to another zone")
    return moment
