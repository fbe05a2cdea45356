"""Rules for certain hours, as the import stores them."""

import pytest

from tests.formats.reading import load, warned
from tests.support.cases import case
from tests.support.maps.drawn import Drawn
from tests.support.maps.hours import timed_rules
from veilroute.graph.network import Network

MONDAY = "(Mo 07:00-09:00)"
OTHERWISE = "Mo00-07 Mo09-Su24"
APPLY, PARTLY, UNREAD = "datasets with time slots", "read only in part", "cannot be read"


def road(tags="", node="", at="c"):
    return Drawn("a b c d e", {"ab": "", "bcd": tags, "de": ""}, nodes={at: node}).imported()


def both_ways(*rules):
    return {f"{edge} {rule}" for edge in ("bd", "db") for rule in rules}


def test_a_road_that_is_closed_by_day():
    imported = load(case("r7-closed-by-day.osm"))
    network = Network.from_arrays(imported.network.to_arrays())
    assert [network.edge_ids[lane] for lane in network.timed_lanes] == ["2_3_4", "4_3_2"]
    days = [[0, 1440 * day + 420, 1440 * day + 1140] for day in range(5)]
    assert network.timed_spans[:5].tolist() == days and len(network.ban_lanes) == 0
    assert warned(imported, f"{APPLY}: 1.")
    assert not [name for name in network.spec_arrays() if name.startswith("timed")]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        (f"access:conditional=no @ {MONDAY}", both_ways("Mo07-09")),
        ("vehicle:conditional=private@Mo 07:00-09:00; Tu", both_ways("Mo07-09 Tu00-24")),
        (f"motorcar:conditional=delivery @ {MONDAY}", both_ways("local Mo07-09")),
        (f"motor_vehicle:backward:conditional=no @ {MONDAY}", {"db Mo07-09"}),
        (f"access=no&access:conditional=yes @ {MONDAY}", both_ways(f"{OTHERWISE}!")),
        (f"highway=pedestrian&motorcar:conditional=yes @ {MONDAY}", both_ways(f"{OTHERWISE}!")),
        (f"access=destination&access:conditional=yes @ {MONDAY}", both_ways(f"local {OTHERWISE}!")),
        (f"access:conditional=no @ Mo; yes @ {MONDAY}", both_ways("Mo00-07 Mo09-24")),
        ("access:conditional=no @ Mo;psv;delivery @ Tu", both_ways("Mo00-24", "local Mo00-Tu24")),
        (f"motorcar=yes&access:conditional=no @ {MONDAY}", set()),
        (f"access=yes&vehicle:conditional=no @ {MONDAY}", both_ways("Mo07-09")),
        (f"access:forward=yes&access:conditional=no @ {MONDAY}", {"db Mo07-09"}),
        (f"hgv:conditional=no @ {MONDAY}", set()),
        ("access:conditional=no @ (Mo 07:00-09:00 AND weight>7.5)", set()),
        ("access:conditional=no @ (Mo 07:00-09:00) AND (length>=4 m)", both_ways("Mo07-09")),
        ("access:conditional=no @ (weight>3,000 lbs)", both_ways("Mo00-Su24!")),
        ("access=no&access:conditional=yes @ (weight<3.5)", set()),
        (f"oneway:conditional=yes @ {MONDAY}", {"db Mo07-09"}),
        (f"oneway=yes&oneway:conditional=no @ {MONDAY}", {f"db {OTHERWISE}!"}),
        (f"oneway=-1&oneway:conditional=yes @ {MONDAY}", {f"bd {OTHERWISE}!", "db Mo07-09"}),
        (
            "oneway=reversible&oneway:conditional=yes @ Mo; -1 @ Su",
            {"bd Tu00-Su24!", "db Mo00-Sa24!"},
        ),
    ],
)  # fmt: skip
def test_ways(tags, expected):
    imported = road(tags)
    assert timed_rules(imported.network) == expected
    assert {"98_100", "100_98"} <= set(imported.network.edge_ids)
    assert warned(imported, APPLY) == bool(expected)
    assert not warned(imported, UNREAD) and not warned(imported, PARTLY)


@pytest.mark.parametrize(
    ("tags", "edge_count", "expected", "warning"),
    [
        ("access:conditional=no @ (Mo 07:00-09:00; PH off)", 6, both_ways("Mo07-09"), PARTLY),
        ("access:conditional=no @ (Mo 07:00-09:00 AND wet)", 6, both_ways("Mo07-09"), PARTLY),
        ("access=no&access:conditional=yes @ (Mo 07:00-09:00 AND dry)", 4, set(), PARTLY),
        ("access:conditional=no @ (Nov-Apr)", 6, set(), UNREAD),
        ("access=no&access:conditional=yes @ summer", 4, set(), UNREAD),
        (f"access:conditional=perhaps @ {MONDAY}", 6, set(), UNREAD),
        ("access:conditional=no", 6, set(), UNREAD),
        (f"access:conditional=no @ wet; no @ {MONDAY}", 6, both_ways("Mo07-09"), UNREAD),
    ],
)
def test_doubts_close_a_road_and_never_open_one(tags, edge_count, expected, warning):
    imported = road(tags)
    assert (len(imported.network.edge_ids), timed_rules(imported.network)) == (edge_count, expected)
    assert warned(imported, warning)


@pytest.mark.parametrize(
    ("node", "at", "expected"),
    [
        (f"barrier=gate&access:conditional=no @ {MONDAY}", "c", both_ways("Mo07-09")),
        (f"barrier=gate&locked:conditional=yes @ {MONDAY}", "c", both_ways("Mo07-09")),
        ("barrier=gate&opening_hours=Mo 07:00-09:00", "c", both_ways(OTHERWISE)),
        ("barrier=gate&opening_hours=24/7", "c", set()),
        ("barrier=gate&opening_hours=sunrise-sunset", "c", set()),
        (f"access:conditional=delivery @ {MONDAY}", "c", both_ways("local Mo07-09")),
        (f"barrier=gate&access:conditional=no @ {MONDAY}", "b", {"ab bd Mo07-09", "db ba Mo07-09"}),
        (
            f"barrier=bollard&motorcar:conditional=yes @ {MONDAY}",
            "c",
            {f"bc cd {OTHERWISE}!", f"dc cb {OTHERWISE}!"},
        ),
    ],
)
def test_gates(node, at, expected):
    assert timed_rules(road(node=node, at=at).network) == expected


def junction(*restrictions, jw=""):
    ways = {"sj": "", "jn": "", "jw": jw, "je": "name=E", "ex": "name=E"}
    return Drawn("    n\nw   j   e   x\n    s", ways, restrictions).imported()


@pytest.mark.parametrize(
    ("value", "tags", "expected"),
    [
        ("-", f"restriction:conditional=no_left_turn @ {MONDAY}", {"sj jw Mo07-09"}),
        ("-", f"restriction:motorcar:conditional=no_left_turn @ {MONDAY}", {"sj jw Mo07-09"}),
        ("-", f"restriction:hgv:conditional=no_left_turn @ {MONDAY}", set()),
        ("-", f"restriction:conditional=no_left_turn @ {MONDAY}&except=motorcar", set()),
        ("-", "restriction:conditional=no_left_turn @ (weight>7.5)", set()),
        ("no_left_turn", f"restriction:conditional=none @ {MONDAY}", {f"sj jw {OTHERWISE}!"}),
        (
            "no_left_turn",
            "day_on=Monday&day_off=Tuesday&hour_on=7:00;16&hour_off=09:00;18",
            {"sj jw Mo07-09 Mo16-18 Tu07-09 Tu16-18!"},
        ),
        (
            "-",
            f"restriction:conditional=only_left_turn @ {MONDAY}",
            {"sj jn Mo07-09", "sj jx Mo07-09", "sj js Mo07-09"},
        ),
    ],
)
def test_turns(value, tags, expected):
    imported = junction(f"{value} sj j jw {tags}")
    assert (timed_rules(imported.network), len(imported.network.ban_lanes)) == (expected, 0)
    assert imported.restriction_count == warned(imported, APPLY) == bool(expected)


def test_orders_for_different_hours_leave_a_way_on_without_a_clock():
    imported = junction(
        "only_left_turn sj j jw day_on=Mo&day_off=Mo",
        "only_straight_on sj j jn day_on=Tu&day_off=Tu",
    )
    rules = timed_rules(imported.network)
    assert {"sj jn Mo00-24", "sj jw Tu00-24", "sj jx Mo00-24!", "sj jx Tu00-24!"} <= rules


def test_an_order_into_a_road_that_is_usually_closed_holds_while_it_is_open():
    opens = f"access=no&access:conditional=yes @ {MONDAY}"
    network = junction("only_left_turn sj j jw", jw=opens).network
    assert "sj jn Mo07-09" in timed_rules(network) and len(network.ban_lanes) == 0


def test_a_timed_turn_between_junctions_closes_its_edge_and_does_not_cut_it():
    imported = junction(f"- je e ex restriction:conditional=no_straight_on @ {MONDAY}")
    assert timed_rules(imported.network) == {"jx Mo07-09"}
