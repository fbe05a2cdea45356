"""Signs that a map's longitudes and latitudes have changed places."""

import re
from dataclasses import replace
from functools import cache
from importlib.resources import files

import numpy as np

from veilroute.formats.networks.coordinates import SWAP_ADVICE, distance_m, measure
from veilroute.formats.networks.draft import Draft
from veilroute.formats.reprojection import WGS84
from veilroute.graph.arrays import Floats

# Hardly a road lies beyond these latitudes.
_SOUTHMOST, _NORTHMOST = -56, 72
_AT_A_CITY_M, _FAR_FROM_ANY_M = 50_000, 200_000
# Degrees and minutes of latitude and of longitude, each perhaps with seconds; then the zone.
_ZONE_ROW = re.compile(r"^\w+\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t\S*/(\S+)", re.MULTILINE)


def warn_of_swap(draft: Draft, measured: Floats, chosen_crs: str | None) -> None:
    """For a draft that has been located, with the lengths of its lines."""
    if finding := _sign_of_swap(draft, measured, chosen_crs or draft.crs):
        draft.warnings.append(f"Longitude and latitude look swapped: {finding}. {SWAP_ADVICE}")


def _sign_of_swap(draft: Draft, measured: Floats, crs: str | None) -> str | None:
    if draft.positions is None or np.nanmax(np.abs(draft.positions[:, 0])) > 90:
        return None
    lon, lat = middle = np.nanmedian(draft.positions, axis=0)
    if not _SOUTHMOST < lat < _NORTHMOST and _SOUTHMOST < lon < _NORTHMOST:
        return f"the map lies at latitude {lat:.0f}"
    if misfits := _length_misfits(draft, draft.positions, measured):
        as_is, swapped = misfits
        if swapped < 0.03 < as_is / 3:
            return "the stated lengths fit the other way round"
        if as_is < swapped / 3:
            return None
    if crs is None or WGS84.fullmatch(crs):
        city, metres = _nearest_city(middle[::-1])
        if metres < _AT_A_CITY_M and _nearest_city(middle)[1] > _FAR_FROM_ANY_M:
            return f"the other way round, the map would lie at {city}"
    return None


def _length_misfits(
    draft: Draft, positions: Floats, measured: Floats
) -> tuple[float, float] | None:
    """How far the stated lengths are from the map's: as it is, and with its axes swapped."""
    stated = draft.numbers.get("length")
    if stated is None:
        return None
    shapes = draft.shapes and replace(draft.shapes, points=draft.shapes.points[:, ::-1])
    swapped = measure(replace(draft, positions=positions[:, ::-1], shapes=shapes))
    known = (stated > 0) & (measured > 0)
    if swapped is None or known.sum() < 2:
        return None
    as_is, other = (
        float(np.abs(np.log(stated[known] / each[known])).mean()) for each in (measured, swapped)
    )
    return as_is, other


def _nearest_city(point: Floats) -> tuple[str, float]:
    names, places = _cities()
    metres = distance_m(places, np.broadcast_to(point, places.shape))
    return names[int(metres.argmin())], float(metres.min())


@cache
def _cities() -> tuple[list[str], Floats]:
    """The time zone database places a city in every country, which spares shipping an atlas."""
    rows = _ZONE_ROW.findall(files("tzdata").joinpath("zoneinfo/zone.tab").read_text("utf-8"))
    places = [(_degrees(*row[2:4]), _degrees(*row[:2])) for row in rows]
    return [row[4].replace("_", " ") for row in rows], np.array(places)


def _degrees(whole: str, minutes: str) -> float:
    return float(whole) + float(whole[0] + minutes) / 60
