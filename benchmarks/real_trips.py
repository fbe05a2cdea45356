"""Real trips in three cities, as times on edges. Each trip is its own contributor."""

import csv
import gzip
import hashlib
import os
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.accuracy_cities import shared_network
from tests.formats.reading import ingested
from tests.support.maps.quebec import quebec_hours, read_quebec
from tests.support.paths_releases import trips_policy
from tests.support.requirements import ROOT, SHARED_DATA
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.core.splitting.traces import open_traces
from veilroute.formats.options import TraceOptions
from veilroute.graph.network import Network
from veilroute.lab.evaluate_held_out import HeldOut
from veilroute.lab.traversals import Traversals
from veilroute.privacy.slots import Slots

HOURS = Slots("day")
PORTO_POINTS = SHARED_DATA / "gps/porto/points.csv.gz"
_PACIFIC_SUMMER_S = -7 * 3600
WEDNESDAY = 14_020  # 21 May 2008, in days since 1970


@dataclass(frozen=True, eq=False)
class Fleet:
    """`vehicle` is each row's. Whole vehicles are held out, whatever the unit of privacy."""

    network: Network
    rows: Traversals
    vehicle: np.ndarray

    def by(self, contributor: np.ndarray) -> "Fleet":
        return replace(self, rows=replace(self.rows, contributor=contributor))

    def where(self, chosen: np.ndarray) -> "Fleet":
        return Fleet(self.network, self.rows.where(chosen), self.vehicle[chosen])

    def held_out(self, fifth: int, slots: Slots | None = None) -> HeldOut:
        rows = self.rows if slots else replace(self.rows, slot=np.zeros_like(self.rows.slot))
        policy = replace(trips_policy(self.network), slots=slots)
        return HeldOut(self.network, policy, rows, self.vehicle % 5 == fifth)


@cache
def quebec() -> Fleet:
    path = SHARED_DATA / "quebec/trips.csv.gz"
    network, (trip, edge, seconds) = read_quebec(path)
    return Fleet(network, Traversals(trip, trip, edge, seconds, quebec_hours(path)), trip)


@cache
def porto() -> dict[str, Fleet]:
    """By the unit of privacy. A trip's duration is its time on the edges that it drove in full."""
    network, gps = shared_network("gps/porto/porto.osm.pbf"), PORTO_POINTS.read_bytes()
    trip, edge, seconds, entered_at = _matched(network, gps)
    rows = Traversals(trip, trip, edge, seconds, HOURS.at_seconds(entered_at))
    records = csv.DictReader(gzip.decompress(gps).decode().splitlines())
    taxi_of = {record["trip"]: int(record["vehicle"]) for record in records}
    taxi = np.array([taxi_of[each] for each in _trip_ids(network, gps)])[trip]
    return {"trip": Fleet(network, rows, trip), "taxi": Fleet(network, rows, taxi).by(taxi)}


@cache
def san_francisco() -> dict[str, Fleet]:
    """By the unit of privacy."""
    fares, day = san_francisco_fares()
    cab = fares.vehicle
    return {
        "cab": fares.by(cab),
        "cab and day": fares.by(day * (cab.max() + 1) + cab),
        "fare of one weekday": fares.where(day == WEDNESDAY),
        "fare": fares,
    }


def san_francisco_fares(days: range | None = None) -> tuple[Fleet, np.ndarray]:
    """And each row's local day. A fare is a run of a cab's occupied points, on those `days`."""
    network = shared_network("gps/sf/streets.zip", speed_column="KMH")
    points = pq.read_table(SHARED_DATA / "gps/sf/points.parquet")
    if days:
        day = _local_day(points["time"].to_numpy())
        points = points.filter(pa.array((days.start <= day) & (day < days.stop)))
    points = points.sort_by([("cab", "ascending"), ("time", "ascending")])
    cabs, occupied = points["cab"].to_numpy(), points["occupied"].to_numpy().astype(bool)
    run = (np.diff(2 * cabs.astype(np.int64) + occupied, prepend=-1) != 0).cumsum()
    table = points.select(["time", "lon", "lat"]).append_column("trip", pa.array(run))
    pq.write_table(table.filter(pa.array(occupied)), sink := pa.BufferOutputStream())
    gps = sink.getvalue().to_pybytes()

    fare, edge, seconds, entered_at = _matched(network, gps)
    cab = cabs[np.searchsorted(run, np.array(_trip_ids(network, gps), dtype=int))][fare]
    rows = Traversals(fare, fare, edge, seconds, HOURS.at_seconds(entered_at + _PACIFIC_SUMMER_S))
    return Fleet(network, rows, cab), _local_day(entered_at)


def _local_day(unix_s: np.ndarray) -> np.ndarray:
    return ((unix_s + _PACIFIC_SUMMER_S) // 86_400).astype(int)


def _reading(network: Network, gps: bytes) -> tuple[Spec, bytes, TraceOptions]:
    return Spec(network, trips_policy(network)), gps, TraceOptions(contributor_column="trip")


def _matched(network: Network, gps: bytes) -> list[np.ndarray]:
    """Trip, edge, seconds and time of entry. They are kept in build/ until the matcher changes."""
    source, digest = ROOT / "app/veilroute", hashlib.sha256(gps)
    for path in sorted(
        [*source.glob("streets/matcher/*.py"), *source.glob("core/reading/**/*.py")]
    ):
        digest.update(path.read_bytes())
    kept = ROOT / "build" / f"matched-{digest.hexdigest()[:16]}.npy"
    if not kept.exists():
        kept.parent.mkdir(exist_ok=True)
        np.save(kept, ingested(*_reading(network, gps), cores=os.cpu_count())[1])
    trip, edge, seconds, entered_at = np.load(kept)
    return [trip.astype(int), edge.astype(int), seconds, entered_at]


def _trip_ids(network: Network, gps: bytes) -> list[str]:
    """Trips are numbered as their first usable points come in the file."""
    points = pa.Table.from_batches(open_traces(*_reading(network, gps), Receipt()).rows)
    return points["contributor"].unique().to_pylist()
