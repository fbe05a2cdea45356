"""What a driver sees: lanes, speed limits and the arms of closed roads."""

import pytest

from tests.formats.reading import collection, line, load
from tests.support.cases import case
from tests.support.maps.drawn import Drawn
from veilroute.graph.network import NO_SPEED_LIMIT, Network


def lanes(tags, **options):
    network = Drawn("a b", {"ab": tags}).imported(**options).network
    return network.turn_lanes and network.turn_lanes[0]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("turn:lanes=Left; through||slight right;uphill", "left;through|none|slight_right"),
        ("turn:lanes=left|right&oneway=-1", "left|right"),
        ("turn:lanes=left|right&oneway=no", None),
        ("turn:lanes=left|through|right&vehicle:lanes=yes|no|", "left|right"),
        ("turn:lanes=left|through|right&bicycle:lanes=|designated|", "left|right"),
        ("turn:lanes=left|right&bus:lanes=|designated&motor_vehicle:lanes=yes|yes", "left|right"),
        ("turn:lanes=left|right&access:lanes=no|no|no", "left|right"),
        ("turn:lanes=left|through|right&lanes:psv=1", "left|through"),
        ("turn:lanes=left|through&lanes:bus=1&lanes=3", "left|through"),
    ],
)
def test_lanes_for_cars(tags, expected):
    assert lanes(f"oneway=yes&{tags}") == expected


def test_a_bus_lane_that_is_only_counted_runs_along_the_kerb():
    assert lanes("oneway=yes&turn:lanes=left|right&lanes:bus=1", driving_side="left") == "right"


def street():
    ways = {
        "ab": "name=A&maxspeed=30 mph&turn:lanes:forward=reverse&turn:lanes:backward=left",
        "dcb": "name=A&maxspeed:forward=70&maxspeed=none&turn:lanes:backward=through|right",
        "bx": "access=private&oneway=-1",
        "dy": "highway=service&service=driveway&access=private",
        "cz": "highway=footway",
    }
    return Drawn("a b c d\n  x z y", ways).imported().network


def test_each_direction_has_its_own():
    network = Network.from_arrays(street().to_arrays())
    assert network.edge_ids == ["97_100", "100_97"]
    assert network.turn_lanes == ["through|right", "left"]
    assert network.speed_limits.tolist() == [-30, NO_SPEED_LIMIT, NO_SPEED_LIMIT, 0, 70, 70, -30, 0]
    assert network.closed_arms.tolist() == [[1, 180, 0, 1], [3, 180, 1, 0], [6, 180, 0, 1]]
    assert not {"turn_lanes", "speed_limits", "closed_arms"} & network.spec_arrays().keys()


def test_a_private_exit_of_a_roundabout():
    network = load(case("r6-roundabout-private-exit.osm")).network
    ((row, *arm),) = network.closed_arms.tolist()
    assert (network.shape_osm_nodes[row], arm) == (3, [90, 1, 1])


@pytest.mark.parametrize(
    ("tags", "kmh", "limit"),
    [
        ("", 80, 0),
        ("maxspeed=walk", 5, 0),
        ("maxspeed:type=DE:urban", 50, 50),
        ("maxspeed:type=DE:urban&maxspeed=70", 70, 70),
        ("maxspeed:type=sign&zone:traffic=DE:rural", 100, 100),
        ("source:maxspeed=RU:urban", 60, 60),
        ("source:maxspeed=AT:zone:30&zone:traffic=AT:urban", 30, 30),
        ("zone:maxspeed=FR:30&maxspeed:type=FR:urban", 30, 30),
        ("maxspeed:type=GB:zone20", 32.19, -20),
        ("maxspeed=UK:nsl_dual", 112.65, -70),
        ("maxspeed=BE-VLG:rural", 70, 70),
        ("maxspeed=BE-VLG:motorway", 120, 120),
        ("maxspeed=PL:motorway", 140, 140),
        ("maxspeed=XX:rural", 90, 0),
        ("maxspeed=90&surface=gravel", 40, 90),
        ("highway=motorway&source:maxspeed=DE:motorway", 130, NO_SPEED_LIMIT),
        ("highway=motorway&source:maxspeed=DE:motorway&maxspeed=signals", 110, 0),
        ("highway=service&zone:traffic=DE:rural", 15, 100),
        ("highway=living_street&zone:traffic=DE:urban", 10, 0),
    ],
)
def test_zones(tags, kmh, limit):
    network = Drawn("a b", {"ab": tags}).imported().network
    assert 3.6 * network.length[0] / network.baseline[0] == pytest.approx(kmh, 1e-3)
    assert (0 if network.speed_limits is None else network.speed_limits[0]) == limit


def test_a_ferry_for_walkers_beside_a_town_road():
    network = load(case("r10-foot-ferry-and-zone.osm")).network
    assert not network.ferry.any()
    assert 3.6 * network.length[0] / network.baseline[0] == pytest.approx(50)


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("length,speed_limit", "9,50|9,|9,20 mph", [50, 0, -20]),
        ("length,speed_limit_mph", "9,25|9,35", [-25, -35]),
        ("baseline,maxspeed", "9,50|9,none", [50, NO_SPEED_LIMIT]),
        ("baseline,speed_limit", "9,50|9,30 km/h", [0, 30]),
        ("length,free_speed", "9,50", None),
    ],
)
def test_a_tables_limits_count_where_their_unit_is_known(header, cells, expected):
    rows = "".join(f"{n},{n + 1},{row}\n" for n, row in enumerate(cells.split("|")))
    limits = load(f"source,target,{header}\n{rows}").network.edge_speed_limits
    assert (None if limits is None else limits.tolist()) == expected


def test_a_line_has_its_limit_on_each_segment():
    network = load(collection(line([[0, 0], [0.001, 0], [0.002, 0]], maxspeed=30))).network
    assert (network.speed_limits.tolist(), network.edge_speed_limits) == ([30, 30, 0] * 2, None)
