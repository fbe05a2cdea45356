"""What narration needs to know of a step in OSRM's form."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

Step = Mapping[str, Any]
ENTERING, LEAVING = ("roundabout", "rotary"), ("exit roundabout", "exit rotary")
# In metres a second. A jam may clear, and a dataset that declares no unit may be in minutes.
_SLOWEST, _FASTEST = 5.0, 40.0
# The next maneuver is told with this one, if it comes within either.
_CLOSE_METRES, _CLOSE_SECONDS = 60.0, 10.0
_MOST_PLACES = 3
# No screen shows these, and XML cannot hold most of them.
_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")


@dataclass(slots=True)
class Cue:
    """A maneuver, and the stretch from it to the next."""

    kind: str
    modifier: str
    bearing: int
    metres: float
    speed: float
    driving_side: str
    name: str
    ref: str
    # The road numbers and places on the sign.
    signs: list[str]
    is_ferry: bool
    is_motorway: bool
    lanes: Sequence[Mapping[str, Any]]

    rotary: str
    exit: int
    # How far round a roundabout the exit is: 180 is straight on.
    degrees: int | None = None
    # How much of the stretch is on a roundabout, if leaving that is no maneuver of its own.
    ring_metres: float = 0.0

    # On arriving: the number of the waypoint, which is 0 for the destination, and its name.
    waypoint: int = 0
    place: str = ""

    @property
    def is_brief(self) -> bool:
        return self.metres < max(_CLOSE_METRES, _CLOSE_SECONDS * self.speed)


def cue_of(step: Step) -> Cue:
    maneuver, junction = step["maneuver"], step["intersections"][0]
    metres, seconds = step["distance"], step["duration"]
    name, ref = printable(step["name"]), printable(step.get("ref", "").partition(";")[0])
    return Cue(
        kind=maneuver["type"],
        modifier=maneuver.get("modifier", "straight"),
        bearing=maneuver["bearing_after"],
        metres=metres,
        speed=min(max(metres / seconds, _SLOWEST), _FASTEST) if seconds else _SLOWEST,
        driving_side=step["driving_side"],
        name=name,
        ref="" if ref == name else ref,
        signs=_signs(step.get("destinations", "")),
        is_ferry=step["mode"] == "ferry",
        is_motorway="motorway" in junction.get("classes", ()),
        lanes=junction.get("lanes", ()),
        rotary=printable(step.get("rotary_name", "")),
        exit=maneuver.get("exit", 0),
    )


def cues_of(steps: Sequence[Step], waypoint: int = 0, place: str = "") -> list[Cue]:
    """For the steps of a leg, which ends at that waypoint."""
    cues = list(map(cue_of, steps))
    for at in range(1, len(cues)):
        entry, leaving = cues[at - 1], cues[at]
        if leaves_roundabout(entry, leaving):
            came = steps[at - 1]["maneuver"]["bearing_before"]
            entry.degrees = leaving.degrees = _degrees(came, leaving.bearing, entry.driving_side)
    cues[-1].waypoint, cues[-1].place = waypoint, printable(place)
    return cues


def leaves_roundabout(cue: Cue, ahead: Cue) -> bool:
    """Whether `ahead` is the exit of the roundabout that `cue` enters."""
    return cue.kind in ENTERING and ahead.kind in LEAVING


def through_roundabout(entry: Cue, leaving: Cue) -> Cue:
    """One maneuver for both."""
    metres = round(entry.metres + leaving.metres, 1)
    return replace(
        entry,
        metres=metres,
        ring_metres=entry.metres,
        speed=leaving.speed,
        is_motorway=leaving.is_motorway,
    )


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text).strip() if text else ""


def side_of(modifier: str) -> str:
    """`left` or `right`, however sharply; or nothing."""
    return modifier.rpartition(" ")[2] if modifier.endswith(("left", "right")) else ""


def _signs(destinations: str) -> list[str]:
    """OSRM writes `A 1, A 2: Harbour, Airport`. One number and a few places are enough."""
    if not destinations:
        return []
    refs, _, places = printable(destinations).rpartition(": ")
    return list(filter(None, [refs.partition(", ")[0], *places.split(", ")]))[:_MOST_PLACES]


def _degrees(came: int, leaves: int, driving_side: str) -> int:
    turned = leaves - came if driving_side == "left" else came - leaves
    degrees = (180 + turned) % 360
    # No exit is so near the entry: the route has gone all the way round.
    return degrees if degrees > 20 else 359
