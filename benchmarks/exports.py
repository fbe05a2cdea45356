"""Publishing Malta: a week of slots in each format, and its speeds fed to the real OSRM.

    VEILROUTE_OSRM_DIR=... python -m benchmarks.exports [week] [osrm]

The roads are real and the traffic is synthetic. `week` needs 8 GB of temporary space, and `osrm`
needs OSRM as benchmarks/osrm_tools.py describes.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks import osrm_tools
from benchmarks.accuracy import heading, row
from benchmarks.peak_memory import PeakMemory
from tests.support.api import Api, body
from tests.support.requirements import SHARED_DATA
from tests.support.server import ADMIN_KEY, Server, environment

MALTA = SHARED_DATA / "osm/malta-latest.osm.pbf"
FORMATS = ("parquet", "gpkg", "csv", "geojson")
MOST_GIGABYTES = 1.0
PAIRS = 500
MOST_DIFFERENCE = 0.1
# The mean delay on an edge, as a share of its free-flow time. At 0.3 the times are as long as
# those of OSRM's own profile, and the control would prove nothing.
TRAFFIC = {"Heavy": 1.0, "Gridlock": 3.0}


class Malta:
    def __init__(self, api: Api) -> None:
        api.timeout = 3600  # a week takes minutes to release
        self.api, self.network = api, api.import_files(MALTA)["id"]
        self.edges = api.csv_rows(f"/v1/networks/{self.network}/edges")

    def release(self, delays: np.ndarray, **terms: object) -> dict:
        """`delays` has a row for each slot. Each edge has its own multiple of them."""
        free = np.array([float(edge["baseline"]) for edge in self.edges])
        proneness = np.random.default_rng(0).exponential(size=len(free))
        times = (free * (1 + np.outer(delays, proneness))).T.round(2).tolist()
        header = ["edge", *(range(len(delays)) if terms else ["weight"])]
        rows = [header, *([edge["id"], *t] for edge, t in zip(self.edges, times, strict=True))]
        content = "\n".join(",".join(map(str, cells)) for cells in rows).encode()
        return self.api.release(self.api.dataset(self.network, content, **terms), 10)


def week() -> bool:
    """Through the command line, from a server that has just started, while another key routes."""
    with tempfile.TemporaryDirectory() as folder:
        with Server(folder) as server:
            malta = Malta(server.client())
            release = malta.release(1 - np.cos(np.arange(168) * np.pi / 6), slots={"cycle": "week"})
            ends = f"source={malta.edges[0]['source']}&target={malta.edges[0]['target']}"
        print(f"{len(malta.edges):,} edges, and {168 * len(malta.edges):,} rows in the week.\n")
        heading(
            "Format",
            "One slot: s / MB",
            "Week: s / MB",
            "Server's CPU, s",
            "Peak, GB: server / command",
            "Routes meanwhile, ms: median / 99th percentile / worst",
        )
        route = f"/v1/releases/{release['id']}/distance?{ends}&depart_at=2026-03-02T08:00"
        peaks = [_export_week(Path(folder), release["id"], form, route) for form in FORMATS]
    return max(peaks) < MOST_GIGABYTES


def _export_week(folder: Path, release: str, form: str, route: str) -> float:
    output = folder / f"week.{form}"
    with Server(folder) as server:
        api, bystander = server.client(), server.client().with_key("reader")
        body(bystander.get(route))
        for _ in range(2):  # the first loads libraries
            one = api.get(f"/v1/releases/{release}/weights?format={form}&slot=8").raise_for_status()
        arguments = ["releases", "export", release, "--slot", "all", "-o", output]
        settings = environment(url=server.url, key=ADMIN_KEY)
        began, cpu_s, waits, held = time.perf_counter(), _cpu_seconds(server), [], 0.0
        with PeakMemory(server) as peak:
            command = psutil.Popen([*server.program, *arguments], env=settings)
            while command.poll() is None:
                waits.append(bystander.get(route).raise_for_status().elapsed.total_seconds())
                with suppress(psutil.NoSuchProcess):
                    held = max(held, command.memory_info().rss / 1e9)
                time.sleep(0.02)
        if command.returncode:
            raise subprocess.CalledProcessError(command.returncode, arguments)
        row(
            form,
            f"{one.elapsed.total_seconds():.1f} / {len(one.content) / 1e6:.1f}",
            f"{time.perf_counter() - began:.0f} / {output.stat().st_size / 1e6:,.0f}",
            f"{_cpu_seconds(server) - cpu_s:.0f}",
            f"{peak.gigabytes:.2f} / {held:.2f}",
            " / ".join(f"{1000 * each:.0f}" for each in np.percentile(waits, [50, 99, 100])),
        )
    output.unlink()
    return peak.gigabytes + held


def _cpu_seconds(server: Server) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in server.processes())


def osrm() -> bool:
    """OSRM's time for a route over ours, between the same junctions. Each chooses its own way."""
    heading(
        "Traffic",
        "Routes",
        "OSRM ÷ ours: 10th / 50th / 90th percentile",
        "Median difference",
        "Without the file: median ratio / difference",
    )
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        malta, met = Malta(api := server.client()), []
        nodes = {n["id"]: n for n in api.csv_rows(f"/v1/networks/{malta.network}/nodes")}
        ashore = [nodes[edge["source"]] for edge in malta.edges if edge["road_class"] != "ferry"]
        places = [f"{node['lon']},{node['lat']}" for node in ashore]
        pairs = list(map(";".join, np.random.default_rng(1).choice(places, (PAIRS, 2))))
        base, _ = osrm_tools.prepare(MALTA, Path(folder))
        with osrm_tools.serving(base) as url:
            untold = _durations(url, pairs)
        for name, delay in TRAFFIC.items():
            release, speeds = malta.release(np.array([delay])), Path(folder) / "speeds.csv"
            reply = api.get(f"/v1/releases/{release['id']}/weights?format=osrm")
            speeds.write_bytes(reply.raise_for_status().content)
            osrm_tools.run("customize", base, "--segment-speed-file", speeds)
            with osrm_tools.serving(base) as url:
                told = _durations(url, pairs)
            ours = _durations(f"{server.url}/osrm/{release['dataset']}", pairs)
            routed = (ours > 0) & (told > 0) & (untold > 0)
            ratios, control = (theirs[routed] / ours[routed] for theirs in (told, untold))
            difference, without = (np.median(np.abs(each - 1)) for each in (ratios, control))
            row(
                name,
                routed.sum(),
                " / ".join(f"{each:.3f}" for each in np.percentile(ratios, [10, 50, 90])),
                f"{difference:.1%}",
                f"{np.median(control):.3f} / {without:.1%}",
            )
            met.append(difference <= MOST_DIFFERENCE < without)
    return all(met)


def _durations(url: str, pairs: list[str]) -> np.ndarray:
    """NaN where there is no route."""
    # OSRM closes a connection after 512 requests, and says nothing.
    headers = {"Connection": "close", "Authorization": f"Bearer {ADMIN_KEY}"}
    with httpx.Client(trust_env=False, timeout=60, headers=headers) as client:
        replies = [client.get(f"{url}/route/v1/driving/{p}").json() for p in pairs]
    return np.array(
        [np.nan if r["code"] == "NoRoute" else r["routes"][0]["duration"] for r in replies]
    )


PARTS = {part.__name__: part for part in (week, osrm)}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
