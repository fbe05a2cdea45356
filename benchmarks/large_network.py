"""A large network through the server: import, release, routes and memory, beside their peers.

python -m benchmarks.large_network NY|FLA [--turns]

The topology is real and the weights are synthetic: whole seconds, uniform from 5 to 120. With
--turns, so are the restrictions: one forbidden turn for every 300 edges, as Malta has.
"""

import argparse
import json
import lzma
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import igraph
import numpy as np
import opendp.prelude as dp

from benchmarks.peak_memory import PeakMemory
from tests.support.api import body, problem
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server

ROUTES = 500
DIJKSTRA_ROUTES = 50
ROUNDS = 3
EDGES_A_RESTRICTION = 300


def seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def draw_on_one_thread(weights: np.ndarray) -> None:
    """OpenDP at its quickest: a sized domain and a coarse grid."""
    dp.enable_features("contrib")
    domain = dp.vector_domain(dp.atom_domain(T=float, nan=False), size=len(weights))
    dp.m.make_laplace(domain, dp.l1_distance(T=float), 10.0, k=-40)(weights)


def with_restrictions(pace: Path, folder: Path) -> Path:
    with lzma.open(pace, "rt") as lines:
        ends = [line.split() for line in lines if line[0].isdigit()]
    turns = [
        {"edges": [edge, edge + 1]}
        for edge in range(len(ends) - 1)
        if len({*ends[edge], *ends[edge + 1]}) == 3
    ]
    document = {
        "directed": False,
        "edges": [{"source": source, "target": target} for source, target in ends],
        "restrictions": turns[:: len(turns) * EDGES_A_RESTRICTION // len(ends)],
    }
    (file := folder / "network.json").write_text(json.dumps(document))
    return file


def main(name: str, turns: bool) -> None:
    draw, found = np.random.default_rng(0), {}
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder) as server,
        PeakMemory(server) as peak,
    ):
        api, file = server.client(), SHARED_DATA / f"dimacs/{name}.gr.xz"
        file = with_restrictions(file, Path(folder)) if turns else file
        imported = seconds(lambda: found.update(api.import_files(file)))
        edges = api.csv_rows(f"/v1/networks/{found['id']}/edges")
        weights = draw.integers(5, 121, len(edges)).astype(float)
        rows = "".join(f"{e['id']},{w:g}\n" for e, w in zip(edges, weights, strict=True))
        dataset = api.dataset(found["id"], None, sensitivity=10)
        uploaded = seconds(lambda: api.upload(dataset, f"edge,weight\n{rows}"))

        def route(source: str, target: str) -> dict:
            reply = api.get(f"{release}/route", params={"source": source, "target": target})
            # A ban can close the only way into a dead end.
            return problem(reply, 404, "no_route") if turns and reply.is_error else body(reply)

        released, drawn, loaded = [], [], []
        for _ in range(ROUNDS):
            drawn.append(seconds(partial(draw_on_one_thread, weights)))
            released.append(seconds(lambda: found.update(release=api.release(dataset, 1))))
            release = f"/v1/releases/{found['release']['id']}"
            loaded.append(seconds(partial(route, edges[0]["source"], edges[-1]["target"])))

        graph = igraph.Graph.TupleList((edge["source"], edge["target"]) for edge in edges)
        graph.es["weight"] = [float(row["weight"]) for row in api.csv_rows(f"{release}/weights")]
        pairs = draw.choice(graph.vs["name"], (ROUTES, 2)).tolist()
        over_http = seconds(lambda: [route(*pair) for pair in pairs]) / ROUTES
        search = partial(graph.get_shortest_path, weights="weight", output="epath")
        search(*pairs[0])
        dijkstra = statistics.mean(seconds(partial(search, *p)) for p in pairs[:DIJKSTRA_ROUTES])

    release_s, draw_s = statistics.median(released), statistics.median(drawn)
    print(f"{name}: {found['node_count']:,} nodes, {found['edge_count']:,} edges")
    print(f"{found['restriction_count']:,} turn restrictions")
    print(f"import {imported:.1f} s, upload {uploaded:.1f} s")
    print(f"release {release_s:.1f} s, {release_s / draw_s:.2f}x OpenDP's {draw_s:.1f} s")
    print("  each round:", *(f"{r / d:.2f}x" for r, d in zip(released, drawn, strict=True)))
    print(f"first route of a release {statistics.median(loaded):.1f} s")
    print(
        f"route over HTTP {over_http * 1000:.2f} ms, {dijkstra / over_http:.0f}x faster than "
        f"igraph's {dijkstra * 1000:.0f} ms"
    )
    print(f"peak memory of all server processes {peak.gigabytes:.2f} GB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("name", choices=["NY", "FLA"])
    parser.add_argument("--turns", action="store_true")
    main(**vars(parser.parse_args()))
