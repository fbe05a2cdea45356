"""What the rules of one of Overture's segments say of a private car, at a place along it.

Of the rules that match, the last one decides.
"""

import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

from veilroute.formats.networks.hours import ALWAYS, When, possible_values, read_hours
from veilroute.formats.networks.osm import road_tags, sizes
from veilroute.formats.networks.osm.access import Access
from veilroute.formats.networks.osm.openings import STEADY, Opening
from veilroute.formats.networks.osm.speed_limits import Limit, posted
from veilroute.formats.tables.units import METRES

Rule = dict[str, Any]
_CAR_MODES = {"car", "motor_vehicle", "vehicle"}
_LOCAL_PURPOSES = {"at_destination", "as_customer", "to_deliver"}
_CAR = sizes.CAR_SIZE | {"axle_count": 2}
_UNITS = METRES | sizes.UNITS | {"g": 1e-6, "oz": sizes.UNITS["lb"] / 16}
_COMPARISONS = {
    "greater_than": operator.gt, "greater_than_equal": operator.ge, "equal": operator.eq,
    "less_than": operator.lt, "less_than_equal": operator.le,
}  # fmt: skip
_UNBUILT = {"is_under_construction", "is_abandoned"}


class Passage(NamedTuple):
    opening: Opening
    limit: Limit


def at_place(rules: list[Rule], share: float) -> Iterator[Rule]:
    for rule in rules:
        start, end = rule.get("between") or (0, 1)
        if start <= share <= end:
            yield rule


def is_timed(rule: Rule) -> bool:
    return bool(_scope(rule).get("during"))


def hours_of(rule: Rule) -> When:
    return read_hours(_scope(rule)["during"]) if is_timed(rule) else ALWAYS


def _scope(rule: Rule) -> Rule:
    return rule.get("when") or {}


def concerns_cars(rule: Rule, heading: str) -> bool:
    """At some hours, and for some drivers."""
    when = _scope(rule)
    return (
        when.get("heading") in (None, heading)
        and not _CAR_MODES.isdisjoint(when.get("mode") or _CAR_MODES)
        and all(map(_fits_car, when.get("vehicle") or ()))
    )


def binds(rule: Rule, heading: str) -> bool:
    """Whether, in its hours, it holds for every car."""
    when = _scope(rule)
    return concerns_cars(rule, heading) and not (when.get("using") or when.get("recognized"))


def _fits_car(scope: Rule) -> bool:
    bound = scope["value"] * _UNITS[scope.get("unit") or "m"]
    return bool(_COMPARISONS[scope["comparison"]](_CAR[scope["dimension"]], bound))


def flags_at(rules: list[Rule], share: float) -> set[str]:
    return {flag for rule in at_place(rules, share) for flag in rule.get("values") or ()}


def passage(rules: dict[str, list[Rule]], kind: str, share: float, heading: str) -> Passage:
    opening = STEADY[Access.CLOSED]
    if kind != "steps" and _UNBUILT.isdisjoint(flags_at(rules["road_flags"], share)):
        here = at_place(rules["access_restrictions"], share)
        opening = _opening([rule for rule in here if concerns_cars(rule, heading)], kind)
    limit = Limit(road_tags.class_speed_kmh(kind), 0)
    for rule in at_place(rules["speed_limits"], share):
        most = rule.get("max_speed")
        if most and most["value"] >= 1 and binds(rule, heading) and not is_timed(rule):
            limit = posted(most["value"], most.get("unit") or "km/h")
    return Passage(opening, limit)


def _opening(rules: list[Rule], kind: str) -> Opening:
    is_for_cars = kind in road_tags.CAR_CLASSES
    plain = Access.OPEN if is_for_cars else Access.CLOSED
    if not rules:
        return STEADY[plain]
    week = {plain: ALWAYS.surely}
    for rule in rules:
        before, week = week, {}
        for allowed, minutes in before.items():
            outcome = [(_after(rule, allowed, is_for_cars), hours_of(rule))]
            for after, its_minutes in possible_values(allowed, outcome).items():
                week[after] = week.get(after, 0) | minutes & its_minutes
        plain = plain if is_timed(rule) else _after(rule, plain, is_for_cars)
    return Opening.of(plain, week.items())


def _after(rule: Rule, before: Access, is_for_cars: bool) -> Access:
    when = _scope(rule)
    is_for_all = not (when.get("using") or when.get("recognized"))
    is_local = not (when.get("recognized") or _LOCAL_PURPOSES.isdisjoint(when.get("using") or ()))
    if rule["access_type"] == "denied":
        return Access.CLOSED if is_for_all or (is_local and before == Access.LOCAL) else before
    # On a path, a leave that names no vehicle is meant for walkers.
    if not (is_for_cars or when.get("mode") or before):
        return before
    if is_for_all:
        return Access.OPEN
    if when.get("recognized") == ["as_disabled"]:
        return before
    # A leave for some, such as residents, is how Overture says that a road is not for others.
    return Access.LOCAL if is_local else min(before, Access.LOCAL)
