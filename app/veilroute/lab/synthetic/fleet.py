"""A synthetic fleet's GPS on any map: vehicles that drive a few errands, and park between them."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice, pairwise
from operator import itemgetter

import numpy as np

from veilroute.formats.export import csv_chunks
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.lab.synthetic.driving import drive, with_noise
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.streets.lane_geometry import lines_of
from veilroute.streets.stops import Stop

_MIDNIGHT = np.datetime64("2026-03-02T00:00:00")
_DAY_S = 86_400
_EVERY_S = 15
_NOISE_M = 6.0
_PARKED_S = 210
# The deviation of the logarithm of a driver's time on an edge, and of what they expect of it.
SCATTER = 0.25
_HABITS = 50
_ERRANDS = 2


def fleet_csv(network: Network, day: Floats, vehicle_count: int) -> bytes:
    """`day` has the true mean times, by slot of the day and edge. The same on every run."""
    return fleet_csvs(network, day, [vehicle_count])[0]


def fleet_csvs(network: Network, day: Floats, sizes: Sequence[int]) -> list[bytes]:
    """A file for each of several fleets, which have no vehicle in common."""
    vehicles = groupby(_rows(network, day, sum(sizes)), itemgetter(0))
    fleets = ((row for _, rows in islice(vehicles, size) for row in rows) for size in sizes)
    return [b"".join(csv_chunks(("vehicle_id", "time", "lon", "lat"), rows)) for rows in fleets]


def _rows(
    network: Network, day: Floats, vehicle_count: int
) -> Iterator[tuple[str, str, float, float]]:
    rng, lines = np.random.default_rng(2), lines_of(network)
    lane_times, slot_s = day[:, lines.lanes.edge], _DAY_S // len(day)
    # More vehicles set out when the roads are slow, but the night has some too.
    busy = day.sum(axis=1) ** 2
    for vehicle, errands in enumerate(_errands(rng, network, day.mean(axis=0), vehicle_count), 1):
        lanes, slot = np.concatenate(errands), rng.choice(len(day), p=busy / busy.sum())
        seconds = lane_times[slot, lanes] * rng.lognormal(-(SCATTER**2) / 2, SCATTER, len(lanes))
        halt = (float(seconds[: len(errands[0])].sum()), _PARKED_S)
        points, clock = drive(lines, lanes, seconds, _EVERY_S, halt)
        points = with_noise(rng, points, _NOISE_M)
        # The middle of the drive falls in its slot.
        departure_s = (slot + rng.random()) * slot_s - clock[-1] / 2
        departure_s = min(max(departure_s, 0), _DAY_S - clock[-1])
        # A tracker reports on its own beat, and not on arrival.
        moments = _MIDNIGHT + (int(departure_s) + clock[:-1]).astype("timedelta64[s]")
        stamps = np.datetime_as_string(moments, timezone="UTC").tolist()
        for stamp, (lon, lat) in zip(stamps, points[:-1].round(6).tolist(), strict=True):
            yield f"van-{vehicle:04}", stamp, lon, lat


def _errands(
    rng: np.random.Generator, network: Network, times: Floats, count: int
) -> Iterator[list[Ints]]:
    """For each vehicle, the lanes of each errand. Drivers of one habit expect the same times."""
    roadmap = Roadmap(network, contraction_order(network))
    for drivers in np.array_split(np.arange(count), _HABITS):
        navigator = roadmap.navigator(times * rng.lognormal(0, SCATTER, len(times)))
        for _ in drivers:
            places = rng.choice(network.topology.arcs.tails, _ERRANDS + 1).tolist()
            legs = [navigator.leg(*ends) for ends in pairwise(map(Stop, places))]
            errands = [leg.lanes for leg in legs if leg]
            if len(errands) == _ERRANDS and any(len(errand) for errand in errands):
                yield errands
