"""What the columns of a table of edges mean. CSV, GMNS, TNTP, GraphML and GeoJSON share this."""

import re
from dataclasses import dataclass

import numpy as np

from veilroute import limits
from veilroute.formats.networks.columns.directions import set_directions
from veilroute.formats.networks.columns.roles import (
    BASELINE_NAMES,
    END_ROLES,
    GEOMETRY_NAMES,
    LENGTH_NAMES,
    SPEED_NAMES,
    TEXT_ROLES,
    locate_columns,
)
from veilroute.formats.networks.columns.wkt import Lines
from veilroute.formats.networks.draft import Draft, Shapes
from veilroute.formats.networks.osm import road_tags
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.collectors import GAPS, Codes, Numbering, Numbers, Texts
from veilroute.formats.tables.table import Column, Table, end_names, plain
from veilroute.formats.tables.units import METRES, METRES_A_SECOND, SECONDS, Units, unit_name
from veilroute.graph.arrays import Floats

USES_FOR_CARS = re.compile(r"^$|all|auto|car|sov|hov|drive", re.IGNORECASE)
# A yes, or an amount that is not zero.
_TOLL = re.compile(r"\b(yes|true|y|t)\b|[1-9]", re.IGNORECASE)
_MAY_BE_OBSERVED = re.compile(r"time|cost|weight|duration|speed|seconds|minutes")


@dataclass(frozen=True)
class Conventions:
    """What a format, or a file beside the table, says about its columns."""

    time_unit: float | None = None
    length_unit: float | None = None
    speed_unit: float | None = None
    # Whether ids that repeat are an error, or just not ids.
    ids_are_keys: bool = True
    # Whether a record that does not say otherwise is a two-way road.
    two_way: bool = False
    # Where features were cut into pieces: what to append to each record's id.
    id_suffixes: list[str] | None = None
    capacity_is_per_lane: bool = False
    # Whether a time may be infinite, for a link that is never taken.
    has_infinities: bool = False
    # Whether the columns are whatever a map's tags are, so that `length` may hold any text.
    has_free_tags: bool = False


def read_edges(
    table: Table, options: ImportOptions, conventions: Conventions | None = None
) -> Draft:
    return _EdgeReader(table, options, conventions or Conventions()).read()


class _EdgeReader:
    def __init__(self, table: Table, options: ImportOptions, conventions: Conventions) -> None:
        self.table, self.options, self.conventions = table, options, conventions
        self.at = locate_columns(table, options)
        if conventions.capacity_is_per_lane and (lanes := table.find(["lanes"])) is not None:
            self.at["lanes"] = lanes
        self.texts = {role: Texts() for role in self.at if role in TEXT_ROLES}
        self.numbers = {
            role: Numbers(table, self.label(role)) for role in self.at if role not in TEXT_ROLES
        }

    def label(self, role: str) -> str:
        return f"the column {self.table.columns[self.at[role]]!r:.80}"

    def read(self) -> Draft:
        table, options, nodes = self.table, self.options, Numbering()
        tails, heads, lines = Codes(nodes), Codes(nodes), Lines()
        sources, targets = end_names(table.columns)
        columns: list[tuple[int, Column]] = [
            (table.require(sources, options.source_column, "source_column"), tails),
            (table.require(targets, options.target_column, "target_column"), heads),
            *((self.at[role], column) for role, column in (self.texts | self.numbers).items()),
        ]
        if (geometry := table.find(GEOMETRY_NAMES)) is not None:
            columns.append((geometry, lines))
        origin = table.read(columns, limits.MAX_EDGES)
        draft = Draft(origin, list(nodes), tails.finish(), heads.finish(), shapes=lines.finish())
        draft.warn_of(lines.unreadable, "Geometries ignored as they are not one line in WKT or WKB")
        draft.crs = lines.crs
        if self.conventions.has_free_tags:
            self._forget_wordy_columns(draft)
        siblings = list(self.numbers.values())
        numbers = {role: column.finish(origin, siblings) for role, column in self.numbers.items()}
        texts = {role: column.values for role, column in self.texts.items()}
        set_directions(draft, texts, numbers, self.conventions.two_way)
        self._take_texts(draft, texts)
        self._take_amounts(draft, numbers)
        self._take_baseline(draft, numbers, texts)
        if all(role in numbers for role in END_ROLES):
            self._take_ends(draft, np.column_stack([numbers[role] for role in END_ROLES]))
        self._warn_of_unused(draft, {index for index, _ in columns})
        return draft

    def _forget_wordy_columns(self, draft: Draft) -> None:
        chosen = {"length": self.options.length_column, "capacity": self.options.capacity_column}
        for role in ("length", "capacity", "bpr_coefficient", "bpr_power"):
            if role in self.numbers and not (chosen.get(role) or self.numbers[role].are_amounts):
                draft.warnings.append(
                    f"Not all values in {self.label(role)} are amounts, so it was ignored."
                )
                del self.numbers[role]

    def _take_ends(self, draft: Draft, ends: Floats) -> None:
        known = np.asarray(np.isfinite(ends).all(axis=1))
        draft.shapes = Shapes.of_sizes(2 * known.astype(np.int64), ends[known].reshape(-1, 2))
        if "lat" in plain(self.table.columns[self.at["y1"]]):
            draft.crs = "EPSG:4326"

    def _take_texts(self, draft: Draft, texts: dict[str, list[str]]) -> None:
        ids = texts.get("id")
        if ids is not None and any(ids):
            if suffixes := self.conventions.id_suffixes:
                ids = [text and text + end for text, end in zip(ids, suffixes, strict=True)]
            must_be_keys = self.conventions.ids_are_keys or self.options.edge_column
            if must_be_keys or (all(ids) and len(set(ids)) == len(ids)):
                draft.edge_ids = ids
            else:
                draft.warnings.append(
                    "Edge ids repeat or are missing, so edges are numbered from 0."
                )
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

    def _take_amounts(self, draft: Draft, numbers: dict[str, Floats]) -> None:
        for role in ("length", "capacity", "bpr_coefficient", "bpr_power"):
            if role in numbers:
                draft.numbers[role] = self._amounts(draft, role, numbers[role])
        if "capacity" in numbers and "lanes" in numbers:
            draft.numbers["capacity"] *= np.fmax(self._amounts(draft, "lanes", numbers["lanes"]), 1)
        if "length" in numbers:
            certain = self._unit("length", LENGTH_NAMES, METRES, self.options.length_unit)
            unit = certain or self.conventions.length_unit or 1.0
            draft.numbers["length"] *= unit
            draft.doubtful_length_unit = None if certain else unit

    def _take_baseline(
        self, draft: Draft, numbers: dict[str, Floats], texts: dict[str, list[str]]
    ) -> None:
        rules = []
        if "baseline" in numbers and not np.isnan(numbers["baseline"]).all():
            rules.append(self._take_times(draft, numbers))
        if "speed" in numbers or "limit" in texts:
            rules.append(self._take_speeds(draft, numbers, texts))
        if "road_class" in texts and self._has_osm_classes(draft.texts["road_class"]):
            rules.append(self._take_class_speeds(draft))
        draft.baseline_source = ", else ".join(rules) or None

    def _has_osm_classes(self, classes: list[str]) -> bool:
        is_osm_column = plain(self.table.columns[self.at["road_class"]]) in ("highway", "fclass")
        return is_osm_column and not road_tags.CAR_CLASSES.isdisjoint(classes)

    def _take_class_speeds(self, draft: Draft) -> str:
        classes = draft.texts["road_class"]
        usual = np.array(list(map(road_tags.class_speed_kmh, classes))) * METRES_A_SECOND["km/h"]
        stated = usual if draft.speed is None else draft.speed
        draft.speed = np.where(np.isnan(stated), usual, stated)
        paths = sum(kind not in road_tags.CAR_CLASSES for kind in classes)
        draft.warn_of(paths, "Footpaths and other records not built for cars, kept at a slow pace")
        return f"length at the usual speed of the class in {self.label('road_class')}"

    def _take_times(self, draft: Draft, numbers: dict[str, Floats]) -> str:
        unit = self._unit("baseline", BASELINE_NAMES, SECONDS, self.options.time_unit)
        unit = unit or self.conventions.time_unit
        # pgRouting closes a direction by giving it a negative cost.
        times = np.where(True if draft.forward is None else draft.forward, numbers["baseline"], 0)
        draft.numbers["baseline"] = self._amounts(draft, "baseline", times) * (unit or 1.0)
        if draft.backward is not None:
            role = "reverse_baseline" if "reverse_baseline" in numbers else "baseline"
            times = np.where(draft.backward, numbers[role], 0)
            if role == "reverse_baseline" or not np.isnan(times).any():
                draft.backward_baseline = self._amounts(draft, role, times) * (unit or 1.0)
        if unit:
            return f"{self.label('baseline')}, read in {unit_name(SECONDS, unit)}"
        if plain(self.table.columns[self.at["baseline"]]) != "baseline":
            draft.warnings.append(
                f"The unit of {self.label('baseline')} is not stated, so it was taken as it is. "
                "The option `time_unit` converts minutes or hours to seconds."
            )
        return self.label("baseline")

    def _take_speeds(
        self, draft: Draft, numbers: dict[str, Floats], texts: dict[str, list[str]]
    ) -> str:
        role = "speed" if "speed" in numbers else "limit"
        unit = self._unit(role, SPEED_NAMES, METRES_A_SECOND, self.options.speed_unit)
        unit = unit or self.conventions.speed_unit or METRES_A_SECOND["km/h"]
        name = unit_name(METRES_A_SECOND, unit)
        if role == "speed":
            speed = self._amounts(draft, role, numbers[role]) * unit
        else:
            kmh = [road_tags.speed_limit_kmh(text, name) for text in texts[role]]
            speed = np.array(kmh, dtype=np.float64) * METRES_A_SECOND["km/h"]
        draft.speed = np.where(speed > 0, speed, np.nan)
        return f"length at the speed in {self.label(role)}, read in {name}"

    def _unit(
        self, role: str, stems: tuple[str, ...], units: Units, chosen: str | None
    ) -> float | None:
        return units[chosen] if chosen else self.table.unit(self.at[role], stems, units)

    def _amounts(self, draft: Draft, role: str, values: Floats) -> Floats:
        label = self.label(role)
        draft.origin.refuse(values < 0, f"{label} is negative.")
        if role != "capacity" and not self.conventions.has_infinities:
            draft.origin.refuse(np.isinf(values), f"{label} is not finite.")
        draft.warn_of(np.isinf(values).sum(), f"Infinite values in {label}, left as gaps")
        values = np.where(np.isinf(values), np.nan, values)
        draft.origin.refuse(values > limits.MAX_WEIGHT, f"{label} is too large.")
        return values

    def _warn_of_unused(self, draft: Draft, used: set[int]) -> None:
        # Costs were read only for their signs.
        used -= {self.at[role] for role in ("cost", "reverse_cost") if role in self.at}
        names = [
            f"{name!r:.40}"
            for index, name in enumerate(self.table.columns)
            if index not in used and _MAY_BE_OBSERVED.search(plain(name))
        ]
        if names and not {"baseline", "speed"} & self.at.keys():
            draft.warnings.append(
                f"Not stored, as they may be observed and the network is public: "
                f"{', '.join(names[:10])}. If one holds free-flow values, name it with the option "
                "`baseline_column` or `speed_column`."
            )


def _first_of_list(text: str) -> str:
    """OSMnx writes a merged edge's values as a Python list."""
    if match := re.fullmatch(r"""\[(['"])(.*?)\1(, .*)?\]""", text[:1000]):
        return match[2]
    return "" if text in ("nan", "NULL") or text.casefold() in GAPS - {"na", "none"} else text
