"""What screening takes from real fleets' times on edges. It is a part of `benchmarks.matching`."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from benchmarks.accuracy import heading, row
from benchmarks.accuracy_cities import shared_network
from tests.formats.reading import load_paths
from tests.support.maps.gps import Matcher, Track
from tests.support.requirements import SHARED_DATA
from veilroute.graph.network import Network
from veilroute.streets.matcher.records import TOP_SPEED_M_S, Rules

GPS = SHARED_DATA / "gps"
SLOW_TIMES_FREE_FLOW = 3
CABS = 25


def fleets() -> Iterator[tuple[str, Network, list[Track]]]:
    porto = pyarrow.csv.read_csv(GPS / "porto/points.csv.gz")
    yield "Porto's taxis", shared_network("gps/porto/porto.osm.pbf"), tracks(porto, "trip")
    files = [GPS / f"chicago/{name}.csv.gz" for name in ("edges", "nodes")]
    shuttles = tracks(pyarrow.csv.read_csv(GPS / "chicago/points.csv.gz"), "vehicle")
    yield "Chicago's shuttles", load_paths(files, default_speed=40).network, shuttles
    cabs = tracks(pq.read_table(GPS / "sf/points.parquet"), "cab")[:CABS]
    yield "San Francisco's cabs", shared_network("gps/sf/streets.zip", speed_column="KMH"), cabs


def tracks(table: pa.Table, key: str) -> list[Track]:
    table = table.sort_by([(key, "ascending"), ("time", "ascending")])
    keys, time, lon, lat = (table[name].to_numpy() for name in (key, "time", "lon", "lat"))
    cuts = np.flatnonzero(keys[1:] != keys[:-1]) + 1
    parts = np.split(np.column_stack([lon, lat]), cuts), np.split(time.astype(float), cuts)
    return [Track(*each, None) for each in zip(*parts, strict=True)]


def jams() -> bool:
    heading("Fleet", "Times", "Kept, %", "Slow times", "Kept, %", "Impossible times", "Kept")
    met = []
    for name, network, drives in fleets():
        matcher = Matcher(network)
        before, after = (matcher.match(drives, Rules(screens=on)).steps for on in (False, True))
        lanes, seconds = matcher.graph.lanes[before["lane"]], before["seconds"]
        is_timed, is_slow = seconds >= 0, seconds > SLOW_TIMES_FREE_FLOW * lanes["seconds"]
        kept = np.mean(after["seconds"][is_timed] >= 0)
        # A slow time that was shared out anew survives only if it is still slow.
        slow_kept = np.mean((after["seconds"] > SLOW_TIMES_FREE_FLOW * lanes["seconds"])[is_slow])
        least_s = lanes["metres"] / TOP_SPEED_M_S - 1
        row(
            name,
            *(f"{is_timed.sum():,}", f"{100 * kept:.1f}"),
            *(f"{is_slow.sum():,}", f"{100 * slow_kept:.1f}"),
            *(int((each["seconds"] < least_s).sum()) for each in (before, after)),
        )
        met.append(slow_kept >= 0.97)
    return all(met)
