"""Ways to sort a map's edges into a few groups, by public facts alone.

Stored versions hold sums over these groups, so any change here needs a new layout of the secret.
"""

from collections import Counter

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network

_MOST_CLASSES = 12
# In typical edges. A short edge is mostly its junction, and so has another pace than a long one.
# They are not round, so that rounding errors decide nothing on a regular grid.
_SIZES = (0.71, 2.02, 5.05, 12.1)
_LEAST_DISTRICT_EDGES = 100
_MOST_DISTRICTS = 16


def pace_groups(network: Network, sizes: Floats) -> dict[str, Ints]:
    """For each way that tells this map's edges apart, each edge's group, counted from 0."""
    groups = {
        "class": _classes(network.road_class or []),
        "size": np.unique(np.digitize(sizes, _SIZES), return_inverse=True)[1],
        "district": _districts(network),
    }
    city = np.zeros(len(sizes), dtype=np.int64)
    return {"city": city} | {name: group for name, group in groups.items() if group.any()}


def _classes(road_classes: list[str]) -> Ints:
    """The rarest share a group."""
    names = [name.removesuffix("_link") for name in road_classes]
    common = Counter(names).most_common(_MOST_CLASSES - 1)
    number = {name: rank for rank, (name, _) in enumerate(common)}
    return np.array([number.get(name, len(number)) for name in names], dtype=np.int64)


def _districts(network: Network) -> Ints:
    """The map is halved again and again, across its longer side, into equal numbers of edges."""
    topology = network.topology
    district = np.zeros(topology.edge_count, dtype=np.int64)
    if network.lon is None or network.lat is None or np.isnan(network.lat).all():
        return district
    # Whole numbers, so that every machine makes the same cuts.
    narrowing = round(float(np.cos(np.radians(np.nanmedian(network.lat)))), 2)
    nodes = np.nan_to_num([network.lon * narrowing, network.lat]) * 1e6
    middles = (nodes[:, topology.tails] + nodes[:, topology.heads]).astype(np.int64)
    parts = [np.arange(topology.edge_count)]
    while len(parts) < _MOST_DISTRICTS and len(parts[-1]) >= 2 * _LEAST_DISTRICT_EDGES:
        parts = [half for part in parts for half in _halves(part, middles[:, part])]
    for number, part in enumerate(parts):
        district[part] = number
    return district


def _halves(edges: Ints, places: Ints) -> list[Ints]:
    ranked, margin = np.sort(places), len(edges) // 10
    longer = int((ranked[:, -1 - margin] - ranked[:, margin]).argmax())
    return np.array_split(edges[np.argsort(places[longer], kind="stable")], 2)
