"""Import speed beside OSRM, its growth with size, and how fast a bomb is refused.

python -m benchmarks.imports [malta] [growth] [millions] [bombs] [layers]

Each import runs in a fresh process, with one thread for decoding OpenStreetMap.
"""

import gzip
import importlib
import multiprocessing
import os
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import psutil

from benchmarks import osrm_tools
from tests.formats.reading import collection, line, zipped
from tests.formats.typed import gis_files, parquet, wkb
from tests.support.requirements import SHARED_DATA
from veilroute import limits
from veilroute.errors import TooLarge
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import ImportOptions
from veilroute.graph.arrays import pack
from veilroute.routing.ordering import contraction_order

ROUNDS = 3
# Time or memory per edge may grow by this much and still count as linear.
MAX_GROWTH = 1.3


@dataclass(frozen=True)
class Cost:
    """`edges` is 0 for a file that was refused as too large."""

    edges: int
    seconds: float
    cpu_seconds: float
    added_mib: float


def _peak_mib() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (limits.MIB if sys.platform == "darwin" else 1024)


def _import(path: Path, ordered: bool) -> Cost:
    """From the file to the bytes that would be stored."""
    os.environ["OSMIUM_POOL_THREADS"] = "1"
    importlib.import_module("veilroute.formats.networks.osm.reader")
    before = psutil.Process().memory_info().rss / limits.MIB
    start, cpu_start = time.perf_counter(), time.process_time()
    try:
        network = read_network([InputFile(path.name, path)], ImportOptions()).network
        pack(network.to_arrays())
        if ordered:
            contraction_order(network)
        edges = network.topology.edge_count
    except TooLarge:
        edges = 0
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    return Cost(edges, seconds, cpu_seconds, _peak_mib() - before)


def cost_of(path: Path, ordered: bool = False) -> Cost:
    # A spawned child would start with this process's peak memory as its own.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_import, path, ordered).result()


def report(label: str, cost: Cost) -> None:
    outcome = f"{cost.edges:,} edges" if cost.edges else "refused"
    print(f"{label}: {outcome}, {cost.cpu_seconds:.2f} s of CPU, {cost.added_mib:.0f} MiB added")


def malta(folder: Path) -> bool:
    pbf = SHARED_DATA / "osm" / "malta-latest.osm.pbf"
    ours: list[float] = []
    theirs: list[float] = []
    for _ in range(ROUNDS):
        # Ordering is the counterpart of osrm-partition.
        ours.append(cost_of(pbf, ordered=True).seconds)
        base, seconds = osrm_tools.extract(pbf, folder)
        theirs.append(seconds + osrm_tools.run("partition", base))
    own, peer = statistics.median(ours), statistics.median(theirs)
    print(f"Malta: {own:.2f} s; osrm-extract and osrm-partition {peer:.2f} s; {own / peer:.2f}×")
    return own <= peer


def growth(_: Path) -> bool:
    paths = [SHARED_DATA / "dimacs" / f"{name}.gr.xz" for name in ("NY", "FLA")]
    rounds = [[cost_of(path) for path in paths] for _ in range(ROUNDS)]
    small, large = (min(costs, key=lambda c: c.cpu_seconds) for costs in zip(*rounds, strict=True))
    report("NY", small)
    report("FLA", large)
    size = large.edges / small.edges
    seconds, memory = large.cpu_seconds / small.cpu_seconds, large.added_mib / small.added_mib
    print(f"FLA over NY: {size:.2f}× the edges, {seconds:.2f}× the time, {memory:.2f}× the memory")
    return bool(max(seconds, memory) <= MAX_GROWTH * size)


def millions(folder: Path) -> bool:
    path, edges = folder / "edges.csv", 5_000_000
    with path.open("w") as file:
        file.write("id,source,target,baseline,length\n")
        for edge in range(edges):
            node = edge // 2
            file.write(f"e{edge},{node},{node + (1, 1600)[edge % 2]},{edge % 97}.5,{edge % 89}\n")
    cost = cost_of(path)
    report("A synthetic grid in CSV", cost)
    return cost.edges == edges


def bombs(folder: Path) -> bool:
    files = {
        "40 GiB of zeros in gzip": [gzip.compress(bytes(4 * limits.MIB))] * 10_240,
        "20 million rows in gzip": [gzip.compress(b"1,2\n" * 10**6)] * 20,
    }
    refused = True
    for label, members in files.items():
        with (folder / "bomb").open("wb") as file:
            file.writelines(members)
        report(label, cost := cost_of(folder / "bomb"))
        refused &= cost.edges == 0
    return refused


def layers(folder: Path) -> bool:
    """The same synthetic grid in each format, by the clock, since a child process decodes some."""
    side = 300
    lines = [
        [(x / 1000, y / 1000), ((x + east) / 1000, (y + 1 - east) / 1000)]
        for x in range(side)
        for y in range(side)
        for east in (0, 1)
    ]
    columns = {"id": list(range(len(lines))), "dir": [n % 3 - 1 for n in range(len(lines))]}
    features = [line(each, id=n, dir=n % 3 - 1) for n, each in enumerate(lines)]
    layer = (wkb(lines), columns)
    files = {
        "GeoJSON": collection(*features).encode(),
        "Shapefile": zipped(gis_files("shp", grid=layer)),
        "GeoPackage": gis_files("gpkg", grid=layer)["map.gpkg"],
        "FlatGeobuf": gis_files("fgb", grid=layer)["grid.fgb"],
        "GeoParquet": parquet(columns | {"geometry": layer[0]}, geo={"encoding": "WKB"}),
    }
    costs = {}
    for label, content in files.items():
        (folder / "grid").write_bytes(content)
        rounds = [cost_of(folder / "grid") for _ in range(ROUNDS)]
        costs[label] = cost = min(rounds, key=lambda each: each.seconds)
        ratio = cost.seconds / costs["GeoJSON"].seconds
        print(f"{label}: {cost.edges:,} edges, {cost.seconds:.1f} s, {ratio:.2f}× GeoJSON")
    return len({cost.edges for cost in costs.values()}) == 1


def main() -> None:
    parts = {part.__name__: part for part in (malta, growth, millions, bombs, layers)}
    with tempfile.TemporaryDirectory() as folder:
        missed = [name for name in sys.argv[1:] or parts if not parts[name](Path(folder))]
    if missed:
        sys.exit(f"Missed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
