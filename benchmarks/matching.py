"""Map matching beside OSRM's, both over HTTP on the same maps and points; and large uploads.

python -m benchmarks.matching [kubicka] [malta] [parking] [jams] [cabs] [upload]

Without VEILROUTE_OSRM_DIR, OSRM's columns are left out.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

import httpx
import numpy as np
import osmium
import psutil

from benchmarks import osrm_tools, real_jams, real_upload
from benchmarks.accuracy import heading, row
from benchmarks.accuracy_cities import shared_network
from benchmarks.peak_memory import PeakMemory
from tests.support.api import Api, body
from tests.support.maps.gps import Matcher, Track, agreement, read_kubicka, simulated_track
from tests.support.maps.traffic import districts, random_routes
from tests.support.requirements import SHARED_DATA
from tests.support.server import Server
from veilroute.graph.network import Network
from veilroute.streets.lane_geometry import Lines, metres_between

MALTA = "osm/malta-latest.osm.pbf"
ACCURACY_M = 10
PEERS = ("Veilroute", "OSRM") if os.environ.get("VEILROUTE_OSRM_DIR") else ("Veilroute",)
POINTS_A_REQUEST = 1000
TRACKS_A_TURN = 200
LEAST_RATIOS = {"Every 15 s": 4, "Every 60 s": 7}
# A segment, by the OpenStreetMap nodes at its ends.
Segment = tuple[int, int]


@dataclass(frozen=True)
class Peer:
    client: httpx.Client
    prefix: str
    process: psutil.Process

    def cpu_s(self) -> float:
        return sum(self.process.cpu_times()[:2])

    def segments(self, track: Track) -> list[Segment]:
        found: list[Segment] = []
        for first in range(0, len(track.time) - 1, POINTS_A_REQUEST - 1):
            part = slice(first, first + POINTS_A_REQUEST)
            places = ";".join(f"{x:.6f},{y:.6f}" for x, y in track.points[part].tolist())
            times = ";".join(f"{seconds:.0f}" for seconds in track.time[part].tolist())
            radiuses = ";".join([str(ACCURACY_M)] * len(track.time[part]))
            query = f"timestamps={times}&radiuses={radiuses}&annotations=nodes&overview=false"
            reply = self._get(f"{self.prefix}/match/v1/driving/{places}?{query}").json()
            assert reply["code"] in ("Ok", "NoMatch", "NoSegment"), reply
            for matching in reply.get("matchings", ()):
                for leg in matching["legs"]:
                    found += pairwise(map(int, leg["annotation"]["nodes"]))
        # A leg begins on the segment where the last one ended.
        return [segment for segment, _ in groupby(found)]

    def _get(self, url: str) -> httpx.Response:
        try:
            return self.client.get(url)
        except httpx.RemoteProtocolError:  # OSRM hangs up after 512 requests
            return self.client.get(url)


@contextmanager
def peers_on(server: Server, pbf: Path) -> Iterator[tuple[Peer, ...]]:
    api = server.client()
    dataset = api.dataset(api.import_files(pbf)["id"], None, input="trips", sensitivity=None)
    body(api.post(f"/v1/datasets/{dataset}/trips", content=""), 201)
    api.release(dataset, 1)
    ours = Peer(api, f"/osrm/{dataset}", server.processes()[0])
    if "OSRM" not in PEERS:
        yield (ours,)
        return
    with tempfile.TemporaryDirectory() as folder:
        base, _ = osrm_tools.prepare(pbf, Path(folder), "ch")
        with (
            osrm_tools.serving(base, "ch", "--max-matching-size", POINTS_A_REQUEST) as url,
            httpx.Client(trust_env=False, timeout=600) as client,
        ):
            (routed,) = (each for each in psutil.Process().children() if "routed" in each.name())
            yield ours, Peer(client, url, routed)


class Lengths(dict[Segment, float]):
    def __init__(self, place_of: dict[int, np.ndarray]) -> None:
        self._place_of = place_of

    def __missing__(self, segment: Segment) -> float:
        return float(metres_between(*(self._place_of[node][None] for node in segment))[0])


def shown(totals: np.ndarray) -> str:
    return f"{100 * totals[1] / totals[0]:.1f} / {100 * totals[2] / totals[0]:.1f}"


def meets(totals: np.ndarray, recovered: float, added: float) -> bool:
    return bool(totals[1] >= recovered * totals[0] and totals[2] <= added * totals[0])


def write_osm(network: Network, path: Path) -> None:
    """A way for each arc, or pair of arcs. Node n gets the id n + 1."""
    arcs = set(zip(network.topology.tails.tolist(), network.topology.heads.tolist(), strict=True))
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for node, place in enumerate(zip(network.lon, network.lat, strict=True), start=1):
            writer.add(osmium.osm.mutable.Node(id=node, location=place))
        for number, (tail, head) in enumerate(sorted(arcs), start=1):
            is_two_way = (head, tail) in arcs
            if tail < head or not is_two_way:
                tags = {"highway": "secondary", "oneway": "no" if is_two_way else "yes"}
                writer.add(osmium.osm.mutable.Way(id=number, nodes=[tail + 1, head + 1], tags=tags))


def kubicka() -> bool:
    rates = (1, 5, 15, 30, 60)
    totals = np.zeros((len(rates), len(PEERS), 3))
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        for network, track in read_kubicka(SHARED_DATA / "gps/kubicka-20.zip"):
            write_osm(network, pbf := Path(folder, "map.osm.pbf"))
            lengths = Lengths(dict(enumerate(np.column_stack([network.lon, network.lat]), start=1)))
            ends = (
                network.topology.tails[track.lanes] + 1,
                network.topology.heads[track.lanes] + 1,
            )
            true = list(zip(*(end.tolist() for end in ends), strict=True))
            with peers_on(server, pbf) as peers:
                totals += [
                    [agreement(lengths, true, peer.segments(track.every(rate))) for peer in peers]
                    for rate in rates
                ]
    heading("A point every", *PEERS)
    for rate, each in zip(rates, totals, strict=True):
        row(f"{rate} s", *map(shown, each))
    often, rarely = totals[:-1, 0], totals[-1, 0]
    return all(meets(each, 0.985, 0.015) for each in often) and meets(rarely, 0.975, 0.025)


class Malta:
    """Synthetic jams, and trips between random junctions with 30% scatter on each edge's time."""

    def __init__(self, trip_count: int) -> None:
        self.network, self.rng = shared_network(MALTA), np.random.default_rng(12)
        self.matcher, self.truth = Matcher(self.network), districts(self.rng, self.network)
        trip, edge = random_routes(self.rng, self.network, self.truth, trip_count)
        is_ferry = np.array(self.network.road_class) == "ferry"
        routes = np.split(edge, np.flatnonzero(np.diff(trip)) + 1)
        self.routes = [route for route in routes if not is_ferry[route].any()]

    def track(self, route: np.ndarray, **how: float) -> Track:
        seconds = self.truth[route] * self.rng.lognormal(-(0.3**2) / 2, 0.3, len(route))
        return simulated_track(self.rng, self.matcher.lines, route, seconds, **how)


def true_segments(lines: Lines, track: Track) -> list[Segment]:
    spans = (lines.point_ids[lines.offsets[lane] : lines.offsets[lane + 1]] for lane in track.lanes)
    return [segment for nodes in spans for segment in pairwise(nodes.tolist())]


def in_turns(peers: tuple[Peer, ...], tracks: list[Track]) -> tuple[list[list], list[float]]:
    """Each peer's paths, and its points a CPU second. Turns even out the machine's speed."""
    paths, spent_s = [[] for _ in peers], np.zeros(len(peers))
    for first in range(0, len(tracks), TRACKS_A_TURN):
        for at, peer in enumerate(peers):
            before_s = peer.cpu_s()
            paths[at] += map(peer.segments, tracks[first : first + TRACKS_A_TURN])
            spent_s[at] += peer.cpu_s() - before_s
    return paths, (sum(len(track.time) for track in tracks) / spent_s).tolist()


def malta() -> bool:
    island, pbf = Malta(500), SHARED_DATA / MALTA
    nodes = osmium.FileProcessor(pbf, osmium.osm.NODE)
    lengths = Lengths({node.id: np.array([node.lon, node.lat]) for node in nodes})
    cases = {
        "Every 15 s": {},
        "With 2% outliers": {"outliers": 0.02},
        "Every 60 s": {"every_s": 60},
        "Every 5 s": {"every_s": 5},
    }
    heading("Points", *PEERS, *(f"{peer}, points a CPU second" for peer in PEERS), "Ratio")
    found = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder) as server,
        peers_on(server, pbf) as peers,
    ):
        for peer in peers:  # the first match builds an index
            peer.segments(island.track(island.routes[0]))
        for name, how in cases.items():
            tracks = [island.track(route, **how) for route in island.routes]
            truths = [true_segments(island.matcher.lines, track) for track in tracks]
            # Sparse tracks are matched so soon that one round says little.
            rounds = [in_turns(peers, tracks) for _ in range(5 if name == "Every 60 s" else 1)]
            paths, rates = sorted(rounds, key=lambda r: r[1][0] / r[1][-1])[len(rounds) // 2]
            totals = [
                sum(agreement(lengths, *each) for each in zip(truths, own, strict=True))
                for own in paths
            ]
            found[name] = totals[0], rates[0] / rates[-1]
            row(name, *map(shown, totals), *(f"{r:,.0f}" for r in rates), f"{found[name][1]:.1f}")
    is_quick = all(found[name][1] >= least for name, least in LEAST_RATIOS.items())
    return (
        meets(found["Every 15 s"][0], 0.975, 0.025)
        and meets(found["With 2% outliers"][0], 0, 0.03)
        and meets(found["Every 60 s"][0], 0.975, 0.025)
        and (is_quick or "OSRM" not in PEERS)
    )


def parking() -> bool:
    """How the matched times of all edges driven compare with the truth, before any noise."""
    island, biases = Malta(3000), []
    heading("Trips that park for 3 to 30 minutes", "Bias of the times, %")
    for share in (0, 0.1):
        parks = island.rng.uniform(180, 1800, len(island.routes)) * (
            island.rng.random(len(island.routes)) < share
        )
        tracks = [island.track(r, park_s=s) for r, s in zip(island.routes, parks, strict=True)]
        steps = island.matcher.match(tracks).steps
        steps = steps[~np.isnan(steps["seconds"])]
        biases.append(steps["seconds"].sum() / island.truth[steps["lane"]].sum() - 1)
        row(f"{share:.0%}", f"{100 * biases[-1]:+.2f}")
    return max(map(abs, biases)) <= 0.02


def gps_file(tracks: list[Track], point_count: int) -> Iterator[bytes]:
    """The same tracks again and again, each time as other vehicles."""
    yield b"vehicle_id,timestamp,longitude,latitude\n"
    blocks = []
    for track in tracks:
        stamps = np.datetime_as_string(
            (1_772_438_400 + track.time).astype("datetime64[s]"), timezone="UTC"
        )
        points = zip(stamps.tolist(), track.points.tolist(), strict=True)
        blocks.append("".join(f"@,{stamp},{x:.6f},{y:.6f}\n" for stamp, (x, y) in points).encode())
    vehicle = 0
    while point_count > 0:
        yield blocks[vehicle % len(tracks)].replace(b"@", b"vehicle-%07d" % vehicle)
        point_count -= len(tracks[vehicle % len(tracks)].time)
        vehicle += 1


def timed_upload(api: Api, dataset: str, content: bytes) -> float:
    # httpx copies what is left of a piece after every send, which for one large piece is quadratic.
    pieces = (content[start : start + 2**20] for start in range(0, len(content), 2**20))
    path, length = f"/v1/datasets/{dataset}/traces", {"Content-Length": str(len(content))}
    began = time.perf_counter()
    body(api.post(path, content=pieces, headers=length, timeout=3600), 201)
    return time.perf_counter() - began


def cpu_s(server: Server) -> float:
    return sum(sum(process.cpu_times()[:4]) for process in server.processes())


def upload() -> bool:
    island = Malta(2000)
    trips = list(map(island.track, island.routes))
    # As far apart as a vehicle could be, and as seldom as is no gap: the most work for a search.
    nodes = island.rng.permutation(island.matcher.lines.nodes)[:20_000].reshape(-1, 100, 2)
    jumps = [Track(places, 175.0 * np.arange(100), None) for places in nodes]
    heading("Points", "File, MB", "Upload, s", "CPU, s", "Peak of all server processes, GB")
    found = []
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        api = server.client()
        network = api.import_files(SHARED_DATA / MALTA)["id"]
        dataset = api.dataset(network, None, input="trips", sensitivity=None)
        # It pays for loading the libraries and the map, and the worker must then last.
        timed_upload(api, dataset, b"".join(gps_file(trips, 1)))
        warm = set(server.processes())
        for name, tracks, count in (
            ("", trips, 10**6),
            (" at random", jumps, 20_000),
            ("", trips, 10**7),
        ):
            is_warm = warm <= set(server.processes())
            content = b"".join(gps_file(tracks, count))
            before_s = cpu_s(server)
            with PeakMemory(server) as peak:
                seconds = timed_upload(api, dataset, content)
            spent_s = cpu_s(server) - before_s
            found.append((seconds, peak.gigabytes))
            figures = (f"{len(content) / 1e6:,.0f}", f"{seconds:.1f}", f"{spent_s:.1f}")
            row(f"{count:,}{name}", *figures, f"{peak.gigabytes:.2f}")
    return is_warm and found[-1][1] <= 2 and found[-1][0] <= 12 * found[0][0]


PARTS = {
    part.__name__: part
    for part in (kubicka, malta, parking, real_jams.jams, real_upload.cabs, upload)
}

if __name__ == "__main__":
    missed = [name for name in sys.argv[1:] or PARTS if not PARTS[name]()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
