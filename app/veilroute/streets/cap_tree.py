"""A ball tree on the sphere: each node is a cap that holds a run of pieces of road.

Boxes, as in a k-d tree, are thick where the globe curves, so from far away none can be ruled out.
A cap bounds the distance as tightly from the antipode as from next door.

Cap 1 is the root, and cap i holds caps 2i and 2i + 1. Those in the later half are the leaves.
"""

import math
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Ints, Records
from veilroute.graph.compiled import entry, inner
from veilroute.graph.geodesy import EARTH_RADIUS_M
from veilroute.streets.placer import Roads, bearing_of, road_at, segment_along

# In metres from the centre of the globe.
Vector = tuple[float, float, float]

_MOST_PIECES_A_LEAF = 32
_HILBERT_BITS = 24
_ROUNDING_M = 1e-6
# A set of whole degrees is this many words of 60 bits.
BEARING_WORDS = 6
# The straight line between a piece's ends: its middle, and the way from its start to its end.
_CHORD = np.dtype([(name, "f8") for name in ("x", "y", "z", "dx", "dy", "dz")])
# Its centre; the cosine and sine of half its angular radius; the bits that all its pieces have.
_CAP = np.dtype([*((name, "f8") for name in ("x", "y", "z", "cos", "sin")), ("bits", "i8")])


class CapTree(NamedTuple):
    caps: Records
    # For each cap, the directions in which its lanes run.
    bearings: Ints
    # Along a Hilbert curve: the pieces' numbers, and their chords.
    order: Ints
    chords: Records
    # How far a chord can lie beneath the surface.
    sag_m: float

    @classmethod
    def of(cls, pieces: Records, roads: Roads) -> "CapTree":
        order = _hilbert_keys(pieces).argsort(kind="stable")
        cap_count = 2 << ((len(pieces) - 1) // _MOST_PIECES_A_LEAF).bit_length()
        caps, bearings = np.zeros(cap_count, _CAP), np.zeros((cap_count, BEARING_WORDS), np.int64)
        tree = cls(caps, bearings, order, np.empty(len(pieces), _CHORD), 0.0)
        return tree._replace(sag_m=_fill(tree, pieces, roads) + _ROUNDING_M)


@inner
def in_space(lon: float, lat: float) -> Vector:
    lon, lat = math.radians(lon), math.radians(lat)
    across = math.cos(lat)
    x, y, z = across * math.cos(lon), across * math.sin(lon), math.sin(lat)
    return EARTH_RADIUS_M * x, EARTH_RADIUS_M * y, EARTH_RADIUS_M * z


@inner
def run_of(tree: CapTree, leaf: int) -> tuple[int, int]:
    """Where its pieces begin and end in `order` and `chords`."""
    leaves, count = len(tree.caps) // 2, len(tree.order)
    return (leaf - leaves) * count // leaves, (leaf - leaves + 1) * count // leaves


@inner
def least_chord_m(tree: CapTree, number: int, place: Vector) -> float:
    """No piece in this cap is nearer. It is 2R·sin(θ/2 − ρ/2), for a centre at the angle θ."""
    cap, (x, y, z) = tree.caps[number], place
    to_centre = _length(x - cap.x, y - cap.y, z - cap.z)
    to_antipode = _length(x + cap.x, y + cap.y, z + cap.z)
    return float(to_centre * cap.cos - to_antipode * cap.sin - tree.sag_m)


@inner
def nearest_on_chord(tree: CapTree, at: int, place: Vector) -> tuple[float, float]:
    """The metres to it in a straight line, and the fraction of it that lies before."""
    chord = tree.chords[at]
    x, y, z = place[0] - chord.x, place[1] - chord.y, place[2] - chord.z
    squared = chord.dx * chord.dx + chord.dy * chord.dy + chord.dz * chord.dz
    abreast = (x * chord.dx + y * chord.dy + z * chord.dz) / max(squared, 1e-12)
    abreast = min(max(abreast, -0.5), 0.5)
    metres = _length(x - abreast * chord.dx, y - abreast * chord.dy, z - abreast * chord.dz)
    return metres, abreast + 0.5


@inner
def add_bearing(words: Ints, degrees: int) -> None:
    words[degrees // 60] |= 1 << degrees % 60


@inner
def _length(x: float, y: float, z: float) -> float:
    return math.sqrt(x * x + y * y + z * z)


@entry
def _hilbert_keys(pieces: Records) -> Ints:
    keys, last = np.empty(len(pieces), np.int64), (1 << _HILBERT_BITS) - 1
    for at in range(len(pieces)):
        x, y = int((pieces[at].lon + 180) / 360 * last), int((pieces[at].lat + 90) / 360 * last)
        key = 0
        for bit in range(_HILBERT_BITS - 1, -1, -1):
            east, north = x >> bit & 1, y >> bit & 1
            key = key << 2 | (3 * east ^ north)
            # In the southern quarters the curve is mirrored in one diagonal or the other.
            change = (x ^ y ^ -east) & (north - 1)
            x, y = x ^ change, y ^ change
        keys[at] = key
    return keys


@entry
def _fill(tree: CapTree, pieces: Records, roads: Roads) -> float:
    """Returns the deepest sag."""
    caps, bearings, leaves, sag_m = tree.caps, tree.bearings, len(tree.caps) // 2, 0.0
    for leaf in range(leaves, 2 * leaves):
        caps[leaf].bits = -1
        first, end = run_of(tree, leaf)
        for at in range(first, end):
            piece, chord = pieces[tree.order[at]], tree.chords[at]
            x, y, z = in_space(piece.lon - piece.east, piece.lat - piece.north)
            to_x, to_y, to_z = in_space(piece.lon + piece.east, piece.lat + piece.north)
            chord.x, chord.y, chord.z = (x + to_x) / 2, (y + to_y) / 2, (z + to_z) / 2
            chord.dx, chord.dy, chord.dz = to_x - x, to_y - y, to_z - z
            sag_m = max(sag_m, EARTH_RADIUS_M - _length(chord.x, chord.y, chord.z))
            caps[leaf].bits &= piece.bits
            segment = piece.segment + 0  # in 64 bits, so that what takes it is compiled once
            for lane in roads.road_lanes[road_at(roads, segment)]:
                add_bearing(bearings[leaf], bearing_of(roads, segment_along(roads, lane, segment)))
    for number in range(2 * leaves - 1, 0, -1):
        first = last = number
        if number < leaves:
            caps[number].bits = caps[2 * number].bits & caps[2 * number + 1].bits
            for word in range(BEARING_WORDS):
                bearings[number, word] = bearings[2 * number, word] | bearings[2 * number + 1, word]
        while first < leaves:
            first, last = 2 * first, 2 * last + 1
        _enclose(caps, number, tree.chords[run_of(tree, first)[0] : run_of(tree, last)[1]])
    return sag_m


@inner
def _enclose(caps: Records, number: int, chords: Records) -> None:
    x = y = z = farthest = 0.0
    for chord in chords:
        x, y, z = x + chord.x, y + chord.y, z + chord.z
    scale = EARTH_RADIUS_M / max(_length(x, y, z), 1e-9)
    x, y, z = x * scale, y * scale, z * scale
    for chord in chords:
        east, north, up = chord.x - x, chord.y - y, chord.z - z
        # Of its two ends, the farther.
        squared = east * east + north * north + up * up
        squared += (chord.dx * chord.dx + chord.dy * chord.dy + chord.dz * chord.dz) / 4
        farthest = max(farthest, squared + abs(east * chord.dx + north * chord.dy + up * chord.dz))
    sine = math.sqrt(farthest) / (2 * EARTH_RADIUS_M)
    # A cap that is not well within a hemisphere may hold a piece's ends and not its middle.
    sine = sine if sine < 0.45 else 1.0
    cap = caps[number]
    cap.x, cap.y, cap.z, cap.cos, cap.sin = x, y, z, math.sqrt(1 - sine * sine), sine
