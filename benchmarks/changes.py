"""Comparing releases: how often noise is marked as a change, and how often a jam is found.

python -m benchmarks.changes [weights] [counts] [trips] [slots] [real] [routes] [speed]

"Marked" is the share of tested edges, where nothing changed. "Uncorrected" is the same without the
allowance for many tests. A jam triples the time of each of ten edges, or doubles their counts: for
trips, ten of the fifty busiest.
"""

import sys
import time
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks import accuracy_cities as cities
from benchmarks.accuracy import POLICY, heading, row
from benchmarks.real_trips import WEDNESDAY, quebec, san_francisco_fares
from tests.support.changes import sides_of, uncorrected
from tests.support.maps.traffic import grid_town, random_routes, scattered, simulated_trips
from tests.support.paths_releases import trips_policy
from veilroute.estimation.changes.comparison import Comparison, Side, compare
from veilroute.graph.network import Network
from veilroute.lab.trip_sums import bounded_sums
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import Slots

RNG = np.random.default_rng(0)
DELTA, JAMS, ROUTES = 1e-6, 10, 300
TWO_SLOTS = Slots("day", 720)
Cost = tuple[float, float]


def columns() -> None:
    titles = ("Tested", "Marked, %", "Uncorrected, %", "Routes marked, %", "Jams found")
    heading("Data", "ε, δ of each", *titles, "Jammed routes marked, %")


@cache
def routes_on(network: Network) -> list[np.ndarray]:
    route, edge = random_routes(RNG, network, network.baseline + 1e-6, ROUTES)
    return np.split(edge, np.flatnonzero(np.diff(route)) + 1)


def share_marked(found: Comparison, routes: Iterable[np.ndarray]) -> float:
    return np.mean([found.along(each, np.ones(len(each))).significant for each in routes] or np.nan)


def report(
    name: str,
    costs: tuple[Cost, Cost],
    routes: list[np.ndarray],
    sides: list[Side],
    jams: np.ndarray,
    must_find: bool,
) -> bool:
    """`sides` are a release, another of the same traffic, and one with the jams."""
    before, same, jammed = sides
    quiet, busy = compare(same, before), compare(jammed, before)
    with uncorrected():
        control = compare(same, before)
    tested = max(int(quiet.is_tested.sum()), 1)
    marked, on_routes = quiet.significant.sum() / tested, share_marked(quiet, routes)
    found = int((busy.significant & (busy.change > 0))[jams].sum())
    through = share_marked(busy, [each for each in routes if np.isin(each, jams).any()])
    row(
        name,
        " with ".join(dict.fromkeys(f"{epsilon:g}, {delta:g}" for epsilon, delta in costs)),
        f"{quiet.is_tested.sum():,}",
        *(f"{100 * each:.2f}" for each in (marked, control.significant.sum() / tested, on_routes)),
        f"{found} of {len(jams)}",
        f"{100 * through:.0f}",
    )
    return marked < 0.01 and (found >= 0.9 * len(jams) or not must_find)


def from_secrets(
    name: str,
    network: Network,
    policy: Policy,
    secrets: list[np.ndarray],
    jams: np.ndarray,
    costs: dict[tuple[Cost, Cost], bool],
    routes: list[np.ndarray] | None = None,
) -> bool:
    """`costs` say whether the jams must be found at each."""
    met = []
    for (first, second), must_find in costs.items():
        each_cost = zip(secrets, (first, second, second), strict=True)
        sides = [sides_of(RNG, network, policy, secret, *cost)[0] for secret, cost in each_cost]
        met.append(
            report(name, (first, second), routes or routes_on(network), sides, jams, must_find)
        )
    return all(met)


def alike(epsilon: float, delta: float = 0.0) -> tuple[Cost, Cost]:
    return (epsilon, delta), (epsilon, delta)


def with_jams(values: np.ndarray, where: np.ndarray, factor: float = 3) -> np.ndarray:
    return np.where(where, factor * values, values)


def town() -> cities.City:
    network = grid_town(RNG, 20)
    return cities.City("Synthetic town", network, scattered(RNG, network))


def weights() -> bool:
    columns()
    costs = {alike(1e6): True, alike(1): True, alike(0.1): False, alike(1e-3): False}
    costs |= {alike(1, 0.3): True, alike(0.01, 0.3): False, ((1e6, 0), (0.01, 0)): False}
    met = []
    for city in (town(), cities.manhattan(8)):
        jams = RNG.choice(np.flatnonzero(city.truth > 20), JAMS, replace=False)
        jammed = with_jams(city.truth, np.isin(np.arange(len(city.truth)), jams))
        secrets = [city.truth, city.truth, jammed]
        met.append(from_secrets(city.name, city.network, POLICY, secrets, jams, costs))
    return all(met)


def counts() -> bool:
    columns()
    network = cities.shared_network("tntp/ChicagoSketch_net.tntp")
    flow = cities.modelled_flow("ChicagoSketch", network, counts=True)
    is_busy = (flow > 0.7 * network.capacity) & (flow > 1500) & (network.baseline > 0)
    jams = RNG.choice(np.flatnonzero(is_busy), JAMS, replace=False)
    secrets = [flow, flow, with_jams(flow, np.isin(np.arange(len(flow)), jams), 2)]
    costs = {alike(1e6): True, alike(1): True, alike(0.1): False, alike(1e-3): False}
    costs[(1e6, 0), (0.03, 0)] = False
    return from_secrets("Chicago Sketch", network, Policy("counts", 50.0), secrets, jams, costs)


def busy_edges(edge: np.ndarray) -> np.ndarray:
    return RNG.choice(np.argsort(-np.bincount(edge))[: 5 * JAMS], JAMS, replace=False)


def from_trips(
    name: str,
    network: Network,
    first: tuple[np.ndarray, ...],
    second: tuple[np.ndarray, ...],
    costs: dict[tuple[Cost, Cost], bool],
    routes: list[np.ndarray] | None = None,
) -> bool:
    """Each sample is rows of contributor, edge and time."""
    policy, jams = trips_policy(network), busy_edges(first[1])
    jammed = (*second[:2], with_jams(second[2], np.isin(second[1], jams)))
    secrets = [bounded_sums(network, policy, *rows) for rows in (first, second, jammed)]
    return from_secrets(name, network, policy, secrets, jams, costs, routes)


def trips() -> bool:
    columns()
    costs = {alike(1e6): True, alike(10, DELTA): True, alike(1, DELTA): True, alike(3): True}
    costs |= {alike(0.01, DELTA): False, ((1e6, 0), (3, DELTA)): False}
    met = []
    for city, count in ((town(), 30_000), (cities.manhattan(8), 60_000)):
        name, network = f"{city.name}, {count:,} synthetic trips", city.network
        rows, others = (simulated_trips(RNG, network, city.truth, n) for n in (count, count // 3))
        met.append(from_trips(name, network, rows, rows, costs))
        fewer = {alike(1e6): True, alike(3, DELTA): True}
        met.append(from_trips("Beside a third as many others", network, rows, others, fewer))
    return all(met)


def slots() -> bool:
    """Two slots of one release, whose estimates borrow from each other."""
    columns()
    city, met = town(), []
    network, truth = city.network, city.truth
    first, second = (simulated_trips(RNG, network, truth, n) for n in (30_000, 15_000))
    jams, trips_terms = busy_edges(first[1]), replace(trips_policy(network), slots=TWO_SLOTS)

    def of_weights(factor: float) -> np.ndarray:
        return np.append(truth, with_jams(truth, np.isin(np.arange(len(truth)), jams), factor))

    def of_trips(factor: float) -> np.ndarray:
        times = with_jams(second[2], np.isin(second[1], jams), factor)
        rows = map(np.append, first, (-1 - second[0], second[1], times))
        slot = np.repeat([0, 1], [len(first[1]), len(times)])
        return bounded_sums(network, trips_terms, *rows, slot)

    for name, policy, secret, costs in (
        ("weights", replace(POLICY, slots=TWO_SLOTS), of_weights, [(1e6, 0), (1, 0), (0.01, 0)]),
        ("trips", trips_terms, of_trips, [(1e6, 0), (3, DELTA), (10, 0), (0.03, DELTA)]),
    ):
        for cost in costs:
            quiet, busy = (sides_of(RNG, network, policy, secret(f), *cost) for f in (1, 3))
            sides, title = [*quiet, busy[1]], f"{city.name}, {name}"
            met.append(report(title, (cost, cost), routes_on(network), sides, jams, cost[0] >= 1))
    return all(met)


def real() -> bool:
    """Three weekdays of San Francisco's fares, and Quebec's trips. Routes are some of those."""
    columns()
    fares, _ = san_francisco_fares(range(WEDNESDAY - 1, WEDNESDAY + 2))
    cabs, quiet, met = fares.by(fares.vehicle), {alike(1e6): True, alike(30, DELTA): True}, []
    usual = {alike(1e6): True, alike(1, DELTA): True}
    unlike = {alike(3): False, ((1e6, 0), (10, DELTA)): False}
    for name, fleet, in_halves, costs in (
        ("San Francisco, the same fares", fares, False, usual | unlike),
        ("Half its cabs' fares, and the rest", fares, True, usual),
        ("The same, protecting whole cabs", cabs, True, quiet),
        ("Half of Quebec's trips, and the rest", quebec(), True, quiet),
    ):
        is_even = fleet.vehicle % 2 == 0
        parts = [fleet.where(is_even), fleet.where(~is_even)] if in_halves else [fleet, fleet]
        samples = [(part.rows.contributor, part.rows.edge, part.rows.seconds) for part in parts]
        driven = np.split(fleet.rows.edge, np.flatnonzero(np.diff(fleet.rows.trip)) + 1)
        met.append(
            from_trips(name, fleet.network, *samples, costs, driven[:: len(driven) // ROUTES])
        )
    return all(met)


def routes() -> bool:
    """Manhattan's real times at 8:00, against those at 3:00. Trips through them are synthetic."""
    heading(
        "Input", "ε, δ", "Edges marked", "Wrong way, %", "Routes marked, %", "Interval holds, %"
    )
    hours, met = [cities.manhattan(hour) for hour in (8, 3)], []
    network, truth = hours[0].network, hours[0].truth - hours[1].truth
    policy, driven = trips_policy(network), routes_on(network)
    samples = (simulated_trips(RNG, network, each.truth, 60_000) for each in hours)
    sums = [bounded_sums(network, policy, *rows) for rows in samples]
    for terms, secrets, costs in (
        (POLICY, [each.truth for each in hours], [(1, 0), (0.1, 0)]),
        (policy, sums, [(10, DELTA), (1, DELTA), (3, 0)]),
    ):
        for cost in costs:
            found = compare(*(sides_of(RNG, network, terms, each, *cost)[0] for each in secrets))
            wrong = np.mean((found.change * truth <= 0)[found.significant])
            low, high = np.array(
                [found.along(each, np.ones(len(each))).interval for each in driven]
            ).T
            true = np.array([truth[each].sum() for each in driven])
            shares = wrong, share_marked(found, driven), np.mean((low <= true) & (true <= high))
            marked = f"{found.significant.sum():,} of {found.is_tested.sum():,}"
            row(
                terms.input, "{:g}, {:g}".format(*cost), marked, *(f"{100 * s:.1f}" for s in shares)
            )
            met.append(wrong < 0.01 and shares[2] > 0.9)
    return all(met)


def speed() -> bool:
    """Malta's real roads with synthetic traffic, beside the time to make one release."""
    heading("Input", "Edges", "Release, CPU s", "Comparison, CPU s")
    network = cities.shared_network("osm/malta-latest.osm.pbf")
    truth, policy = scattered(RNG, network), trips_policy(network)
    sums = bounded_sums(network, policy, *simulated_trips(RNG, network, truth, 5000))
    ratios = []
    for terms, secret in ((POLICY, truth), (policy, sums)):
        began = time.process_time()
        sides = [sides_of(RNG, network, terms, secret, 1, DELTA)[0] for _ in range(2)]
        released = time.process_time()
        compare(*sides)
        release_s, compare_s = (released - began) / 2, time.process_time() - released
        row(terms.input, f"{len(truth):,}", f"{release_s:.2f}", f"{compare_s:.2f}")
        ratios.append(compare_s / release_s)
    return max(ratios) < 1


PARTS = {part.__name__: part for part in (weights, counts, trips, slots, real, routes, speed)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
