"""The order of a trip's stops, beside real OSRM's, on the same table.

    VEILROUTE_OSRM_DIR=... python -m benchmarks.osrm_trips [--map Malta] [--trips 30]

Stops are random points on the map's main roads. Our solver is given the durations of OSRM's table
service, and both orders are priced by that table. OSRM is as benchmarks/osrm_tools.py describes.
"""

import argparse
import tempfile
import time
from pathlib import Path

import httpx
import numpy as np
import osmium

from benchmarks import osrm_tools
from benchmarks.osrm import MAPS, print_table
from tests.support.requirements import SHARED_DATA
from veilroute.routing.tours import best_order

SIZES = (5, 9, 15, 25, 50, 100)
# OSRM's options, and the positions of the first and the last stop.
KINDS = {
    "Round": ("roundtrip=true", 0, 0),
    "First to last": ("roundtrip=false&source=first&destination=last", 0, -1),
}
ROADS = ("primary", "secondary", "tertiary", "residential")


def road_points(pbf: Path) -> list[str]:
    ways = osmium.FileProcessor(str(pbf)).with_locations()
    return [
        f"{way.nodes[0].lon},{way.nodes[0].lat}"
        for way in ways.with_filter(osmium.filter.TagFilter(*(("highway", r) for r in ROADS)))
        if way.is_way() and way.nodes[0].location.valid()
    ]


def compare(osrm: httpx.Client, stops: list[str], kind: str) -> tuple[float, float] | None:
    """Our tour's duration over OSRM's, and our seconds of CPU time. None if OSRM has no trip."""
    (options, first, last), coordinates = KINDS[kind], ";".join(stops)
    trip = osrm.get(f"/trip/v1/driving/{coordinates}?overview=false&{options}").json()
    if trip["code"] != "Ok":
        return None
    table = np.array(osrm.get(f"/table/v1/driving/{coordinates}").json()["durations"], float)
    theirs = np.argsort([each["waypoint_index"] for each in trip["waypoints"]]).tolist()
    theirs += theirs[:1] if first == last else []
    began = time.process_time()
    ours = best_order(np.nan_to_num(table, nan=np.inf), first, last % len(stops))
    used = time.process_time() - began
    return table[ours[:-1], ours[1:]].sum() / table[theirs[:-1], theirs[1:]].sum(), used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--map", choices=MAPS, default="Malta")
    parser.add_argument("--trips", type=int, default=30)
    run, rng, rows = parser.parse_args(), np.random.default_rng(8), []
    pbf = SHARED_DATA / "osm" / MAPS[run.map]
    points = road_points(pbf)
    with (
        tempfile.TemporaryDirectory() as folder,
        osrm_tools.serving(osrm_tools.prepare(pbf, Path(folder))[0]) as url,
        httpx.Client(base_url=url, trust_env=False, headers={"Connection": "close"}) as osrm,
    ):
        for kind in KINDS:
            for size in SIZES:
                trips = (rng.choice(points, size, replace=False) for _ in range(run.trips))
                found = [each for stops in trips if (each := compare(osrm, list(stops), kind))]
                ratios, seconds = np.transpose(found)
                figures = (f"{ratios.mean():.3f}", f"{ratios.max():.3f}")
                rows.append(
                    [kind, str(size), str(len(found)), *figures, f"{1e3 * np.median(seconds):.1f}"]
                )
    print_table("Trip | Stops | Trips | Duration over OSRM's | At worst | Our solver, ms", rows)


if __name__ == "__main__":
    main()
