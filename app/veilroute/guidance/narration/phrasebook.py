"""The phrases of each language, which are the files in `languages/`, and the choice of one."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

LANGUAGES = ("en", "de", "fr", "es")
# A language, perhaps a script and a region, and whatever else a phone adds: `en_US@rg=dezzzz`.
_LOCALE = re.compile(
    r"([a-z]{2,3})(?:[-_][a-z]{4})?(?:[-_]([a-z]{2}|\d{3}))?(?:[-_@.#][-\w@.#=;]*)?",
    re.ASCII | re.IGNORECASE,
)


class Phrasebook(NamedTuple):
    locale: str
    # A roundabout's first exits, and the eight points of the compass clockwise from north.
    exits: list[str]
    compass: list[str]
    # Templates, by table and key. Names are only ever their arguments, so braces in one stay text.
    phrases: dict[str, dict[str, str]]


class Locale(NamedTuple):
    language: str
    region: str


def read_locale(text: str) -> Locale:
    """As BCP 47, Java or Apple write it. Raises ValueError for anything else."""
    found = _LOCALE.fullmatch(text)
    if not found:
        raise ValueError("not a locale")
    return Locale(found[1].lower(), (found[2] or "").upper())


def phrasebook_for(locale: str) -> Phrasebook:
    """English, for a language that has no phrases. The region only chooses the phone's voice."""
    language, region = read_locale(locale)
    if language not in LANGUAGES:
        return _phrasebook(LANGUAGES[0])
    book = _phrasebook(language)
    return book._replace(locale=f"{language}-{region}") if region else book


@cache
def _phrasebook(language: str) -> Phrasebook:
    file = files("veilroute.guidance.narration") / "languages" / f"{language}.toml"
    tables = tomllib.loads(file.read_text(encoding="utf-8"))
    return Phrasebook(tables.pop("locale"), tables.pop("exits"), tables.pop("compass"), tables)
