"""Edges keep their ids, whatever the import reads beyond plain tags."""

import pytest

from tests.formats.reading import load, warned
from tests.support.cases import case
from tests.support.maps.drawn import Drawn
from tests.support.maps.hours import lettered

PICTURE = """
    a b c d e
        x
"""
OPENS = "access=no&access:conditional={} @ (Mo 07:00-09:00)"


def edges(ways, nodes=None):
    named = {letters: f"name=A&{tags}" for letters, tags in ways.items()}
    ids = Drawn(PICTURE, named, nodes=nodes).imported().network.edge_ids
    return " ".join(sorted(map(lettered, ids)))


@pytest.mark.parametrize(
    ("middle", "expected"),
    [
        ("maxspeed=30&turn:lanes:forward=left|through", "ae ea"),
        ("access:conditional=no @ (Mo 07:00-09:00)", "ae ea"),
        ("access:conditional=destination @ (Mo 07:00-09:00)", "ae ea"),
        ("access:conditional=no @ 24/7", "ae ea"),
        ("oneway:conditional=yes @ (Mo 07:00-09:00)", "ae ea"),
        (OPENS.format("yes"), "ab ba bd db de ed"),
        (OPENS.format("delivery"), "ab ba bd db de ed"),
        ("maxweight=10,000 lbs", "ab ba bd db de ed"),
        ("maxweight=1500 lb", "ab ba de ed"),
        ("maxweight:forward=1500 lb", "ab ba db de ed"),
    ],
)
def test_a_way_within_a_street(middle, expected):
    assert edges({"ab": "", "bcd": middle, "de": ""}) == expected


@pytest.mark.parametrize(
    ("side", "expected"),
    [
        ("highway=&route=ferry&foot=yes", "ac ca ce ec"),
        ("access=private", "ae ea"),
        (OPENS.format("delivery"), "ae ea"),
        (OPENS.format("yes"), "ac ca ce cx ec xc"),
    ],
)
def test_a_way_that_joins_a_street(side, expected):
    assert edges({"abcde": "", "cx": side}) == expected


def test_a_road_that_was_left_closed_is_counted_and_seen():
    imported = Drawn(PICTURE, {"abcde": "", "cx": OPENS.format("delivery")}).imported()
    assert warned(imported, "keep their ids: 1.") and not warned(imported, "time slots")
    assert imported.network.closed_arms[:, 1].tolist() == [180, 180]


def test_a_map_may_hold_only_roads_that_open_at_certain_hours():
    assert edges({"abc": OPENS.format("yes")}) == "ac ca"


def test_a_gate_that_cars_pass_joins_the_edges_that_end_at_it():
    served = Drawn(PICTURE, "abcde", nodes={"c": "barrier=bump_gate"}).served()
    assert served.path("ae") == "abcde"
    assert edges({"abcde": ""}, {"c": "barrier=bump_gate"}) == "ac ca ce ec"


def test_a_locked_gate_renames_only_the_edge_that_it_cuts():
    locked = case("r4-locked-gate.osm")
    before = set(load(locked.replace(b"locked", b"lit")).network.edge_ids)
    after = set(load(locked).network.edge_ids)
    assert (before - after, after - before) == ({"2_3_4", "4_3_2"}, {"2_3", "3_2", "3_4", "4_3"})
