"""The phrases of each language, which are the files in `languages/`, and the choice of one."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

LANGUAGES = ("en", "de", "fr", "es")
# A language, perhaps a script and a region, and whatever else a phone adds: `zh-Hant-TW`, `en_US`.
_LOCALE = re.compile(r"([a-z]*)(?:[-_][a-z]{4})?(?:[-_]([a-z]{2}|[0-9]{3})(?![a-z0-9]))?")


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
    """As BCP 47, Java or Apple write it. What it does not name is empty."""
    language, region = _LOCALE.findall(text.lower())[0]
    return Locale(language, region.upper())


def has_phrases(locale: str) -> bool:
    return read_locale(locale).language in LANGUAGES


def phrasebook_for(locale: str) -> Phrasebook:
    """English, for a language that has no phrases. The region only chooses the phone's voice."""
    language, region = read_locale(locale)
    if language not in LANGUAGES:
        return _phrasebook("en")
    book = _phrasebook(language)
    return book._replace(locale=f"{language}-{region}") if region else book


@cache
def _phrasebook(language: str) -> Phrasebook:
    file = files("veilroute.guidance.narration") / "languages" / f"{language}.toml"
    tables = tomllib.loads(file.read_text(encoding="utf-8"))
    return Phrasebook(tables.pop("locale"), tables.pop("exits"), tables.pop("compass"), tables)
