"""The public baseline of a table of edges: its free-flow times, or else speeds to make them."""

from contextlib import suppress

import numpy as np

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.networks.columns.casting import Cast
from veilroute.formats.networks.columns.roles import IS_A_LIMIT
from veilroute.formats.networks.draft import Draft
from veilroute.formats.networks.osm import road_tags
from veilroute.formats.networks.osm.speed_limits import read_limit
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.table import has_column
from veilroute.formats.tables.units import METRES_A_SECOND, SECONDS, unit_name
from veilroute.graph.arrays import Floats

_KMH = METRES_A_SECOND["km/h"]
_FASTEST_M_S = 200 * _KMH


def checked_amounts(draft: Draft, label: str, values: Floats, may_be_infinite: bool) -> Floats:
    draft.origin.refuse(values < 0, f"{label} is negative.")
    if not may_be_infinite:
        draft.origin.refuse(np.isinf(values), f"{label} is not finite.")
    draft.warn_of(np.isinf(values).sum(), f"Infinite values in {label}, left as gaps")
    values = np.where(np.isinf(values), np.nan, values)
    draft.origin.refuse(values > limits.MAX_WEIGHT, f"{label} is too large.")
    return values


def take_times(draft: Draft, cast: Cast, usual_unit: float | None, may_be_infinite: bool) -> str:
    """Each of these says in words where the baseline came from."""
    numbers, label = cast.numbers, cast.label("baseline")
    unit = cast.units.get("baseline") or usual_unit
    # pgRouting closes a direction by giving it a negative cost.
    times = np.where(True if draft.forward is None else draft.forward, numbers["baseline"], 0)
    draft.numbers["baseline"] = checked_amounts(draft, label, times, may_be_infinite) * (
        unit or 1.0
    )
    if draft.backward is not None:
        role = "reverse_baseline" if "reverse_baseline" in numbers else "baseline"
        times = np.where(draft.backward, numbers[role], 0)
        times = checked_amounts(draft, cast.label(role), times, may_be_infinite)
        draft.backward_baseline = times * (unit or 1.0)
    if unit:
        return f"{label}, read in {unit_name(SECONDS, unit)}"
    if plain(cast.table.columns[cast.at["baseline"]]) != "baseline":
        draft.warnings.append(
            f"The unit of {label} is not stated, so it was taken as it is. "
            "The option `time_unit` converts minutes or hours to seconds."
        )
    return label


def take_speeds(draft: Draft, cast: Cast, usual_unit: float | None) -> str:
    label, at = cast.label("speed"), cast.at["speed"]
    unit = cast.units.get("speed") or cast.stated_unit("speed", at) or usual_unit
    if unit is None and _is_matsims(cast):
        unit = 1.0
        draft.warnings.append(
            f"The unit of {label} is not stated, so m/s were assumed, as MATSim has it. "
            "The option `speed_unit` names another."
        )
    is_bare = "speed" in cast.numbers or any(text.isdecimal() for text in set(cast.texts["speed"]))
    draft.unitless_speeds = cast.table.columns[at] if unit is None and is_bare else None
    name = unit_name(METRES_A_SECOND, unit or _KMH)
    if "speed" in cast.numbers:
        speed = checked_amounts(draft, label, cast.numbers["speed"], False) * (unit or _KMH)
    else:
        texts = cast.texts["speed"]
        classes = draft.texts.get("road_class", [""] * len(texts))
        kmh = list(map(road_tags.limit_on_class_kmh, texts, classes, [name] * len(texts)))
        speed = np.array(kmh, dtype=np.float64) * _KMH
    draft.speed = np.where(speed > 0, speed, np.nan)
    draft.warn_of(
        (speed > _FASTEST_M_S).sum(), f"Speeds in {label} that are above 200 km/h, but were kept"
    )
    return f"length at the speed in {label}, read in {name}"


def take_limits(draft: Draft, cast: Cast, usual_unit: float | None) -> None:
    """For a driver's display, whether or not they give the baseline."""
    columns = cast.table.columns
    at = next((at for at in cast.candidates("speed") if IS_A_LIMIT(columns[at])), None)
    if at is None:
        return
    unit = usual_unit
    with suppress(InvalidInput):  # routes do not need them, so they refuse no map
        unit = cast.stated_unit("speed", at) or unit
    # Where they give the baseline, a warning says that km/h were assumed.
    if unit is None and (at == cast.at.get("speed") or columns[at].casefold() == "maxspeed"):
        unit = _KMH
    codes = {}
    for text in set(cast.cells(at)):
        limit = read_limit(text, unit_name(METRES_A_SECOND, unit or _KMH))
        is_clear = unit or limit == read_limit(text, "mph")
        codes[text] = limit.code if limit and is_clear else 0
    by_record = np.array([codes[text] for text in cast.cells(at)], dtype=np.int64)
    draft.speed_limits = np.column_stack([by_record, by_record])


def _is_matsims(cast: Cast) -> bool:
    name = cast.table.columns[cast.at["speed"]]
    return name.casefold() == "freespeed" and has_column(cast.table.columns, ["modes", "permlanes"])


def has_osm_classes(draft: Draft, cast: Cast) -> bool:
    if "road_class" not in cast.at:
        return False
    is_osm_column = plain(cast.table.columns[cast.at["road_class"]]) in ("highway", "fclass")
    return is_osm_column and not road_tags.CAR_CLASSES.isdisjoint(draft.texts["road_class"])


def take_class_speeds(draft: Draft, cast: Cast) -> str:
    classes = draft.texts["road_class"]
    usual = np.array(list(map(road_tags.class_speed_kmh, classes))) * _KMH
    stated = usual if draft.speed is None else draft.speed
    draft.speed = np.where(np.isnan(stated), usual, stated)
    paths = sum(kind not in road_tags.CAR_CLASSES for kind in classes)
    draft.warn_of(paths, "Footpaths and other records not built for cars, kept at a slow pace")
    return f"length at the usual speed of the class in {cast.label('road_class')}"
