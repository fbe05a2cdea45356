"""Whether a new map covers the ground of the one that it replaces."""

import numpy as np
from scipy.spatial import KDTree

from veilroute.graph.arrays import Floats
from veilroute.graph.geodesy import EARTH_RADIUS_M
from veilroute.graph.network import Network

_ENOUGH_SHARE = 0.8
# A node is covered within this of a new one, or within the new map's median edge if that is longer.
_NEAR_M = 250.0
_MOST_COMPARED = 5_000


def overlap_warnings(old: Network, new: Network) -> list[str]:
    """By where their nodes lie. Bounding boxes would take two banks of a bay for one place."""
    old_points, new_points = _points_m(old), _points_m(new)
    old_placed, new_placed = (each[~np.isnan(each[:, 0])] for each in (old_points, new_points))
    if not (len(old_placed) and len(new_placed)):
        return _by_node_ids(old, new)
    compared = old_placed[:: 1 + len(old_placed) // _MOST_COMPARED]
    gaps_m = KDTree(new_placed).query(compared)[0]
    share = float(np.mean(gaps_m <= _near_m(new, new_points)))
    if share >= _ENOUGH_SHARE:
        return []
    if share == 0:
        apart_km = 2 * EARTH_RADIUS_M * np.arcsin(min(gaps_m.min() / EARTH_RADIUS_M / 2, 1)) / 1000
        return [
            f"The maps do not overlap: they are {apart_km:,.{int(apart_km < 10)}f} km apart. Data "
            "from the old area will not fit, and the next release will have no routes there."
        ]
    return [
        f"The maps overlap only in part: the new one covers {_percent(share)} of the old one's "
        "nodes. Data from the rest will not fit, and the next release will have no routes there."
    ]


def _by_node_ids(old: Network, new: Network) -> list[str]:
    share = len({*old.node_ids}.intersection(new.node_ids)) / len(old.node_ids)
    if share >= _ENOUGH_SHARE:
        return []
    return [
        f"The maps may not overlap: the new one has {_percent(share)} of the old one's node ids, "
        "and without coordinates on both there is no other way to tell."
    ]


def _points_m(network: Network) -> Floats:
    """From the centre of the globe, so that the date line and the poles are no special case."""
    if network.lon is None or network.lat is None:
        return np.empty((0, 3))
    lon, lat = np.radians(network.lon), np.radians(network.lat)
    directions = (np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat))
    points: Floats = EARTH_RADIUS_M * np.column_stack(directions)
    return points


def _near_m(network: Network, points: Floats) -> float:
    topology = network.topology
    lengths_m = np.linalg.norm(points[topology.tails] - points[topology.heads], axis=1)
    known_m = lengths_m[~np.isnan(lengths_m)]
    return max(_NEAR_M, float(np.median(known_m))) if len(known_m) else _NEAR_M


def _percent(share: float) -> str:
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"
