"""A small synthetic fleet on a grid, and its GPS in each format."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from tests.formats.reading import ingested, told, zipped
from tests.support.maps.gps import simulated_track
from tests.support.maps.graphs import network_of
from tests.support.paths_releases import trips_policy
from tests.support.releases_in_memory import grid_network
from veilroute.core.spec import Spec
from veilroute.formats.export import edge_records, node_records
from veilroute.formats.options import TraceOptions
from veilroute.streets.lane_geometry import lines_of

SIDE = 6
START = datetime(2026, 3, 2, 8, tzinfo=UTC).timestamp()


def _grid():
    """Two-way streets of about 250 m in Lisbon's zone, where longitude is far from latitude."""
    one_way, nodes = grid_network(SIDE, SIDE).topology, np.arange(SIDE * SIDE)
    ends = np.c_[one_way.tails, one_way.heads]
    row, column = np.divmod(nodes, SIDE)
    places = {"lon": -8.6 + 0.003 * column, "lat": 41.1 + 0.00225 * row}
    both_ways = np.r_[ends, ends[:, ::-1]]
    return network_of(nodes.size, both_ways, True, baseline=np.full(len(both_ways), 20.0), **places)


GRID = _grid()
POLICY = trips_policy(GRID)
# Every street takes this long, which is twice its free-flow time.
TRUE_SECONDS = 40.0


def publish_grid(api):
    edges = [{k: v for k, v in edge.items() if v is not None} for edge in edge_records(GRID)]
    return api.network(edges, directed=True, nodes=list(node_records(GRID)))


def trips_dataset(api, **terms):
    terms = {"input": "trips", "sensitivity": None, "budget": {"epsilon": 1e9}} | terms
    return api.dataset(publish_grid(api), None, **terms)


def fleet(count, seed=0, **how):
    """For each vehicle's name, its points as (Unix seconds, lon, lat). Each crosses the town."""
    rng, lines, graph = np.random.default_rng(seed), lines_of(GRID), GRID.topology.graph
    vehicles = {}
    for number in range(count):
        ends = rng.permutation([rng.integers(SIDE), SIDE * SIDE - 1 - rng.integers(SIDE)]).tolist()
        lanes = np.array(graph.get_shortest_path(*ends, rng.random(graph.ecount()), output="epath"))
        seconds = np.full(len(lanes), TRUE_SECONDS)
        track = simulated_track(rng, lines, lanes, seconds, **{"every_s": 10, "noise_m": 4} | how)
        points = zip((START + track.time).tolist(), *track.points.round(7).T.tolist(), strict=True)
        vehicles[f"van-{seed}-{number}"] = list(points)
    return vehicles


def iso(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat().replace("+00:00", "Z")


def csv_lines(vehicles, time=iso):
    return [f"{who},{time(t)},{x},{y}" for who, points in vehicles.items() for t, x, y in points]


def as_csv(vehicles, header="contributor,time,lon,lat", time=iso):
    return "\n".join([header, *csv_lines(vehicles, time)]) + "\n"


def as_gpx(points):
    inside = "".join(
        f'<trkpt lat="{y}" lon="{x}"><time>{iso(t)}</time></trkpt>\n' for t, x, y in points
    )
    return (
        '<?xml version="1.0"?>\n<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">'
        f"<metadata><time>2020-01-01T00:00:00Z</time></metadata><trk><trkseg>{inside}</trkseg></trk></gpx>"
    )


def as_gpx_zip(vehicles):
    return zipped({f"{who}.gpx": as_gpx(points) for who, points in vehicles.items()})


def feature(who, points):
    return {
        "type": "Feature",
        "properties": {"vehicle": who, "coordTimes": [iso(t) for t, _, _ in points]},
        "geometry": {"type": "LineString", "coordinates": [[x, y] for _, x, y in points]},
    }


def as_geojson(vehicles):
    features = [feature(*vehicle) for vehicle in vehicles.items()]
    return json.dumps({"type": "FeatureCollection", "features": features})


def traces(body, network=GRID, cores=1, slots=None, period=None, **options):
    """Each contributor's rows of edge and seconds, in no order of contributors; and the receipt."""
    spec = Spec(network, replace(POLICY, slots=slots), period)
    read, columns = ingested(spec, body, TraceOptions(**options), cores=cores)
    by_owner = {}
    for owner, edge, seconds in zip(*map(np.ndarray.tolist, columns[:3]), strict=True):
        by_owner.setdefault(owner, []).append((int(edge), seconds))
    return sorted(by_owner.values()), told(read)
