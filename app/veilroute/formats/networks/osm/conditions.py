"""Conditional tags, such as `motor_vehicle:conditional=no @ (Mo-Fr 07:00-19:00)`, for our car."""

import operator
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from veilroute.formats.networks import hours
from veilroute.formats.networks.hours import Reading, When
from veilroute.formats.networks.osm import sizes
from veilroute.formats.networks.osm.road_tags import Tags

SUFFIX = ":conditional"
_MOST_VARIANTS = 256
_WEIGHT = sizes.CAR_SIZE["weight"]
_CAR = sizes.CAR_SIZE | {
    "weightrating": _WEIGHT, "axleload": _WEIGHT / 2, "axles": 2, "wheels": 4, "occupants": 1,
}  # fmt: skip
_COMPARISONS = {
    ">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le, "=": operator.eq,
}  # fmt: skip
_COMPARISON = re.compile(rf"(?:max)?({'|'.join(_CAR)}) *([<>]=?|=) *(.+)")
_OTHERS = frozenset([
    "hgv", "goods", "bus", "psv", "taxi", "trailer", "caravan", "hazmat", "disabled", "doctor",
    "emergency", "agricultural", "forestry", "permit", "permit_holder", "private",
])  # fmt: skip
# What stands between one `@` and the next ends with the next one's value.
_NEXT_VALUE = re.compile(r"(?:[;,]|(?<=\))) *((?:[a-z_]{3,} *; *)*[\w-]+) *$")


class Variants(NamedTuple):
    """What the tags may amount to as the week goes by, each with the minutes in which they may."""

    tags: list[tuple[Tags, int]]
    reading: Reading


def variants(
    tags: Tags, keys: Iterable[str], is_known: Callable[[str, str], bool]
) -> Variants | None:
    """None if none of the keys has a condition.

    A conditional value takes the place of its key's plain one, which gives it the rank that
    OpenStreetMap does: above that one, and below any for a more specific vehicle or direction.
    """
    keys = [key for key in keys if key + SUFFIX in tags]
    if not keys:
        return None
    found, reading = [(tags, hours.ALL_WEEK)], Reading.WHOLE
    for key in keys:
        rules: list[tuple[str | None, When]] = [
            (value, when if is_known(key, value) else hours.UNREAD)
            for value, when in _rules(tags[key + SUFFIX])
        ]
        reading = max(reading, *(when.reading for _, when in rules))
        values = hours.possible_values(None, rules)
        found = [
            (each if value is None else {**each, key: value}, minutes & its_minutes)
            for each, minutes in found
            for value, its_minutes in values.items()
            if minutes & its_minutes
        ]
        if len(found) > _MOST_VARIANTS:
            return Variants([(tags, hours.ALL_WEEK)], Reading.FAILED)
    return Variants(found, reading)


def _rules(text: str) -> list[tuple[str, When]]:
    value, *parts = text.split("@")
    rules = []
    for part in parts[:-1]:
        found = _NEXT_VALUE.search(part[:1000])
        rules.append((value.strip(), _condition(part[: found.start()]) if found else hours.UNREAD))
        value = found[1] if found else ""
    return [*rules, (value.strip(), _condition(parts[-1]) if parts else hours.UNREAD)]


def _condition(text: str) -> When:
    text = re.sub(r"[()]", " ", text.casefold())
    return hours.all_of(_term(term.strip(" ;")) for term in re.split(r"\band\b", text))


def _term(text: str) -> When:
    if text.partition(":")[0] in _OTHERS:
        return hours.NEVER
    if not (found := _COMPARISON.fullmatch(text)):
        return hours.read_hours(text)
    if (bound := sizes.amount(found[3])) is None:
        return hours.UNREAD
    return hours.ALWAYS if _COMPARISONS[found[2]](_CAR[found[1]], bound) else hours.NEVER
