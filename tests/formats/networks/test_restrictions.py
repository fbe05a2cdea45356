import json
from itertools import pairwise

import pytest

from tests.formats.reading import load, refusal, warned
from tests.support.maps.drawn import Drawn
from veilroute import limits
from veilroute.errors import TooLarge

CROSS = """
        n
        |
    w---j---e---x
        |
        s
"""
WAYS = {"sj": "", "jn": "", "jw": "", "je": "name=E", "ex": "name=E"}


def bans(imported):
    """Each as its nodes. Those of a drawn map are letters."""
    network, found = imported.network, set()
    tails, heads, count = network.topology.tails, network.topology.heads, len(network.edge_ids)
    for start, end in pairwise(network.ban_offsets):
        ends = [
            (tails[lane], heads[lane])
            if lane < count
            else (heads[lane - count], tails[lane - count])
            for lane in network.ban_lanes[start:end]
        ]
        ids = [network.node_ids[node] for node in (ends[0][0], *(head for _, head in ends))]
        found.add("".join(chr(int(text)) if text.isdigit() else text for text in ids))
    return found


def drawn(*restrictions, **ways):
    return Drawn(CROSS, WAYS | ways, restrictions).imported()


def test_restrictions_become_bans_and_change_no_id():
    imported = drawn("no_left_turn sj j jw", "only_straight_on jw j je", "no_u_turn je e je")
    assert bans(imported) == {"sjw", "wjn", "wjs", "wjw"}
    assert (imported.restriction_count, imported.warnings) == (3, [])
    assert imported.network.edge_ids == drawn().network.edge_ids


def test_a_restriction_between_junctions_makes_one():
    assert bans(drawn("no_straight_on je e ex")) == {"jex"}
    assert bans(drawn("no_straight_on sj je ex")) == {"sjex"}


def test_via_ways_may_come_in_any_order_and_direction():
    picture, ways = "a b c d e", "ab cb cd de"
    for via in ("cb,cd", "cd,cb"):
        assert bans(Drawn(picture, ways, [f"no_straight_on ab {via} de"]).imported()) == {"abcde"}


@pytest.mark.parametrize(
    ("restriction", "ways", "warning"),
    [
        ("- sj j zz restriction:conditional=no_left_turn @ (07:00-09:00)", {}, "as broken"),
        ("no_left_turn sj j zz", {}, "as broken"),
        ("no_left_turn sj e jw", {}, "as broken"),
        ("no_left_turn sj , jw", {}, "as broken"),
        ("no_left_turn sj,jn j jw", {}, "as broken"),
        ("left sj j jw", {}, "as broken"),
        ("- sj j jw", {}, "as broken"),
        ("no_left_turn sj ex jw", {}, "as broken"),
        ("only_left_turn sj j jw", {"jw": "access=psv"}, "as broken"),
        ("only_left_turn sj j jw", {"jw": "oneway=-1"}, "as impossible to obey"),
    ],
)
def test_those_that_cannot_be_obeyed_are_counted_in_a_warning(restriction, ways, warning):
    imported = drawn(restriction, **ways)
    assert (bans(imported), imported.restriction_count) == (set(), 0)
    assert warned(imported, f"Turn restrictions ignored {warning}")


@pytest.mark.parametrize("tags", ["hour_on=07:00", "restriction:conditional=none @ summer"])
def test_one_whose_hours_cannot_be_read_is_obeyed_all_day(tags):
    imported = drawn(f"no_left_turn sj j jw {tags}")
    assert bans(imported) == {"sjw"} and warned(imported, "cannot be read: 1.")


def test_orders_that_contradict_each_other_are_both_allowed():
    imported = drawn("only_left_turn sj j jw", "only_straight_on sj j jn")
    assert bans(imported) == {"sjx", "sjs"} and warned(imported, "contradict")


def test_a_way_that_runs_through_the_junction_needs_a_direction():
    def through(tags):
        return Drawn(CROSS, {"sjn": tags, "jw": ""}, ["no_left_turn sjn j jw"]).imported()

    assert bans(through("oneway=yes")) == {"sjw"}
    assert warned(through(""), "as broken")


def as_json(*restrictions, directed=True):
    edges = [
        {"id": ends, "source": ends[0], "target": ends[1]} for ends in ("sj", "jn", "wj", "jw")
    ]
    return json.dumps({"directed": directed, "edges": edges, "restrictions": restrictions})


def test_a_json_network_lists_them_by_edge():
    assert bans(load(as_json({"edges": ["sj", "jw", "wj"]}))) == {"sjwj"}
    imported = load(as_json({"type": "only", "edges": ["sj", "jn"]}))
    assert (bans(imported), imported.restriction_count) == ({"sjw"}, 1)
    assert bans(load(as_json({"edges": ["jn", "sj"]}, directed=False))) == {"njs"}


@pytest.mark.parametrize(
    ("restriction", "cause"),
    [
        ({"edges": ["sj", "up"]}, "restriction 0: no edge has the id 'up'"),
        ({"edges": ["sj", "wj"]}, "the edge 'wj' does not begin where the one before ends"),
        ({"edges": ["sj"]}, "at least 2"),
        ({"type": "never", "edges": ["sj", "jn"]}, "'type'"),
    ],
)
def test_a_faulty_one_in_json_is_refused(restriction, cause):
    assert cause in refusal(load, as_json(restriction))


def test_too_many_turns_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TURNS", 4)
    with pytest.raises(TooLarge, match="turns"):
        load(as_json({"edges": ["sj", "jn"]}))


GMNS = {
    "node.csv": "node_id,x_coord,y_coord\ns,0,0\nj,0,0.001\nn,0,0.002\nw,-0.001,0.001\n",
    "link.csv": "link_id,from_node_id,to_node_id,directed,toll\n"
    "1,s,j,true,0\n2,j,n,true,1.50\n3,w,j,false,\n",
}


def test_gmns_movements_are_the_only_ways_on_from_their_links():
    movements = (
        "mvmt_id,node_id,ib_link_id,ob_link_id,type,allowed_uses\n"
        "1,j,1,2,thru,ALL\n2,j,1,3,left,BIKE\n3,j,1,9,right,\n4,n,1,2,thru,\n"
    )
    imported = load(GMNS | {"movement.csv": movements})
    assert (bans(imported), imported.restriction_count) == ({"sjw"}, 1)
    assert warned(imported, "not at their node: 2.") and warned(imported, "name no cars: 1.")
    assert not warned(imported, "Not used")
    assert imported.network.toll.tolist() == [False, True, False, False]


def test_a_movement_for_bicycles_is_closed_where_its_link_has_no_other():
    imported = load(GMNS | {"movement.csv": "ib_link_id,ob_link_id,allowed_uses\n1,3,bike\n"})
    assert bans(imported) == {"sjw"}


def test_movements_may_write_whole_ids_with_a_point():
    assert bans(load(GMNS | {"movement.csv": "ib_link_id,ob_link_id\n1.0,2.0\n"})) == {"sjw"}


def test_a_movement_from_a_two_way_link_needs_no_node():
    imported = load(GMNS | {"Movement.txt": "IB_LINK_ID;OB_LINK_ID\n3;2\n"})
    assert bans(imported) == {"wjw"}
    assert not load(GMNS).network.has_turns
