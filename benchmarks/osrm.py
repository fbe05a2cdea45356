"""Veilroute's OSRM dialect beside real OSRM: agreement, speed, and time to take new weights.

    VEILROUTE_OSRM_DIR=... python -m benchmarks.osrm [--rounds 5] [--seconds 2] [--pairs 1000]
        [--maps Malta Monaco] [--rows alternatives native]

It needs Linux, wrk, and OSRM as benchmarks/osrm_tools.py describes. Every server, with its child
processes, is held to one core, and the load comes from another. They take turns, round by round,
and each figure is the median of its rounds. The rows `native` and `updates` are of the first map.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from itertools import starmap
from pathlib import Path
from statistics import median

import httpx
import numpy as np
import psutil

from benchmarks import osrm_tools
from benchmarks.osrm_load import Peer, cpu_seconds, load
from tests.support.api import Api, body
from tests.support.maps.one_ways import forbidden_moves, wrong_way_moves
from tests.support.maps.relations import Relations
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server

MAPS = {
    "Malta": "malta-latest.osm.pbf",
    "Monaco": "monaco.osm.pbf",
    "Krems": "krems.osm.gz",
    "Andorra": "andorra.osm.pbf",
}
TIMED_MAPS = ("Malta", "Monaco", "Krems")
# Coordinates are junctions moved by about 30 m, so that they must be snapped as a user's are.
SCATTER_DEGREES = 3e-4
ROUTE_OPTIONS = {
    "full": "overview=full",
    "steps": "overview=full&steps=true",
    "simplified": "overview=simplified",
    "alternatives": "alternatives=true",
}
ROWS = (*ROUTE_OPTIONS, "table", "native", "updates")
_COMPARED = "annotations=nodes&alternatives=true"
TABLE_SIDE = 100
CORES = psutil.Process().cpu_affinity()


@dataclass(frozen=True)
class City:
    """A map in Veilroute. Its weights are its free-flow times."""

    pbf: Path
    dataset: str
    weights_csv: bytes
    junctions: np.ndarray

    def coordinates(self, rng: np.random.Generator, count: int) -> str:
        points = rng.choice(self.junctions, count) + rng.normal(0, SCATTER_DEGREES, (count, 2))
        return ";".join(starmap("{:.6f},{:.6f}".format, points))


@dataclass(frozen=True)
class Setup:
    """A map in both servers. `base` names OSRM's files, and both have a route for the `pairs`."""

    city: City
    ours: Peer
    mld: Peer
    base: Path
    pairs: list[str]


def publish(api: Api, pbf: Path) -> City:
    network = api.import_files(pbf)["id"]
    edges, nodes = (api.csv_rows(f"/v1/networks/{network}/{part}") for part in ("edges", "nodes"))
    weights = "edge,weight\n" + "".join(f"{edge['id']},{edge['baseline']}\n" for edge in edges)
    dataset = api.dataset(network, weights.encode())
    api.release(dataset, epsilon=1e6)
    ashore = {edge["source"] for edge in edges if edge["road_class"] != "ferry"}
    junctions = np.array([(float(n["lon"]), float(n["lat"])) for n in nodes if n["id"] in ashore])
    return City(pbf, dataset, weights.encode(), junctions)


@contextmanager
def on_the_servers_core() -> Iterator[None]:
    """Processes that start inside inherit the last core; those that start after, the first."""
    this = psutil.Process()
    this.cpu_affinity(CORES[-1:])
    try:
        yield
    finally:
        this.cpu_affinity(CORES[:1])


def start_osrm(
    running: ExitStack, pbf: Path, folder: Path, algorithm: osrm_tools.Algorithm
) -> tuple[Peer, Path]:
    folder.mkdir()
    base, _ = osrm_tools.prepare(pbf, folder, algorithm)
    others = set(psutil.Process().children())
    with on_the_servers_core():
        url = running.enter_context(osrm_tools.serving(base, algorithm))
    (process,) = set(psutil.Process().children()) - others
    return Peer(url, "", process), base


def compare_routes(city: City, ours: Peer, theirs: Peer, count: int) -> tuple[list[str], list[str]]:
    """A row of the table, and the pairs of coordinates that both have a route for."""
    rng, forbidden = np.random.default_rng(6), forbidden_moves(city.pbf)
    relations, pairs, ratios, illegal, choices = Relations(city.pbf), [], [], 0, []
    # OSRM closes a connection after 512 requests, and says nothing.
    with httpx.Client(trust_env=False, timeout=60, headers={"Connection": "close"}) as client:

        def route(peer: Peer, pair: str) -> dict | None:
            url = f"{peer.url}{peer.prefix}/route/v1/driving/{pair}?{_COMPARED}"
            reply = client.get(url, headers={"Authorization": f"Bearer {ours.key}"}).json()
            return None if reply["code"] == "NoRoute" else reply["routes"][0] | reply

        for pair in (city.coordinates(rng, 2) for _ in range(count)):
            mine, real = route(ours, pair), route(theirs, pair)
            routes = mine["routes"] if mine else []
            illegal += any(wrong_way_moves(r, forbidden) or relations.broken_by(r) for r in routes)
            if real and real["distance"]:
                ratios.append(mine["distance"] / real["distance"] if mine else np.inf)
            if mine and real:
                pairs.append(pair)
                choices.append([len(each["routes"]) > 1 for each in (mine, real)])
    close = np.mean(np.abs(np.subtract(ratios, 1)) <= 0.25)
    shares = (f"{share:.0%}" for share in np.mean(choices, axis=0))
    return [
        f"{len(ratios):,}",
        f"{close:.1%}",
        f"{median(ratios):.3f}",
        str(illegal),
        *shares,
    ], pairs


def compare_speed(
    loads: list[tuple[Peer, list[str]]], connections: int, run: argparse.Namespace, folder: Path
) -> list[str]:
    """Each peer with its paths. The first is compared with the others."""
    rounds = [
        [load(peer, paths, connections, run.seconds, folder) for peer, paths in loads]
        for _ in range(run.rounds)
    ]
    rates = np.array([[rate.a_second for rate in each] for each in rounds])
    cpu = np.array([[rate.cpu_s for rate in each] for each in rounds])
    by_clock, by_cpu = np.median(rates[:, :1] / rates, axis=0), np.median(cpu / cpu[:, :1], axis=0)
    return [
        *(f"{rate:,.0f}" if rate >= 100 else f"{rate:.1f}" for rate in np.median(rates, axis=0)),
        *(f"{by_clock[peer]:.2f}× ({by_cpu[peer]:.2f}×)" for peer in range(1, len(loads))),
    ]


def speed_rows(
    running: ExitStack, name: str, setup: Setup, run: argparse.Namespace, folder: Path
) -> Iterator[list[str]]:
    ch, _ = start_osrm(running, setup.city.pbf, folder / f"{name}-ch", "ch")

    def compared(paths: list[str], connections: int) -> list[str]:
        loads = [(peer, paths) for peer in (setup.ours, setup.mld, ch)]
        return compare_speed(loads, connections, run, folder)

    for row, options in ROUTE_OPTIONS.items():
        if row in run.rows:
            yield [f"{name}, `{options}`", *compared(route_paths(setup.pairs, options), 8)]
    if "table" in run.rows:
        rng, city = np.random.default_rng(7), setup.city
        paths = [f"/table/v1/driving/{city.coordinates(rng, TABLE_SIDE)}" for _ in range(20)]
        yield [f"{name}, table of {TABLE_SIDE}×{TABLE_SIDE}", *compared(paths, 1)]


def route_paths(pairs: list[str], options: str) -> list[str]:
    return [f"/route/v1/driving/{pair}?{options}" for pair in pairs]


def compare_native(setup: Setup, run: argparse.Namespace, folder: Path) -> list[str]:
    """Native routes, with their errors, against the dialect's with `overview=full`."""
    native = replace(setup.ours, prefix=f"/v1/datasets/{setup.city.dataset}")
    paths = ["/route?from={}&to={}".format(*pair.split(";")) for pair in setup.pairs]
    loads = [(native, paths), (setup.ours, route_paths(setup.pairs, ROUTE_OPTIONS["full"]))]
    return compare_speed(loads, 8, run, folder)


def compare_updates(
    server: Server, api: Api, city: City, base: Path, pair: str, rounds: int
) -> list[str]:
    """With real noise and the default estimator, until a route comes from the new release."""
    measured = []
    for _ in range(rounds):
        used, moments = cpu_seconds(*server.processes()), [time.perf_counter()]
        api.upload(city.dataset, city.weights_csv)
        moments.append(time.perf_counter())
        release = api.release(city.dataset, epsilon=0.2)["id"]
        moments.append(time.perf_counter())
        reply = body(api.get(f"/osrm/{city.dataset}/route/v1/driving/{pair}"))
        moments.append(time.perf_counter())
        assert reply["data_version"] == release
        used, total = cpu_seconds(*server.processes()) - used, moments[-1] - moments[0]

        before = sum(psutil.Process().cpu_times()[2:4])
        with on_the_servers_core():
            customize = osrm_tools.run("customize", base)
        customize_cpu = sum(psutil.Process().cpu_times()[2:4]) - before
        measured.append(
            [*np.diff(moments), total, customize, total / customize, used / customize_cpu]
        )
    *seconds, by_clock, by_cpu = np.median(measured, axis=0)
    return [*(f"{each:.2f} s" for each in seconds), f"{by_clock:.2f}× ({by_cpu:.2f}×)"]


def print_table(header: str, rows: list[list[str]]) -> None:
    if not rows:
        return
    columns = header.split(" | ")
    for row in (columns, ["---"] * len(columns), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in {"--rounds": 5, "--seconds": 2, "--pairs": 1000}.items():
        parser.add_argument(name, type=int, default=default)
    parser.add_argument("--maps", nargs="+", choices=MAPS, default=list(MAPS))
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    run = parser.parse_args()
    osrm_tools.osrm_dir()
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory()))
        with on_the_servers_core():
            # The limiter runs, as does the log, but its limit is out of reach.
            server = running.enter_context(Server(folder / "veilroute", rate_limit=1e9))
        api = running.enter_context(server.client())
        key = running.enter_context(api.with_key("reader")).key

        rows, setups = [], {}
        for name in run.maps:
            city = publish(api, SHARED_DATA / "osm" / MAPS[name])
            ours = Peer(server.url, f"/osrm/{city.dataset}", server.processes()[0], key)
            mld, base = start_osrm(running, city.pbf, folder / name, "mld")
            row, pairs = compare_routes(city, ours, mld, run.pairs)
            rows.append([name, *row])
            setups[name] = Setup(city, ours, mld, base, pairs)
        print_table(
            "Map | Routes | Length within 25% of OSRM's | Median ratio | Illegal"
            " | With an alternative | OSRM's",
            rows,
        )

        rows = [
            row
            for name, setup in setups.items()
            if name in TIMED_MAPS and {*ROUTE_OPTIONS, "table"} & set(run.rows)
            for row in speed_rows(running, name, setup, run, folder)
        ]
        print_table(
            "Requests a second | Veilroute | OSRM MLD | OSRM CH"
            " | Over MLD (by CPU time) | Over CH (by CPU time)",
            rows,
        )
        first = setups[run.maps[0]]
        if "native" in run.rows:
            print_table(
                "Routes a second | Native | Our OSRM dialect | Ratio (by CPU time)",
                [[run.maps[0], *compare_native(first, run, folder)]],
            )
        if "updates" in run.rows:
            print_table(
                "Upload | Release | First route | In all | osrm-customize | Ratio (by CPU time)",
                [compare_updates(server, api, first.city, first.base, first.pairs[0], run.rounds)],
            )


if __name__ == "__main__":
    main()
