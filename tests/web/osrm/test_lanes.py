"""Which lanes suit a route. A star marks a valid one."""

import pytest

from tests.support.maps.drawn import Drawn

CROSSING = """
          n
      l   |   r

          |
  w-------j-------e
          |
          s
"""


def lanes(drawn, marks, side="right", **options):
    return [
        "|".join(";".join(lane["indications"]) + "*" * lane["valid"] for lane in each["lanes"])
        for step in drawn.served(driving_side=side).steps(marks, **options)
        for each in step["intersections"]
        if "lanes" in each
    ]


def crossing(arrows, arms):
    return Drawn(CROSSING, {"sj": f"turn:lanes:forward={arrows}"} | {f"j{a}": "" for a in arms})


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize(
    ("arrows", "expected"),
    [
        (
            "left|through|through;right",
            {
                "w": "left*|straight|straight;right",
                "n": "left|straight*|straight;right*",
                "e": "left|straight|straight;right*",
            },
        ),
        ("left||", {"w": "left*|none|none", "n": "left|none*|none*", "e": "left|none|none*"}),
        ("||right", {"w": "none*|none|right", "n": "none*|none*|right", "e": "none|none|right*"}),
        ("left||", {"w": "left*|none|none", "e": "left|none*|none*"}),
        ("left||right", {"w": "left*|none*|right", "e": "left|none*|right*"}),
        ("left|right", {"l": "left*|right", "r": "left|right*"}),
        ("through|slight_right", {"l": "straight*|slight right", "r": "straight|slight right*"}),
        ("slight_left|through", {"l": "slight left*|straight", "n": "slight left|straight*"}),
        (
            "left|slight_left|through",
            {
                "w": "left*|slight left|straight",
                "l": "left|slight left*|straight",
                "n": "left|slight left|straight*",
            },
        ),
    ],
)
def test_the_lanes_whose_arrows_point_to_the_way_taken_are_valid(arrows, expected, side):
    drawn = crossing(arrows, expected)
    assert {arm: lanes(drawn, f"s{arm}", side) for arm in expected} == {
        arm: [text] for arm, text in expected.items()
    }


def test_traffic_the_other_way_has_none():
    assert lanes(crossing("left|right", "we"), "ws") == []


@pytest.mark.parametrize(
    ("arrows", "side", "expected"),
    [
        ("reverse|left|right", "right", "uturn*|left|right"),
        ("left|right|reverse", "left", "left|right|uturn*"),
        ("left|right", "right", "left*|right"),
        ("left|right", "left", "left|right*"),
    ],
)
def test_a_u_turn_is_made_from_the_inner_lane(arrows, side, expected):
    assert lanes(crossing(arrows, "we"), "sjs", side, waypoints="0;2") == [expected]


@pytest.mark.parametrize(
    ("end", "expected"),
    [
        ("w", ["uturn|left*|straight"] * 2),
        ("n", ["uturn|left|straight*"]),
        ("e", ["uturn|left|straight*"]),
    ],
)
def test_an_arrow_may_be_for_the_far_side_of_a_divided_road(end, expected):
    picture = """
              n
        w-----k-----y
        x-----j-----e
              |
              s
    """
    ways = {"sj": "turn:lanes:forward=reverse|left|through", "jkn": ""}
    drawn = Drawn(picture, ways | dict.fromkeys(("xje", "ykw"), "oneway=yes"), row_m=20)
    assert lanes(drawn, f"s{end}") == expected


def test_a_u_turn_across_a_divided_road_takes_its_own_lane():
    picture = """
            m n
        w---k-j
            | |
            | |
            t s
    """
    ways = {"sj": "oneway=yes&turn:lanes=reverse|left|through", "jkw": ""}
    drawn = Drawn(picture, ways | dict.fromkeys(("jn", "mkt"), "oneway=yes"), row_m=20)
    assert lanes(drawn, "st") == ["uturn*|left|straight"]
    assert lanes(drawn, "sw") == ["uturn|left*|straight"]


@pytest.mark.parametrize(("side", "ring"), [("right", "bcdab"), ("left", "badcb")])
def test_arrows_before_a_roundabout_point_to_its_exits(side, ring):
    picture = """
            n
            d
        w a   c e
            b
            s
    """
    ways = {ring: "junction=roundabout", "sb": "turn:lanes:forward=left|through|right"}
    drawn = Drawn(picture, ways | dict.fromkeys(("aw", "dn", "ce"), ""), row_m=20)
    assert [lanes(drawn, f"s{end}", side) for end in "wne"] == [
        ["left*|straight|right"],
        ["left|straight*|right"],
        ["left|straight|right*"],
    ]
