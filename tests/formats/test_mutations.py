"""A damaged file is read soundly or refused with a 4xx problem. Nothing else may escape."""

import gzip
import os
import random
import re

import numpy as np
import pytest

from tests.formats.mutations import mutated
from tests.formats.networks.test_overture import segment
from tests.formats.reading import (
    as_bytes,
    case,
    collection,
    fixture,
    fixtures,
    load,
    town_pbf,
    triangle,
    trips,
    weights,
    zipped,
)
from tests.formats.typed import parquet, wkb
from tests.support.maps import fleet
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats import export
from veilroute.graph.arrays import pack

pytestmark = pytest.mark.long

ROUNDS = int(os.environ.get("VEILROUTE_MUTATIONS", 150))
UPLOADS = [
    ["town.osm"], ["osmnx.graphml"], ["streets.geojson"], ["network.json"], ["pgrouting.csv"],
    ["edges.csv", "nodes.csv"], ["town_net.tntp", "town_node.tntp"], ["town.gr", "town.co"],
    ["gmns/link.csv", "gmns/node.csv", "gmns/config.csv", "gmns/geometry.csv"],
]  # fmt: skip
FORMATS = ["osm", "graphml", "geojson", "gmns", "tntp", "dimacs", "csv", "json"]
OPTIONS = [
    *[{}] * 20,
    *({"format": name} for name in FORMATS),
    {"directed": False}, {"directed": True}, {"crs": "EPSG:32619"}, {"default_speed": 30},
    {"baseline_column": "cost"}, {"speed_column": "length"}, {"length_column": "name"},
    {"node_column": "x"}, {"encoding": "utf-16"}, {"decimal": "comma"}, {"delimiter": "space"},
    {"source_column": "name", "target_column": "name"}, {"join": "properties"},
    {"tolerance_m": 50}, {"join": "vertices"}, {"direction_column": "id"},
]  # fmt: skip
WEIGHT_OPTIONS = [
    *[{}, {"missing": "baseline"}] * 5,
    *({"format": name} for name in ("csv", "tntp", "dimacs", "osrm")),
    {"unit": "mph"}, {"column": "2"}, {"counts": True}, {"edge_column": "1"},
    {"repeated": "mean"}, {"where": ["hour=8"], "missing": "baseline"},
]  # fmt: skip


def survives(seed, attempt, rounds=ROUNDS):
    """Runs `attempt` with many generators. Some runs must succeed and some must be refused."""
    refused = 0
    for number in range(rounds):
        try:
            attempt(random.Random(f"{seed} {number}"))
        except (InvalidInput, TooLarge) as problem:
            assert re.search(r"\w", problem.detail.encode().decode())
            refused += 1
        except Exception as error:
            error.add_note(f"in round {number}")
            raise
    assert 0 < refused < rounds


def check_import(files, rng):
    imported = load(files, **rng.choice(OPTIONS))
    network = imported.network
    assert len(set(network.edge_ids)) == network.topology.edge_count > 0
    assert len(set(network.node_ids)) == network.topology.node_count
    for amounts in (network.baseline, network.length, network.capacity):
        assert amounts is None or not ((amounts < 0) | np.isinf(amounts)).any()
    # It can be stored, reported and exported.
    assert pack(network.to_arrays())
    assert (
        "\0" not in " ".join([*imported.warnings, imported.baseline_source or ""]).encode().decode()
    )
    if network.lon is not None:
        assert np.nanmax(np.abs(network.lon)) <= 180
        assert np.nanmax(np.abs(network.lat)) <= 90
        assert b"".join(export.geojson_chunks(network))


@pytest.mark.parametrize("names", UPLOADS, ids=lambda names: names[0])
def test_networks(names):
    files = fixtures(*names)

    def attempt(rng):
        name = rng.choice(names)
        check_import(files | {name: mutated(files[name].encode(), rng)}, rng)

    survives(names, attempt)


def test_lines_that_name_their_ends():
    text = b"".join(export.geojson_chunks(load(fixture("town.osm")).network))
    survives("ends", lambda rng: check_import(mutated(text, rng), rng))


@pytest.mark.parametrize(
    "name",
    ["a4-a-node-direction.csv", "e5-wkt-only.csv", "e6-tmc-table.csv", "h2-bridge.geojson",
     "h3-near-miss.geojson", "a5-overture.geojson"],
)  # fmt: skip
def test_lines_and_directions(name):
    survives(name, lambda rng: check_import(mutated(case(name), rng), rng))


def test_overtures_rules():
    ban = {"sequence": [{"connector_id": "m", "segment_id": "mn"}], "final_heading": "forward"}
    rules = {
        "prohibited_transitions": [ban],
        "speed_limits": [{"max_speed": {"value": 30, "unit": "mph"}, "between": [0.2, 0.7]}],
        "level_rules": [{"value": 1, "between": [0, 0.2]}],
    }
    text = collection(segment("wme", **rules), segment("mn")).encode()
    survives("overture", lambda rng: check_import(mutated(text, rng), rng))


@pytest.mark.parametrize("name", ["fgb", "parquet"])
def test_layers(name):
    lines = {"geometry": wkb([(n, 0), (n + 1, 0)] for n in range(40))}
    body = case("e4-roads.fgb") if name == "fgb" else parquet(lines, compression=None)
    survives(name, lambda rng: check_import(mutated(body, rng, True), rng), ROUNDS // 15)


@pytest.mark.parametrize(
    "name", ["e1-long-table.csv", "f6-h-mm-ss.csv", "f6-unit-in-cell.csv", "c4-uber.csv"]
)
def test_long_tables_and_units(name):
    network = load(case("base.osm")).network if "uber" in name else triangle()

    def attempt(rng):
        options = rng.choice([*WEIGHT_OPTIONS, *[{"repeated": "mean", "missing": "baseline"}] * 9])
        values = weights(mutated(case(name), rng), network, **options)
        assert all(0 <= value < np.inf for value in values)

    survives(name, attempt)


def test_pbf():
    pbf = town_pbf()
    # Each round starts a process.
    survives("pbf", lambda rng: check_import(mutated(pbf, rng, True), rng), ROUNDS // 10)


def test_archives():
    archive = zipped(fixtures("edges.csv", "nodes.csv"))
    archives = [archive, gzip.compress(archive, mtime=0)]
    survives("zip", lambda rng: check_import(mutated(rng.choice(archives), rng, True), rng))


@pytest.mark.parametrize(
    ("name", "network_name"),
    [
        ("weights.csv", "edges.csv"),
        ("weights.json", "edges.csv"),
        ("pgrouting.csv", "pgrouting.csv"),
        ("speeds.csv", "town.osm"),
        ("town_flow.tntp", "town_net.tntp"),
        ("town.gr", "town.gr"),
    ],
)
def test_weights(name, network_name):
    network, body = load(fixture(network_name)).network, fixture(name).encode()

    def attempt(rng):
        options = rng.choice(WEIGHT_OPTIONS)
        values = weights(mutated(body, rng), network, name.endswith("json"), **options)
        assert len(values) == network.topology.edge_count
        assert all(0 <= value < np.inf for value in values)

    survives(name, attempt)


def test_trips():
    network, body = load(fixture("edges.csv")).network, fixture("trips.csv").encode()

    def attempt(rng):
        for _, edge, seconds in trips(mutated(body, rng), network):
            assert 0 <= edge < 5
            assert 0 <= seconds < np.inf

    survives("trips", attempt)


@pytest.mark.parametrize("form", [fleet.as_csv, fleet.as_gpx_zip, fleet.as_geojson])
def test_traces(form):
    body = as_bytes(form({who: points[:12] for who, points in fleet.fleet(2).items()}))

    def attempt(rng):
        by_owner, receipt = fleet.traces(mutated(body, rng))
        assert all(0 <= seconds < np.inf for rows in by_owner for _, seconds in rows)
        assert receipt["rows"] == receipt["rows_used"] + sum(receipt["dropped"].values())

    survives(form.__name__, attempt)
