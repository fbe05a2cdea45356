"""One key's plain routes and small tables on Malta, while another caller does their worst.

    python -m benchmarks.fairness [--seconds 8] [WORD ...]

Words choose loads by their names. It fails if a 99th percentile is over 250 ms. The quiet key's
requests are due at fixed times, and are timed from then, so a stall counts for all that it delays.
"""

import argparse
import http.client
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import cycle
from multiprocessing import get_context

import numpy as np
import orjson

from benchmarks.fairness_loads import SLOTS, Asked, Load, Scene, as_text, loads
from tests.support.api import Api
from tests.support.maps.restricted import restricted_grid
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server
from veilroute import limits

MOST_MS = 250
# Room for both maps, what the three datasets serve, and two more slots or indexes.
CACHE_MB = 400
_APART_S = 0.04
_TABLE_SIDE = 10


def set_scene(api: Api) -> Scene:
    malta = api.import_files(SHARED_DATA / "osm" / "malta-latest.osm.pbf")["id"]
    edges, nodes = (api.csv_rows(f"/v1/networks/{malta}/{part}") for part in ("edges", "nodes"))
    weights = {edge["id"]: float(edge["baseline"]) for edge in edges}
    quiet = api.dataset(malta, weights)
    by_slot = {edge: [weight] * SLOTS for edge, weight in weights.items()}
    hourly = api.dataset(malta, by_slot, slots={"cycle": "day", "minutes": 24 * 60 // SLOTS})
    api.settings(hourly, public_routes=True)
    grid = orjson.loads(restricted_grid(side=60, count=100, length=limits.MAX_RESTRICTION_EDGES))
    tens = dict.fromkeys(map(str, range(len(grid["edges"]))), 10)
    restricted = api.dataset(api.network(directed=True, **grid), tens)
    quiet_release, hourly_release, _ = (
        api.release(each, estimator="clamped")["id"] for each in (quiet, hourly, restricted)
    )
    # The main island's, so that a route needs no ferry.
    on_streets = {edge["source"] for edge in edges if edge["road_class"] == "residential"}
    places = np.array([(float(n["lon"]), float(n["lat"])) for n in nodes if n["id"] in on_streets])
    keys = (api.with_key("reader").key for _ in range(2))
    junctions = places[places[:, 1] < 35.99]
    return Scene(junctions, quiet, quiet_release, hourly, hourly_release, restricted, *keys)


def quiet_requests(scene: Scene) -> dict[str, list[Asked]]:
    rng, key = np.random.default_rng(5), scene.quiet_key
    pairs, groups = (rng.choice(scene.junctions, (50, count)) for count in (2, _TABLE_SIDE))
    osrm, dataset = f"/osrm/{scene.quiet}", f"/v1/datasets/{scene.quiet}"
    ends = (as_text(pair).replace(";", "&to=") for pair in pairs)
    squares = (dict.fromkeys(("sources", "targets"), group.tolist()) for group in groups)
    table = f"/v1/releases/{scene.quiet_release}/table"
    return {
        "OSRM route": [Asked(f"{osrm}/route/v1/car/{as_text(each)}", key) for each in pairs],
        "OSRM table": [Asked(f"{osrm}/table/v1/car/{as_text(each)}", key) for each in groups],
        "Native route": [Asked(f"{dataset}/route?from={each}", key) for each in ends],
        "Native table": [Asked(table, key, orjson.dumps(each)) for each in squares],
    }


def p99_ms(port: int, seconds: float, requests: Sequence[Asked]) -> float:
    waits = []
    with closing(http.client.HTTPConnection("127.0.0.1", port, 300)) as line:
        due_times = time.monotonic() + np.arange(0, seconds, _APART_S)
        for due, asked in zip(due_times, cycle(requests)):
            time.sleep(max(due - time.monotonic(), 0))
            if (status := asked.send(line)) != 200:
                raise RuntimeError(f"The quiet key got {status} for {asked.path}")
            waits.append(time.monotonic() - due)
    return 1000 * float(np.percentile(waits, 99))


def report(server: Server, scene: Scene, seconds: float, words: Sequence[str]) -> bool:
    quiet, is_fair = quiet_requests(scene), True
    print("", "Load", *quiet, "The load's answers", "", sep=" | ")
    print("|---" * (len(quiet) + 2) + "|")
    # The load has a process of its own, or its threads would delay those that keep time.
    with ProcessPoolExecutor(1, get_context("spawn")) as greedy, ThreadPoolExecutor(4) as threads:
        greedy.submit(Load([], 0).apply, server.port, 0).result()
        for requests in quiet.values():
            p99_ms(server.port, 0.2, requests)
        for name, load in loads(scene).items():
            if load.requests and words and not any(word in name for word in words):
                continue
            applied = greedy.submit(load.apply, server.port, seconds)
            waits = list(threads.map(partial(p99_ms, server.port, seconds), quiet.values()))
            outcomes = applied.result()
            answers = ", ".join(f"{count:,} × {each}" for each, count in sorted(outcomes.items()))
            print("", name, *(f"{each:.0f}" for each in waits), answers, "", sep=" | ", flush=True)
            if load.requests and not outcomes.keys() & {"200", "abandoned"}:
                raise RuntimeError("That load was refused, and so was none.")
            is_fair &= max(waits) <= MOST_MS
    return is_fair


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=8)
    parser.add_argument("words", nargs="*")
    run = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Server(folder, cache_mb=CACHE_MB) as server:
        if not report(server, set_scene(server.client()), run.seconds, run.words):
            raise SystemExit(f"A 99th percentile is over {MOST_MS} ms.")


if __name__ == "__main__":
    main()
