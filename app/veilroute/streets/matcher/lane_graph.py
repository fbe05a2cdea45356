"""The public map as the matcher reads it: flat records, and an index of short pieces of line.

`x` and `y` are longitude and latitude in metres at the equator, with `x` counted from a meridian
on the map. Near a point, a step in `x` is shorter by the cosine of the latitude.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from veilroute.graph.arrays import Floats, Ints, Records
from veilroute.graph.geodesy import great_circle_m
from veilroute.graph.network import Network
from veilroute.graph.ragged import runs
from veilroute.graph.traits import TUNNEL, traits_of
from veilroute.graph.turns import turn_graph
from veilroute.streets.lane_geometry import METRES_A_DEGREE, Lines, difference, no_coordinates
from veilroute.streets.matcher import costs
from veilroute.streets.matcher.records import TOP_SPEED_M_S, UNKNOWN_SPEED_M_S

STRIP_M = 100.0
# A key is `x`, plus this for each strip of latitude.
STRIDE = 1e8
_SHORTEST_PIECE_M = 50.0
# Cutting adds at most a piece for each segment, and this many.
_SPARE_PIECES = 100_000
# Drivers weigh time as well as distance: this much of a lane's cost follows its free-flow time.
_TIME_SHARE = 0.5
_COST_RANGE = (0.7, 2.0)
# A lane's direction is taken over this distance from its end, past any kink at the junction.
_DIRECTION_M = 15.0
# A map whose median speed lies outside this range has its times in some other unit than seconds.
_MEDIAN_M_S = (2.0, 45.0)
# However slow the map says that a road is, 50 km/h is usual on it, and 160 km/h is possible.
_LEAST_USUAL_M_S, _LEAST_TOP_M_S = 50 / 3.6, 160 / 3.6
_TOP_OVER_USUAL = 2.5

_LANE = np.dtype(
    [
        # What a search reads comes first, so that it fetches less memory.
        ("x", "f8"), ("y", "f8"), ("metres", "f8"), ("cost_a_metre", "f8"), ("traits", "i4"),
        # A lane has a copy for each vertex of the turn graph that remembers what came before.
        ("original", "u4"), ("head", "i4"), ("tail", "i4"),
        # `x` and `y` are of its end. Its directions are east + north·i, of length 1 or 0.
        ("setting_out", "c8"), ("arriving", "c8"),
        # The lanes that may follow it are exits[first_exit:end_exit].
        ("first_exit", "u4"), ("end_exit", "u4"), ("first_point", "i4"), ("last_point", "i4"),
        ("seconds", "f8"), ("usual_m_s", "f4"), ("top_m_s", "f4"),
    ],
    align=True,
)  # fmt: skip
_POINT = np.dtype([("x", "f8"), ("y", "f8"), ("metres", "f8"), ("lane", "i4")], align=True)
# One of `count` equal parts of a segment, with `before` of them behind it.
_PIECE = np.dtype(
    [
        ("segment", "i4"), ("before", "i4"), ("count", "i4"),
        # Roughly: how far its middle is into its strip, and half the way from its start to its end.
        ("in_strip", "f4"), ("half_x", "f4"), ("half_y", "f4"),
        ("begins_lane", "?"), ("ends_segment", "?"),
    ],
    align=True,
)  # fmt: skip
_PLACE = np.dtype([("x", "f8"), ("y", "f8")])


class ClosedRoads(NamedTuple):
    """Short pieces of the roads that are closed to cars, by the keys of their middles."""

    starts: Records
    ends: Records
    keys: Floats
    reach_m: float


class LaneGraph(NamedTuple):
    lanes: Records
    exits: NDArray[np.uint32]
    points: Records
    pieces: Records
    keys: Floats  # of each piece's middle, ascending
    piece_reach_m: float
    least_cost_a_metre: float
    meridian: float
    closed: ClosedRoads
    has_seconds: bool  # whether that is the unit of the lanes' `seconds`
    tunnel_rate: float  # during a silence; 1 if there is no tunnel
    barred: int = 0  # traits


def lane_graph(network: Network, lines: Lines, free_flow: Floats | None) -> LaneGraph:
    """`free_flow` is each edge's public time, in any unit."""
    if not lines.is_mapped.any():
        raise no_coordinates()
    meridian = float(lines.points[lines.offsets[lines.is_mapped.argmax()], 0])
    lon, lat = np.nan_to_num(lines.points).T
    points = np.zeros(len(lines.points), _POINT)
    points["x"], points["y"] = flattened(lon, lat, meridian)
    points["metres"] = lines.along - lines.along[lines.offsets[lines.lane]]
    points["lane"] = lines.lane

    lanes = _lanes(lines, points, free_flow)
    lanes["traits"], lanes["original"] = traits_of(network).of_lane, np.arange(len(lanes))
    has_seconds = _set_speeds(lanes, is_osm=network.shape_osm_nodes is not None)
    tunnel_rate = costs.SILENT_TUNNEL_RATE if (lanes["traits"] & TUNNEL).any() else 1.0
    if network.has_turns:
        turns = turn_graph(network)
        lanes, (arcs, starts) = lanes[turns.last_lane], turns.arcs_by_tail
        exits, lanes["first_exit"], lanes["end_exit"] = turns.heads[arcs], starts[:-1], starts[1:]
    else:
        (exits, starts), heads = lines.lanes.by_tail, network.topology.arcs.arrival[lanes["head"]]
        lanes["first_exit"], lanes["end_exit"] = starts[heads], starts[heads + 1]
    pieces, keys, longest_m = _index(lines, points, meridian)
    least_cost = float(lanes["cost_a_metre"].min())
    closed = _closed_roads(network.closed_segments, meridian)
    # Exits of another type would be compiled afresh.
    return LaneGraph(
        lanes, exits.astype(np.uint32), points, pieces, keys, longest_m / 2, least_cost, meridian,
        closed, has_seconds, tunnel_rate,
    )  # fmt: skip


def flattened(lon: Floats, lat: Floats, meridian: float) -> tuple[Floats, Floats]:
    east = lon - meridian
    return (east - 360 * np.rint(east / 360)) * METRES_A_DEGREE, lat * METRES_A_DEGREE


def _lanes(lines: Lines, points: Records, free_flow: Floats | None) -> Records:
    first, last, metres = lines.offsets[:-1], lines.last_points, lines.drawn_length
    lanes = np.zeros(len(first), _LANE)
    lanes["x"], lanes["y"] = points["x"][last], points["y"][last]
    lanes["tail"], lanes["head"] = lines.lanes.tails, lines.lanes.heads
    lanes["first_point"], lanes["last_point"], lanes["metres"] = first, last, points["metres"][last]

    seconds = metres if free_flow is None else free_flow[lines.lanes.edge]
    pace = seconds / np.maximum(metres, 1e-3)
    known = pace[pace > 0]
    usual_pace = float(np.median(known)) if len(known) else 1.0
    # Time is shared out by these, so even a lane that is said to take none needs a little.
    lanes["seconds"] = np.maximum(seconds, 0.01 * usual_pace * metres)
    lanes["cost_a_metre"] = (1 - _TIME_SHARE + _TIME_SHARE * pace / usual_pace).clip(*_COST_RANGE)

    every, share = np.arange(len(first)), _DIRECTION_M / np.maximum(metres, _DIRECTION_M)
    lanes["setting_out"] = _direction(lines.points[first], lines.at(every, share))
    lanes["arriving"] = _direction(lines.at(every, 1 - share), lines.points[last])
    return lanes


def _set_speeds(lanes: Records, is_osm: bool) -> bool:
    """Returns whether the free-flow times look like seconds."""
    speeds = lanes["metres"] / np.maximum(lanes["seconds"], 1e-9)
    known = speeds[speeds > 0]
    low, median, high = np.quantile(known, [0.02, 0.5, 0.98]) if len(known) else (0, 0, 0)
    has_seconds = bool(_MEDIAN_M_S[0] <= median <= _MEDIAN_M_S[1])
    lanes["usual_m_s"], lanes["top_m_s"] = UNKNOWN_SPEED_M_S, TOP_SPEED_M_S
    # One speed for all roads is a default, which says nothing of any of them.
    if has_seconds and (is_osm or high > 1.2 * low):
        lanes["usual_m_s"] = speeds.clip(_LEAST_USUAL_M_S, TOP_SPEED_M_S / 2)
        lanes["top_m_s"] = (_TOP_OVER_USUAL * speeds).clip(_LEAST_TOP_M_S, TOP_SPEED_M_S)
    return has_seconds


def _direction(start: Floats, end: Floats) -> Records:
    east, north = difference(start, end).T
    step = np.nan_to_num(east * np.cos(np.radians(start[:, 1])) + 1j * north)
    unit: Records = step / np.maximum(np.abs(step), 1e-15)
    return unit


def _index(lines: Lines, points: Records, meridian: float) -> tuple[Records, Floats, float]:
    usable = lines.is_mapped
    segments = runs(lines.offsets[:-1][usable], np.diff(lines.offsets)[usable] - 1)
    metres = lines.along[segments + 1] - lines.along[segments]
    counts, longest_m = _piece_counts(metres)
    pieces = np.zeros(counts.sum(), _PIECE)
    pieces["segment"], pieces["count"] = segments.repeat(counts), counts.repeat(counts)
    pieces["before"] = runs(0 * counts, counts)
    middles = lines.within(pieces["segment"], (pieces["before"] + 0.5) / pieces["count"])
    x, y = flattened(middles[:, 0], middles[:, 1], meridian)
    strip = np.floor(y / STRIP_M)
    keys, pieces["in_strip"] = strip * STRIDE + x, y - strip * STRIP_M
    for axis in "xy":
        pieces[f"half_{axis}"] = (np.diff(points[axis])[segments] / (2 * counts)).repeat(counts)
    is_first = (segments == lines.offsets[lines.lane[segments]]).repeat(counts)
    pieces["begins_lane"] = is_first & (pieces["before"] == 0)
    pieces["ends_segment"] = pieces["before"] == pieces["count"] - 1
    order = keys.argsort(kind="stable")
    return pieces[order], keys[order], longest_m


def _piece_counts(metres: Floats) -> tuple[Ints, float]:
    """Into how many pieces each segment is cut, and the longest that one can be."""
    longest_m = max(float(metres.sum()) / (len(metres) + _SPARE_PIECES), _SHORTEST_PIECE_M)
    return np.maximum(np.ceil(metres / longest_m), 1).astype(np.int64), longest_m


def _closed_roads(segments: Floats | None, meridian: float) -> ClosedRoads:
    lon, lat = (np.empty((0, 2, 2)) if segments is None else segments).T
    x, y = flattened(lon, lat, meridian)
    counts, longest_m = _piece_counts(great_circle_m(lon[0], lat[0], lon[1], lat[1]))
    segment = np.arange(len(counts)).repeat(counts)
    shares = (runs(0 * counts, counts) + np.array([[0], [1]])) / counts[segment]
    ends = np.empty(shares.shape, _PLACE)
    for name, (start, end) in (("x", x), ("y", y)):
        ends[name] = start[segment] + shares * (end - start)[segment]
    keys = np.floor(ends["y"].mean(axis=0) / STRIP_M) * STRIDE + ends["x"].mean(axis=0)
    order = keys.argsort(kind="stable")
    return ClosedRoads(ends[0][order], ends[1][order], keys[order], longest_m / 2)
