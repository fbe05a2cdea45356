"""What is said along a step, and where. It leads up to the maneuver that ends the step.

Clients speak the announcement whose distance from that maneuver they passed last, so the first is
at the step's very start, and each leaves time for the one before it to be said.
"""

from typing import Any
from xml.sax.saxutils import escape

from veilroute.guidance.narration.cues import ENTERING, Cue, leaves_roundabout
from veilroute.guidance.narration.distances import rounded
from veilroute.guidance.narration.instructions import (
    arrival,
    capitalised,
    exit_reminder,
    spoken,
    spoken_road,
)
from veilroute.guidance.narration.phrasebook import Phrasebook

# Seconds before a maneuver: the order, the warning, and on fast roads an early warning.
_ORDER_S, _WARNING_S, _EARLY_S = 8.0, 30.0, 80.0
_FAST = 20.0  # metres a second
_ARRIVAL_S = 3.0
# Clients move on to the next step some way before its start, and would skip anything nearer.
_LEAST_ORDER_M, _LEAST_ARRIVAL_M = 40.0, 30.0
_SPEAKING_S, _SETTING_OFF_M = 6.0, 30.0

# Metres before the maneuver, and clauses.
_Announcement = tuple[float, list[str]]


def announcements(
    cue: Cue, ahead: Cue, then: Cue | None, book: Phrasebook, units: str
) -> list[dict[str, Any]]:
    """For the stretch from `cue` to `ahead`, which `then` follows closely."""
    order = [arrival(ahead, book, "now") if ahead.kind == "arrive" else spoken(ahead, book)]
    if then:
        order.append(book.phrases["voice"]["then"].format(clause=spoken(then, book)))
    length, pause = cue.metres - cue.ring_metres, _SPEAKING_S * cue.speed
    order_m = order_metres(cue, ahead)
    # A driver who sets off hears the first words while standing.
    if length < order_m + (_SETTING_OFF_M if cue.kind == "depart" else pause):
        said = _at_once(cue, ahead, length, order, book, units)
    else:
        warnings = [
            (metres, [_warning(ahead, metres, book, units)])
            for metres in _warning_metres(cue, units)
            if order_m + pause <= metres <= length - 2 * pause
        ]
        opening = _follow(cue, length, book, units)
        if not warnings:
            opening = _warning(ahead, length, book, units)
        departure = [spoken(cue, book)] if cue.kind == "depart" else []
        said = [(length, [*departure, opening]), *warnings, (order_m, order)]
    if cue.ring_metres:
        said.insert(0, (cue.metres, [exit_reminder(cue, book)]))
    return [_announcement(*each) for each in said]


def close_behind(ahead: Cue, after: Cue | None) -> Cue | None:
    """`after`, if it comes too soon to wait for. A roundabout's exit is told with its entry."""
    if after is None or leaves_roundabout(ahead, after):
        return None
    return after if ahead.is_brief else None


def order_metres(cue: Cue, ahead: Cue) -> float:
    """How far before `ahead` the last word on it is due."""
    if ahead.kind == "arrive":
        return max(_LEAST_ARRIVAL_M, _ARRIVAL_S * cue.speed)
    return max(_LEAST_ORDER_M, _ORDER_S * cue.speed)


def _warning_metres(cue: Cue, units: str) -> list[float]:
    """They are round, so that what is said is true where it is said."""
    seconds = (_EARLY_S, _WARNING_S) if cue.speed >= _FAST else (_WARNING_S,)
    return [rounded(each * cue.speed, units).metres for each in seconds]


def _at_once(
    cue: Cue, ahead: Cue, length: float, order: list[str], book: Phrasebook, units: str
) -> list[_Announcement]:
    """For a step too short for a warning and an order. Only arriving cannot be told early."""
    departure = [spoken(cue, book)] if cue.kind == "depart" and length else []
    arrival_m = order_metres(cue, ahead)
    if ahead.kind == "arrive" and length > arrival_m + 1:
        return [(length, [*departure, _warning(ahead, length, book, units)]), (arrival_m, order)]
    if departure and ahead.kind != "arrive":
        order = [book.phrases["voice"]["then"].format(clause=order[0]), *order[1:]]
    return [(length, [*departure, *order])]


def _warning(ahead: Cue, metres: float, book: Phrasebook, units: str) -> str:
    distance = rounded(metres, units).said(book.phrases["ahead"])
    return book.phrases["voice"]["ahead"].format(distance=distance, clause=spoken(ahead, book))


def _follow(cue: Cue, metres: float, book: Phrasebook, units: str) -> str:
    distance = rounded(metres, units).said(book.phrases["follow"])
    # Departing has just named the road, and a roundabout's step bears the name of its exit.
    is_told = cue.kind == "depart" or (cue.kind in ENTERING and not cue.ring_metres)
    road = "" if is_told or cue.is_ferry else spoken_road(cue)
    template = book.phrases["voice"]["follow_road" if road else "follow"]
    return template.format(road=road, distance=distance)


def _announcement(metres: float, clauses: list[str]) -> dict[str, Any]:
    text = " ".join([f"{capitalised(clause).removesuffix('.')}." for clause in clauses])
    return {
        "distanceAlongGeometry": round(float(metres), 1),
        "announcement": text,
        "ssmlAnnouncement": f"<speak>{escape(text)}</speak>",
    }
