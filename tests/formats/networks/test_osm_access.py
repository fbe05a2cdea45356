import pytest

from tests.support.maps.drawn import Drawn


def imported(tags="", node=""):
    return (
        Drawn("a b c d e", {"ab": "", "bcd": tags, "de": ""}, nodes={"c": node}).imported().network
    )


def passage(**tags):
    """For forward and backward: open, local or closed."""
    network = imported(**tags)
    found = [network.edge_index.get(edge) for edge in ("98_100", "100_98")]
    return " ".join(
        "closed" if e is None else "local" if network.local[e] else "open" for e in found
    )


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("access:forward=no", "closed open"),
        ("motorcar:backward=no", "open closed"),
        ("access=no&vehicle:backward=yes", "closed open"),
        ("access:forward=no&motorcar=yes", "open open"),
        ("motor_vehicle:backward=destination", "open local"),
        ("oneway=-1&access:forward=destination", "closed open"),
        ("access=share_taxi", "closed closed"),
        ("access=emergency_vehicle", "closed closed"),
        ("access=agricultural;forestry", "closed closed"),
        ("access=forestry; permissive", "open open"),
        ("access=psv;destination", "local local"),
        ("access=no&motorcar=perhaps", "closed closed"),
        ("access=private", "closed closed"),
        ("access=customers", "local local"),
        ("hov=designated", "local local"),
        ("hov:lanes=designated|yes", "open open"),
        ("highway=path&motorcar=yes", "open open"),
        ("highway=pedestrian&vehicle:forward=yes", "open closed"),
        ("highway=runway&access=permissive", "open open"),
        ("highway=track&motor_vehicle=destination", "local local"),
        ("highway=footway&access=yes", "closed closed"),
        ("highway=footway&motorcar=destination", "closed closed"),
        ("highway=steps&motorcar=yes", "closed closed"),
        ("highway=&route=ferry&motor_vehicle=no", "closed closed"),
        ("highway=&route=shuttle_train", "open open"),
        ("highway=&route=bus&access=yes", "closed closed"),
        ("maxheight=1.5", "closed closed"),
        ("maxheight=1,8 m", "closed closed"),
        ("maxheight=default", "open open"),
        ("maxheight=8'", "open open"),
        ("maxheight:forward=5 ft", "closed open"),
        ("width=6'2\"", "closed closed"),
        ("width=6'3\"", "open open"),
        ("width=0", "open open"),
        ("maxwidth=150 cm", "closed closed"),
        ("maxlength=3", "closed closed"),
        ("maxweight=900 kg", "closed closed"),
        ("maxweight=3.5t", "open open"),
        ("maxweight=3,5", "open open"),
        ("maxweight=1,500", "closed closed"),
        ("maxweight=10,000 lbs", "open open"),
        ("maxweight=4,000 lbs", "closed closed"),
        ("maxweight=3.500 kg", "open open"),
        ("maxweight=1 500 kg", "closed closed"),
        ("maxweight=5 st", "open open"),
        ("maxweight=2 st", "closed closed"),
        ("maxweight=2 lt", "open open"),
        ("maxweight=1.5 tonnes", "closed closed"),
        ("maxweight=7.5;1.5", "closed closed"),
        ("maxheight=6′6″", "closed closed"),
        ("maxheight=6'-7\"", "open open"),
        ("maxheight=6 feet 6 inches", "closed closed"),
        ('maxheight=72"', "closed closed"),
        ("highway=&route=ferry&foot=yes&bicycle=yes", "closed closed"),
        ("highway=&route=ferry&ferry=footway", "closed closed"),
        ("highway=&route=ferry&foot=yes&motorcar=yes", "open open"),
        ("highway=&route=ferry&foot=yes&ferry=secondary", "open open"),
        ("highway=&route=ferry&bicycle=yes", "open open"),
        ("highway=&route=ferry&foot=no", "open open"),
        ("highway=&route=shuttle_train&bicycle=yes", "open open"),
        ("oneway=alternating", "open open"),
        ("highway=motorway&oneway=alternating", "open closed"),
    ],
)
def test_tags_of_ways(tags, expected):
    assert passage(tags=tags) == expected


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("access=no", "closed"),
        ("access=no&motorcar=yes", "open"),
        ("motor_vehicle=share_taxi", "closed"),
        ("barrier=gate&access=private", "closed"),
        ("barrier=lift_gate&access=delivery", "local"),
        ("barrier=wall&access=yes", "open"),
        ("barrier=kerb", "closed"),
        ("barrier=kerb&kerb=raised", "closed"),
        ("barrier=kerb&kerb=lowered", "open"),
        ("barrier=kerb&highway=crossing", "open"),
        ("barrier=height_restrictor&maxheight=1.7", "closed"),
        ("barrier=height_restrictor&maxheight=2.2", "open"),
        ("highway=traffic_signals", "open"),
    ],
)
def test_tags_of_nodes(tags, expected):
    assert passage(node=tags) == f"{expected} {expected}"


@pytest.mark.parametrize(
    ("tags", "is_passed"),
    [
        ("barrier=gate&locked=yes", False),
        ("barrier=lift_gate&locked=yes&access=yes", False),
        ("barrier=gate&locked=no", True),
        ("barrier=hampshire_gate", True),
        ("barrier=sliding_beam", True),
        ("barrier=sliding_beam&access=private", False),
        ("barrier=gate;cattle_grid", True),
        ("barrier=gate;bollard", False),
        ("barrier=kerb&kerb=rolled", True),
        ("barrier=kissing_gate", False),
        ("barrier=bus_trap", False),
        ("barrier=height_restrictor&maxheight=6 feet", False),
    ],
)
def test_barriers(tags, is_passed):
    assert Drawn("a b c", "abc", nodes={"b": tags}).served().path("ac") == (
        "abc" if is_passed else None
    )


def test_each_side_of_a_barrier_has_a_node_there():
    network = imported(node="barrier=bollard")
    assert {"98_99", "99_98", "99_100", "100_99"} <= set(network.edge_ids)
    assert network.node_ids[-2:] == ["99", "99s2"]


@pytest.mark.parametrize(
    ("duration", "seconds"),
    [
        ("25", 1500),
        ("1:30", 5400),
        ("00:25", 1500),
        ("01:02:03", 3723),
        ("PT1H5M", 3900),
        ("P1DT30S", 86_430),
        ("about an hour", 72),
        ("0:00", 72),
    ],
)
def test_a_ferry_takes_its_duration_or_else_goes_slowly(duration, seconds):
    network = imported(f"highway=&route=ferry&duration={duration}")
    edges = [network.edge_index[edge] for edge in ("98_100", "100_98")]
    assert network.baseline[edges] == pytest.approx([seconds] * 2, rel=1e-4)


@pytest.mark.parametrize("tags", ["toll=yes", "tunnel=yes", "ref=A1", "destination:forward=Town"])
def test_facts_that_only_describe_a_road_change_no_id(tags):
    ways = {"ab": "name=A", "bc": f"name=A&{tags}"}
    assert Drawn("a b c", ways).imported().network.edge_ids == ["97_99", "99_97"]
