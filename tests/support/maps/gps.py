"""Synthetic GPS traces on any map, Kubička's real ones, and how well a matched path agrees."""

import io
import zipfile
from collections import Counter
from dataclasses import dataclass

import numpy as np

from tests.support.maps.graphs import network_of
from veilroute.graph.geodesy import great_circle_m
from veilroute.lab.synthetic.driving import drive, scattered_by, with_noise
from veilroute.privacy.mechanisms.paths_facts import free_flow
from veilroute.streets.lane_geometry import lines_of
from veilroute.streets.matcher.lane_graph import lane_graph
from veilroute.streets.matcher.matching import fixes_of, match
from veilroute.streets.matcher.records import Rules


@dataclass(frozen=True, eq=False)
class Track:
    """`lanes` is the way that was truly driven."""

    points: np.ndarray
    time: np.ndarray
    lanes: np.ndarray

    def every(self, seconds):
        """The first point of each such span, and the last of all."""
        kept = np.unique((self.time - self.time[0]) // seconds, return_index=True)[1]
        kept = np.union1d(kept, [len(self.time) - 1])
        return Track(self.points[kept], self.time[kept], self.lanes)


def simulated_track(rng, lines, lanes, seconds, every_s=15, noise_m=10, outliers=0.0, park_s=0):
    """Outliers lie 50 to 500 m off. A vehicle that parks does so once, anywhere on its way."""
    points, time = drive(lines, lanes, seconds, every_s, (rng.uniform(0, seconds.sum()), park_s))
    points = with_noise(rng, points, noise_m)
    strays = rng.random(len(time)) < outliers
    jumps = rng.uniform(50, 500, len(time)) * np.exp(2j * np.pi * rng.random(len(time)))
    return Track(scattered_by(points, strays * jumps), time, lanes)


def read_kubicka(path):
    """Each of its maps with its one track."""
    with zipfile.ZipFile(path) as archive:
        for stem in sorted({name.partition(".")[0] for name in archive.namelist()}):
            nodes, arcs, track, route = (
                np.loadtxt(io.BytesIO(archive.read(f"{stem}.{part}")))
                for part in ("nodes", "arcs", "track", "route")
            )
            arcs, (lon, lat) = arcs.astype(np.int64), nodes.T.copy()
            length = great_circle_m(*nodes[arcs[:, 0]].T, *nodes[arcs[:, 1]].T)
            network = network_of(len(nodes), arcs, directed=True, lon=lon, lat=lat, length=length)
            yield network, Track(track[:, :2], track[:, 2], route.astype(np.int64))


def agreement(metres, true_lanes, found_lanes):
    """Metres of the truth, of it recovered, and wrongly added. Each use of a lane counts."""
    true, found = Counter(true_lanes), Counter(found_lanes)
    parts = (true, true & found, found - true)
    return np.array([sum(metres[lane] * uses for lane, uses in part.items()) for part in parts])


class Matcher:
    def __init__(self, network):
        self.lines = lines_of(network)
        self.graph = lane_graph(network, self.lines, free_flow(network))

    def match(self, tracks, rules=None, accuracy_m=10):
        lon, lat = np.concatenate([track.points for track in tracks]).T
        time = np.concatenate([track.time for track in tracks])
        starts = np.cumsum([0, *(len(track.time) for track in tracks)])
        fixes = fixes_of(self.graph, lon, lat, time, accuracy_m)
        return match(self.graph, fixes, starts, rules or Rules())

    def agreement(self, tracks, **rules):
        """Every lane that a path touches counts in full, as the truth's do."""
        _, steps, starts = self.match(tracks, Rules(splits_at_stops=False, **rules))
        found = np.split(steps["lane"], starts[1:-1])
        return sum(
            agreement(self.lines.drawn_length, track.lanes.tolist(), lanes.tolist())
            for track, lanes in zip(tracks, found, strict=True)
        )
