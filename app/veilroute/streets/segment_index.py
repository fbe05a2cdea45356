"""The segments nearest to a point, however far off it is, from indexes of short pieces of them."""

import math
from typing import Any

import numpy as np

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.compiled import entry, inner
from veilroute.graph.geodesy import EARTH_RADIUS_M
from veilroute.graph.ragged import runs
from veilroute.streets.cap_tree import (
    BEARING_WORDS,
    CapTree,
    add_bearing,
    in_space,
    least_chord_m,
    nearest_on_chord,
    run_of,
)
from veilroute.streets.lane_geometry import Lines
from veilroute.streets.latitude_index import PIECE, LatitudeIndex, nearest
from veilroute.streets.placer import Roads, bearing_of, has_open_lane, road_at, segment_along

_SHORTEST_PIECE_M = 20.0
# Cutting adds at most a piece for each segment, and this many.
_SPARE_PIECES = 20_000
# No tree is deeper.
_MOST_WAITING_CAPS = 64
# A point, and what its road must be: within the radius, with no barred bit, and running within
# `spread` degrees of `bearing`. An infinite spread allows a road with no length too.
QUERY = np.dtype(
    [("lon", "f8"), ("lat", "f8"), ("radius_m", "f8"), ("bearing", "f8"), ("spread", "f8"),
     ("barred", "i8")]
)  # fmt: skip
# The columns of a hit.
METRES, SEGMENT, FRACTION = range(3)


class SegmentIndex:
    def __init__(self, lines: Lines, roads: Roads, segments: Ints, bits: Ints) -> None:
        """A search passes over the segments that have any of the `bits` that it bars."""
        metres = lines.along[segments + 1] - lines.along[segments]
        longest_m = max(float(metres.sum()) / (len(segments) + _SPARE_PIECES), _SHORTEST_PIECE_M)
        counts = np.maximum(np.ceil(metres / longest_m), 1).astype(np.int64)
        pieces = np.empty(counts.sum(), PIECE)
        segment, before, count = (
            segments.repeat(counts),
            runs(0 * counts, counts),
            counts.repeat(counts),
        )
        start, end = (lines.within(segment, (before + part) / count) for part in (0, 1))
        (lon, lat), (east, north) = (start + end).T / 2, (end - start).T / 2
        columns = (
            (lon + 180) % 360 - 180,
            lat,
            east,
            north,
            segment,
            before,
            count,
            bits.repeat(counts),
        )
        for name, values in zip(PIECE.names or (), columns, strict=True):
            pieces[name] = values
        self.close_by = LatitudeIndex.of(pieces, longest_m)
        self._tree, self._roads = CapTree.of(self.close_by.pieces, roads), roads

    def hits(self, queries: Records, count: int) -> Floats:
        """For each query, `count` hits on different segments, nearest first.

        Where there are fewer, the rest have infinite metres.
        """
        hits = np.full((len(queries), count, 3), np.inf)
        _search_all(self.close_by, self._tree, self._roads, queries, hits)
        return hits


@inner
def agrees(bearing: int, wanted: float, spread: float) -> bool:
    return abs((bearing - wanted + 180) % 360 - 180) <= spread


@entry
def _search_all(
    close_by: LatitudeIndex, tree: CapTree, roads: Roads, queries: Records, hits: Floats
) -> None:
    waiting, bearings = np.empty(_MOST_WAITING_CAPS, np.int64), np.empty(BEARING_WORDS, np.int64)
    for at in range(len(queries)):
        query, own = queries[at], hits[at]
        # This comes first, so that a point snaps alike in a route, a table and a list.
        metres, segment, fraction = nearest(close_by, query.lon, query.lat, query.barred)
        is_close = metres < math.inf and _suits(roads, segment, query)
        if is_close:
            own[0, METRES], own[0, SEGMENT], own[0, FRACTION] = -1.0, segment, fraction
        if len(own) > is_close:
            _allow(bearings, query)
            _search(tree, close_by.pieces, roads, query, bearings, waiting, own)
        for rank in range(len(own)):
            found_m = own[rank, METRES]
            if found_m < math.inf:
                arc_m = 2 * math.asin(min(found_m / (2 * EARTH_RADIUS_M), 1.0)) * EARTH_RADIUS_M
                found_m = metres if found_m < 0 else arc_m
            own[rank, METRES] = found_m if found_m <= query.radius_m else math.inf


@inner
def _allow(bearings: Ints, query: Any) -> None:
    is_free = query.spread >= 180
    for word in range(BEARING_WORDS):
        bearings[word] = -1 if is_free else 0
    for degrees in range(0 if is_free else 360):
        if agrees(degrees, query.bearing, query.spread):
            add_bearing(bearings, degrees)


@inner
def _suits(roads: Roads, segment: int, query: Any) -> bool:
    if query.spread == math.inf:
        return has_open_lane(roads, segment, query.barred)
    if roads.along[segment + 1] > roads.along[segment]:
        for lane in roads.road_lanes[road_at(roads, segment)]:
            ahead = bearing_of(roads, segment_along(roads, lane, segment))
            is_open = not roads.traits[lane] & query.barred
            if is_open and agrees(ahead, query.bearing, query.spread):
                return True
    return False


@inner
def _search(
    tree: CapTree,
    pieces: Records,
    roads: Roads,
    query: Any,
    bearings: Ints,
    waiting: Ints,
    hits: Floats,
) -> None:
    """Depth first, and the nearer cap first. The metres of `hits` are straight lines here."""
    place = in_space(query.lon, query.lat)
    # A chord is shorter than its arc, so this passes over nothing that is within the radius.
    most_m, waiting[0], count = query.radius_m, 1, 1
    while count:
        count -= 1
        cap, shared = waiting[count], 0
        for word in range(BEARING_WORDS):
            shared |= tree.bearings[cap, word] & bearings[word]
        is_barred = tree.caps[cap].bits & query.barred
        if not shared or is_barred or least_chord_m(tree, cap, place) > most_m:
            continue
        if 2 * cap < len(tree.caps):
            nearer = least_chord_m(tree, 2 * cap + 1, place) < least_chord_m(tree, 2 * cap, place)
            waiting[count], waiting[count + 1] = 2 * cap + 1 - nearer, 2 * cap + nearer
            count += 2
            continue
        first, end = run_of(tree, cap)
        for at in range(first, end):
            metres, fraction = nearest_on_chord(tree, at, place)
            if metres > most_m:
                continue
            piece = pieces[tree.order[at]]
            segment = piece.segment + 0  # in 64 bits, so that what takes it is compiled once
            if not piece.bits & query.barred and _suits(roads, segment, query):
                _insert(hits, metres, segment, (piece.before + fraction) / piece.count)
                most_m = min(most_m, hits[-1, METRES])


@inner
def _insert(hits: Floats, metres: float, segment: int, fraction: float) -> None:
    """In place of the same segment's hit, or else of the last, if it is nearer than that."""
    at = 0
    while at < len(hits) - 1 and hits[at, METRES] < math.inf and hits[at, SEGMENT] != segment:
        at += 1
    if not _precedes(metres, segment, hits[at]):
        return
    while at and _precedes(metres, segment, hits[at - 1]):
        for column in range(3):
            hits[at, column] = hits[at - 1, column]
        at -= 1
    hits[at, METRES], hits[at, SEGMENT], hits[at, FRACTION] = metres, segment, fraction


@inner
def _precedes(metres: float, segment: int, hit: Floats) -> bool:
    """A tie goes by the segment, so that a short list is the beginning of a longer one."""
    return bool(metres < hit[METRES] or (metres == hit[METRES] and segment < hit[SEGMENT]))
