"""The sections of `benchmarks.fit` for weights and counts, on cities with real or modelled traffic.

Noise is seeded, so that two sets of parameters are compared on the same releases.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array

from benchmarks import accuracy_cities as cities
from benchmarks.accuracy import COUNT_SCALES, POLICY, SCALES, shown
from benchmarks.fitting import Section
from tests.support.paths_releases import draw
from veilroute.estimation.drawn import Drawn, gather
from veilroute.estimation.estimate import Model
from veilroute.estimation.parameters import Parameters
from veilroute.estimation.posterior import Posterior
from veilroute.estimation.route_errors import variance_components
from veilroute.lab.evaluate import LocalData, from_values
from veilroute.lab.evaluate_routes import Judge, Score, mean_score
from veilroute.privacy.policy import Policy
from veilroute.routing.bounded_routes import LIKELY_DEVIATIONS

_PAIRS, _GAMMA = 200, 0.05
# Differences in excess or time error that are much smaller than this matter to nobody.
_NEGLIGIBLE = 0.005
_MISSES, _ROUNDING = 0.1, 1e-6


@dataclass(frozen=True, eq=False)
class Cell:
    """Several releases of one dataset, at one scale of noise."""

    data: LocalData
    judge: Judge
    releases: list[Drawn]

    def posteriors(self, parameters: Parameters) -> Iterator[tuple[Model, Posterior]]:
        model = Model(self.data.network, self.data.policy, _GAMMA, parameters)
        for drawn in self.releases:
            yield model, model.confined(model.infer(gather(_GAMMA, drawn, ())).times, drawn)[0]

    def score(self, parameters: Parameters) -> Score:
        return mean_score([self.judge.score(one.mean) for _, one in self.posteriors(parameters)])


@cache
def _datasets(kind: str) -> list[tuple[str, Judge, LocalData]]:
    found = []
    for name, stem in cities.ALL_MODELS.items():
        city = cities.planning_model(name, stem)
        values = cities.modelled_flow(stem, city.network, counts=kind == "counts")
        found.append((name, from_values(city.network, Policy(kind, 1.0), values)))
    if kind == "weights":
        hours = map(cities.manhattan, cities.HOURS)
        found += [("Manhattan", from_values(city.network, POLICY, city.truth)) for city in hours]
    return [(name, Judge(data.network, data.truth, _PAIRS), data) for name, data in found]


def _cells(kind: str, scales: Iterable[int], edges: int) -> dict[str, list[Cell]]:
    """A cell has as many releases as hold that many edges, and at most 12."""
    rng, by_city = np.random.default_rng(0), {}
    for name, judge, data in _datasets(kind):
        for scale in scales:
            count = int(np.clip(edges // len(data.truth), 1, 12))
            release = partial(draw, rng, data.network, data.policy, data.secret, 1 / scale)
            cell = Cell(data, judge, [release() for _ in range(count)])
            by_city.setdefault(name, []).append(cell)
    return by_city


def _route_loss(excess_share: float, parameters: Parameters, cells: Sequence[Cell]) -> float:
    """In logs, so that a tenth less error counts the same in every city."""
    scores = (cell.score(parameters) for cell in cells)
    logs = np.log(np.array([(s.excess, s.time_error) for s in scores]) + _NEGLIGIBLE)
    return float(logs.mean(axis=0) @ [excess_share, 1 - excess_share])


def _route_scores(parameters: Parameters, cells: Sequence[Cell]) -> str:
    return shown(mean_score([cell.score(parameters) for cell in cells]))


@dataclass(frozen=True, eq=False)
class Routes:
    """The routes that one release gives. Its error model changes neither them nor their errors."""

    model: Model
    posterior: Posterior
    section: str
    edges: csr_array  # a row for each route
    errors: np.ndarray  # true less promised time

    def outside(self, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
        """How far each true time lies outside its interval, and each interval's width."""
        model, group = self.model, getattr(parameters, self.section)
        stated = variance_components(self.posterior, model.baseline, model.calibrator.use, group)
        deviation = np.sqrt(self.edges @ stated.spread**2 + (self.edges @ stated.shared) ** 2)
        bias, reach = self.edges @ stated.bias, LIKELY_DEVIATIONS * deviation
        low, high = np.minimum(bias - reach, 0), bias + reach
        return np.abs(self.errors - self.errors.clip(low, high)), high - low


def _routes(cell: Cell, parameters: Parameters) -> Iterator[Routes]:
    section = "count_errors" if cell.data.policy.input == "counts" else "weight_errors"
    for model, posterior in cell.posteriors(parameters):
        route, edge = cell.judge.routes(cell.judge.roadmap.navigator(posterior.mean))
        edges = csr_array((np.ones(len(edge)), (route, edge)), (route[-1] + 1, len(posterior.mean)))
        yield Routes(model, posterior, section, edges, edges @ (cell.data.truth - posterior.mean))


def interval_loss(outside: np.ndarray, width: np.ndarray) -> float:
    """The log of Winkler's interval score, and a penalty for holding more or less than 90%.

    The score alone heeds a cell's largest errors, and would let the other routes' intervals miss.
    """
    score = np.mean(width + 2 / _MISSES * outside)
    return float(np.log(score) + 2 / _MISSES * (np.mean(outside > _ROUNDING) - _MISSES) ** 2)


def _outside(parameters: Parameters, releases: list[Routes]) -> np.ndarray:
    return np.hstack([routes.outside(parameters) for routes in releases])


def coverage(parameters: Parameters, city: Sequence[list[Routes]]) -> float:
    return float(np.mean([np.mean(_outside(parameters, cell)[0] <= _ROUNDING) for cell in city]))


def _error_section(kind: str, scales: Sequence[int]) -> Section:
    def cases(parameters: Parameters) -> dict[str, list[list[Routes]]]:
        return {
            city: [list(_routes(cell, parameters)) for cell in cells]
            for city, cells in _cells(kind, scales, 40_000).items()
        }

    def loss(parameters: Parameters, city: Sequence[list[Routes]]) -> float:
        return float(np.mean([interval_loss(*_outside(parameters, cell)) for cell in city]))

    return Section(cases, loss, lambda *fit: f"{coverage(*fit):.1%} hold", tolerance=5e-4)


# A few releases' routes are a noisy judge, so these move in large steps and for clear gains.
_route_section = partial(Section, describe=_route_scores, steps=(1.5,), tolerance=0.003)
PRIOR = _route_section(lambda _: _cells("weights", SCALES[1:], 6000), partial(_route_loss, 0.5))
# This shrinkage is there for the choice of routes, so their excess counts the most.
COUNTS = _route_section(
    lambda _: _cells("counts", COUNT_SCALES[2:], 12_000),
    partial(_route_loss, 0.75),
    most={"most_shrinkage": 1.0},
)
WEIGHT_ERRORS = _error_section("weights", SCALES)
COUNT_ERRORS = _error_section("counts", SCALES + COUNT_SCALES[2:])
