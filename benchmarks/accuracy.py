"""Excess and time error of `paths` releases with real noise, and the estimator's speed.

python -m benchmarks.accuracy [targets] [others] [counts] [history] [speed]
"""

import sys
import time
from collections.abc import Iterable
from functools import partial

import numpy as np

from benchmarks import accuracy_cities as cities
from benchmarks.accuracy_cities import City
from tests.support.paths_releases import draw
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_weights
from veilroute.lab.evaluate import Evaluation, from_values
from veilroute.lab.evaluate_routes import Judge, Score, mean_score
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.question import Estimator, Question
from veilroute.privacy.policy import Policy

SCALES = (1, 10, 30, 100)
COUNT_SCALES = (50, 150, 500, 1500)
POLICY = Policy(sensitivity=1.0)
PAIRS = 2000
ESTIMATORS: tuple[Estimator, ...] = ("paper", "clamped", "calibrated")
# Of `others`, and named in the manual. They may exceed their limits by half.
WEAK_CELLS = {("Krems, calm", 100), ("Grid, calm", 30)}


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def shown(score: Score) -> str:
    return f"{100 * score.excess:.2f} / {100 * score.time_error:.1f}"


def draws_for(city: City) -> int:
    """A small network's score varies more from one release to the next."""
    return int(np.clip(40_000 // len(city.truth), 5, 20))


def limits(public: Score, rivals: Iterable[Score]) -> Score:
    """Routes nearly as good as the best alternative's, and times nearly as good as the map's."""
    best = min(score.excess for score in (public, *rivals))
    return Score(1.15 * best + 0.004, public.time_error + 0.01)


def within(ours: Score, most: Score, times: float = 1.0) -> bool:
    return ours.excess <= times * most.excess and ours.time_error <= times * most.time_error


def targets() -> bool:
    heading("Network", "b", "public map", "paper", "clamped", "calibrated", "Limits", "Met")
    all_met = True
    for city in cities.target_cities():
        evaluation = Evaluation(from_values(city.network, POLICY, city.truth), PAIRS)
        public = evaluation.public_map()
        for scale in SCALES:
            scores = evaluation.trial(1 / scale, 0.0, draws_for(city)).scores
            *rivals, ours = (scores[name] for name in ESTIMATORS)
            met = within(ours, most := limits(public, rivals))
            row(
                city.name, scale, *map(shown, (public, *rivals, ours, most)), "yes" if met else "NO"
            )
            all_met &= met
    return all_met


def others() -> bool:
    """The same limits. Noise is seeded, or one cell in so many would miss by luck in most runs."""
    heading("Network, traffic", "public map", *(f"b = {scale}" for scale in SCALES))
    all_met = True
    for city in cities.other_cities():
        judge, texts = Judge(city.network, city.truth, PAIRS // 5), []
        public = judge.score(free_flow(city.network))
        for scale in SCALES:
            rng = np.random.default_rng(scale)
            releases = [draw(rng, city.network, POLICY, city.truth, 1 / scale) for _ in range(8)]
            *rivals, ours = (_mean_over(releases, judge, name) for name in ESTIMATORS)
            most, is_weak = limits(public, rivals), (city.name, scale) in WEAK_CELLS
            met = within(ours, most, 1.5 if is_weak else 1.0)
            remark = f" {'known weakness' if met else '**missed**'} ({shown(most)})"
            texts.append(shown(ours) + remark * (not within(ours, most)))
            all_met &= met
        row(city.name, shown(public), *texts)
    return all_met


def _mean_over(releases: list[Drawn], judge: Judge, estimator: Estimator) -> Score:
    estimate = partial(estimate_weights, judge.network, POLICY, estimator, 0.05)
    return mean_score([judge.score(estimate(drawn).weight) for drawn in releases])


def counts() -> bool:
    heading("Network", "b", "public map", "paper", "clamped", "calibrated")
    excess = {}
    for name, stem in cities.PLANNING_MODELS.items():
        network = cities.planning_model(name, stem).network
        volumes = cities.modelled_flow(stem, network, counts=True)
        evaluation = Evaluation(from_values(network, Policy("counts", 1.0), volumes), PAIRS)
        for scale in COUNT_SCALES:
            scores = evaluation.trial(1 / scale, 0.0, 5).scores
            listed = [evaluation.public_map(), *map(scores.get, ("paper", "clamped", "calibrated"))]
            row(name, scale, *map(shown, listed))
            excess[name, scale] = scores["calibrated"].excess
    return excess["Chicago regional", 50] <= 0.003


def release(city: City, scale: float, version: int = 1) -> Drawn:
    plan = plan_paths(city.network, POLICY, Question("paths", 1 / scale))
    return Drawn(measure(plan, city.truth), plan.noise, version)


def history() -> bool:
    """Manhattan at 13:00, where four earlier releases must take a tenth off the excess."""
    heading("b", "Alone", "After 9:00 to 12:00", "After four more of 13:00")
    *before, city = (cities.manhattan(hour) for hour in range(9, 14))
    judge = Judge(city.network, city.truth, PAIRS)
    estimate = partial(estimate_weights, city.network, POLICY, "calibrated", 0.05)
    all_met, rng = True, np.random.default_rng(0)

    def seeded(hour: City, scale: float, version: int = 1) -> Drawn:
        return draw(rng, hour.network, POLICY, hour.truth, 1 / scale, version=version)

    for scale in SCALES[1:]:
        runs = []
        for _ in range(5):
            hours = [seeded(hour, scale, number) for number, hour in enumerate(before, 2)]
            drawn, *again = (seeded(city, scale) for _ in range(5))
            runs.append(
                [judge.score(estimate(drawn, known).weight) for known in ([], hours, again)]
            )
        alone, *helped = (mean_score(list(scores)) for scores in zip(*runs, strict=True))
        most = 0.9 * alone.excess
        row(scale, shown(alone), *(shown(s) + " **missed**" * (s.excess > most) for s in helped))
        all_met &= all(score.excess <= most for score in helped)
    return all_met


def speed() -> bool:
    """The quickest of five, as other work on the machine only ever adds time."""
    heading("Network", "Edges", "Noise, ms", "Estimator ÷ noise", "With four other versions")
    new_york = cities.shared_network("dimacs/NY.gr.xz")
    generated = np.random.default_rng(0).uniform(5, 120, new_york.topology.edge_count)
    models = [cities.planning_model(*model) for model in cities.PLANNING_MODELS.items()]
    ratios = []
    for city in (*models, cities.manhattan(8), City("New York, synthetic", new_york, generated)):
        earlier = [release(city, 10, version) for version in range(2, 6)]
        estimate = partial(estimate_weights, city.network, POLICY, "calibrated", 0.05)
        laps = []
        for _ in range(5):
            marks = [time.perf_counter()]
            drawn = release(city, 10)
            for known in ([], earlier):
                marks.append(time.perf_counter())
                estimate(drawn, known)
            laps.append(np.diff([*marks, time.perf_counter()]))
        noise, alone, helped = np.min(laps, axis=0)
        ratios.append(alone / noise)
        shares = (f"{seconds / noise:.2f}" for seconds in (alone, helped))
        row(city.name, f"{len(city.truth):,}", f"{1000 * noise:,.0f}", *shares)
    return max(ratios) <= 1


PARTS = {part.__name__: part for part in (targets, others, counts, history, speed)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
