"""Weights by slot, in a column for each or in a long table."""

import csv
import gzip
import json

import numpy as np
import pytest

from tests.formats.reading import read_weights
from tests.support.maps.graphs import network_of
from tests.support.requirements import shared_file
from veilroute.errors import InvalidInput
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import ImportOptions
from veilroute.graph.network import Network
from veilroute.privacy.slots import Slots

ROAD = network_of(3, [(0, 1), (1, 2)], True, baseline=np.array([5.0, 6.0]))
HALVES = Slots("day", 720, "Europe/Berlin")
TABLE = [[10, 20], [30, 40]]


def read(text, network=ROAD, slots=HALVES, **options):
    content = text if isinstance(text, bytes) else text.encode()
    found = read_weights(content, network, slots=slots, **options)
    return found.secret.reshape(slots.count, -1)


def long_table(header, morning, evening):
    rows = [(0, morning, 10), (1, morning, 20), (0, evening, 30), (1, evening, 40)]
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def shared_network(*names, **options):
    files = [InputFile(name, shared_file(name)) for name in names]
    return read_network(files, ImportOptions(**options)).network


@pytest.mark.parametrize(
    "text",
    [
        "edge,0,1\n0,10,30\n1,20,40",
        "Edge;1;0\r\n1;40,0;20\r\n0;30;10\r\n",
        "source,target,00:00,12:00\n0,1,10,30\n1,2,20,40",
        long_table("edge,slot,weight", 0, 1),
        long_table("edge,time,value", "09:30", "12:00"),
        long_table("edge,timestamp,travel_time", "2026-03-02 11:59", "2026-03-02T11:00Z"),
        long_table("edge,timestamp,travel_time", "25/03/2026 08:00", "25/03/2026 20:00"),
        long_table("edge,timestamp,travel_time", 1772435700, 1772478900),
        json.dumps({"weights": {"0": [10, 30], "1": [20, 40]}}),
    ],
)
def test_each_layout_gives_the_same_table(text):
    assert read(text).tolist() == TABLE


def test_a_zone_may_be_given_for_times_that_state_none():
    text = long_table("edge,timestamp,weight", "2026-03-02 08:00", "2026-03-02 11:30")
    assert read(text, timezone="UTC").tolist() == TABLE


def test_times_in_one_slot_are_averaged_and_gaps_may_take_the_baseline():
    text = "edge,timestamp,weight\n0,2026-03-02 08:00,10\n0,2026-03-03 09:00,20"
    assert read(text, missing="baseline").tolist() == [[15, 6], [5, 6]]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("edge,weight\n0,10\n1,20", {}, "name no slot"),
        ("edge,0\n0,10\n1,20", {}, "no column for slot 1"),
        ("edge,0,1,2\n0,1,1,1\n1,1,1,1", {}, "columns for others too"),
        ("edge,0,1\n0,10,30\n1,20,40", {"column": "1"}, "`column` does not apply"),
        ("edge,0,1\n0,10,-1\n1,20,40", {}, "negative"),
        (long_table("edge,slot,weight", 0, 2), {}, "not one of 0 to 1"),
        (long_table("edge,slot,weight", 0, 0), {}, "repeated=mean"),
        (long_table("edge,slot,weight", 0, "dusk"), {}, "slot_column"),
        (
            long_table("edge,timestamp,weight", "02/03/2026 08:00", "02/03/2026 20:00"),
            {},
            "date_order",
        ),
        ("edge,slot,weight\n0,0,10\n1,0,20", {}, "lack 1 of the slots"),
        (json.dumps({"weights": {"0": 10, "1": 20}}), {}, "slot"),
    ],
)
def test_a_fault_is_named(text, options, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(text, **options)


def test_manhattans_day_reads_as_it_is():
    network = shared_network("manhattan/edges.csv", "manhattan/nodes.csv")
    path = shared_file("manhattan/time-on-week.csv")
    expected = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:].T
    assert np.array_equal(read(path.read_bytes(), network, Slots("day")), expected)


def test_a_corridors_speeds_read_as_they_are():
    network = shared_network("speeds/tmc_link.csv", "speeds/tmc_node.csv", default_speed=60)
    content = shared_file("speeds/tmc_perf.csv").read_bytes()
    options = {"column": "travel_time", "unit": "hours", "missing": "baseline"}
    times = read(content, network, Slots("day"), **options)
    first = [
        row
        for row in csv.DictReader(content.decode().splitlines())
        if row["name"] == "110N05711" and "T00:" in row["timestamp"]
    ]
    assert times[0, 0] == pytest.approx(
        3600 * np.mean([float(row["travel_time"]) for row in first])
    )


def test_npmrds_readings_read_as_they_are():
    content = shared_file("speeds/npmrds_readings.csv.gz").read_bytes()
    rows = list(csv.DictReader(gzip.decompress(content).decode().splitlines()))
    codes = sorted({row["tmc_code"] for row in rows})
    chain = network_of(len(codes) + 1, [(n, n + 1) for n in range(len(codes))], True)
    network = Network(chain.topology, chain.node_ids, codes, baseline=np.ones(len(codes)))
    times = read(content, network, Slots("day"), missing="baseline")
    at_eight = [
        float(row["travel_time_seconds"])
        for row in rows
        if row["tmc_code"] == codes[0] and row["measurement_tstamp"][11:13] == "08"
    ]
    assert times[8, 0] == pytest.approx(np.mean(at_eight))
