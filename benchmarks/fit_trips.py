"""The sections of `benchmarks.fit` for trips.

Manhattan is fitted at other hours than the 8:00 that benchmarks/accuracy_trips.py reports, and of
real trips the last fifth is held out. Noise is seeded.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from benchmarks import accuracy_cities as cities
from benchmarks import real_trips
from benchmarks.fit_edges import interval_loss
from benchmarks.fitting import Section
from benchmarks.hourly_curves import Curves
from benchmarks.real_trips import HOURS, Fleet
from benchmarks.simulated_trips import Simulation, manhattan_day, simulate
from tests.support.paths_releases import draw
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_of_trips
from veilroute.estimation.parameters import Parameters
from veilroute.estimation.trips.in_slots import SlotModel
from veilroute.estimation.trips.model import Times, TripModel
from veilroute.lab.evaluate_held_out import HeldOut
from veilroute.routing.bounded_routes import LIKELY_DEVIATIONS
from veilroute.routing.trip_times import trip_interval

_DELTA, _GAMMA, _FIFTH = 1e-6, 0.05, 4
_SOME_SLOTS = (3, 10, 18)
_NEGLIGIBLE = 0.005
# Synthetic drivers know the true times, so real trips count for more.
_REAL_WEIGHT = 3


@dataclass(frozen=True, eq=False)
class Case:
    """One release. With slots, a few of them stand for all."""

    source: Simulation | HeldOut
    drawn: Drawn
    earlier: tuple[Drawn, ...] = ()

    @classmethod
    def of(cls, source: Simulation | HeldOut, epsilon: float = 1, delta: float = _DELTA) -> "Case":
        known = source.network, source.policy, source.secret
        return cls(source, draw(np.random.default_rng(1), *known, epsilon, delta))

    def after(self, source: Simulation) -> "Case":
        """With a release of an earlier version to learn from."""
        known = source.network, source.policy, source.secret
        return replace(
            self, earlier=(draw(np.random.default_rng(2), *known, 1, _DELTA, version=0),)
        )

    def times(self, parameters: Parameters) -> Iterator[tuple[int, Times]]:
        network, policy = self.source.network, self.source.policy
        model = TripModel(network, policy, _GAMMA, self.drawn, self.earlier, parameters)
        if policy.slots is None:
            return iter([(0, model.whole_cycle())])
        return zip(_SOME_SLOTS, map(SlotModel(model, HOURS).in_slot, _SOME_SLOTS), strict=True)

    def routes(self, slot: int, weight: np.ndarray) -> tuple[csr_array, np.ndarray]:
        """Each one's edges and true time: the routes that are served, or the held-out trips."""
        if isinstance(self.source, Simulation):
            judge = self.source.judges[slot]
            route, edge = judge.routes(judge.roadmap.navigator(weight))
            seconds = judge.truth[edge]
        else:
            rows = self.source.held.where(self.source.held.slot == slot)
            route, edge, seconds = (
                np.unique(rows.trip, return_inverse=True)[1],
                rows.edge,
                rows.seconds,
            )
        edges = csr_array((np.ones(len(edge)), (route, edge)), (route.max() + 1, len(weight)))
        return edges, np.bincount(route, seconds)

    @cached_property
    def least_error(self) -> float:
        """Real trips scatter, so that even means with no privacy leave this much."""
        return self.source.references()["means"].error

    def errors(self, parameters: Parameters) -> np.ndarray:
        """Excess and time error. For real trips, the error of durations and that of their total."""
        found = []
        for slot, times in self.times(parameters):
            if isinstance(self.source, Simulation):
                score = self.source.judges[slot].score(times.weight)
                found.append([score.excess, score.time_error])
            else:
                edges, seconds = self.routes(slot, times.weight)
                misses = (edges @ times.weight - seconds) / seconds.sum()
                found.append([np.abs(misses).sum(), misses.sum()])
        return np.mean(found, axis=0)


def _held_out(fleet: Fleet, in_slots: bool = False) -> HeldOut:
    return fleet.held_out(_FIFTH, HOURS if in_slots else None)


@cache
def _whole_cycles() -> dict[str, list[Case]]:
    san_francisco, quebec = real_trips.san_francisco(), _held_out(real_trips.quebec())
    evening, night = cities.manhattan(18), cities.manhattan(3)
    chicago = cities.planning_model("Chicago Sketch", "ChicagoSketch")
    busy = simulate(evening, 30_000)
    return {
        "Manhattan": [
            Case.of(simulate(night, 10_000)),
            Case.of(simulate(cities.manhattan(13), 100_000, people=1000)),
            Case.of(busy),
            Case.of(busy, epsilon=3),
            Case.of(busy).after(simulate(cities.manhattan(17), 30_000)),
            Case.of(busy, delta=0),
        ],
        "Chicago Sketch": [Case.of(simulate(chicago, trips)) for trips in (3000, 30_000)],
        "San Francisco": [Case.of(_held_out(san_francisco[u])) for u in ("cab", "cab and day")],
        "Quebec": [Case.of(quebec, epsilon) for epsilon in (1, 5)],
        "Porto": [Case.of(_held_out(real_trips.porto()["trip"]), epsilon) for epsilon in (1, 3)],
    }


@cache
def _days() -> dict[str, list[Case]]:
    fleets = real_trips.san_francisco().values()
    return {
        "Manhattan": [Case.of(manhattan_day(180_000))],
        "San Francisco": [Case.of(_held_out(fleet, in_slots=True)) for fleet in fleets],
    }


def _loss(parameters: Parameters, cases: Sequence[Case]) -> float:
    """In logs, so that a tenth less error counts the same in every city."""

    def of(case: Case) -> float:
        errors = case.errors(parameters)
        if isinstance(case.source, HeldOut):
            # Durations alone would favour promises that run short, as a few trips take very long.
            error = max(errors[0] - case.least_error, 0) + abs(errors[1]) / 3
            return _REAL_WEIGHT * float(np.log(error + 2 * _NEGLIGIBLE))
        # A driver loses the excess, but is only surprised by the time error.
        return float(np.average(np.log(errors + _NEGLIGIBLE), weights=(3, 1)))

    return float(np.mean(list(map(of, cases))))


def _errors(parameters: Parameters, cases: Sequence[Case]) -> str:
    mean = np.mean([case.errors(parameters) for case in cases], axis=0)
    return " / ".join(f"{100 * each:.2f}" for each in mean)


@dataclass(frozen=True, eq=False)
class Routes:
    """Of one release and slot. The errors that are stated change neither them nor their times."""

    times: Times
    edges: csr_array
    seconds: np.ndarray

    def stated(self, parameters: Parameters) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each route's promised time, its bias and its deviation."""
        stated, edges = estimate_of_trips(self.times, parameters), self.edges
        deviation = np.sqrt(edges @ stated.spread**2 + (edges @ stated.shared) ** 2)
        return edges @ stated.weight, edges @ stated.bias, deviation

    def mean_intervals(self, parameters: Parameters) -> np.ndarray:
        time, bias, deviation = self.stated(parameters)
        reach = LIKELY_DEVIATIONS * deviation
        return time + np.array([np.minimum(bias - reach, 0), bias + reach])

    def trip_intervals(self, parameters: Parameters) -> np.ndarray:
        time, bias, deviation = self.stated(parameters)
        scatter = estimate_of_trips(self.times, parameters).trip_scatter
        pairs = zip(time.tolist(), np.hypot(bias, deviation).tolist(), strict=True)
        return np.array([trip_interval(scatter, *pair) for pair in pairs]).T


def _simulations() -> dict[str, list[Case]]:
    def cases(city: cities.City, costs: Sequence[tuple[float, ...]]) -> list[Case]:
        simulations = simulate(city, 3000), simulate(city, 30_000)
        return [Case.of(simulation, *cost) for simulation in simulations for cost in costs]

    costs = ((1,), (1, 0), (0.3,), (4,), (0.25, 0), (3, 0), (20, 0))
    found = {"Manhattan": cases(cities.manhattan(18), costs) + _days()["Manhattan"]}
    for name, stem in cities.ALL_MODELS.items():
        city = cities.planning_model(name, stem)
        found[name] = cases(city, costs)
        if name in ("Anaheim", "Chicago Sketch"):
            # Or Manhattan would be the only map of one speed.
            plain = replace(city.network, baseline=None, capacity=None)
            found[name] += cases(replace(city, network=cities.with_baseline(plain)), costs[:2])
    return found


def _fleets() -> dict[str, list[Case]]:
    cases = {name: _whole_cycles()[name] for name in ("Quebec", "Porto")}
    return cases | {"San Francisco": _days()["San Francisco"]}


def _routes(cases: dict[str, list[Case]], parameters: Parameters) -> dict[str, list[Routes]]:
    return {
        city: [
            Routes(times, *case.routes(slot, times.weight))
            for case in each
            for slot, times in case.times(parameters)
        ]
        for city, each in cases.items()
    }


def _outside(routes: Routes, intervals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each true time lies outside its interval, and each interval's width."""
    return np.abs(routes.seconds - routes.seconds.clip(*intervals)), intervals[1] - intervals[0]


def coverage(
    parameters: Parameters, city: Sequence[Routes], of: Callable = Routes.mean_intervals
) -> float:
    return float(np.mean([np.mean(_outside(each, of(each, parameters))[0] == 0) for each in city]))


def _error_loss(parameters: Parameters, city: Sequence[Routes]) -> float:
    def of(routes: Routes) -> float:
        """`typical_error` should be right too."""
        time, bias, deviation = routes.stated(parameters)
        ratio = np.mean((routes.seconds - time) ** 2) / np.mean(bias**2 + deviation**2)
        outside = _outside(routes, routes.mean_intervals(parameters))
        return interval_loss(*outside) + float(np.log(ratio)) ** 2 / 4

    return float(np.mean(list(map(of, city))))


def _scatter_loss(parameters: Parameters, city: Sequence[Routes]) -> float:
    outsides = (_outside(routes, routes.trip_intervals(parameters)) for routes in city)
    return float(np.mean([interval_loss(*outside) for outside in outsides]))


def _curves() -> dict[str, list[Curves]]:
    cabs, _, weekday, _ = real_trips.san_francisco().values()
    fleets = {
        "San Francisco": [cabs, cabs.where(cabs.vehicle // 5 % 2 == 0), weekday],
        "Quebec": [real_trips.quebec()],
        "Porto": [real_trips.porto()["trip"]],
    }
    return {city: [Curves.of(fleet, _FIFTH) for fleet in each] for city, each in fleets.items()}


def _curve_error(parameters: Parameters, city: Sequence[Curves]) -> float:
    rng = np.random.default_rng(0)
    return float(np.mean([each.errors(each.draw(rng, 100, parameters)) for each in city]))


CURVE = Section(
    lambda _: _curves(),
    lambda *known: float(np.log(_curve_error(*known))),
    lambda *known: f"{100 * _curve_error(*known):.1f}",
    steps=(1.4, 1.15),
    tolerance=0.003,
)
# A few releases are a noisy judge, so these move in large steps and for clear gains.
_route_section = partial(Section, loss=_loss, describe=_errors, steps=(1.4,), tolerance=0.002)
EFFECTS = PACES = _route_section(lambda _: _whole_cycles())
SLOTS = _route_section(lambda _: _days())
ERRORS = Section(
    lambda start: _routes(_simulations(), start),
    _error_loss,
    lambda *known: f"{coverage(*known):.1%} hold",
)
SCATTER = Section(
    lambda start: _routes(_fleets(), start),
    _scatter_loss,
    lambda *known: f"{coverage(*known, Routes.trip_intervals):.1%} hold",
)
