"""Bringing a draft's coordinates into degrees, and measuring its lines."""

import re
from dataclasses import replace

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.draft import Draft, Shapes
from veilroute.formats.reprojection import WGS84, reprojection
from veilroute.formats.tables.units import METRES
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.geodesy import great_circle_m

_TELLING_RECORDS = 10
_LIKELY_UNITS = [METRES[name] for name in ("m", "km", "ft", "mi")]
SWAP_ADVICE = "Swap the options `x_column` and `y_column`, or the axes in the file."


def locate(draft: Draft, chosen_crs: str | None) -> None:
    """Leave the draft with WGS 84 coordinates or none, and lines from source to target."""
    if draft.shapes is not None:
        _join_shapes_to_nodes(draft, draft.shapes)
    if draft.positions is None or np.isnan(draft.positions).any(axis=1).all():
        draft.positions = draft.shapes = None
        return
    draft.positions[np.isnan(draft.positions).any(axis=1)] = np.nan
    nodes = len(draft.positions)
    points = draft.positions
    if draft.shapes is not None:
        points = np.concatenate([points, draft.shapes.points])
    degrees = _in_degrees(draft, points, chosen_crs)
    if degrees is None:
        draft.positions = draft.shapes = None
        return
    draft.positions = degrees[:nodes]
    if draft.shapes is not None:
        draft.shapes = replace(draft.shapes, points=degrees[nodes:])
    draft.warn_of(np.isnan(draft.positions[:, 0]).sum(), "Nodes without coordinates")


def measure(draft: Draft) -> Floats | None:
    """Each record's length in metres: along its line, or else straight."""
    if draft.positions is None:
        return None
    metres = distance_m(draft.positions[draft.tails], draft.positions[draft.heads])
    if draft.shapes is not None:
        points = draft.shapes.points
        drawn = draft.shapes.sum_steps(distance_m(points[:-1], points[1:]))
        metres = np.where(np.diff(draft.shapes.offsets) > 0, drawn, metres)
    return metres


def distance_m(start: Floats, end: Floats) -> Floats:
    return great_circle_m(start[:, 0], start[:, 1], end[:, 0], end[:, 1])


def _join_shapes_to_nodes(draft: Draft, shapes: Shapes) -> None:
    """Turn lines that were drawn against their edge, and place nodes that have no position."""
    drawn, first, last = shapes.ends()
    tails, heads = draft.tails[drawn], draft.heads[drawn]
    positions = np.full((len(draft.node_ids), 2), np.nan)
    if draft.positions is not None:
        positions = draft.positions
    if np.isnan(positions[tails]).any() or np.isnan(positions[heads]).any():
        against = _drawn_against(tails, heads, first, last)[:, None]
        ends = np.full_like(positions, np.nan)
        ends[heads], ends[tails] = np.where(against, first, last), np.where(against, last, first)
        positions = np.where(np.isnan(positions), ends, positions)

    def gap(at_tail: Floats, at_head: Floats) -> Floats:
        gaps: Floats = np.abs(positions[tails] - at_tail) + np.abs(positions[heads] - at_head)
        return np.asarray(gaps.sum(axis=1))

    reverse = np.zeros(len(draft.tails), dtype=bool)
    reverse[drawn] = gap(last, first) < gap(first, last)
    draft.positions = positions
    if reverse.any():
        draft.shapes = shapes.take(np.arange(len(reverse)), reverse)


def _drawn_against(tails: Ints, heads: Ints, first: Floats, last: Floats) -> Bools:
    """A node lies where most of its lines end, whichever way each of them was drawn."""
    ends = np.concatenate([first, last])
    start, end = np.unique(ends[:, 0] + 1j * ends[:, 1], return_inverse=True)[1].reshape(2, -1)
    nodes, points = np.concatenate([tails, heads] * 2), np.concatenate([start, end, end, start])
    _, pair, counts = np.unique(nodes * len(ends) + points, return_inverse=True, return_counts=True)
    along, against = counts[pair].reshape(2, 2, -1).sum(axis=1)
    return np.asarray(against > along)


def _in_degrees(draft: Draft, points: Floats, chosen_crs: str | None) -> Floats | None:
    crs = chosen_crs or draft.crs
    degrees = _reprojected(points, crs)
    advice = "Name their system with the option `crs`, such as EPSG:32619."
    if degrees is None:
        cause = f"{crs!r:.80} is not a known coordinate system"
    elif crs is None and _dwarfs_lengths(draft):
        cause = "x and y, read as degrees, do not fit the lengths"
    elif not off_globe(degrees).any():
        if degrees is not points and not np.allclose(degrees, points, equal_nan=True):
            draft.warnings.append(
                f"Coordinates were reprojected from {_name_of(crs)!r:.80} to WGS 84."
            )
        if crs is None:
            draft.warnings.append(
                "No coordinate system is stated, and x and y were read as longitude and latitude. "
                "Set the option `crs` if they are not."
            )
        return degrees
    elif degrees is points:
        cause = "the coordinates are not longitude and latitude in degrees"
        if not off_globe(points[:, ::-1]).any():
            cause = "longitude and latitude look swapped, with latitudes beyond ±90"
            advice = SWAP_ADVICE
    else:
        cause = f"some coordinates lie outside {_name_of(crs)!r:.80}"
    if chosen_crs:
        raise InvalidInput(f"{draft.origin.name}: {cause}. {advice}")
    draft.warnings.append(f"The network has no coordinates, since {cause}. {advice}")
    return None


def in_degrees(points: Floats, crs: str | None) -> Floats | None:
    """None where the system is unknown, or the points do not fit it."""
    degrees = _reprojected(points, crs)
    return None if degrees is None or off_globe(degrees).any() else degrees


def _name_of(crs: str | None) -> str | None:
    """A .prj file gives it first, and then a long definition."""
    found = re.match(r'\w+\["([^"]+)"', crs or "")
    return found[1] if found else crs


def length_ratio(
    stated: Floats, measured: Floats, least_records: int = _TELLING_RECORDS
) -> float | None:
    """How many times longer than on the map the file says its roads are, if enough of them do."""
    comparable = (measured > 0) & (stated > 0)
    if comparable.sum() < least_records:
        return None
    return float(np.median(stated[comparable] / measured[comparable]))


def fitting_unit(ratio: float, assumed: float) -> float | None:
    """Roads are a little longer than their drawn lines. Far more or less means another unit."""
    return next((unit for unit in _LIKELY_UNITS if 0.95 < ratio * unit / assumed < 1.4), None)


def _dwarfs_lengths(draft: Draft) -> bool:
    """A local grid in metres or kilometres can have the range of degrees."""
    if draft.positions is None or off_globe(draft.positions).any():
        return False
    stated = draft.numbers.get("length")
    if stated is None or (measured := measure(draft)) is None:
        return False
    ratio = length_ratio(stated, measured)
    assumed = None if draft.is_length_unit_certain else draft.length_unit
    return ratio is not None and ratio < 0.1 and not (assumed and fitting_unit(ratio, assumed))


def off_globe(points: Floats) -> Bools:
    return (np.abs(points[:, 0]) > 180) | (np.abs(points[:, 1]) > 90)


def _reprojected(points: Floats, crs: str | None) -> Floats | None:
    """The very same array where there is nothing to convert."""
    if crs is None or WGS84.fullmatch(crs):
        return points
    to_degrees = reprojection(crs)
    if to_degrees is None:
        return None
    known = ~np.isnan(points[:, 0])
    degrees = np.full_like(points, np.nan)
    found = np.column_stack(to_degrees(*points[known].T))
    degrees[known] = np.where(np.isnan(found), np.inf, found)
    return degrees
