"""What is shown along a step: the maneuver that ends it, its sign, and lanes or what follows."""

from collections.abc import Mapping, Sequence
from typing import Any

from veilroute.guidance.maneuvers import MODIFIERS
from veilroute.guidance.narration.cues import ENTERING, LEAVING, Cue, side_of
from veilroute.guidance.narration.instructions import capitalised, place, written
from veilroute.guidance.narration.phrasebook import Phrasebook
from veilroute.guidance.narration.voice import order_metres

# The third line appears this long before the maneuver, or this far if that is farther.
_SUB_SECONDS, _SUB_METRES = 30.0, 400.0

_Json = dict[str, Any]


def banners(cue: Cue, ahead: Cue, then: Cue | None, book: Phrasebook) -> list[_Json]:
    """For the stretch from `cue` to `ahead`, which `then` follows closely."""
    banner: _Json = {"distanceAlongGeometry": cue.metres, "primary": _primary(ahead, book)}
    if ahead.kind == "arrive":
        # MapLibre Navigation takes a leg's last banner for the arrival itself.
        arrived = banner | {"primary": _line([written(ahead, book)]) | _arrow(ahead)}
        return _changing(banner, arrived, order_metres(cue, ahead))
    signs = [sign for sign in ahead.signs if sign not in (ahead.name, ahead.ref)]
    if signs and (ahead.name or ahead.ref):
        banner["secondary"] = _line(signs) | _arrow(ahead)
    if ahead.lanes:
        sub = {"text": "", "components": [_lane(lane, ahead.modifier) for lane in ahead.lanes]}
    elif then:
        sub = _primary(then, book)
    else:
        return [banner]
    return _changing(banner, banner | {"sub": sub}, max(_SUB_METRES, _SUB_SECONDS * cue.speed))


def _changing(first: _Json, last: _Json, metres: float) -> list[_Json]:
    if first["distanceAlongGeometry"] <= metres + 1:
        return [last]
    return [first, last | {"distanceAlongGeometry": round(metres, 1)}]


def _primary(cue: Cue, book: Phrasebook) -> _Json:
    if cue.kind == "arrive":
        texts = [cue.place or capitalised(place(cue, book))]
    else:
        texts = list(filter(None, (cue.name, cue.ref))) or cue.signs or [written(cue, book)]
    return _line(texts) | _arrow(cue)


def _line(texts: Sequence[str]) -> _Json:
    components = []
    for text in texts:
        components += [{"type": "delimiter", "text": "/"}, {"type": "text", "text": text}]
    return {"text": " / ".join(texts), "components": components[1:]}


def _arrow(cue: Cue) -> _Json:
    arrow: _Json = {"type": cue.kind, "modifier": cue.modifier}
    if cue.kind in ENTERING + LEAVING or cue.modifier == "uturn":
        arrow["driving_side"] = cue.driving_side
    if cue.degrees is not None:
        arrow["degrees"] = cue.degrees
    return arrow


def _lane(lane: Mapping[str, Any], modifier: str) -> _Json:
    """Clients draw an arrow for each direction, so an unmarked lane gets one too."""
    marked = [each for each in lane["indications"] if each in MODIFIERS]
    directions = marked or [modifier if lane["valid"] else "straight"]
    component = {"type": "lane", "text": "", "directions": directions, "active": lane["valid"]}
    if lane["valid"]:
        component["active_direction"] = min(directions, key=lambda each: _apart(each, modifier))
    return component


def _apart(direction: str, modifier: str) -> tuple[int, bool]:
    """In eighths of a circle. Between two as near, the one to the same side wins."""
    eighths = (MODIFIERS.index(direction) - MODIFIERS.index(modifier)) % len(MODIFIERS)
    return min(eighths, len(MODIFIERS) - eighths), side_of(direction) != side_of(modifier)
