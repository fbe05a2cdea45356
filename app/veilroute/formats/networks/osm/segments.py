"""The steps from each node of a way to the next.

A move is twice a segment's number, plus one if it runs against the segment.
"""

from dataclasses import dataclass

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.osm.access import Access
from veilroute.formats.networks.osm.roads import Roads
from veilroute.graph.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Segments:
    """A row for each, with a column for its tail and its head, or for forward and backward."""

    way: Ints
    ids: Ints
    points: Floats
    # As `ids`, but counted from 0, and each side of a barrier has a node of its own.
    nodes: Ints
    # Whether a car may ever drive it, and if so only to reach a place on it.
    is_open: Bools
    is_local: Bools


def segments_of(name: str, roads: Roads) -> Segments:
    ids, points = roads.rows[:, 0], roads.points()
    way = np.repeat(np.arange(len(roads.ways)), [way.size for way in roads.ways])
    is_placed = ~np.isnan(points[:, 0])
    # Gaps cut a way: they are never bridged.
    first = np.flatnonzero(
        (way[:-1] == way[1:]) & (ids[:-1] != ids[1:]) & is_placed[:-1] & is_placed[1:]
    )
    vertices = np.column_stack([first, first + 1])
    way, ids = way[first], ids[vertices]
    best = np.array([[each.access for each in w.passages] for w in roads.ways]).reshape(-1, 2)[way]
    if not best.any():
        raise InvalidInput(f"{name} holds no road for cars whose nodes are in the file.")
    nodes = np.unique(ids, return_inverse=True)[1].reshape(-1, 2)
    # At a junction, nothing says which of the roads a gate belongs to.
    is_gate = np.isin(ids, roads.gates(Access.LOCAL)) & (np.bincount(nodes.ravel())[nodes] == 2)
    is_local = (best == Access.LOCAL) | is_gate.any(axis=1)[:, None]
    nodes = parted(nodes, np.isin(ids, roads.gates(Access.CLOSED)))
    return Segments(way, ids, points[vertices], nodes, best != Access.CLOSED, is_local)


def parted(nodes: Ints, is_barrier: Bools) -> Ints:
    """Each end at a barrier gets a node of its own."""
    nodes = nodes.copy()
    nodes[is_barrier] = nodes.max(initial=0) + 1 + np.arange(is_barrier.sum())
    return nodes
