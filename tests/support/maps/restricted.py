"""Grids of two-way streets with many long restrictions."""

import json
from collections import defaultdict

import numpy as np


def restricted_grid(side, count, length, kind="no", overlapping=False):
    """As JSON to import. Each restriction is a random walk, or all are windows on one walk."""
    rng = np.random.default_rng(0)
    ends = [(node, node + 1) for node in range(side**2) if (node + 1) % side]
    ends += [(node, node + side) for node in range(side**2 - side)]
    ends += [pair[::-1] for pair in ends]
    exits = defaultdict(list)
    for edge, (tail, _) in enumerate(ends):
        exits[tail].append(edge)

    def walk(steps):
        edges = [int(rng.integers(len(ends)))]
        while len(edges) < steps:
            tail, head = ends[edges[-1]]
            onward = [edge for edge in exits[head] if ends[edge][1] != tail]
            edges.append(onward[rng.integers(len(onward))])
        return edges

    if overlapping:
        whole = walk(length + count)
        walks = [whole[start : start + length] for start in range(count)]
    else:
        walks = [walk(length) for _ in range(count)]
    return json.dumps(
        {
            "nodes": [
                {"id": node, "lon": node % side / 1000, "lat": node // side / 1000}
                for node in range(side**2)
            ],
            "edges": [{"source": tail, "target": head} for tail, head in ends],
            "restrictions": [{"type": kind, "edges": edges} for edges in walks],
        }
    )
