"""Run distance mechanisms without a service, on synthetic networks."""

from dataclasses import replace

import igraph
import numpy as np

from tests.support.maps.graphs import network_of, random_multigraph
from veilroute.graph.arrays import pack, unpack
from veilroute.privacy.mechanisms.plan import measure
from veilroute.routing.oracles import load_oracle
from veilroute.routing.roadmap import Roadmap


def any_network(rng):
    """Directed or not, and sometimes with centroids."""
    network = random_multigraph(rng, bool(rng.integers(2)), largest=16)
    if rng.random() < 0.3:
        return replace(network, topology=replace(network.topology, centroids=np.arange(2)))
    return network


def path_network(node_count):
    return network_of(node_count, np.c_[np.arange(node_count - 1), np.arange(1, node_count)])


def grid_network(rows, columns):
    nodes = np.arange(rows * columns).reshape(rows, columns)
    across = np.c_[nodes[:, :-1].ravel(), nodes[:, 1:].ravel()]
    return network_of(nodes.size, np.r_[across, np.c_[nodes[:-1].ravel(), nodes[1:].ravel()]])


def tree_network(rng, node_count, reach):
    """Each node hangs from one of the `reach` before it, so a small reach makes a deep tree."""
    children = np.arange(1, node_count)
    parents = rng.integers(np.maximum(children - reach, 0), children)
    return network_of(node_count, np.c_[parents, children])


def relabelled(rng, network):
    topology = network.topology
    ends = rng.permutation(topology.node_count)[np.c_[topology.tails, topology.heads]]
    return network_of(topology.node_count, rng.permuted(rng.permutation(ends), axis=1))


def untidy_forest(rng, reach, largest=60):
    """A tree with some edges cut, some doubled and a loop, numbered at random."""
    tree = tree_network(rng, int(rng.integers(2, largest)), reach).topology
    ends = np.c_[tree.tails, tree.heads][rng.random(tree.edge_count) < 0.93]
    ends = np.r_[ends, ends[rng.random(len(ends)) < 0.1], [[0, 0]]]
    return relabelled(rng, network_of(tree.node_count, ends))


def igraph_distances(topology, weights):
    """Every distance, found without the product's arcs: a search ignores other centroids' exits."""
    ends = np.c_[topology.tails, topology.heads]
    if not topology.directed:
        ends, weights = np.r_[ends, ends[:, ::-1]], np.r_[weights, weights]
    centroids = [] if topology.centroids is None else topology.centroids
    rows = []
    for source in range(topology.node_count):
        usable = (ends[:, 0] == source) | ~np.isin(ends[:, 0], centroids)
        graph = igraph.Graph(topology.node_count, ends[usable].tolist(), directed=True)
        rows.append(graph.distances(source, weights=weights[usable].tolist() or None)[0])
    return np.array(rows, dtype=float)


def no_noise(values, spec):
    assert len(values) == spec.size
    return values


def seeded_noise(rng):
    """The right distribution at a hundred times OpenDP's speed, for tests of accuracy only."""

    def add(values, spec):
        draw = rng.laplace if spec.family == "laplace" else rng.normal
        return values + draw(0, spec.scale, spec.size)

    return add


def released_oracle(network, kind, plan, weights, *noise):
    arrays = unpack(pack(plan.publish(measure(plan, weights, *noise))))
    return load_oracle(Roadmap(network), kind, plan.mechanism, arrays)
