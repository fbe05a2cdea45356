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
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_weights
from veilroute.lab.evaluate import Evaluation, from_values
from veilroute.lab.evaluate_routes import Judge, Score, mean_score
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.plan import Question, measure
from veilroute.privacy.policy import Policy

SCALES = (1, 10, 30, 100)
COUNT_SCALES = (50, 150, 500, 1500)
POLICY = Policy(sensitivity=1.0)
PAIRS = 2000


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


def cells(city: City) -> Iterable[tuple[int, Score, dict, float, bool]]:
    evaluation = Evaluation(from_values(city.network, POLICY, city.truth), PAIRS)
    public = evaluation.public_map()
    for scale in SCALES:
        scores = evaluation.trial(1 / scale, 0.0, draws_for(city)).scores
        ours = scores["calibrated"]
        limit = 1.15 * min(public.excess, scores["clamped"].excess, scores["paper"].excess) + 0.004
        met = ours.excess <= limit and ours.time_error <= public.time_error + 0.01
        yield scale, public, scores, limit, met


def targets() -> bool:
    heading("Network", "b", "public map", "paper", "clamped", "calibrated", "Excess limit", "Met")
    all_met = True
    for city in cities.target_cities():
        for scale, public, scores, limit, met in cells(city):
            listed = [public, scores["paper"], scores["clamped"], scores["calibrated"]]
            row(city.name, scale, *map(shown, listed), f"{100 * limit:.2f}", "yes" if met else "NO")
            all_met &= met
    return all_met


def others() -> bool:
    heading("Network, traffic", "public map", *(f"b = {scale}" for scale in SCALES))
    for city in cities.other_cities():
        found = list(cells(city))
        texts = [
            shown(scores["calibrated"]) + ("" if met else f" **missed** ({100 * limit:.2f})")
            for _, _, scores, limit, met in found
        ]
        row(city.name, shown(found[0][1]), *texts)
    return True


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
    """Manhattan at 13:00, helped by four earlier releases."""
    heading("b", "Alone", "After 9:00 to 12:00", "After four more of 13:00")
    *before, city = (cities.manhattan(hour) for hour in range(9, 14))
    judge = Judge(city.network, city.truth, PAIRS)
    estimate = partial(estimate_weights, city.network, POLICY, "calibrated", 0.05)
    for scale in SCALES[1:]:
        runs = []
        for _ in range(5):
            hours = [release(hour, scale, number) for number, hour in enumerate(before, 2)]
            drawn, *again = (release(city, scale) for _ in range(5))
            runs.append(
                [judge.score(estimate(drawn, known).weight) for known in ([], hours, again)]
            )
        row(scale, *(shown(mean_score(list(scores))) for scores in zip(*runs, strict=True)))
    return True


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
