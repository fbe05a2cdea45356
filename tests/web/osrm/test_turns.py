"""Which streets a route takes, on small drawn maps."""

import pytest

from tests.support.maps.drawn import Drawn

BLOCKS = """
    a---b---c
    |   |   |
    d---e---f
    |   |   |
    g---h---i
"""
STREETS = dict.fromkeys(
    ["ab", "bc", "de", "ef", "gh", "hi", "ad", "dg", "be", "eh", "cf", "fi"], ""
) | {
    "gh": "maxspeed=20",
    "hi": "maxspeed=10",
    "ab": "maxspeed=70",
}


def blocks(*restrictions, **options):
    return Drawn(BLOCKS, STREETS, restrictions).served(**options)


@pytest.mark.parametrize("with_hierarchy", [True, False])
@pytest.mark.parametrize(
    ("restrictions", "expected"),
    [
        ([], "hed"),
        (["no_left_turn eh e de"], "hebad"),
        (["only_right_turn eh e ef"], "hefcbed"),
        (["no_left_turn eh e de", "no_left_turn be b ab", "no_right_turn cf f ef"], "hefcbed"),
        (["no_left_turn eh e de", "no_left_turn eh be ab", "no_u_turn eh ef,cf,bc be"], "hebcfed"),
        (["no_exit eh e de,be"], "hefcbed"),
        (["no_entry eh,be,ef e de"], "hebad"),
        (["- eh e de restriction:motorcar=no_left_turn"], "hebad"),
        (["no_left_turn eh e de except=psv;bicycle"], "hebad"),
        (["no_left_turn eh e de except=psv; motorcar"], "hed"),
        (["- eh e de restriction:hgv=no_left_turn"], "hed"),
        (["no_left_turn_on_red eh e de"], "hed"),
    ],
)
def test_restrictions_of_every_form_are_obeyed(restrictions, expected, with_hierarchy):
    slow = STREETS | {"gh": "maxspeed=5", "hi": "maxspeed=5"}
    served = Drawn(BLOCKS, slow, restrictions).served(with_hierarchy)
    assert served.path("hd") == expected
    duration = served.ask("route", "hd")["routes"][0]["duration"]
    assert served.ask("table", "hd")["durations"][0][1] == duration


def test_a_restriction_binds_only_a_route_that_drives_all_of_it():
    picture = """
        a-1-b-2-c-3-d-4-e
                    |   |
                    5   |
                    f---g
    """
    ways = dict.fromkeys(["ab", "bc", "cd", "de", "eg", "gf", "df"], "oneway=yes&name=Ring")
    served = Drawn(picture, ways | {"df": ""}, ["no_right_turn ab bc,cd df"]).served()
    assert served.path("15") == "1bcdegf5"
    assert served.path("25") == "2cd5"
    assert served.path("13") == "1bc3"
    # A waypoint does not wipe the slate.
    assert served.path("125") == served.path("1c5").replace("b", "b2") == "1b2cdegf5"


def test_a_waypoint_on_the_junction_does_not_open_the_turn():
    served = blocks("no_left_turn eh e de")
    assert "hed" not in served.path("hed")
    assert served.path("ed") == "ed"


DEAD_END = """
        c
        |
    w---j---e---x
        |
        s
"""


def test_a_car_turns_round_at_a_dead_end_and_not_in_the_road():
    served = Drawn(DEAD_END, {"sj": "", "jw": "", "je": "", "ex": ""}, ["no_left_turn sj j jw"])
    assert served.served().path("sw") == "sjexejw"
    (route,) = served.served().ask("route", "sw", steps="true")["routes"]
    assert [step["maneuver"].get("modifier") for step in route["legs"][0]["steps"]].count("uturn")
    # 1,200 m at 80 km/h, and nothing for the U-turn.
    assert (route["duration"], route["weight"]) == pytest.approx((54, 54), abs=0.01)


def test_a_turning_circle_will_do():
    ways, circle = "sj jw je ex", {"e": "highway=turning_circle"}
    assert Drawn(DEAD_END, ways, ["no_left_turn sj j jw"], circle).served().path("sw") == "sjejw"


def test_with_nowhere_to_turn_there_is_no_route():
    ways = {"sj": "", "jw": "", "je": "", "ex": "oneway=yes"}
    assert Drawn(DEAD_END, ways, ["no_left_turn sj j jw"]).served().path("sw") is None


def test_a_long_way_round_is_better_than_a_u_turn():
    picture = """
        p-----------------------------------q
        |                                   |
        w---j-e                             |
            |\\______________________________r
            s
    """
    served = Drawn(picture, "sj jw je jrqpw", ["no_left_turn sj j jw"]).served()
    assert served.path("sw") == "sjrqpw"


SHORT_CUT = """
    s-a-1-b---c-t
      |       |
      x-------y
"""


@pytest.mark.parametrize(
    ("tags", "nodes"),
    [
        ("access=destination", {}),
        ("motor_vehicle=delivery", {}),
        ("access=residents;agricultural", {}),
        ("", {"b": "barrier=gate&access=destination"}),
    ],
)
def test_a_local_road_serves_the_ends_of_a_route_and_is_no_short_cut(tags, nodes):
    served = Drawn(SHORT_CUT, {"sa": "", "abc": tags, "ct": "", "axyc": ""}, nodes=nodes).served()
    assert [served.path(ends) for ends in ("st", "ac", "s1", "1t")] == [
        "saxyct", "axyc", "sa1", "1bct",
    ]  # fmt: skip
    assert served.ask("table", "s1")["durations"][0][1] == pytest.approx(9, abs=0.01)


def test_a_local_road_is_taken_where_there_is_no_other():
    served = Drawn(SHORT_CUT, {"sa": "", "abc": "access=destination", "ct": ""}).served()
    assert served.path("st") == "sabct"


def test_a_car_drives_up_to_a_barrier_from_either_side_and_not_through():
    bollard = {"b": "barrier=bollard"}
    served = Drawn(SHORT_CUT.replace("b---", "b-2-"), "sa abc ct axyc", nodes=bollard).served()
    assert [served.path(ends) for ends in ("s1", "t2", "12")] == ["sa1", "tc2", "1axyc2"]


@pytest.mark.parametrize("restriction", ["no_left_turn eh e de", "no_left_turn gh eh de"])
def test_the_matcher_takes_no_forbidden_turn(restriction):
    picture = BLOCKS.replace("d---e", "d34-e").replace("g---h", "g12-h")

    def matched(*restrictions):
        served = Drawn(picture, " ".join(STREETS), restrictions).served()
        reply = served.ask("match", "12he43", overview="full", geometries="geojson")
        return [served.letters(matching) for matching in reply.get("matchings", [])]

    assert matched() == matched("no_right_turn gh eh ef") == ["12he43"]
    assert not any("2he4" in path for path in matched(restriction))
