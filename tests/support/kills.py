"""Replicas on one database, killed at random while feeds, analysts and new maps keep coming."""

import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import httpx

from tests.support.api import EDGES, WEIGHTS, body, unique
from tests.support.books import assert_books_balance
from tests.support.server import eventually

PRICE, EACH_HOUR, FOR_LIFE = 0.1, 0.3, 2.5
HOURS = 12
START = datetime(2025, 1, 1, tzinfo=UTC)
# The second map has a road more, so that data on the wrong one would be of the wrong size.
MAPS = (EDGES, [*EDGES, {"id": "bd", "source": "b", "target": "d", "baseline": 20}])


class Storm:
    """Each dataset is used until its lifetime is spent, and then the next takes over."""

    def __init__(self, replicas, seed=1):
        self.replicas, self._draw = replicas, random.Random(seed)
        self._apis = [replica.client() for replica in replicas]
        self._maps = [self._apis[0].network(edges) for edges in MAPS]
        self.datasets, self.uploads, self.releases, self.moves = [], [], [], Counter()
        self.outcomes = Counter()
        self._is_over, self._is_spent = threading.Event(), threading.Event()
        self._begin_dataset()

    def run(self, kills, report=lambda done: None):
        with ThreadPoolExecutor(5) as threads:
            steps = (self._upload, self._upload, self._release, self._release, self._move)
            running = [threads.submit(self._repeat, step, n) for n, step in enumerate(steps)]
            try:
                for done in range(kills):
                    self._kill_one(running)
                    report(done + 1)
            finally:
                self._is_over.set()
        for each in running:
            each.result()

    def check(self):
        """Returns how many charges there are."""
        api, charges = self._apis[0], 0
        for dataset in self.datasets:
            releases = [each for each in self.releases if each["dataset"] == dataset]
            uploads = [each for each in self.uploads if each["dataset"] == dataset]
            entries = assert_books_balance(self.replicas[0], dataset, releases)
            _assert_within_limits(entries)
            self._assert_released_once(dataset, entries, uploads)
            assert len(entries) == len(releases) + sum(bool(each["release"]) for each in uploads)
            moved = [
                e
                for e in api.items("/v1/events", dataset=dataset)
                if e["action"] == "network_changed"
            ]
            now = api.describe(dataset)["network"]
            assert now == (moved[-1]["details"]["after"] if moved else self._maps[0])
            assert len(moved) >= self.moves[dataset]
            charges += len(entries)
        return charges

    def _assert_released_once(self, dataset, entries, uploads):
        api = self._apis[0]
        automatic = [(e["version"], e["release"]) for e in entries if e["key_id"] == "auto_release"]
        assert sorted(automatic) == sorted(
            (u["version"], u["release"]) for u in uploads if u["release"]
        )
        stored = {v["version"]: v["network"] for v in api.items(f"/v1/datasets/{dataset}/versions")}
        assert list(stored) == list(range(1, len(stored) + 1))
        assert all(stored[upload["version"]] == upload["network"] for upload in uploads)
        for release in api.items(f"/v1/datasets/{dataset}/releases"):
            assert release["network"] == stored[release["version"]]
            weights = body(api.get(f"/v1/releases/{release['id']}/weights"))["items"]
            assert len(weights) == len(MAPS[self._maps.index(release["network"])])

    def _begin_dataset(self):
        api = self._apis[0]
        budget = {"epsilon": EACH_HOUR, "period": "hour", "lifetime": {"epsilon": FOR_LIFE}}
        dataset = api.dataset(self._maps[0], None, budget)
        api.upload(dataset, observed_at=START.isoformat())
        api.settings(dataset, auto_release={"epsilon": PRICE})
        self.datasets.append(dataset)

    def _kill_one(self, running):
        if self._is_spent.is_set():
            self._begin_dataset()
            self._is_spent.clear()
        before = self.outcomes["answered"]
        eventually(lambda: self.outcomes["answered"] > before or any(e.done() for e in running))
        for each in filter(lambda each: each.done(), running):
            each.result()
        time.sleep(self._draw.uniform(0, 0.3))
        victim = self._draw.choice(self.replicas)
        victim.kill()
        victim.start()

    def _repeat(self, step, seed):
        draw = random.Random(seed)
        while not self._is_over.is_set():
            step(self.datasets[-1], draw)

    def _send(self, draw, path, **request):
        """Until a replica answers, with one idempotency key."""
        headers = {"Idempotency-Key": unique("storm")}
        while True:
            try:
                answer = draw.choice(self._apis).post(path, headers=headers, **request)
            except httpx.ConnectError:
                time.sleep(0.05)
            except httpx.TransportError:
                self.outcomes["cut off"] += 1
            else:
                self.outcomes["answered"] += 1
                return answer

    def _upload(self, dataset, draw):
        observed = START + timedelta(hours=draw.randrange(HOURS))
        params = {"observed_at": observed.isoformat(), "missing": "baseline"}
        path = f"/v1/datasets/{dataset}/weights"
        upload = body(self._send(draw, path, params=params, json={"weights": WEIGHTS}), 201)
        self.uploads.append(upload)
        self.outcomes["replayed"] += "was not stored" in str(upload["warnings"])

    def _release(self, dataset, draw):
        order = {"kind": "paths", "epsilon": PRICE}
        answer = self._send(draw, f"/v1/datasets/{dataset}/releases", json=order)
        if answer.status_code == 409:
            self.outcomes[f"refused by {answer.json()['limit']}"] += 1
            if answer.json()["limit"] == "lifetime" and dataset == self.datasets[-1]:
                self._is_spent.set()
        else:
            self.releases.append(body(answer, 201))
            self.outcomes["replayed"] += "Idempotent-Replayed" in answer.headers
        time.sleep(draw.uniform(0, 0.2))

    def _move(self, dataset, draw):
        change = {"network": draw.choice(self._maps)}
        moved = body(self._send(draw, f"/v1/datasets/{dataset}/network", json=change))
        self.moves[dataset] += "already" not in str(moved["warnings"])
        time.sleep(draw.uniform(0, 0.3))


def _assert_within_limits(entries):
    """Summed here, apart from the service's own accountant."""
    by_period = Counter()
    for entry in entries:
        by_period[entry["period"]] += Fraction(str(entry["epsilon"]))
    assert max(by_period.values(), default=0) <= Fraction(str(EACH_HOUR))
    assert sum(by_period.values()) <= Fraction(str(FOR_LIFE))
