"""The ways in which one caller might stall the rest, for benchmarks/fairness.py."""

import http.client
import itertools
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import starmap
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
import orjson

from veilroute import limits
from veilroute.guidance import polyline

SLOTS = 12
# About 10 km north-east of Valletta, and so within the default radius of a road.
_SEA = (14.58, 35.97)


class Asked(NamedTuple):
    path: str
    key: str | None
    body: bytes | None = None
    # Believed from this machine, as from a proxy.
    address: str | None = None

    def send(self, connection: http.client.HTTPConnection) -> int:
        headers = {"Authorization": f"Bearer {self.key}"} if self.key else {}
        headers |= {"X-Forwarded-For": self.address} if self.address else {}
        connection.request("POST" if self.body else "GET", self.path, self.body, headers)
        with connection.getresponse() as reply:
            while reply.read(limits.MIB):
                pass
            return reply.status


class Load(NamedTuple):
    """The connections share the requests, and go through them again and again."""

    requests: Sequence[Asked]
    connections: int
    patience_s: float = 120

    def apply(self, port: int, seconds: float) -> Counter[str]:
        """How many got each status, or were abandoned."""
        end, requests = time.monotonic() + seconds, itertools.cycle(self.requests)
        outcomes: list[str] = []

        def keep_asking() -> None:
            with closing(http.client.HTTPConnection("127.0.0.1", port, self.patience_s)) as line:
                while time.monotonic() < end:
                    try:
                        outcomes.append(str(next(requests).send(line)))
                    except TimeoutError:
                        outcomes.append("abandoned")
                        line.close()

        threads = [threading.Thread(target=keep_asking) for _ in range(self.connections)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        return Counter(outcomes)


@dataclass(frozen=True)
class Scene:
    """Datasets, and the id of a release of each. `hourly` has slots and public routes."""

    junctions: np.ndarray
    quiet: str
    quiet_release: str
    hourly: str
    hourly_release: str
    restricted: str
    quiet_key: str
    greedy_key: str


def as_text(points: np.ndarray) -> str:
    return ";".join(starmap("{:.5f},{:.5f}".format, points))


def loads(scene: Scene) -> dict[str, Load]:
    rng, key = np.random.default_rng(3), scene.greedy_key
    native = f"/v1/releases/{scene.hourly_release}"

    def osrm(service: str, points: np.ndarray, options: str) -> Asked:
        encoded = quote(polyline.encode(points, 5), safe="")
        return Asked(f"/osrm/{scene.hourly}/{service}/v1/car/polyline({encoded})?{options}", key)

    def at_sea(count: int) -> np.ndarray:
        return _SEA + rng.normal(0, 1e-4, (count, 2)).cumsum(axis=0)

    def ashore(count: int) -> np.ndarray:
        return rng.choice(scene.junctions, count)

    def to_and_fro(count: int) -> np.ndarray:
        by_latitude = scene.junctions[scene.junctions[:, 1].argsort()]
        return np.resize(by_latitude[[50, -50]], (count, 2))

    hours = [f"depart_at=2026-03-02T{hour:02}:30Z" for hour in range(0, 24, 24 // SLOTS)]
    at_sea_table = osrm("table", at_sea(5000), "sources=0")._replace(key=None)
    bearings = "bearings=" + ";".join(["90,1"] * 500)
    everything = "steps=true&annotations=true&overview=full&geometries=geojson"
    pairs = orjson.dumps({"pairs": ashore(2 * limits.MAX_PAIRS).reshape(-1, 2, 2).tolist()})
    square = orjson.dumps(dict.fromkeys(("sources", "targets"), ashore(1000).tolist()))
    limits_s = ",".join(str(300 * step) for step in range(1, 11))
    reach = f"{native}/isochrone?from={as_text(ashore(1))}&within={limits_s}&format=geojson"
    return {
        "None": Load([], 0),
        "Tables of 5,000 points at sea, without a key, abandoned": Load([at_sea_table], 2, 0.05),
        "The same from 32 addresses, awaited": Load(
            [at_sea_table._replace(address=f"192.0.2.{host}") for host in range(32)], 32
        ),
        "Eight routes of 500 waypoints with `bearings`": Load(
            [osrm("route", points, bearings) for points in (at_sea(500), ashore(500))], 8
        ),
        "Cycling through slots": Load([osrm("route", ashore(2), hour) for hour in hours], 16),
        "Cycling through `exclude`": Load(
            [osrm("route", ashore(2), f"exclude={names}") for names in _choices_to_exclude()], 8
        ),
        "Huge replies, in 499 legs": Load([osrm("route", to_and_fro(500), everything)], 2),
        "Huge replies, in one leg": Load(
            [osrm("route", to_and_fro(500), f"{everything}&waypoints=0;499")], 2
        ),
        "The first route on a map with 100 restrictions of 256 edges": Load(
            [Asked(f"/osrm/{scene.restricted}/route/v1/car/0,0;0.05,0.05", key)], 4
        ),
        "Long small routes, `nearest` and matches, on 64 connections": Load(
            [
                osrm("route", to_and_fro(6), everything),
                osrm("nearest", at_sea(1), "number=100"),
                osrm(
                    "match", ashore(1) + rng.normal(0, 3e-3, (50, 2)), "radiuses=100" + ";100" * 49
                ),
            ],
            64,
        ),
        "Plain routes, on 256 connections": Load([osrm("route", to_and_fro(2), "steps=true")], 256),
        "A million cells, 10,000 pairs and isochrones": Load(
            [
                Asked(f"{native}/table", key, square),
                Asked(f"{native}/distances", key, pairs),
                Asked(reach, key),
            ],
            12,
        ),
    }


def _choices_to_exclude() -> Iterator[str]:
    for count in (1, 2, 3):
        yield from map(",".join, itertools.combinations(("ferry", "toll", "motorway"), count))
