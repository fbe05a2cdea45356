"""Whether routes' stated errors are their real ones, on every network with real traffic.

python -m benchmarks.intervals [weights] [counts] [left_out] [trips] [synthetic] [estimators]

A cell is real ÷ stated root-mean-square error, and then the percentage of intervals that hold.
"""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from itertools import product

import numpy as np

from benchmarks import accuracy_cities as cities
from benchmarks import fit_edges, fit_trips
from benchmarks.accuracy import POLICY, SCALES, heading, row
from benchmarks.accuracy_cities import City
from benchmarks.fitting import Fit
from benchmarks.simulated_trips import simulate
from tests.support.honesty import Honesty, honesty
from tests.support.paths_releases import draw
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_weights
from veilroute.estimation.parameters import FITTED
from veilroute.lab.evaluate_routes import Judge
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy

PAIRS = 300
PHASE_EPSILONS = (0.3, 1, 3)
NINE_IN_TEN = (0.87, 0.93)
# The scales at which `synthetic` and `trips` have the weaknesses that the manual states.
TOO_NARROW = {
    "Krems, incidents": (100,),
    "Andorra, incidents": (100,),
    "Andorra, commuters": (1,),
    "Lima, commuters": (1, 10),
    "Sioux Falls, 3,000 trips": (100,),
    "Chicago regional, 30,000 trips": ("ε = 1", "ε = 3"),
    "Manhattan 8:00, 3,000 trips": ("ε = 0.3",),
}
TOO_WIDE = {
    **{f"{name}, calm": (10, 30, 100) for name in ("Krems", "Andorra", "Lima", "Grid")},
    "Andorra, scattered": (30, 100),
    "Andorra, districts": (30,),
}


@dataclass(frozen=True, eq=False)
class Case:
    city: City
    policy: Policy
    secret: np.ndarray
    estimator: str = "calibrated"


def cell(case: Case, judge: Judge, scale: float) -> Honesty:
    """`scale` is that of the Laplace noise on the secret's numbers."""
    network, policy = case.city.network, case.policy
    epsilon = plan_paths(network, policy, Question("paths", 1.0)).noise.scale / scale
    plan = plan_paths(network, policy, Question("paths", epsilon))

    def release() -> dict:
        drawn = Drawn.of(plan.publish(measure(plan, case.secret)), plan.noise)
        return asdict(estimate_weights(network, policy, case.estimator, 0.05, drawn))

    return honesty(judge, (release() for _ in range(30 if len(judge.truth) < 5000 else 10)))


def table(cases: Iterable[Case], band: tuple[float, float] = (0.85, 0.97)) -> bool:
    heading("Network", *(f"b = {scale}" for scale in SCALES))
    found = []
    for case in cases:
        judge = Judge(case.city.network, case.city.truth, PAIRS)
        found += (cells := [cell(case, judge, scale) for scale in SCALES])
        row(case.city.name, *map(shown, cells))
    overall = np.mean([each.coverage for each in found])
    print(f"Overall, {100 * overall:.0f}% of intervals hold.")
    return band[0] <= overall <= band[1] and all(each.is_honest for each in found)


def shown(found: Honesty, remark: str = "**missed**") -> str:
    return f"{found.ratio:.2f} / {100 * found.coverage:.0f}" + f" {remark}" * (not found.is_honest)


def real_cities(hours: Iterable[int]) -> Iterator[City]:
    yield from (cities.planning_model(*model) for model in cities.ALL_MODELS.items())
    yield from map(cities.manhattan, hours)


def weights() -> bool:
    cases = (Case(city, POLICY, city.truth) for city in real_cities(cities.HOURS))
    return table(cases, NINE_IN_TEN)


def counts() -> bool:
    def case(name: str, stem: str) -> Case:
        network = cities.planning_model(name, stem).network
        volumes = cities.modelled_flow(stem, network, counts=True)
        city = City(name, network, congestion_curve(network).times(volumes))
        return Case(city, Policy("counts", 1.0), volumes)

    return table((case(*model) for model in cities.ALL_MODELS.items()), NINE_IN_TEN)


def left_out() -> bool:
    """Each city's intervals, from variance components that were fitted to the other cities."""
    heading("Section", "City", "Intervals that hold")
    sections = {
        "weight_errors": (fit_edges.WEIGHT_ERRORS, fit_edges.coverage),
        "count_errors": (fit_edges.COUNT_ERRORS, fit_edges.coverage),
        "trip_errors": (fit_trips.ERRORS, fit_trips.coverage),
    }
    all_met = True
    for name, (section, coverage) in sections.items():
        fit = Fit(name, section, FITTED)
        held = {city: coverage(fit.without(city), fit.cases[city]) for city in fit.cases}
        overall = np.mean(list(held.values()))
        for city, share in (held | {"Mean": overall}).items():
            row(name, city, f"{share:.1%}")
        all_met &= NINE_IN_TEN[0] <= overall <= NINE_IN_TEN[1] and min(held.values()) >= 0.8
    return all_met


def trips() -> bool:
    """Delays under Laplace noise of each scale, and then phases at each ε. Noise is seeded."""
    heading("Network", *(f"b = {b}" for b in SCALES), *(f"ε = {e:g}" for e in PHASE_EPSILONS))
    found, all_met = [], True
    for city, count in product(real_cities([8]), (3000, 30_000)):
        simulation, name = simulate(city, count), f"{city.name}, {count:,} trips"
        network, policy, texts = city.network, simulation.policy, []
        judge = Judge(network, city.truth, PAIRS)
        estimate = partial(estimate_weights, network, policy, "calibrated", 0.05)
        at_one = plan_paths(network, policy, Question("paths", 1.0)).noise.scale
        costs = {b: (at_one / b, 0) for b in SCALES} | {
            f"ε = {e:g}": (e, 1e-6) for e in PHASE_EPSILONS
        }
        for column, cost in costs.items():
            release = partial(draw, np.random.default_rng(0), network, policy, simulation.secret)
            draws = range(20 if len(city.truth) < 5000 else 3)
            found.append(one := honesty(judge, (vars(estimate(release(*cost))) for _ in draws)))
            is_known = _is_known_weakness(name, column, one)
            texts.append(shown(one, "known weakness" if is_known else "**missed**"))
            all_met &= one.is_honest or is_known
        row(name, *texts)
    overall = np.mean([each.coverage for each in found])
    print(f"Overall, {100 * overall:.0f}% of intervals hold.")
    return all_met and NINE_IN_TEN[0] <= overall <= NINE_IN_TEN[1]


def synthetic() -> bool:
    """Traffic made up to be unlike the real kind. Noise is seeded, as in `accuracy others`."""
    heading("Network, traffic", *(f"b = {scale}" for scale in SCALES))
    found, all_met = [], True
    for city in cities.other_cities():
        judge, texts = Judge(city.network, city.truth, PAIRS // 3), []
        estimate = partial(estimate_weights, city.network, POLICY, "calibrated", 0.05)
        for scale in SCALES:
            rng = np.random.default_rng(scale)
            releases = (draw(rng, city.network, POLICY, city.truth, 1 / scale) for _ in range(8))
            found.append(one := honesty(judge, (vars(estimate(drawn)) for drawn in releases)))
            is_known = _is_known_weakness(city.name, scale, one)
            texts.append(shown(one, "known weakness" if is_known else "**missed**"))
            all_met &= one.is_honest or is_known
        row(city.name, *texts)
    overall = np.mean([each.coverage for each in found])
    print(f"Overall, {100 * overall:.0f}% of intervals hold.")
    return all_met and NINE_IN_TEN[0] <= overall <= NINE_IN_TEN[1]


def _is_known_weakness(name: str, scale: int | str, found: Honesty) -> bool:
    """A named cell may miss only in its own direction, and only so far."""
    if scale in TOO_NARROW.get(name, ()):
        return 1 <= found.ratio <= 3 and found.coverage >= 0.3
    return scale in TOO_WIDE.get(name, ()) and 0.1 <= found.ratio <= 1 and found.coverage >= 0.9


def estimators() -> bool:
    return table(
        Case(City(f"{city.name}, {name}", city.network, city.truth), POLICY, city.truth, name)
        for city in real_cities([8])
        for name in ("clamped", "paper")
    )


PARTS = {part.__name__: part for part in (weights, counts, left_out, trips, synthetic, estimators)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
