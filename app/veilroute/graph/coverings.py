"""k-coverings: sets of centres such that every node is within k hops of one."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from veilroute.graph.arrays import Ints
from veilroute.graph.forest import breadth_first_forest
from veilroute.graph.lattice import as_grid, lattice_centres
from veilroute.graph.links import Links, adjacency, first_of_each, links_of
from veilroute.graph.memo import per_topology
from veilroute.graph.reach import pair_count
from veilroute.graph.topology import Topology

# Each greedy centre costs a pass over the network, so large networks get fewer of them.
_GREEDY_WORK = 30_000_000
_MOST_GREEDY_CENTRES = 1500
_RADIUS_GROWTH = 1.25


@dataclass(frozen=True)
class CoveringSize:
    radius: int
    # Pairs of centres in the same part, and the searches that it takes to measure them.
    pairs: int
    searches: int


@dataclass(frozen=True, eq=False)
class Covering:
    construction: str
    centres: Ints
    # Per node: its nearest centre, and the hops to it, both found by search.
    nearest: Ints
    hops: Ints


@per_topology
def covering_sizes(topology: Topology) -> list[CoveringSize]:
    """The smallest covering found for a ladder of radii, up to one centre in each part."""
    part = links_of(topology).part
    sizes: list[CoveringSize] = []
    radius = 0
    while not sizes or sizes[-1].pairs:
        per_part = np.bincount(part[_smallest(topology, radius)[1]])
        sizes.append(CoveringSize(radius, pair_count(per_part), int((per_part - 1).sum())))
        radius = max(radius + 1, int(radius * _RADIUS_GROWTH))
    return sizes


@per_topology
def covering(topology: Topology, radius: int) -> Covering:
    construction, centres = _smallest(topology, radius)
    hops, _, nearest = dijkstra(
        links_of(topology).matrix, indices=centres, min_only=True, return_predecessors=True
    )
    if hops.max() > radius:
        raise RuntimeError(f"The {construction} construction left a node uncovered.")
    return Covering(construction, np.sort(centres), nearest.astype(np.int64), hops.astype(np.int64))


def _smallest(topology: Topology, radius: int) -> tuple[str, Ints]:
    found = []
    if (grid := _grid(topology)) is not None:
        found.append(("lattice", lattice_centres(grid, radius)))
    found.append(("lemma", lemma_centres(topology, radius)))
    centres, radii = _farthest_first(topology)
    if radii[-1] <= radius:
        unneeded = np.count_nonzero(radii <= radius) - 1
        found.append(("greedy", centres[: len(centres) - unneeded]))
    return min(found, key=lambda option: len(option[1]))


def lemma_centres(topology: Topology, radius: int) -> Ints:
    """Meir and Moon: in each part, the rarest depth modulo k + 1 in a spanning tree."""
    part = links_of(topology).part
    depth, heights = _depths_from_an_end(topology)
    # A tree lower than k has empty classes, which cover nothing. Its other classes all cover it.
    classes = np.minimum(heights, radius) + 1
    first_class = np.cumsum(classes) - classes
    node_class = first_class[part] + depth % (radius + 1)
    class_part = np.repeat(np.arange(len(classes)), classes)
    rarest = first_of_each(class_part, np.bincount(node_class))
    return np.flatnonzero(node_class == rarest[part])


@per_topology
def _depths_from_an_end(topology: Topology) -> tuple[Ints, Ints]:
    """Depths in a spanning forest from one end of each tree's longest path, and the heights."""
    links = links_of(topology)
    forest = breadth_first_forest(links, _one_per_part(links))
    # The deepest node under any root is an end of a longest path.
    ends = forest.nodes[first_of_each(forest.root, -forest.depth)]
    children = forest.children
    tree = adjacency(
        links.node_count, forest.nodes[children], forest.nodes[forest.parent[children]]
    )
    depth = dijkstra(tree, directed=False, indices=ends, min_only=True).astype(np.int64)
    return depth, depth[first_of_each(links.part, -depth)]


@per_topology
def _farthest_first(topology: Topology) -> tuple[Ints, Ints]:
    """Centres, each as far as can be from those before, and the radius as each is added."""
    links = links_of(topology)
    centres = _one_per_part(links).tolist()
    hops = links.hops_from(np.array(centres))
    radii = [int(hops.max())]
    most = min(_MOST_GREEDY_CENTRES, _GREEDY_WORK // (links.node_count + len(links.low)))
    while radii[-1] > 0 and len(radii) < most:
        centres.append(int(hops.argmax()))
        hops = np.minimum(hops, links.hops_from(np.array(centres[-1:]), limit=radii[-1]))
        radii.append(int(hops.max()))
    return np.array(centres), np.array(radii)


def _one_per_part(links: Links) -> Ints:
    return np.unique(links.part, return_index=True)[1]


@per_topology
def _grid(topology: Topology) -> Ints | None:
    return as_grid(links_of(topology))
