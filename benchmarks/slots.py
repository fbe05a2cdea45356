"""Releases with slots: their accuracy beside one time for the whole day, and what a week costs.

python -m benchmarks.slots [manhattan] [weights] [week]
"""

import statistics
import sys
import tempfile
import threading
import time
from dataclasses import replace

import numpy as np

from benchmarks.accuracy import POLICY, heading, row, shown
from benchmarks.accuracy_trips import NOISE, released, within
from benchmarks.intervals import shown as shown_honesty
from benchmarks.large_network import draw_on_one_thread, seconds
from benchmarks.peak_memory import PeakMemory
from benchmarks.real_trips import HOURS
from benchmarks.simulated_trips import manhattan_day, manhattan_hours
from tests.support.api import Api, body
from tests.support.honesty import Honesty, honesty
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server
from veilroute.estimation.estimate import Estimate
from veilroute.lab.evaluate_routes import Judge, Score, mean_score
from veilroute.lab.releasing import LocalRelease
from veilroute.privacy.policy import Policy

PAIRS = 500
ROUTES = 1000


def from_weights(policy: Policy, secret: np.ndarray, scale: float) -> list[Estimate]:
    release = LocalRelease(manhattan_hours()[0], policy, 1 / scale, 0)
    return list(release.estimates(release.draw(secret, NOISE)))


class ManhattanDay:
    def __init__(self) -> None:
        network, self.truths = manhattan_hours()
        self._judges = list(map(Judge(network, self.truths[0], PAIRS).against, self.truths))

    def score(self, estimates: list[Estimate]) -> Score:
        return mean_score([j.score(e.weight) for j, e in zip(self._judges, estimates, strict=True)])

    def honesty(self, estimates: list[Estimate]) -> str:
        hours = [honesty(j, [vars(e)]) for j, e in zip(self._judges, estimates, strict=True)]
        ratios, coverages = np.array(hours).T
        return shown_honesty(Honesty(np.sqrt(np.mean(ratios**2)), coverages.mean()))


def manhattan() -> bool:
    day = ManhattanDay()
    heading("Trips", "One time all day", "24 slots", "Their errors, real ÷ stated / coverage")
    for count in (30_000, 80_000, 240_000):
        trips = manhattan_day(count)
        all_day = released(replace(trips, policy=replace(trips.policy, slots=None))) * HOURS.count
        by_slot = [released(trips) for _ in range(3)]
        score = mean_score([*map(day.score, by_slot)])
        row(f"{count:,}", shown(day.score(all_day)), shown(score), day.honesty(by_slot[0]))
    return within("the excess", score.excess, 5.5) and within("time error", score.time_error, 13)


def weights() -> bool:
    day = ManhattanDay()
    heading("b", "Each hour alone", "24 slots", "Their errors, real ÷ stated / coverage")
    gains = []
    for scale in (1, 10, 30, 100):
        alone = day.score([from_weights(POLICY, t, scale)[0] for t in day.truths])
        by_slot = from_weights(replace(POLICY, slots=HOURS), day.truths.ravel(), scale)
        score = day.score(by_slot)
        row(scale, shown(alone), shown(score), day.honesty(by_slot))
        gains.append(score.excess <= alone.excess + 0.001)
    return all(gains)


def week() -> bool:
    """Malta's real roads, with synthetic weights for each of 168 hours, through a server."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder, Server(folder, rate_limit=0) as server:
        api = server.client()
        network = api.import_files(SHARED_DATA / "osm/malta-latest.osm.pbf")["id"]
        edges = api.csv_rows(f"/v1/networks/{network}/edges")
        ids, free = [e["id"] for e in edges], np.array([float(e["baseline"]) for e in edges])
        busy = 1 - np.cos(np.arange(168) * np.pi / 6)
        table = free[:, None] * (1 + np.outer(rng.exponential(0.3, len(free)), busy))
        lines = (
            ",".join([e, *map(str, t)]) for e, t in zip(ids, table.round(1).tolist(), strict=True)
        )
        content = "\n".join([",".join(["edge", *map(str, range(168))]), *lines]).encode()
        plain = api.dataset(network, dict(zip(ids, table[:, 8].tolist(), strict=True)))
        plain_s = seconds(lambda: api.release(plain, 1))
        weekly = api.dataset(network, None, slots={"cycle": "week"})
        with PeakMemory(server) as peak:
            upload_s = seconds(lambda: api.upload(weekly, content))
            release_s = seconds(lambda: api.release(weekly, 1))
        heading(
            "Edges",
            "Weights",
            "Upload, s",
            "Release, s",
            "÷ no slots",
            "÷ its noise on one thread",
            "Peak, GB",
        )
        noise_s = seconds(lambda: draw_on_one_thread(table.ravel()))
        times = (upload_s, release_s, release_s / plain_s)
        row(
            f"{len(ids):,}",
            f"{table.size:,}",
            *(f"{each:.0f}" for each in times),
            f"{release_s / noise_s:.1f}",
            f"{peak.gigabytes:.1f}",
        )
        pairs = [
            [edges[at]["source"] for at in pair]
            for pair in rng.integers(len(ids), size=(ROUTES, 2))
        ]
        return _routes(server, plain, weekly, pairs)


def _route_ms(api: Api, dataset: str, pair: list[str], hour: int = 8) -> float:
    when = f"2026-03-{2 + hour // 24:02}T{hour % 24:02}:00Z"
    params = {"source": pair[0], "target": pair[1], "depart_at": when}
    began = time.perf_counter()
    reply = api.get(f"/v1/datasets/{dataset}/route", params=params)
    took = time.perf_counter() - began
    if reply.status_code != 404:
        body(reply)
    return 1000 * took


def _routes(server: Server, plain: str, weekly: str, pairs: list[list[str]]) -> bool:
    api, bystander = server.client(), server.client()
    both = [[_route_ms(api, dataset, pair) for dataset in (plain, weekly)] for pair in pairs]
    plain_ms, warm_ms = np.median(both, axis=0)
    cold: list[float] = []
    loader = threading.Thread(
        target=lambda: cold.extend(_route_ms(api, weekly, pairs[0], h) for h in range(9, 168))
    )
    meanwhile: list[float] = []
    with PeakMemory(server) as peak:
        loader.start()
        while loader.is_alive():
            meanwhile.append(_route_ms(bystander, plain, pairs[len(meanwhile) % ROUTES]))
    heading(
        "Route without slots, ms",
        "In a warm slot ÷ that",
        "First in a cold slot, ms",
        "Others meanwhile, ms: median / 99th percentile / worst",
        "Peak after all slots, GB",
    )
    others = " / ".join(f"{each:.0f}" for each in np.percentile(meanwhile, [50, 99, 100]))
    cold_ms = statistics.median(cold)
    row(
        f"{plain_ms:.1f}",
        f"{warm_ms / plain_ms:.2f}",
        f"{cold_ms:.0f}",
        others,
        f"{peak.gigabytes:.1f}",
    )
    return warm_ms <= 1.05 * plain_ms and np.percentile(meanwhile, 99) < cold_ms / 2


PARTS = {part.__name__: part for part in (manhattan, weights, week)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
