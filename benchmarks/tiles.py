"""Tiles of Malta that have never been asked for, beside real OSRM's tile service.

    VEILROUTE_OSRM_DIR=... python -m benchmarks.tiles

It needs OSRM as benchmarks/osrm_tools.py describes. Each zoom's densest tiles are asked for with
gzip, as a browser would, and timed until their last byte. The traffic is synthetic.
"""

import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from statistics import median

import httpx
import numpy as np

from benchmarks import osrm_tools
from tests.support.api import Api, body
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server
from tests.support.tiles import tile_at
from veilroute.lab.synthetic.rush_hour import rush_hour

MALTA = SHARED_DATA / "osm" / "malta-latest.osm.pbf"
ZOOMS = (*range(17), 19)
OSRM_ZOOMS = range(12, 20)
TILES_A_ZOOM = 4
# Each has a slot of its own, so that no tile is in the cache. The last is for the busy server.
ROUNDS = 5
SLOTS = {"cycle": "day", "minutes": 240}
ROUTE = "route/v1/driving/14.5146,35.8989;14.4033,35.8858?depart_at=2026-03-02T00:00"


def publish(api: Api) -> tuple[str, list[tuple[float, float]]]:
    """The dataset, and its nodes' places."""
    network = api.import_files(MALTA)["id"]
    edges = api.csv_rows(f"/v1/networks/{network}/edges")
    times = zip(edges, rush_hour(edges, True).times.tolist(), strict=True)
    weights = {edge["id"]: [seconds] * (ROUNDS + 1) for edge, seconds in times}
    api.release(dataset := api.dataset(network, weights, slots=SLOTS), 1)
    nodes = api.csv_rows(f"/v1/networks/{network}/nodes")
    return dataset, [(float(node["lon"]), float(node["lat"])) for node in nodes]


def timed(client: httpx.Client, path: str) -> tuple[float, int]:
    """Milliseconds, and the bytes that were sent."""
    began = time.perf_counter()
    with client.stream("GET", path, headers={"Accept-Encoding": "gzip"}) as reply:
        size = sum(map(len, reply.raise_for_status().iter_raw()))
    return 1000 * (time.perf_counter() - began), size


def in_slot(slot: int) -> str:
    return f"?depart_at=2026-03-02T{slot * 4:02}:00"


def routes_beside_tiles(server: Server, prefix: str, paths: list[str]) -> None:
    with server.client() as mapper, mapper.with_key("reader") as driver:
        body(driver.get(f"{prefix}/{ROUTE}"))
        alone = [timed(driver, f"{prefix}/{ROUTE}")[0] for _ in range(500)]
        drawing = threading.Thread(target=lambda: [timed(mapper, path) for path in paths])
        drawing.start()
        beside = []
        while drawing.is_alive():
            beside.append(timed(driver, f"{prefix}/{ROUTE}")[0])
    for name, times in (("alone", alone), ("while tiles are made", beside)):
        usual, slow = np.percentile(times, (50, 99))
        print(f"A route {name}: {usual:.1f} ms, and {slow:.1f} ms at the 99th percentile")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        base, _ = osrm_tools.prepare(MALTA, Path(folder))
        with Server(folder) as server, server.client() as api:
            dataset, places = publish(api)
        densest = {
            zoom: [
                f"/tile/v1/driving/tile({x},{y},{z}).mvt"
                for (z, x, y), _ in Counter(tile_at(*at, zoom) for at in places).most_common(
                    TILES_A_ZOOM
                )
            ]
            for zoom in ZOOMS
        }
        prefix = f"/osrm/{dataset}"
        with (
            Server(folder) as server,
            server.client() as api,
            osrm_tools.serving(base) as url,
            httpx.Client(base_url=url, trust_env=False) as osrm,
        ):
            first = [timed(api, prefix + densest[12][0] + in_slot(n))[0] for n in range(ROUNDS)]
            print(
                f"The first tile after a start, which loads and indexes the map: {first[0]:.0f} ms"
            )
            print(f"The densest tile, as the first of its slot: {median(first[1:]):.1f} ms")
            again_ms, again_size = timed(api, prefix + densest[12][0] + in_slot(0))
            print(f"The same again, from the cache: {again_ms:.1f} ms")
            print("Of each zoom, the slowest tile's median, and the largest:")
            print("zoom      ms      kB  OSRM ms  OSRM kB  ratio")
            for zoom, paths in densest.items():
                ours, theirs = [], []
                for path in paths:
                    if path == densest[12][0]:
                        ours.append((median(first[1:]), again_size))
                    else:
                        runs = [timed(api, prefix + path + in_slot(n)) for n in range(ROUNDS)]
                        ours.append(np.median(runs, axis=0))
                    if zoom in OSRM_ZOOMS:
                        theirs.append(np.median([timed(osrm, path) for _ in range(ROUNDS)], axis=0))
                ms, size = np.max(ours, axis=0)
                line = f"{zoom:4} {ms:7.1f} {size / 1000:7.0f}"
                if theirs:
                    peer_ms, peer_size = np.max(theirs, axis=0)
                    line += f" {peer_ms:8.1f} {peer_size / 1000:8.0f} {ms / peer_ms:6.2f}"
                print(line)
            fresh = [
                prefix + path + in_slot(ROUNDS) for paths in densest.values() for path in paths
            ]
            routes_beside_tiles(server, prefix, fresh)


if __name__ == "__main__":
    main()
