"""Overture's transportation segments, cut at their connectors and wherever a rule changes."""

import json
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.attribution import OVERTURE
from veilroute.formats.networks.coordinates import distance_m
from veilroute.formats.networks.draft import Draft, Shapes, check_size
from veilroute.formats.networks.hours import Reading
from veilroute.formats.networks.lines import overture_rules as rules_of
from veilroute.formats.networks.lines.features import Feature, Features
from veilroute.formats.networks.lines.junctions import Pieces, cut_at_junctions
from veilroute.formats.networks.lines.levels import Levels
from veilroute.formats.networks.lines.overture_bans import is_for_cars, restrict
from veilroute.formats.networks.lines.overture_rules import Passage, Rule
from veilroute.formats.networks.lines.survey import Drawing
from veilroute.formats.networks.osm import road_tags
from veilroute.formats.networks.osm.access import Access
from veilroute.formats.networks.osm.openings import closures
from veilroute.formats.networks.timed_warnings import warn_of_conditions
from veilroute.formats.options import ImportOptions
from veilroute.formats.reprojection import WGS84
from veilroute.formats.tables.collectors import Numbering
from veilroute.formats.tables.table import Origin
from veilroute.formats.tables.units import METRES_A_SECOND
from veilroute.graph.arrays import Floats
from veilroute.graph.network import joined_ways

_SCOPED = ("access_restrictions", "speed_limits", "road_flags", "level_rules")
_LISTS = (*_SCOPED, "connectors", "prohibited_transitions")
_COLUMNS = {"edge": "id", "name": "names", "road_class": "class"}
_COLUMNS |= {"direction": "access_restrictions", "speed": "speed_limits", "level": "level_rules"}
# A rule that begins this near a connector or a vertex begins at it.
_SAME_PLACE_M = 0.5
# A source's record, with its version.
_OSM_WAY = re.compile(r"w([1-9][0-9]{0,17})(@[0-9]+)?")
_MALFORMED = (
    AttributeError,
    IndexError,
    KeyError,
    OverflowError,
    TypeError,
    ValueError,
    RecursionError,
)


class _Stretch(NamedTuple):
    """A part of a segment on which nothing changes, and that a car may drive."""

    number: int
    segment: str
    id: str
    name: str
    road_class: str
    ends: tuple[str, str]
    points: Floats
    passages: tuple[Passage, ...]
    level: float
    is_tunnel: bool
    osm_ways: str


@dataclass
class _Found:
    stretches: list[_Stretch] = field(default_factory=list)
    bans: list[tuple[str, Rule]] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    are_connected: bool = True
    keys: set[str] = field(default_factory=set)
    counts: Counter[str] = field(default_factory=Counter)
    dropped_classes: Counter[str] = field(default_factory=Counter)


def is_overture(features: Features) -> bool:
    first = next(islice(features, 1), None)
    properties = first.properties if first else {}
    is_segment = properties.get("subtype") in ("road", "rail", "water")
    # Where the rules were flattened into plain columns, those are what to read.
    is_flat = not properties.keys().isdisjoint(["oneway", "direction", "source"])
    return is_segment and not is_flat and not properties.keys().isdisjoint(["class", *_LISTS])


def read_overture(features: Features, options: ImportOptions) -> Draft:
    found = _Found()
    for feature in features:
        try:
            found.stretches += _stretches(features, feature, found, options.crs or features.crs)
        except _MALFORMED:
            cause = "its connectors or rules are not as Overture's schema has them."
            raise features.error(feature.number, cause) from None
        check_size(features.name, edges=len(found.stretches))
    if not found.stretches:
        raise InvalidInput(f"{features.name} holds none of Overture's roads that is open to cars.")
    if options.join == "properties" and not found.are_connected:
        raise InvalidInput(f"{features.name}: not every segment has `connectors` to `join` by.")
    by_connectors = found.are_connected and options.join != "vertices"
    draft = _draft(features, found.stretches, by_connectors, options)
    if by_connectors and found.bans:
        restrict(draft, [s.segment for s in found.stretches], found.bans)
    else:
        draft.warn_of(len(found.bans), "Prohibited transitions ignored, for lack of connectors")
    # Only searches that know of turns keep through traffic off a road.
    has_local = draft.flags["local"].any() or draft.backward_flags["local"].any()
    if draft.restrictions is None and (has_local or draft.timed_closures):
        draft.restrictions = []
    timed = {s.segment for s in found.stretches if any(p.opening.is_timed for p in s.passages)}
    warn_of_conditions(draft, len(timed) + len(draft.timed_restrictions), found.readings)
    draft.columns = {role: key for role, key in _COLUMNS.items() if key in found.keys}
    draft.warnings.append("Read as Overture's segments, with their access rules for a car.")
    classes = ", ".join(f"{kind!r:.40}" for kind, _ in found.dropped_classes.most_common(12))
    draft.warn_of(
        found.dropped_classes.total(), f"Segments dropped as not open to cars ({classes})"
    )
    for what, count in found.counts.items():
        draft.warn_of(count, what)
    return draft


def _stretches(
    features: Features, feature: Feature, found: _Found, crs: str | None
) -> list[_Stretch]:
    text = feature.properties
    found.keys.update(key for key, value in text.items() if value)
    rules: dict[str, Any] = {key: json.loads(text.get(key) or "[]") or [] for key in _LISTS}
    kind = text.get("class", "") if text.get("subtype") == "road" else text.get("subtype", "")
    kind = "road" if kind in ("unknown", "") else kind
    if text.get("subclass") == "link" and f"{kind}_link" in road_tags.CAR_CLASSES:
        kind += "_link"
    if not feature.parts:
        found.counts["Features dropped as they have no extent"] += 1
        return []
    points = np.concatenate([features.points(feature, part) for part in feature.parts])
    along = _metres_along(points, crs)
    segment, names = text.get("id") or str(feature.number), text.get("names", "")
    name = str(json.loads(names).get("primary") or "") if names.startswith("{") else ""
    stops = _stops(segment, rules, float(along[-1]))
    stretches = []
    for number, ((start, tail), (end, head)) in enumerate(pairwise(stops), start=1):
        middle = (start + end) / 2
        passages = tuple(rules_of.passage(rules, kind, middle, way) for way in road_tags.WAYS)
        if any(each.opening.best for each in passages):
            levels = [
                float(rule["value"]) for rule in rules_of.at_place(rules["level_rules"], middle)
            ]
            stretches.append(
                _Stretch(
                    feature.number,
                    segment,
                    f"{segment}_{number}" if len(stops) > 2 else segment,
                    name or text.get("name", ""),
                    kind,
                    (tail, head),
                    _between(points, along, start * along[-1], end * along[-1]),
                    passages,
                    levels[-1] if levels else 0.0,
                    "is_tunnel" in rules_of.flags_at(rules["road_flags"], middle),
                    _ways_at(text.get("sources", ""), middle),
                )
            )
    bans = [rule for rule in rules["prohibited_transitions"] if stretches and is_for_cars(rule)]
    if stretches or kind in road_tags.CAR_CLASSES:
        found.readings += [
            rules_of.hours_of(rule).reading
            for rule in (*rules["access_restrictions"], *bans)
            if rules_of.is_timed(rule)
            and any(rules_of.concerns_cars(rule, way) for way in road_tags.WAYS)
        ]
    if not stretches:
        found.dropped_classes[kind] += 1
        return []
    found.are_connected &= bool(rules["connectors"])
    found.bans += [(segment, rule) for rule in bans if rules_of.hours_of(rule).possibly]
    return stretches


def _ways_at(sources: str, share: float) -> str:
    """Routes do not need them, so sources that cannot be read refuse no map."""
    with suppress(*_MALFORMED):
        records = (each.get("record_id") for each in rules_of.at_place(json.loads(sources), share))
        return joined_ways(way[1] for each in records if (way := _OSM_WAY.fullmatch(each or "")))
    return ""


def _metres_along(points: Floats, crs: str | None) -> Floats:
    is_plain = crs is None or WGS84.fullmatch(crs)
    steps = (
        distance_m(points[:-1], points[1:])
        if is_plain
        else np.hypot(*np.diff(points[:, :2], axis=0).T)
    )
    return np.append(0, np.cumsum(steps))


def _stops(segment: str, rules: dict[str, Any], length_m: float) -> list[tuple[float, str]]:
    """Where it is cut, as shares of its length, and the node at each place."""
    stops = {float(each["at"]): str(each["connector_id"]) for each in rules["connectors"]}
    changes = {
        float(at) for key in _SCOPED for rule in rules[key] for at in rule.get("between") or ()
    }
    if not all(0 <= share <= 1 for share in [*stops, *changes]):
        raise ValueError
    for share in [0.0, 1.0, *sorted(changes)]:
        is_new = all(abs(share - other) * length_m > _SAME_PLACE_M for other in stops)
        if share not in stops and (is_new or len(stops) < 2):
            stops[share] = f"{segment}@{share:.6g}"
    return sorted(stops.items())


def _between(points: Floats, along: Floats, start_m: float, end_m: float) -> Floats:
    ends = []
    for metres in (start_m, end_m):
        nearest = np.abs(along - metres).argmin()
        is_vertex = abs(along[nearest] - metres) <= _SAME_PLACE_M
        ends.append(along[nearest] if is_vertex else metres)
    places = [ends[0], *along[(along > ends[0]) & (along < ends[1])], ends[1]]
    return np.column_stack([np.interp(places, along, axis) for axis in points.T])


def _draft(
    features: Features, stretches: list[_Stretch], by_connectors: bool, options: ImportOptions
) -> Draft:
    count, nodes = len(stretches), Numbering()
    sizes = np.array([len(each.points) for each in stretches])
    drawing = Drawing(
        np.concatenate([each.points for each in stretches]), sizes, np.arange(count), count
    )
    check_size(features.name, points=len(drawing.points))
    if by_connectors:
        tails, heads = np.array([[nodes[end] for end in each.ends] for each in stretches]).T
        pieces = Pieces(Shapes.of_sizes(sizes, drawing.points[:, :2]), drawing.owner, tails, heads)
    else:
        unknown = np.full(count, np.nan)
        levels = Levels(np.array([each.level for each in stretches]), unknown, unknown, {}, True)
        pieces = cut_at_junctions(features, drawing, levels, options)
        nodes.update(
            {
                str(node): node
                for node in range(np.max([pieces.tails, pieces.heads], initial=-1) + 1)
            }
        )
    records = [stretches[at] for at in pieces.owner.tolist()]
    origin = Origin(features.name, np.array([each.number for each in records]), features.noun)
    draft = Draft(origin, list(nodes), pieces.tails, pieces.heads, True, shapes=pieces.shapes)
    draft.edge_ids = [
        each.id + end for each, end in zip(records, pieces.id_suffixes(), strict=True)
    ]
    if not by_connectors:
        pieces.report_to(draft)
    _describe(draft, records)
    return draft


def _describe(draft: Draft, records: list[_Stretch]) -> None:
    passages = [passage for each in records for passage in each.passages]
    facts = [(each.opening.best, *each.limit) for each in passages]
    access, speed_kmh, codes = np.array(facts).reshape(-1, 2, 3).T
    draft.speed_limits = codes.T.astype(np.int64)
    for move, each in enumerate(passages):
        draft.timed_closures += closures(move, each.opening) if each.opening.is_timed else ()
    draft.forward, draft.backward = access != Access.CLOSED
    draft.flags["local"], draft.backward_flags["local"] = access == Access.LOCAL
    draft.flags["tunnel"] = np.array([each.is_tunnel for each in records], dtype=bool)
    draft.speed, draft.backward_speed = speed_kmh * METRES_A_SECOND["km/h"]
    draft.texts = {"name": [r.name for r in records], "road_class": [r.road_class for r in records]}
    draft.texts["osm_ways"], draft.attribution = [r.osm_ways for r in records], OVERTURE
    draft.baseline_source = "length at 'speed_limits', else at the usual speed of the class"
