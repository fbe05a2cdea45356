"""A maneuver in words."""

from veilroute.guidance.narration.cues import ENTERING, LEAVING, Cue, Step, cue_of, side_of
from veilroute.guidance.narration.phrasebook import Phrasebook, phrasebook_for

# At these, a driver chooses by the sign. Elsewhere it is told only for a road without a name.
_SIGNPOSTED = ("fork", "on ramp", "off ramp")


def instruction(step: Step, language: str) -> str:
    """For a step in OSRM's form. To arrive is to reach the destination."""
    return written(cue_of(step), phrasebook_for(language))


def written(cue: Cue, book: Phrasebook) -> str:
    road = f"{cue.name} ({cue.ref})" if cue.name and cue.ref else cue.name or cue.ref
    return capitalised(_clause(cue, book, road))


def spoken(cue: Cue, book: Phrasebook) -> str:
    """A clause that can follow a distance, or "then"."""
    if cue.kind == "arrive":
        return arrival(cue, book, "soon")
    return _clause(cue, book, spoken_road(cue))


def spoken_road(cue: Cue) -> str:
    """Motorways are known by their numbers, and other roads by their names."""
    return (cue.ref or cue.name) if cue.is_motorway else (cue.name or cue.ref)


def arrival(cue: Cue, book: Phrasebook, when: str) -> str:
    phrases, side = book.phrases["arrive"], side_of(cue.modifier)
    return phrases[when].format(place=place(cue, book), side=side and phrases[side])


def place(cue: Cue, book: Phrasebook) -> str:
    unnamed = book.phrases["arrive"]["waypoint" if cue.waypoint else "destination"]
    return cue.place or unnamed.format(number=cue.waypoint)


def exit_reminder(cue: Cue, book: Phrasebook) -> str:
    """For a driver who is on the roundabout."""
    way = _way(cue, book, spoken_road(cue))
    return book.phrases["roundabout"]["inside"].format(exit=_exit(cue.exit, book), way=way)


def capitalised(clause: str) -> str:
    return clause[0].upper() + clause[1:]


def _clause(cue: Cue, book: Phrasebook, road: str) -> str:
    kind, phrases = cue.kind, book.phrases
    if kind == "arrive":
        return arrival(cue, book, "now")
    if kind == "notification" and cue.is_ferry:
        return phrases["ferry"]["named" if road else "unnamed"].format(road=road)
    way = _way(cue, book, road)
    if kind == "depart":
        compass = book.compass[round(cue.bearing / 45) % 8]
        return phrases[kind]["any"].format(compass=compass, way=way)
    if kind in ENTERING:
        key = ("through" if cue.exit else "enter") + "_named" * bool(cue.rotary)
        way_off = _exit(cue.exit, book)
        return phrases["roundabout"][key].format(rotary=cue.rotary, exit=way_off, way=way)
    if kind in LEAVING:
        return phrases["roundabout"]["leave"].format(way=way)
    if kind in ("turn", "continue") or cue.modifier == "uturn":
        return phrases["turn"][cue.modifier].format(way=way)
    by_side = phrases["new name" if kind == "notification" else kind]
    return by_side.get(side_of(cue.modifier), by_side["any"]).format(way=way)


def _way(cue: Cue, book: Phrasebook, road: str) -> str:
    """The road that is taken, and where it leads."""
    phrases, link = book.phrases["way"], "onto"
    if cue.kind == "depart" or cue.modifier == "uturn":
        link = "on"
    elif cue.kind == "continue":
        link = "staying"
    way = road and phrases[link].format(road=road)
    signs = [sign for sign in cue.signs if sign not in (cue.name, cue.ref)]
    if signs and cue.kind != "depart" and (cue.kind in _SIGNPOSTED or not road):
        way += phrases["toward"].format(sign=", ".join(signs))
    return way


def _exit(number: int, book: Phrasebook) -> str:
    if 1 <= number <= len(book.exits):
        return book.exits[number - 1]
    return book.phrases["roundabout"]["high_exit"].format(number=number)
