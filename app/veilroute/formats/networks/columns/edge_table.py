"""What the columns of a table of edges mean. Every format that has columns shares this."""

import re
from dataclasses import dataclass

import numpy as np

from veilroute import limits
from veilroute.formats.networks.columns import free_flow
from veilroute.formats.networks.columns.casting import Cast
from veilroute.formats.networks.columns.directions import set_directions
from veilroute.formats.networks.columns.node_ids import Ends
from veilroute.formats.networks.columns.roles import (
    AMOUNT_ROLES,
    END_ROLES,
    GEOMETRY,
    TEXT_ROLES,
    UNIT_OPTIONS,
    end_coordinates,
)
from veilroute.formats.networks.columns.unused import Unused
from veilroute.formats.networks.columns.way_ids import take_ways
from veilroute.formats.networks.columns.wkt import Lines
from veilroute.formats.networks.draft import Draft, Shapes
from veilroute.formats.networks.osm import road_tags
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.collectors import GAPS
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.key_roles import end_columns
from veilroute.formats.tables.roles import listed
from veilroute.formats.tables.spreadsheet import ROUNDED_IDS, first_rounded
from veilroute.formats.tables.stray_rows import stray_looking, stray_notes
from veilroute.formats.tables.table import Table

USES_FOR_CARS = re.compile(r"^$|all|auto|car|sov|hov|drive", re.IGNORECASE)
# A yes, or an amount that is not zero.
_TOLL = re.compile(r"\b(yes|true|y|t)\b|[1-9]", re.IGNORECASE)
_COLUMN_OPTIONS = {role.option for role in (TEXT_ROLES | AMOUNT_ROLES).values()}


@dataclass(frozen=True)
class Conventions:
    """What a format, or a file beside the table, says about its columns."""

    time_unit: float | None = None
    length_unit: float | None = None
    speed_unit: float | None = None
    # Whether ids that repeat are an error, or just not ids.
    ids_are_keys: bool = True
    # Whether `tmc` or `segment_id` gives the ids unasked. Formats that number such edges from 0
    # must go on doing so, as programs key their weights by those numbers.
    takes_segment_ids: bool = False
    # Whether a record that does not say otherwise is a two-way road.
    two_way: bool = False
    # Where features were cut into pieces: what to append to each record's id.
    id_suffixes: list[str] | None = None
    capacity_is_per_lane: bool = False
    # Whether a time may be infinite, for a link that is never taken.
    has_infinities: bool = False
    # Whether the columns are whatever a map's tags are, so that `length` may hold any text.
    has_free_tags: bool = False
    # Columns that the reader has made up to hold the ends, and those that it has used itself.
    made_ends: tuple[str, str] | None = None
    used: tuple[str, ...] = ()
    # Whether the lines come with the records, so that no column need hold them.
    has_own_lines: bool = False
    # Whether lines were joined wherever they cross, with no column to say which pass over.
    lacks_levels: bool = False


def read_edges(
    table: Table, options: ImportOptions, conventions: Conventions | None = None
) -> Draft:
    conventions = conventions or Conventions()
    chosen_ends = conventions.made_ends or (options.source_column, options.target_column)
    ends, lines, unused = (
        Ends(table, end_columns(table, *chosen_ends)),
        Lines(),
        Unused(table.columns, conventions.lacks_levels),
    )
    geometry = (
        None if conventions.has_own_lines else GEOMETRY.choose(table, options.geometry_column)
    )
    is_placed = conventions.has_own_lines or geometry is not None
    cast = Cast(
        table,
        options,
        {} if is_placed else end_coordinates(table),
        conventions.capacity_is_per_lane,
        conventions.takes_segment_ids,
    )
    collectors = [*ends.collectors, *cast.collectors(), *unused.collectors]
    table.rows = unused.watching(table.rows)
    draft = ends.draft(
        table.read(collectors + ([] if geometry is None else [(geometry, lines)]), limits.MAX_EDGES)
    )
    draft.shapes, draft.crs = lines.finish(), lines.crs
    draft.warn_of(lines.unreadable, "Geometries ignored as they are not one line in WKT or WKB")

    cast.settle(draft.origin, conventions.has_free_tags)
    set_directions(draft, cast, conventions.two_way)
    _take_ids(draft, cast, conventions)
    _warn_of_stray_ids(draft)
    _take_texts(draft, cast.texts)
    take_ways(draft, cast)
    _take_amounts(draft, cast, conventions)
    _take_baseline(draft, cast, conventions)
    free_flow.take_limits(draft, cast, conventions.speed_unit)
    _take_end_coordinates(draft, cast)

    roles = (
        {} if conventions.made_ends else dict(zip(("source", "target"), ends.pairs[0], strict=True))
    )
    roles |= cast.at | ({"geometry": geometry} if geometry is not None and draft.shapes else {})
    draft.columns = {role: table.columns[at] for role, at in roles.items()}
    # Costs were read only for their signs.
    used = {
        at for role, at in roles.items() if role not in ("cost", "reverse_cost")
    } | cast.accounted
    used |= {at for at, name in enumerate(table.columns) if name in conventions.used}
    used |= {at for pair in ends.pairs for at in pair}
    has_baseline = bool({"baseline", "speed"} & cast.numbers.keys())
    settled = {*cast.at, *(["length"] if is_placed else [])}
    draft.warnings += table.notes + stray_notes(table)
    draft.warnings += unused.warnings(used, settled, has_baseline)
    draft.honoured |= _COLUMN_OPTIONS | {
        UNIT_OPTIONS[key] for key in UNIT_OPTIONS if cast.candidates(key)
    }
    draft.honoured |= set() if conventions.made_ends else {"source_column", "target_column"}
    draft.honoured |= set() if conventions.has_own_lines else {"geometry_column"}
    return draft


def _take_end_coordinates(draft: Draft, cast: Cast) -> None:
    if all(role in cast.numbers for role in END_ROLES):
        ends = np.column_stack([cast.numbers[role] for role in END_ROLES])
        known = np.asarray(np.isfinite(ends).all(axis=1))
        draft.shapes = Shapes.of_sizes(2 * known.astype(np.int64), ends[known].reshape(-1, 2))
        if "lat" in plain(cast.table.columns[cast.at["y1"]]):
            draft.crs = "EPSG:4326"


def _take_ids(draft: Draft, cast: Cast, conventions: Conventions) -> None:
    ids = cast.texts.get("edge")
    if not ids or not any(ids):
        return
    if (record := first_rounded(ids)) is not None:
        raise draft.origin.error(record, f"the edge id is {ROUNDED_IDS}")
    if suffixes := conventions.id_suffixes:
        ids = [text and text + end for text, end in zip(ids, suffixes, strict=True)]
    if conventions.ids_are_keys or cast.chosen("edge") or (all(ids) and len(set(ids)) == len(ids)):
        draft.edge_ids = ids
    else:
        draft.warnings.append("Edge ids repeat or are missing, so edges are numbered from 0.")
        del cast.at["edge"]


def _warn_of_stray_ids(draft: Draft) -> None:
    for ids in (draft.edge_ids or [], draft.node_ids):
        odd = stray_looking(ids)
        if odd and 2 * len(odd) <= len(ids):
            draft.warnings.append(
                f"Kept as ids, though their rows look like totals or comments: {listed(odd)}."
            )


def _take_texts(draft: Draft, texts: dict[str, list[str]]) -> None:
    for role in ("name", "road_class"):
        if role in texts:
            single = {text: _first_of_list(text) for text in set(texts[role])}
            draft.texts[role] = [single[text] for text in texts[role]]
    if "junction" in texts:
        flags = [road_tags.is_roundabout({"junction": text}) for text in texts["junction"]]
        draft.flags["roundabout"] = np.array(flags, dtype=bool)
    if "toll" in texts:
        draft.flags["toll"] = np.array([bool(_TOLL.search(t)) for t in texts["toll"]], bool)
    carless = sum(not USES_FOR_CARS.search(uses) for uses in texts.get("uses", []))
    draft.warn_of(carless, "Links that were kept although their allowed uses name no cars")


def _take_amounts(draft: Draft, cast: Cast, conventions: Conventions) -> None:
    amounts = {
        role: free_flow.checked_amounts(
            draft, cast.label(role), values, role == "capacity" or conventions.has_infinities
        )
        for role, values in cast.numbers.items()
        if role in ("length", "capacity", "bpr_coefficient", "bpr_power")
        or (role == "lanes" and "capacity" in cast.numbers)
    }
    if "lanes" in amounts:
        amounts["capacity"] *= np.fmax(amounts.pop("lanes"), 1)
    if "length" in amounts:
        certain = cast.units.get("length")
        unit = certain or conventions.length_unit or 1.0
        amounts["length"] *= unit
        draft.length_unit, draft.is_length_unit_certain = unit, certain is not None
    draft.numbers |= amounts


def _take_baseline(draft: Draft, cast: Cast, conventions: Conventions) -> None:
    rules = []
    if "baseline" in cast.at:
        rules.append(
            free_flow.take_times(draft, cast, conventions.time_unit, conventions.has_infinities)
        )
    if "speed" in cast.at:
        rules.append(free_flow.take_speeds(draft, cast, conventions.speed_unit))
    if free_flow.has_osm_classes(draft, cast):
        rules.append(free_flow.take_class_speeds(draft, cast))
    draft.baseline_source = ", else ".join(rules) or None


def _first_of_list(text: str) -> str:
    """OSMnx writes a merged edge's values as a Python list."""
    if match := re.fullmatch(r"""\[(['"])(.*?)\1(, .*)?\]""", text[:1000]):
        return match[2]
    return "" if text in ("nan", "NULL") or text.casefold() in GAPS - {"na", "none"} else text
