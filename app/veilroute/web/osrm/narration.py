"""What a driver reads and hears, added to a reply's steps in the form of Mapbox Directions."""

import uuid

import numpy as np

from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats
from veilroute.graph.pacing import paced
from veilroute.guidance import polyline
from veilroute.guidance.narration.banners import banners
from veilroute.guidance.narration.cues import Cue, cues_of, leaves_roundabout, through_roundabout
from veilroute.guidance.narration.instructions import written
from veilroute.guidance.narration.phrasebook import LANGUAGES, has_phrases, phrasebook_for
from veilroute.guidance.narration.voice import announcements, close_behind
from veilroute.web.osrm.geometry import POLYLINE_DIGITS, geometry
from veilroute.web.osrm.measures import measures
from veilroute.web.osrm.options import Options

_ROUTE_LISTS = ("routes", "matchings", "trips")


def narrated(
    steps: list[Document], options: Options, leg_number: int, leg_count: int
) -> list[Document]:
    """The steps of a leg, which it changes. Legs count from 0."""
    place = options.waypoint_names[leg_number + 1] if options.waypoint_names else ""
    cues = cues_of(steps, (leg_number + 1) % leg_count, place)
    if not options.roundabout_exits:
        steps, cues = _without_exits(steps, cues, options.geometries)
    if not options.is_narrated:
        return steps
    book, coming = phrasebook_for(options.language), [*cues[1:], None, None]
    for step, cue, ahead, after in paced(zip(steps, cues, coming, coming[1:], strict=False)):
        step["maneuver"]["instruction"] = written(cue, book)
        then = ahead and close_behind(ahead, after)
        if options.banner_instructions:
            step["bannerInstructions"] = banners(cue, ahead, then, book) if ahead else []
        if options.voice_instructions:
            said = announcements(cue, ahead, then, book, options.voice_units) if ahead else []
            step["voiceInstructions"] = said
    return steps


def with_narration_fields(reply: Document, options: Options) -> Document:
    locale = phrasebook_for(options.language).locale
    routes = [route for name in _ROUTE_LISTS for route in reply.get(name, ())]
    for route in routes:
        route["voiceLocale"] = locale
    # Mapbox's clients need an id, to tell one reply from another. The same reply gets the same.
    outline = [(route["distance"], route["duration"]) for route in routes]
    reply["uuid"] = str(uuid.uuid5(uuid.NAMESPACE_URL, f"{outline} {locale}"))
    if not has_phrases(options.language):
        lacking = (
            f"There are no phrases for the language {options.language}, so instructions are in "
            f"English. The languages are {', '.join(LANGUAGES)}."
        )
        reply["warnings"] = [*reply.get("warnings", ()), lacking]
    return reply


def _without_exits(
    steps: list[Document], cues: list[Cue], form: str
) -> tuple[list[Document], list[Cue]]:
    kept_steps, kept_cues = steps[:1], cues[:1]
    for step, cue, before in paced(zip(steps[1:], cues[1:], cues, strict=False)):
        if leaves_roundabout(before, cue):
            kept_steps[-1] = _joined(kept_steps[-1], step, form)
            kept_cues[-1] = through_roundabout(before, cue)
        else:
            kept_steps.append(step)
            kept_cues.append(cue)
    return kept_steps, kept_cues


def _joined(entry: Document, leaving: Document, form: str) -> Document:
    ring, onward = (_points(step["geometry"], form) for step in (entry, leaving))
    return {
        **entry,
        **measures(*(entry[name] + leaving[name] for name in ("distance", "duration"))),
        "geometry": geometry(np.concatenate((ring, onward[1:])), form),
        "intersections": [*entry["intersections"], *leaving["intersections"]],
    }


def _points(line: str | Document, form: str) -> Floats:
    if isinstance(line, str):
        return np.array(polyline.decode(line, POLYLINE_DIGITS[form]))
    return np.asarray(line["coordinates"])
