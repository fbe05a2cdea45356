"""Moving the ends of lines onto what they nearly touch."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from veilroute.formats.networks.lines.survey import Drawing
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.geodesy import EARTH_RADIUS_M

_NEIGHBOURS = 8


def join_near_misses(
    drawing: Drawing, degrees: Floats, level: Floats, tolerance_m: float
) -> tuple[Drawing, int]:
    """With how many places were moved. `level` is each feature's."""
    # Mercator's plane keeps angles, so that one scale serves each place.
    lon, lat = np.radians(degrees[:, 0]), np.radians(degrees[:, 1].clip(-89, 89))
    plane = EARTH_RADIUS_M * np.column_stack([lon, np.arcsinh(np.tan(lat))])
    reach = tolerance_m / np.cos(lat)
    last = np.cumsum(drawing.sizes) - 1
    ends = np.column_stack([last - drawing.sizes + 1, last]).ravel()
    _, example, place = np.unique(plane[ends] @ (1, 1j), return_index=True, return_inverse=True)
    leader = _leaders(plane[ends[example]], reach[ends[example]], place.reshape(-1, 2))
    points = drawing.points.copy()
    targets = ends[example[leader[place]]]
    points[ends, :2], plane[ends] = points[targets, :2], plane[targets]
    loose = ends[np.bincount(leader[place])[leader[place]] == 1]
    joined, count = _onto_lines(replace(drawing, points=points), plane, reach, loose, level)
    return joined, count + int((leader != np.arange(len(leader))).sum())


def _leaders(places: Floats, reach: Floats, lines: Ints) -> Ints:
    """Where each place moves to. The two ends of a line never merge, and no chain grows long."""
    gaps, near = KDTree(places).query(
        places, range(2, 2 + _NEIGHBOURS), distance_upper_bound=2 * reach.max()
    )
    first, rank = np.nonzero(gaps <= reach[:, None])
    order = np.argsort(gaps[first, rank], kind="stable")
    degree, leader = np.bincount(lines.ravel()), np.arange(len(places))
    members = {place: {place} for place in np.union1d(first, near[first, rank]).tolist()}
    beyond: dict[int, set[int]] = {place: set() for place in members}
    for one, other in lines[np.isin(lines, list(members)).all(axis=1)].tolist():
        beyond[one].add(other)
        beyond[other].add(one)
    for pair in zip(first[order], near[first, rank][order], strict=True):
        stays, moves = sorted(
            leader[list(pair)].tolist(), key=lambda place: (-degree[place], place)
        )
        moved = list(members[moves])
        is_near = (np.hypot(*(places[moved] - places[stays]).T) <= 2 * reach[stays]).all()
        if stays != moves and is_near and beyond[stays].isdisjoint(moved):
            leader[moved] = stays
            members[stays] |= members.pop(moves)
            beyond[stays] |= beyond.pop(moves)
    return leader


def _onto_lines(
    drawing: Drawing, plane: Floats, reach: Floats, loose: Ints, level: Floats
) -> tuple[Drawing, int]:
    """An end that is still alone joins the nearest line of its level, which gets a vertex there."""
    part, points = drawing.part_of_points(), drawing.points
    lines, starts = (
        shapely.linestrings(plane, indices=part),
        np.cumsum(drawing.sizes) - drawing.sizes,
    )
    _, vertex, counts = np.unique(plane @ (1, 1j), return_inverse=True, return_counts=True)
    loose = loose[
        (counts[vertex[loose]] == 1) & (shapely.length(lines[part[loose]]) > 2 * reach[loose])
    ]
    end, line = shapely.STRtree(lines).query(shapely.points(plane[loose]), "dwithin", reach[loose])
    end, of_part = loose[end], level[drawing.owner]
    fits = (part[end] != line) & (of_part[part[end]] == of_part[line])
    end, line = end[fits], line[fits]
    order = np.lexsort([shapely.distance(shapely.points(plane[end]), lines[line]), end])
    nearest = order[np.unique(end[order], return_index=True)[1]]
    places = []
    for at, other in zip(end[nearest].tolist(), line[nearest].tolist(), strict=True):
        corners = plane[starts[other] : starts[other] + drawing.sizes[other]]
        steps, offsets = np.diff(corners, axis=0), plane[at] - corners[:-1]
        shares = ((offsets * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-18)).clip(
            0, 1
        )
        step = np.hypot(*(offsets - shares[:, None] * steps).T).argmin()
        places.append((starts[other] + step, shares[step]))
    if not places:
        return drawing, 0
    before, share = (np.array(each) for each in zip(*places, strict=True))
    added = points[before] + share[:, None] * (points[before + 1] - points[before])
    points[end[nearest], :2] = added[:, :2]
    order = np.lexsort([share, before])
    sizes = drawing.sizes + np.bincount(part[before], minlength=len(drawing.sizes))
    points = np.insert(points, before[order] + 1, added[order], axis=0)
    return replace(drawing, points=points, sizes=sizes), len(places)
