"""What the rules of one of Overture's segments say of a private car, at a place along it.

Of the rules that match, the last one decides.
"""

import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

from veilroute.formats.networks.osm import road_tags
from veilroute.formats.networks.osm.access import CAR_SIZE, Access
from veilroute.formats.tables.units import METRES, METRES_A_SECOND

Rule = dict[str, Any]
_CAR_MODES = {"car", "motor_vehicle", "vehicle"}
_LOCAL_PURPOSES = {"at_destination", "as_customer", "to_deliver"}
_CAR = CAR_SIZE | {"axle_count": 2}
_UNITS = METRES | {
    "in": 0.0254,
    "cm": 0.01,
    "t": 1.0,
    "kg": 1e-3,
    "lb": 4.536e-4,
    "st": 0.907,
    "lt": 1.016,
}
_COMPARISONS = {
    "greater_than": operator.gt, "greater_than_equal": operator.ge, "equal": operator.eq,
    "less_than": operator.lt, "less_than_equal": operator.le,
}  # fmt: skip
_UNBUILT = {"is_under_construction", "is_abandoned"}


class Passage(NamedTuple):
    access: Access
    speed_kmh: float


def at_place(rules: list[Rule], share: float) -> Iterator[Rule]:
    for rule in rules:
        start, end = rule.get("between") or (0, 1)
        if start <= share <= end:
            yield rule


def is_timed(rule: Rule) -> bool:
    return bool((rule.get("when") or {}).get("during"))


def binds(rule: Rule, heading: str, is_local: bool = False) -> bool:
    """Whether it holds at all hours for a car, which `is_local` if it has business there."""
    when = rule.get("when") or {}
    purposes = when.get("using")
    return (
        when.get("heading") in (None, heading)
        and not _CAR_MODES.isdisjoint(when.get("mode") or _CAR_MODES)
        and (not purposes or (is_local and not _LOCAL_PURPOSES.isdisjoint(purposes)))
        and not (when.get("recognized") or when.get("during"))
        and all(map(_fits_car, when.get("vehicle") or ()))
    )


def _fits_car(scope: Rule) -> bool:
    bound = scope["value"] * _UNITS[scope.get("unit") or "m"]
    return bool(_COMPARISONS[scope["comparison"]](_CAR[scope["dimension"]], bound))


def flags_at(rules: list[Rule], share: float) -> set[str]:
    return {flag for rule in at_place(rules, share) for flag in rule.get("values") or ()}


def passage(rules: dict[str, list[Rule]], kind: str, share: float, heading: str) -> Passage:
    here = list(at_place(rules["access_restrictions"], share))
    access = Access.CLOSED
    if kind != "steps" and _UNBUILT.isdisjoint(flags_at(rules["road_flags"], share)):
        is_open, is_open_locally = (_is_open(here, kind, heading, local) for local in (False, True))
        access = Access.OPEN if is_open else Access.LOCAL if is_open_locally else Access.CLOSED
    speed = road_tags.class_speed_kmh(kind)
    for rule in at_place(rules["speed_limits"], share):
        if (limit := rule.get("max_speed")) and limit["value"] >= 1 and binds(rule, heading):
            speed = limit["value"] * METRES_A_SECOND[limit.get("unit") or "km/h"] * 3.6
    return Passage(access, speed)


def _is_open(rules: list[Rule], kind: str, heading: str, is_local: bool) -> bool:
    is_open = is_for_cars = kind in road_tags.CAR_CLASSES
    for rule in rules:
        # On a path, a leave that names no vehicle is meant for walkers.
        names_cars = bool((rule.get("when") or {}).get("mode"))
        if binds(rule, heading, is_local):
            is_open = rule["access_type"] != "denied" and (is_for_cars or names_cars or is_open)
    return is_open
