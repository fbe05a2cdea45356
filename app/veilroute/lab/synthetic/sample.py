"""The synthetic city's centre, as a user's files: a map, GPS, speeds, trips and zones."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any
from xml.sax.saxutils import quoteattr

import igraph
import numpy as np

from veilroute.formats.export import csv_chunks, edge_records
from veilroute.formats.networks.attribution import SAMPLE_MARK
from veilroute.formats.networks.importing import read_sources
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.sources import unpack_body
from veilroute.formats.tables.units import METRES_A_SECOND
from veilroute.graph.arrays import Floats
from veilroute.lab.synthetic.city import synthetic_city
from veilroute.lab.synthetic.districts import districts_geojson
from veilroute.lab.synthetic.fleet import SCATTER, fleet_csv
from veilroute.lab.synthetic.rush_hour import rush_hour

MAP_FILE, SPEEDS_FILE, TRIPS_FILE = "town.osm", "speeds.csv", "trips.csv"
GPS_FILE, GPS_FOLDER, ZONES_FILE = "gps.csv", "gps-by-hour", "zones.geojson"

_RADIUS_BLOCKS = 9.5
_DRIVERS = 2000
_HOURS = 24

_Record = dict[str, Any]


def sample_files() -> dict[str, bytes]:
    """By path. The same on every run."""
    osm = "\n".join(_osm_lines(synthetic_city(radius_blocks=_RADIUS_BLOCKS))).encode()
    # Importing merges segments, and the traffic must be on the edges that result.
    network = read_sources([unpack_body(MAP_FILE, osm)], ImportOptions()).network
    edges = list(edge_records(network))
    traffic = rush_hour(edges, directed=True)
    times = traffic.times
    speeds = (
        (edge["source"], edge["target"], round(_speed_kmh(edge["length"], seconds), 1))
        for edge, seconds in zip(edges, times.tolist(), strict=True)
    )
    trip_header = ("driver_id", "from_node", "to_node", "travel_time_s")
    gps = fleet_csv(network, traffic.through_day(_HOURS), _DRIVERS)
    return {
        MAP_FILE: osm,
        GPS_FILE: gps,
        **_by_hour(gps),
        SPEEDS_FILE: b"".join(csv_chunks(("from_node", "to_node", "speed_kmh"), speeds)),
        TRIPS_FILE: b"".join(csv_chunks(trip_header, _commutes(edges, times))),
        ZONES_FILE: districts_geojson(network),
    }


def _by_hour(gps: bytes) -> dict[str, bytes]:
    header, *rows = gps.splitlines(keepends=True)
    hours: dict[str, list[bytes]] = {}
    for row in rows:
        hour = row.split(b",")[1].partition(b":")[0].decode()
        hours.setdefault(hour, [header]).append(row)
    return {f"{GPS_FOLDER}/{hour}.csv": b"".join(lines) for hour, lines in hours.items()}


def _speed_kmh(metres: float, seconds: float) -> float:
    return metres / seconds / METRES_A_SECOND["km/h"]


def _osm_lines(city: _Record) -> Iterator[str]:
    def osm_id(node: str) -> int:
        return 1001 + int(node)

    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield "<!-- A synthetic town in the North Sea. Nothing here is from OpenStreetMap. -->"
    yield f'<osm version="0.6" {SAMPLE_MARK}>'
    for node in city["nodes"]:
        yield f'  <node id="{osm_id(node["id"])}" lat="{node["lat"]}" lon="{node["lon"]}"/>'
    for number, (tags, nodes) in enumerate(_ways(city["edges"]), 1):
        yield f'  <way id="{number}">'
        yield from (f'    <nd ref="{osm_id(node)}"/>' for node in nodes)
        yield from (f'    <tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items())
        yield "  </way>"
    yield "</osm>\n"


def _ways(edges: list[_Record]) -> list[tuple[dict[str, str], list[str]]]:
    """The tags and nodes of each unbroken stretch of a street."""
    position = {(edge["source"], edge["target"]): at for at, edge in enumerate(edges)}
    ways: list[tuple[dict[str, str], list[str]]] = []
    for at, edge in enumerate(edges):
        way_back = position.get((edge["target"], edge["source"]))
        if way_back is not None and way_back < at:
            continue
        tags = {
            "highway": edge["road_class"],
            "name": edge["name"],
            "maxspeed": f"{_speed_kmh(edge['length'], edge['baseline']):.0f}",
            "oneway": "yes" if way_back is None else "no",
        }
        if not ways or (ways[-1][0], ways[-1][1][-1]) != (tags, edge["source"]):
            ways.append((tags, [edge["source"]]))
        ways[-1][1].append(edge["target"])
    return ways


def _commutes(edges: list[_Record], times: Floats) -> Iterator[tuple[str, str, str, float]]:
    """A row for each edge that a driver took, to work and home again."""
    rng = np.random.default_rng(1)
    graph = igraph.Graph.TupleList([(e["source"], e["target"]) for e in edges], directed=True)

    def scattered() -> Floats:
        return times * rng.lognormal(-(SCATTER**2) / 2, SCATTER, len(times))

    for driver in range(1, _DRIVERS + 1):
        home, work = rng.choice(graph.vcount(), 2, replace=False).tolist()
        expected, taken = scattered().tolist(), scattered().round(1)
        for start, end in pairwise((home, work, home)):
            for at in graph.get_shortest_path(start, end, expected, output="epath"):
                yield (
                    f"driver-{driver:04}",
                    edges[at]["source"],
                    edges[at]["target"],
                    taken.item(at),
                )
