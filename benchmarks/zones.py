"""Zone-to-zone tables: their speed on Malta, and whether their ranges hold what they claim.

python -m benchmarks.zones [speed] [coverage] [tails]

The zones are synthetic districts, and so is Malta's traffic. Manhattan's is real.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from statistics import median

import numpy as np
import psutil
import shapely

from benchmarks import accuracy_cities as cities
from benchmarks.accuracy import POLICY, heading, row
from benchmarks.accuracy_cities import City
from benchmarks.osrm_load import cpu_seconds
from benchmarks.simulated_trips import simulate
from tests.support.maps.traffic import districts
from tests.support.maps.zones import (
    collection,
    feature,
    random_trips,
    street_points,
    streets_of,
    synthetic_districts,
)
from tests.support.paths_releases import draw
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server
from veilroute.estimation.estimate import estimate_weights
from veilroute.routing.bounded_routes import ReleasedPaths
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.routing.zone_times import PLACES, zone_times

MALTA = "osm/malta-latest.osm.pbf"
ZONES, HOURS, TRIPS, RELEASES = 300, 24, 3000, 4
MOST_SECONDS = {"one slot": 5, "through the day": 30}
NINE_IN_TEN = (0.87, 0.94)
# A vertex every 5 m or so, as in an agency's file.
DETAIL_DEGREES = 5e-5


@cache
def malta() -> City:
    network = cities.shared_network(MALTA)
    return City("Malta", network, districts(np.random.default_rng(1), network))


def speed() -> bool:
    """Over HTTP, from the first byte sent to the last one read. The median of three."""
    network, rng, all_met = malta().network, np.random.default_rng(0), True
    polygons = synthetic_districts(rng, network, ZONES)
    plain, detailed = (
        collection(*(feature(polygon, id=number) for number, polygon in enumerate(each)))
        for each in (polygons, shapely.segmentize(polygons, DETAIL_DEGREES))
    )
    day = malta().truth[:, None] * (1 + np.sin(np.arange(HOURS) / HOURS * np.pi))
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        api = server.client()
        weights = dict(zip(network.edge_ids, day.round(2).tolist(), strict=True))
        slots = {"cycle": "day", "minutes": 1440 // HOURS}
        dataset = api.dataset(api.import_files(SHARED_DATA / MALTA)["id"], weights, slots=slots)
        path = f"/v1/releases/{api.release(dataset, epsilon=0.3)['id']}"
        process = psutil.Process(server.process.pid)

        def timed(name: str, query: str, **body: object) -> float:
            runs = []
            for _ in range(3):
                before = np.array([time.perf_counter(), cpu_seconds(process)])
                reply = api.post(f"{path}/{query}", **body).raise_for_status()
                runs.append([time.perf_counter(), cpu_seconds(process)] - before)
            seconds, cpu = map(median, zip(*runs, strict=True))
            row(name, f"{seconds:.2f}", f"{cpu:.2f}", f"{len(reply.content) / 1e6:.1f}")
            return seconds

        heading("Request", "Seconds", "CPU seconds", "Reply, MB")
        for when, query in (("one slot", "slot=8"), ("through the day", "through_day=true")):
            for form in ("json", "csv"):
                asked = f"zones?id_property=id&{query}&format={form}"
                seconds = timed(f"{ZONES} zones, {when}, {form}", asked, content=plain)
                all_met &= seconds <= MOST_SECONDS[when]
        name = f"{ZONES} zones in a file of {len(detailed) / 1e6:.0f} MB, one slot"
        all_met &= timed(name, "zones?slot=8", content=detailed) <= MOST_SECONDS["one slot"]
        for side in (100, 1000):
            places = street_points(rng, network, side).tolist()
            for ranges in (True, False):
                table = {"sources": places, "targets": places, "ranges": ranges}
                name = f"A table of {side} × {side}, {'with' if ranges else 'without'} ranges"
                timed(name, "table?depart_at=2026-03-02T08:00", json=table)
    return all_met


def _noisy_releases(city: City) -> Iterator[tuple[str, list[dict]]]:
    network, rng = city.network, np.random.default_rng(0)

    def releases(policy: object, secret: object, *cost: float) -> list[dict]:
        estimate = partial(estimate_weights, network, policy, "calibrated", 0.05)
        return [vars(estimate(draw(rng, network, policy, secret, *cost))) for _ in range(RELEASES)]

    for scale in (1, 10, 100):
        yield f"noise of {scale} s an edge", releases(POLICY, city.truth, 1 / scale)
    if city is not malta():
        trips = simulate(city, 3000)
        yield "3,000 synthetic trips at ε = 1", releases(trips.policy, trips.secret, 1, 1e-6)


class _Judged:
    """A city's zones, and random trips that start and end anywhere on their streets."""

    def __init__(self, city: City, zones: int) -> None:
        network, rng = city.network, np.random.default_rng(zones)
        polygons = synthetic_districts(rng, network, zones)
        self.places = streets_of(network).places([[each] for each in polygons], PLACES)
        self.between, self.within = random_trips(rng, network, polygons, TRIPS)


def _cases() -> Iterator[tuple[City, Roadmap, dict[int, _Judged]]]:
    for city, counts in ((cities.manhattan(8), (10, 70)), (malta(), (20, ZONES))):
        roadmap = Roadmap(city.network, contraction_order(city.network))
        yield city, roadmap, {zones: _Judged(city, zones) for zones in counts}


def _without_error(weights: np.ndarray) -> dict:
    errors = dict.fromkeys(("spread", "shared", "bias"), 0 * weights)
    return dict.fromkeys(("weight", "low", "high"), weights) | errors


def coverage() -> bool:
    """The share of trips whose route's true time is in its cell's range, and a control."""
    heading("Release", "Zones", "Between zones", "Within one", "Without the release's error")
    found = []
    for city, roadmap, judged in _cases():
        for name, releases in _noisy_releases(city):
            for zones, own in judged.items():
                shares = []
                for arrays in releases:
                    paths = ReleasedPaths(roadmap, arrays)
                    blind = ReleasedPaths(roadmap, _without_error(arrays["weight"]))
                    ranges, narrow = (zone_times(each, own.places)[1:] for each in (paths, blind))
                    far, near = (t.true_times(paths, city.truth) for t in (own.between, own.within))
                    held = own.between.held(far, *ranges), own.within.held(near, *ranges)
                    shares.append((*held, own.between.held(far, *narrow)))
                found.append(np.mean(shares, axis=0))
                row(f"{city.name}, {name}", zones, *(f"{share:.0%}" for share in found[-1]))
    held = np.array(found)[:, :2]
    print(f"On average {held.mean():.1%} are held, and from {held.min():.0%} to {held.max():.0%}.")
    return NINE_IN_TEN[0] <= held.mean() <= NINE_IN_TEN[1] and held.min() >= 0.8


def tails() -> bool:
    """With no noise, so that only the places count. Each tail should have one trip in twenty."""
    heading("City", "Zones", "Below the range", "Above it")
    found = []
    for city, roadmap, judged in _cases():
        paths = ReleasedPaths(roadmap, _without_error(city.truth))
        for zones, own in judged.items():
            (_, low, high), trips = zone_times(paths, own.places), own.between
            times = trips.true_times(paths, city.truth)
            found.append(
                [1 - trips.held(times, low, low + np.inf), 1 - trips.held(times, 0 * high, high)]
            )
            row(city.name, zones, *(f"{share:.1%}" for share in found[-1]))
    return bool(np.allclose(np.mean(found, axis=0), 0.05, atol=0.015))


PARTS = {part.__name__: part for part in (speed, coverage, tails)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
