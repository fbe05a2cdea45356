"""Real files. Counts are those that the files declare, or that another reader finds."""

import csv
import gzip
import json
import re
from itertools import pairwise

import numpy as np
import osmium
import pytest

from tests.formats.reading import load, load_paths, refusal, trips, warned, weights, weights_receipt
from tests.support.requirements import shared_file


def gmns(folder, *tables):
    return " ".join(f"gmns/{folder}/{table}.csv" for table in ("link", "node", *tables))


# Files, nodes, edges, and whether the network has coordinates. Two-way records give two edges.
NETWORKS = [
    ("manhattan/edges.csv manhattan/nodes.csv", 4091, 9452, True),
    ("feeder/edges.csv", 906, 905, False),
    ("dimacs/rome99.gr", 3353, 8870, False),
    pytest.param("dimacs/NY.gr.xz", 264_346, 365_050, False, marks=pytest.mark.long),
    pytest.param("dimacs/FLA.gr.xz", 1_070_376, 1_343_951, False, marks=pytest.mark.long),
    ("tntp/Anaheim_net.tntp", 416, 914, False),
    ("tntp/munich_net.tntp", 742, 1872, False),
    ("tntp/SiouxFalls_net.tntp tntp/SiouxFalls_node.tntp", 24, 76, True),
    ("tntp/ChicagoSketch_net.tntp tntp/ChicagoSketch_node.tntp", 933, 2950, False),
    ("tntp/ChicagoRegional_net.tntp", 12_979, 39_018, False),
    ("tntp/ChicagoRegional_net.tntp tntp/ChicagoRegional_node.tntp", 12_982, 39_018, False),
    ("graphml/osmnx2.0.7-nao-e-so-reta.graphml", 2181, 5126, True),
    ("graphml/osmnx-old-trafficsim.graphml", 1567, 4097, True),
    ("geojson/anaheim.geojson", 416, 914, True),
    (gmns("Arlington_Signals", "config"), 20, 27 + 13, True),
    (gmns("Cambridge_Multimodal_Network"), 1693, 2963 + 206, True),
    (gmns("Lima", "config"), 2232, 6095, True),
]
MAPS = [
    "West-Oakland.osm.bz2", "andorra.osm.pbf", "bautzen.osm", "krems.osm.gz",
    pytest.param("malta-latest.osm.pbf", marks=pytest.mark.long), "monaco.osm.pbf",
]  # fmt: skip
LINES = ["leaflet-pgrouting-roads.geojson", "shutesbury-roads.geojson"]
FLOWS = ["Anaheim", "ChicagoRegional", "ChicagoSketch", "SiouxFalls"]
NO_NETWORKS = {
    "graphml/osmnx-short.graphml": "holds no edges",
    "manhattan/time-on-week.csv": "no header with a source and a target",
    "quebec/trips.csv.gz": "no header with a source and a target",
    **{f"tntp/{city}_flow.tntp": "is a TNTP flow file" for city in FLOWS},
}


def shared(names, **options):
    return load_paths([shared_file(name) for name in names.split()], **options)


@pytest.mark.parametrize(("names", "nodes", "edges", "is_located"), NETWORKS)
def test_counts(names, nodes, edges, is_located):
    network = shared(names).network
    assert (network.topology.node_count, network.topology.edge_count) == (nodes, edges)
    assert (network.lon is not None) == is_located


@pytest.mark.parametrize(("name", "reason"), NO_NETWORKS.items())
def test_refusals(name, reason):
    assert reason in refusal(shared, name)


@pytest.mark.parametrize("name", MAPS)
def test_openstreetmap_edges_follow_ways_and_never_run_against_one(name):
    network = shared(f"osm/{name}").network
    allowed, streets = set(), set()
    ways = osmium.FileProcessor(shared_file(f"osm/{name}")).with_locations()
    for way in ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)):
        tags = way.tags
        if "highway" not in tags and "route" not in tags:
            continue
        nodes = [node.ref if node.location.valid() else None for node in way.nodes]
        implied = tags.get("junction") == "roundabout" or tags.get("highway") == "motorway"
        oneway = tags.get("oneway", "yes" if implied else "no")
        along = {step for step in pairwise(nodes) if None not in step}
        steps = set() if oneway == "-1" else along
        if oneway not in ("yes", "true", "1"):
            steps = steps | {(head, tail) for tail, head in along}
        allowed |= steps
        is_street = tags.get("highway") in ("primary", "residential")
        if is_street and "access" not in tags and "area" not in tags:
            streets |= steps
    lines = np.split(network.shape_osm_nodes, network.shape_offsets[1:-1])
    driven = {step for line in lines for step in pairwise(line.tolist())}
    assert driven <= allowed
    # The rest end at barriers, or are closed to motor vehicles.
    assert len(driven & streets) > 0.97 * len(streets)
    assert network.topology.edge_count < len(driven) / 1.5
    assert np.isfinite(network.baseline).all()


@pytest.mark.parametrize("name", LINES)
def test_geojson_keeps_every_step_of_every_line(name):
    network = shared(f"geojson/{name}", directed=False).network
    features = json.loads(shared_file(f"geojson/{name}").read_bytes())["features"]
    lines = [np.round(feature["geometry"]["coordinates"], 7) for feature in features]
    steps = sum(np.diff(line, axis=0).any(axis=1).sum() for line in lines)
    assert len(network.shape_points) - network.topology.edge_count == steps


def test_geojson_is_joined_inside_lines():
    assert warned(shared(f"geojson/{LINES[0]}"), "has 15 disconnected parts")


def test_lima_is_in_ohio_and_measured_in_feet():
    network = shared(gmns("Lima", "config")).network
    assert (network.lon.mean(), network.lat.mean()) == pytest.approx((-84.1, 40.75), abs=0.1)
    assert network.length[0] == pytest.approx(277 * 0.3048)


@pytest.mark.parametrize("city", FLOWS)
def test_tntp_flows(city):
    network = shared(f"tntp/{city}_net.tntp").network
    body = shared_file(f"tntp/{city}_flow.tntp").read_bytes()
    rows = [line.split() for line in body.splitlines() if re.match(rb"\s*\d", line)]
    assert sum(weights(body, network)) == pytest.approx(60 * sum(float(row[3]) for row in rows))
    assert sum(weights(body, network, counts=True)) == pytest.approx(sum(float(r[2]) for r in rows))


def test_manhattan_at_eight():
    network = shared("manhattan/edges.csv manhattan/nodes.csv").network
    path = shared_file("manhattan/time-on-week.csv")
    expected = {row["edge_id"]: float(row["8"]) for row in csv.DictReader(path.read_text().split())}
    read = weights(path.read_bytes(), network, column="8")
    assert dict(zip(network.edge_ids, read, strict=True)) == expected


@pytest.mark.long
def test_quebec_trips():
    body = shared_file("quebec/trips.csv.gz").read_bytes()
    links = {line.rpartition(",")[2] for line in gzip.decompress(body).decode().splitlines()[1:]}
    network = load("id,u,v,baseline\n" + "".join(f"{link},a,b,9\n" for link in links)).network
    rows = trips(body, network)
    assert (len(links), len(rows), len({row[0] for row in rows})) == (31_289, 371_705, 5000)
    assert rows[0][2] == 8


def test_npmrds_readings_are_averaged():
    body = shared_file("speeds/npmrds_readings.csv.gz").read_bytes()
    times = {}
    for row in csv.DictReader(gzip.decompress(body).decode().splitlines()):
        times.setdefault(row["tmc_code"], []).append(float(row["travel_time_seconds"]))
    network = load("id,u,v\n" + "".join(f"{code},a,b\n" for code in times)).network
    assert weights(body, network, repeated="mean") == pytest.approx([*map(np.mean, times.values())])


def test_a_long_table_of_speeds_in_hours_and_miles():
    network = shared("speeds/tmc_link.csv speeds/tmc_node.csv", default_speed=70).network
    body = shared_file("speeds/tmc_perf.csv").read_bytes()
    options = {"where": ["timestamp=2015-04-01T00:00"], "missing": "baseline"}
    assert "'travel_time' or 'speed'" in refusal(weights, body, network, **options)
    assert warned(weights_receipt(body, network, column="travel_time", **options), "like hours")
    by_time = weights(body, network, column="travel_time", unit="hours", **options)
    assert weights(body, network, column="speed", unit="mph", **options) == pytest.approx(by_time)
