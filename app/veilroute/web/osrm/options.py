"""The options of a request, and how each one's text is read."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from veilroute import limits, query_options
from veilroute.query_options import DEFAULT_RADIUS_M, Option, Terms, flag, number_in, one_of
from veilroute.streets.matcher.records import DEFAULT_ACCURACY_M
from veilroute.streets.snapping import Heading
from veilroute.web.osrm.refusals import Refusal
from veilroute.web.osrm.sdk_options import WITHOUT_EFFECT

ANNOTATIONS = ("duration", "distance", "weight", "speed", "nodes", "datasources")
_TABLE_ANNOTATIONS = ANNOTATIONS[:2]
# Mapbox's. They come only when they are named, so that `true` gives what OSRM's does.
_NAMED_ANNOTATIONS = ("maxspeed", "congestion", "congestion_numeric", "closure")


@dataclass(slots=True)
class Options(Terms):
    radiuses: Sequence[float] = ()
    bearings: Sequence[Heading | None] = ()
    generate_hints: bool = True
    skip_waypoints: bool = False
    approaches: Sequence[str] = ()
    snapping: str = "default"

    geometries: str = "polyline"
    overview: str = "simplified"
    annotations: Sequence[str] = ()
    waypoints: Sequence[int] = ()
    alternatives: int = 0
    continue_straight: bool = False

    voice_instructions: bool = False
    banner_instructions: bool = False
    voice_units: str = "metric"
    roundabout_exits: bool = True
    waypoint_names: Sequence[str] = ()

    roundtrip: bool = True
    source: str = "any"
    destination: str = "any"

    sources: Sequence[int] = ()
    destinations: Sequence[int] = ()
    fallback_speed: float = 0.0
    fallback_coordinate: str = "input"
    scale_factor: float = 1.0

    number: int = 1

    timestamps: Sequence[float] = ()
    gaps: str = "split"
    tidy: bool = False

    # What follows from the rest: whether it asks for one route between two coordinates, snapped
    # in the default way; whether it could call for another navigator than the usual one; and
    # whether its steps are put into words.
    are_plain: bool = False
    may_need_navigator: bool = False
    is_narrated: bool = False

    @property
    def changes_steps(self) -> bool:
        """Whether they must pass through `narrated`."""
        return self.is_narrated or not self.roundabout_exits


def _some_of(usual: Sequence[str], further: Sequence[str] = ()) -> Option:
    words = (*usual, *further)

    def read(text: str) -> Sequence[str]:
        if text in ("true", "false"):
            return usual if text == "true" else ()
        return [words[words.index(word)] for word in text.split(",")]

    return Option(f"true, false, or some of {','.join(words)}", read)


def _each(takes: str, read: Callable[[str], Any], default: Any) -> Option:
    def read_all(text: str) -> list[Any]:
        items = text.split(";")
        values = {item: read(item) if item else default for item in set(items)}
        return list(map(values.__getitem__, items))

    return Option(f"{takes} for each coordinate, separated by semicolons", read_all)


def _radius(text: str) -> float:
    return math.inf if text == "unlimited" else number_in(text, 0, math.inf)


def _heading(text: str) -> Heading:
    bearing, spread = text.split(",")
    return number_in(bearing, 0, 360), number_in(spread, 0, 180)


def _times(text: str) -> list[float]:
    times = list(map(float, text.split(";")))
    if not (min(times) >= 0 and sum(times) < 1e18):  # the sum is NaN if any is
        raise ValueError("out of range")
    return times


def _alternatives(text: str) -> int:
    wanted = text == "true" if text in ("true", "false") else number_in(str(int(text)), 0, math.inf)
    return int(min(wanted, limits.MAX_ALTERNATIVES))


def _indexes(text: str) -> list[int]:
    return [] if text == "all" else [int(item) for item in text.split(";")]


def _shared(*names: str) -> dict[str, Option]:
    return {name: query_options.OPTIONS[name] for name in names}


_FLAG = flag()
_INDEXES = Option("all, or positions of coordinates separated by semicolons", _indexes)
_POSITIVE = Option("a number above 0", lambda text: number_in(text, 1e-12, 1e12))
_APPROACHES = {"unrestricted": "", "curb": "curb", "opposite": "opposite"}
_STRAIGHT = {"true": True, "false": False, "default": False}

_GENERAL = {
    "radiuses": _each("metres, unlimited or nothing", _radius, DEFAULT_RADIUS_M),
    "bearings": _each("bearing,range (0 to 360, and 0 to 180) or nothing", _heading, None),
    "generate_hints": _FLAG,
    "skip_waypoints": _FLAG,
    "approaches": _each("curb, opposite, unrestricted or nothing", _APPROACHES.__getitem__, ""),
    "snapping": one_of("default", "any"),
    "hints": Option("anything. A hint could only save time, and those given out are empty"),
    **_shared("exclude", "depart_at"),
}
_NARRATION = {
    "voice_instructions": flag("Gives each step what to say, and when."),
    "banner_instructions": flag("Gives each step what to show, and when."),
    "voice_units": one_of("metric", "imperial"),
    **_shared("language"),
}
_DETAILS = {
    **_shared("steps"),
    "geometries": one_of("polyline", "polyline6", "geojson"),
    "overview": one_of("simplified", "full", "by_legs", "false"),
    "annotations": _some_of(ANNOTATIONS, _NAMED_ANNOTATIONS),
    **_NARRATION,
    "roundabout_exits": flag("False makes one step of entering and leaving a roundabout."),
}
OPTIONS = {
    "route": {
        **_DETAILS,
        "waypoints": _INDEXES,
        "alternatives": Option("true, false or the most that are wanted", _alternatives),
        "continue_straight": Option("true, false or default", _STRAIGHT.__getitem__),
        **_GENERAL,
        **_shared("arrive_by", "time_dependent"),
        "waypoint_names": Option(
            "a name or nothing for each waypoint, separated by semicolons",
            lambda text: text.split(";") if text else [],
            "What the instructions call the places that are reached.",
        ),
        **WITHOUT_EFFECT,
    },
    "table": {
        "sources": _INDEXES,
        "destinations": _INDEXES,
        "annotations": _some_of(_TABLE_ANNOTATIONS),
        "fallback_speed": _POSITIVE,
        "fallback_coordinate": one_of("input", "snapped"),
        "scale_factor": _POSITIVE,
        **_GENERAL,
    },
    "nearest": {"number": Option("a whole number", int), **_GENERAL},
    "match": {
        **_DETAILS,
        "waypoints": _INDEXES,
        "timestamps": Option("Unix seconds for each coordinate, separated by semicolons", _times),
        "gaps": one_of("split", "ignore"),
        "tidy": _FLAG,
        **_GENERAL,
        "radiuses": _each("its accuracy in metres or nothing", _radius, DEFAULT_ACCURACY_M),
        "approaches": _each("unrestricted or nothing", {"unrestricted": ""}.__getitem__, ""),
        "snapping": Option("default", {"default": "default"}.__getitem__),
    },
    "trip": {
        "roundtrip": flag("Whether it returns to where it began."),
        "source": one_of("any", "first"),
        "destination": one_of("any", "last"),
        **_DETAILS,
        **_GENERAL,
    },
    "tile": {
        **_shared("depart_at"),
        "release": Option(
            "the name that TileJSON gives the served release, which lets caches keep a tile for "
            "a day. Any other is redirected to that"
        ),
    },
}


def read_options(service: str, texts: dict[str, str], coordinate_count: int) -> Options:
    options, known = Options(), OPTIONS[service]
    for name, text in texts.items():
        option = known.get(name)
        if option is None:
            raise Refusal(
                f"The {service} service has no option {name[:24]!r}. It has {', '.join(known)}.",
                "invalid_query",
            )
        if option.read is not None:
            try:
                setattr(options, name, option.read(text))
            except (ValueError, KeyError):
                # OSRM reads any word as a class of road, and only then finds that it has none such.
                code = "invalid_value" if name == "exclude" else "invalid_query"
                raise Refusal(f"The option {name} takes {option.takes}.", code) from None
    radius_m = DEFAULT_ACCURACY_M if service == "match" else DEFAULT_RADIUS_M
    options.radiuses = options.radiuses or [radius_m] * coordinate_count
    for name in texts:
        _check(name, options, coordinate_count)
    if "depart_at" in texts and "arrive_by" in texts:
        raise Refusal("Give depart_at or arrive_by, but not both.", "invalid_options")
    if options.voice_instructions or options.banner_instructions:
        if texts.get("steps") == "false":
            raise Refusal("Voice and banners come with steps: send steps=true.", "invalid_options")
        options.steps = True
    options.is_narrated = not texts.keys().isdisjoint(_NARRATION)
    goes_straight = options.continue_straight and coordinate_count > 2
    options.may_need_navigator = bool(
        options.exclude or goes_straight or any(options.approaches) or options.is_scheduled
    )
    has_wishes = any(options.bearings) or min(options.radiuses) < DEFAULT_RADIUS_M
    options.are_plain = coordinate_count == 2 and not (
        has_wishes
        or options.may_need_navigator
        or options.alternatives
        or options.snapping == "any"
    )
    return options


def _check(name: str, options: Options, count: int) -> None:
    if name in ("radiuses", "bearings", "approaches") and len(getattr(options, name)) != count:
        fault = f"needs an element for each of the {count} coordinates, though it may be empty"
    elif name == "waypoint_names" and len(options.waypoint_names) not in (
        0,
        stop_count := len(options.waypoints) or count,
    ):
        fault = f"needs a name for each of the {stop_count} waypoints, though it may be empty"
    elif name == "timestamps" and len(options.timestamps) != count:
        fault = f"needs a time for each of the {count} coordinates"
    elif name in ("sources", "destinations", "waypoints") and not all(
        0 <= index < count for index in getattr(options, name)
    ):
        fault = f"takes positions of coordinates, from 0 to {count - 1}"
    else:
        return
    raise Refusal(f"The option {name} {fault}.", "invalid_options")
