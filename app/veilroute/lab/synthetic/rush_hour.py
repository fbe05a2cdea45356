"""A synthetic rush hour on any network: commuters head for a few centres, and slow each other."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import igraph
import numpy as np

from veilroute.graph.arrays import Floats

PEAK_HOUR = 8
# Morning, noon and evening: when, how wide in hours, and the share of the worst delay.
_PEAKS = ((8.5, 1.5, 0.95), (13.0, 3.0, 0.25), (17.8, 1.8, 0.75))
_WAVES = 6
_CENTRES = 4
_COMMUTERS_A_WORKPLACE = 40
# Each workplace costs one search of the whole network, so a large network gets fewer.
_EDGE_VISITS = 4_000_000
# As multiples of the free-flow time.
_MEAN_DELAY, _MOST_SLOWDOWN = 1.2, 6.0
_USUAL_SPEED_M_S = 11.0
_USUAL_TIME_S = 20.0


@dataclass(frozen=True)
class RushHour:
    """Times are for each edge, in the order given. The commute is a long trip that has a route."""

    free_flow: Floats
    times: Floats
    commute: tuple[str, str]
    # The commute's edges for a driver who knows only the public map.
    free_flow_route: list[int]

    def through_day(self, slot_count: int) -> Floats:
        """By slot and edge. The slot that holds `PEAK_HOUR` has `times` themselves."""
        hours = (np.arange(slot_count) + 0.5) * 24 / slot_count
        busy = 0.04 + sum(
            size * np.exp(-(((hours - at) / width) ** 2)) for at, width, size in _PEAKS
        )
        busy = np.minimum(busy, 1.0)
        busy[PEAK_HOUR * slot_count // 24] = 1.0
        times: Floats = self.free_flow + np.outer(busy, self.times - self.free_flow)
        return times.round(2)


def rush_hour(edges: Sequence[Mapping[str, Any]], directed: bool, seed: int = 1) -> RushHour:
    """`edges` are the records of a network's export."""
    rng = np.random.default_rng(seed)
    graph = igraph.Graph.TupleList([(edge["source"], edge["target"]) for edge in edges], directed)
    free_flow = _column(edges, "baseline")
    for guess in (_column(edges, "length") / _USUAL_SPEED_M_S, _USUAL_TIME_S):
        free_flow = np.where(np.isnan(free_flow), guess, free_flow)
    capacity = _column(edges, "capacity")
    known = capacity > 0
    capacity = np.where(known, capacity, np.median(capacity[known]) if known.any() else 1.0)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Couldn't reach some vertices")
        times = _congested(rng, graph, free_flow, capacity)
        times *= 1 + rng.gamma(2, 0.06, len(edges))  # signals, parking and chance
        commute, route = _commute(rng, graph, free_flow, times)
    return RushHour(free_flow, times.round(2), commute, route)


def _column(edges: Sequence[Mapping[str, Any]], name: str) -> Floats:
    return np.array([edge[name] or "nan" for edge in edges], dtype=np.float64)


def _congested(
    rng: np.random.Generator, graph: igraph.Graph, free_flow: Floats, capacity: Floats
) -> Floats:
    """Commuters leave in waves, and each wave avoids the jams of those before it."""
    town = np.array(max(graph.connected_components("strong"), key=len))
    workplaces = np.concatenate(
        [graph.neighborhood(centre, order=7) for centre in rng.choice(town, _CENTRES).tolist()]
        + [rng.choice(town, 200)]
    )
    searches = int(np.clip(_EDGE_VISITS // (_WAVES * graph.ecount()), 1, 30))
    load, times = np.zeros(graph.ecount()), free_flow.copy()
    for wave in range(1, _WAVES + 1):
        for workplace in rng.choice(workplaces, searches).tolist():
            homes = rng.choice(town, _COMMUTERS_A_WORKPLACE).tolist()
            believed = times * rng.lognormal(0, 0.2, len(times))
            paths = graph.get_shortest_paths(workplace, homes, believed, "in", "epath")
            np.add.at(load, np.fromiter(chain(*paths), np.int64), 1)
        if (driven := load * free_flow).any():
            strain = (load / capacity) ** 2
            # Scaled so that the delay is alike on any map, whatever its size and capacities.
            strain *= _MEAN_DELAY * wave / _WAVES / np.average(strain, weights=driven)
            times = free_flow * np.minimum(1 + strain, _MOST_SLOWDOWN)
    return times


def _commute(
    rng: np.random.Generator, graph: igraph.Graph, free_flow: Floats, times: Floats
) -> tuple[tuple[str, str], list[int]]:
    """Of some trips from one place, the one that the rush hour delays most."""
    town = max(graph.connected_components("strong"), key=len)
    if len(town) == 1:
        town = graph.subcomponent(graph.es[0].source, "out")
    home = town[0]
    places = rng.choice(town[1:] or town, 50).tolist()
    routes = graph.get_shortest_paths(home, places, free_flow, "out", "epath")
    worst = int(np.argmax([(times - free_flow)[route].sum() for route in routes]))
    return (graph.vs[home]["name"], graph.vs[places[worst]]["name"]), routes[worst]
