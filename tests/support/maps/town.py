"""Synthetic maps, on the equator so that a block is as long as it is wide.

g ←─→ North Road ←─→ h             x ←─→ y   (an island)
↓ West Lane          ↑ East Lane
a ←─→ b ←──────────→ c   Main Street
      ↓
      s   (a stub with no way out)
"""

from dataclasses import replace

import numpy as np

from tests.support.maps.graphs import random_multigraph

BLOCK_DEGREES = 0.001
BLOCK_M = 111.195
NODES = {
    "a": (0, 0), "b": (1, 0), "c": (2, 0), "g": (0, 1), "h": (2, 1),
    "s": (1, -1), "x": (4, 1), "y": (5, 1),
}  # fmt: skip
# Name, then seconds along and against; None is one-way.
STREETS = {
    "ab": ("Main Street", 10, 12),
    "bc": ("Main Street", 10, 12),
    "ch": ("East Lane", 20, None),
    "hg": ("North Road", 40, 44),
    "ga": ("West Lane", 20, None),
    "bs": ("Dead End", 10, None),
    "xy": ("Island Way", 10, 10),
}


def point(east, north):
    return [round(10 + east * BLOCK_DEGREES, 6), round(north * BLOCK_DEGREES, 6)]


def text(*blocks):
    return ";".join("{},{}".format(*point(*each)) for each in blocks)


def publish(api, nodes=NODES, streets=STREETS, directed=True):
    """A dataset with a release whose noise is negligible. A node at None has no coordinates."""
    weights, edges = {}, []
    for ends, (name, *seconds) in streets.items():
        for edge, weight in zip((ends, ends[::-1]), seconds, strict=True):
            if weight is not None:
                weights[edge] = weight
                edges.append({"id": edge, "source": edge[0], "target": edge[1], "name": name})
    placed = [
        {"id": node} | (dict(zip(("lon", "lat"), point(*at), strict=True)) if at else {})
        for node, at in nodes.items()
    ]
    dataset = api.dataset(api.network(edges, directed, nodes=placed), weights)
    return dataset, api.release(dataset, estimator="clamped")["id"]


def random_map(rng, directed, centre=(10.0, 45.0), degrees=0.01):
    """Parallel edges, loops and separate parts. Some edges bend and some have no length."""
    network = random_multigraph(rng, directed, largest=14)
    topology = network.topology

    def scattered(count):
        points = centre + rng.uniform(-degrees, degrees, (count, 2))
        points[:, 0] = (points[:, 0] + 180) % 360 - 180
        return points

    nodes = scattered(topology.node_count)
    nodes[-1] = nodes[0]
    shapes = [
        np.vstack([nodes[tail], scattered(bends), nodes[head]]) if bends else np.empty((0, 2))
        for tail, head, bends in zip(
            topology.tails, topology.heads, rng.integers(0, 3, topology.edge_count), strict=True
        )
    ]
    return replace(
        network,
        lon=nodes[:, 0],
        lat=nodes[:, 1],
        shape_offsets=np.cumsum([0, *map(len, shapes)]),
        shape_points=np.vstack(shapes),
    ), scattered
