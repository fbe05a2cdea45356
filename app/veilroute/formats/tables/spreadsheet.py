"""Keeping text from being run as a formula, in a way that can be undone."""

import re

# A whole number such as -5 is harmless, and programs should see that id unchanged.
_FORMULA = re.compile(r"'*(?:\s|[=+@]|-(?![0-9]+\Z))")


def escape(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text
