"""Synthetic traffic on any network that has a baseline, and synthetic trips through it."""

import numpy as np

from tests.support.releases_in_memory import grid_network
from veilroute.graph.network import Network
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.streets.stops import Stop


def grid_town(rng, side):
    """Two-way streets of uneven length on a square grid, with coordinates and capacities."""
    grid = grid_network(side, side)
    one_way = grid.topology
    tails, heads = np.r_[one_way.tails, one_way.heads], np.r_[one_way.heads, one_way.tails]
    row, column = np.divmod(np.arange(side * side), side)
    return Network(
        type(one_way)(side * side, tails, heads, directed=True),
        grid.node_ids,
        [str(edge) for edge in range(len(tails))],
        lon=column * 0.003,
        lat=row * 0.003,
        baseline=np.tile(rng.uniform(15, 45, one_way.edge_count), 2),
        capacity=rng.choice([600.0, 1200.0], len(tails)),
    )


def calm(rng, network):
    """The public map is all but right."""
    return network.baseline * (1 + rng.exponential(0.02, len(network.baseline)))


def scattered(rng, network):
    """Every edge is slow or quick on its own."""
    return network.baseline * rng.lognormal(0.3, 0.5, len(network.baseline))


def incidents(rng, network):
    """Free flow, but for a long hold-up on one edge in thirty."""
    count = len(network.baseline)
    delay = rng.exponential(20 * np.median(network.baseline), count)
    return network.baseline + delay * (rng.random(count) < 1 / 30)


def districts(rng, network):
    """Jams that cover whole neighbourhoods."""
    topology = network.topology
    ends = np.r_[topology.tails, topology.heads]
    others = np.r_[topology.heads, topology.tails]
    degree = np.bincount(ends, minlength=topology.node_count)
    jam = rng.normal(size=topology.node_count)
    for _ in range(30):
        jam = (jam + np.bincount(ends, jam[others], len(jam))) / (1 + degree)
    jam = jam[topology.tails] / np.median(np.abs(jam[topology.tails]))
    return network.baseline * (
        1 + 0.5 * np.exp(0.6 * jam.clip(-4, 4)) * rng.gamma(4, 0.25, len(jam))
    )


def commuters(rng, network):
    """Congestion on the roads that many shortest routes share."""
    _, edges = random_routes(rng, network, network.baseline, 2000)
    load = np.bincount(edges, minlength=len(network.baseline)) ** 0.5
    load = load / np.quantile(load, 0.9) * rng.lognormal(0, 0.25, len(load))
    return network.baseline * (1 + 0.5 * load**4)


PATTERNS = {
    pattern.__name__: pattern for pattern in (calm, scattered, incidents, districts, commuters)
}


def random_routes(rng, network, weights, count):
    """The route number and edge of every step. Each fiftieth perturbs the weights by 30% anew."""
    roadmap = Roadmap(network, contraction_order(network))
    paths = []
    for batch in np.array_split(rng.integers(len(network.node_ids), size=(count, 2)), 50):
        navigator = roadmap.navigator(weights * rng.lognormal(0, 0.3, len(weights)))
        paths += [leg.lanes for pair in batch.tolist() if (leg := navigator.leg(*map(Stop, pair)))]
    route = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    return route, navigator.lanes.edge[np.concatenate(paths)]


def simulated_trips(rng, network, truth, count):
    """Rows of contributor, edge and time, with 30% log-normal scatter about the truth."""
    trip, edge = random_routes(rng, network, truth, count)
    return trip, edge, truth[edge] * rng.lognormal(-(0.3**2) / 2, 0.3, len(edge))
