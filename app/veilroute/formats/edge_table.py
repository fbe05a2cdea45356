"""What the columns of a table of edges mean. CSV, GMNS, TNTP, GraphML and GeoJSON share this."""

import re
from dataclasses import dataclass

import numpy as np

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats import road_tags
from veilroute.formats.columns import GAPS, Codes, Numbering, Numbers, Texts
from veilroute.formats.directions import set_directions
from veilroute.formats.draft import Draft
from veilroute.formats.options import ImportOptions
from veilroute.formats.table import EDGE_NAMES, SOURCE_NAMES, TARGET_NAMES, Column, Table, plain
from veilroute.formats.units import METRES, METRES_A_SECOND, SECONDS, Units, unit_name
from veilroute.formats.wkt import Lines
from veilroute.graph.arrays import Floats

# Only names that say "free-flow" are here. A `cost` or `travel_time` may have been observed.
_BASELINE_NAMES = ("baseline", "free_flow_time", "free_flow_travel_time", "fftt", "ff_time")
_SPEED_NAMES = ("free_speed", "free_flow_speed", "speed_limit", "max_speed")
_LENGTH_NAMES = ("length", "len", "distance", "dist")
_TEXT_NAMES = {
    "road_class": ("road_class", "highway", "facility_type", "facility_t", "fclass", "link_type"),
    "junction": ("junction",),
    "oneway": ("oneway",),
    "directed": ("directed",),
    "uses": ("allowed_uses", "allowed_us"),
}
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


def read_edges(
    table: Table, options: ImportOptions, conventions: Conventions | None = None
) -> Draft:
    return _EdgeReader(table, options, conventions or Conventions()).read()


class _EdgeReader:
    def __init__(self, table: Table, options: ImportOptions, conventions: Conventions) -> None:
        self.table, self.options, self.conventions = table, options, conventions
        self.at = _locate_columns(table, options)
        if conventions.capacity_is_per_lane and (lanes := table.find(["lanes"])) is not None:
            self.at["lanes"] = lanes
        worded = {"id", "name", "limit", *_TEXT_NAMES}
        self.texts = {role: Texts() for role in self.at if role in worded}
        self.numbers = {
            role: Numbers(table, self.label(role)) for role in self.at if role not in worded
        }

    def label(self, role: str) -> str:
        return f"the column {self.table.columns[self.at[role]]!r:.80}"

    def read(self) -> Draft:
        table, options, nodes = self.table, self.options, Numbering()
        tails, heads, lines = Codes(nodes), Codes(nodes), Lines()
        columns: list[tuple[int, Column]] = [
            (table.require(SOURCE_NAMES, options.source_column, "source_column"), tails),
            (table.require(TARGET_NAMES, options.target_column, "target_column"), heads),
            *((self.at[role], column) for role, column in (self.texts | self.numbers).items()),
        ]
        if (geometry := table.find(["geometry", "wkt", "geom", "the_geom"])) is not None:
            columns.append((geometry, lines))
        origin = table.read(columns, limits.MAX_EDGES)
        draft = Draft(origin, list(nodes), tails.finish(), heads.finish(), shapes=lines.finish())
        draft.warn_of(lines.unreadable, "Geometries ignored as they are not one line in WKT or WKB")
        siblings = list(self.numbers.values())
        numbers = {role: column.finish(origin, siblings) for role, column in self.numbers.items()}
        texts = {role: column.values for role, column in self.texts.items()}
        set_directions(draft, texts, numbers, self.conventions.two_way)
        self._take_texts(draft, texts)
        self._take_amounts(draft, numbers)
        self._take_baseline(draft, numbers, texts)
        self._warn_of_unused(draft, {index for index, _ in columns} - {self.at.get("cost")})
        return draft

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
            draft.roundabout = np.array(flags, dtype=bool)
        for_cars = re.compile(r"^$|all|auto|car|sov|hov|drive", re.IGNORECASE)
        carless = sum(not for_cars.search(uses) for uses in texts.get("uses", []))
        draft.warn_of(carless, "Links that were kept although their allowed uses name no cars")

    def _take_amounts(self, draft: Draft, numbers: dict[str, Floats]) -> None:
        for role in ("length", "capacity", "bpr_coefficient", "bpr_power"):
            if role in numbers:
                draft.numbers[role] = self._amounts(draft, role, numbers[role])
        if "capacity" in numbers and "lanes" in numbers:
            draft.numbers["capacity"] *= np.fmax(self._amounts(draft, "lanes", numbers["lanes"]), 1)
        if "length" in numbers:
            chosen, stated = self.options.length_unit, self.conventions.length_unit
            unit = self._unit("length", _LENGTH_NAMES, METRES, chosen) or stated or 1.0
            draft.numbers["length"] *= unit
            draft.doubtful_length_unit = None if chosen else unit

    def _take_baseline(
        self, draft: Draft, numbers: dict[str, Floats], texts: dict[str, list[str]]
    ) -> None:
        rules = []
        if "baseline" in numbers and not np.isnan(numbers["baseline"]).all():
            rules.append(self._take_times(draft, numbers))
        if "speed" in numbers or "limit" in texts:
            rules.append(self._take_speeds(draft, numbers, texts))
        if "road_class" in texts and plain(self.table.columns[self.at["road_class"]]) == "highway":
            kmh = [road_tags.class_speed_kmh(kind) for kind in draft.texts["road_class"]]
            usual = np.array(kmh) * METRES_A_SECOND["km/h"]
            stated = usual if draft.speed is None else draft.speed
            draft.speed = np.where(np.isnan(stated), usual, stated)
            rules.append("length at the usual speed of the class in the column 'highway'")
        draft.baseline_source = ", else ".join(rules) or None

    def _take_times(self, draft: Draft, numbers: dict[str, Floats]) -> str:
        unit = self._unit("baseline", _BASELINE_NAMES, SECONDS, self.options.time_unit)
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
        unit = self._unit(role, _SPEED_NAMES, METRES_A_SECOND, self.options.speed_unit)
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
        draft.warn_of(np.isinf(values).sum(), f"Infinite values in {label}, left as gaps")
        values = np.where(np.isinf(values), np.nan, values)
        draft.origin.refuse(values > limits.MAX_WEIGHT, f"{label} is too large.")
        return values

    def _warn_of_unused(self, draft: Draft, used: set[int | None]) -> None:
        used |= {self.at.get("baseline")}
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


def _locate_columns(table: Table, options: ImportOptions) -> dict[str, int]:
    if options.baseline_column and options.speed_column:
        raise InvalidInput("Give only one of the options `baseline_column` and `speed_column`.")
    found = {role: table.find(names) for role, names in _TEXT_NAMES.items()} | {
        "id": table.find(EDGE_NAMES, options.edge_column),
        "name": table.find(["name", "street_name", "street", "road_name"], options.name_column),
        "length": table.find_measure(_LENGTH_NAMES, METRES, options.length_column),
        "capacity": table.find(["capacity", "capacity_veh_h"], options.capacity_column),
        "reverse_cost": table.find(["reverse_cost", "reverse_co", "rcost"]),
    }
    if not options.speed_column:
        found["baseline"] = table.find_measure(_BASELINE_NAMES, SECONDS, options.baseline_column)
    speed = table.find_measure(_SPEED_NAMES, METRES_A_SECOND, options.speed_column)
    if speed is not None and (options.speed_column or found.get("baseline") is None):
        # A limit may be spelt in OpenStreetMap's ways, such as "30 mph" or "walk".
        is_limit = plain(table.columns[speed]).startswith(("maxspeed", "speedlimit"))
        found["limit" if is_limit else "speed"] = speed
    if found["reverse_cost"] is not None:
        found["cost"] = table.find(["cost"])
    if (baseline := found.get("baseline")) is not None:
        found["reverse_baseline"] = table.find(["reverse_" + table.columns[baseline]])
    if (power := table.find(["bpr_power", "vdf_beta", "power"])) is not None:
        coefficient = table.find(["bpr_coefficient", "vdf_alpha", "b"])
        if coefficient is not None:
            found |= {"bpr_coefficient": coefficient, "bpr_power": power}
    return {role: index for role, index in found.items() if index is not None}


def _first_of_list(text: str) -> str:
    """OSMnx writes a merged edge's values as a Python list."""
    if match := re.fullmatch(r"""\[(['"])(.*?)\1(, .*)?\]""", text[:1000]):
        return match[2]
    return "" if text in ("nan", "NULL") or text.casefold() in GAPS - {"na", "none"} else text
