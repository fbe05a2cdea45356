"""What a router is asked and what it finds, when a search may begin or end at several nodes."""

from typing import NamedTuple

from veilroute.graph.arrays import Ints

# Nodes of `topology.arcs`, each with the cost of beginning or ending there.
Ends = dict[int, float]


class Found(NamedTuple):
    cost: float
    start: int
    end: int
    arcs: Ints
