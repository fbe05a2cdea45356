"""Options that choose the roads, on small drawn maps."""

from dataclasses import replace

import pytest

from tests.support.in_process import InProcess
from tests.support.maps.drawn import Drawn

CROSSINGS = """
    s-a-----1-----b-t
      |\\         /|
      | m-------n |
      |           |
      p-----2-----q
      |           |
      x-----------y
"""
WAYS = {
    "sa": "",
    "bt": "",
    "ab": "highway=&route=ferry&duration=00:00:10",
    "amnb": "highway=motorway&oneway=no",
    "ap": "",
    "qb": "",
    "pq": "toll=yes",
    "pxyq": "",
}


@pytest.fixture(scope="module")
def crossings():
    return Drawn(CROSSINGS, WAYS).served()


@pytest.mark.parametrize(
    ("exclude", "expected"),
    [
        ("", "sabt"),
        ("toll", "sabt"),
        ("ferry", "samnbt"),
        ("ferry,motorway", "sapqbt"),
        ("motorway,toll,ferry", "sapxyqbt"),
    ],
)
def test_excluded_roads_are_not_driven(crossings, exclude, expected):
    assert crossings.path("st", exclude=exclude) == expected
    (route,) = crossings.ask("route", "st", exclude=exclude)["routes"]
    table = crossings.ask("table", "st", exclude=exclude, annotations="duration,distance")
    assert (table["durations"][0][1], table["distances"][0][1]) == (
        route["duration"],
        route["distance"],
    )


def test_nothing_is_snapped_or_matched_to_an_excluded_road(crossings):
    assert crossings.ask("nearest", "2")["waypoints"][0]["name"] == "pq"
    assert crossings.ask("nearest", "2", exclude="toll")["waypoints"][0]["name"] != "pq"
    assert crossings.ask("route", "2t", exclude="toll")["waypoints"][0]["name"] != "pq"
    assert crossings.ask("match", "p2q")["tracepoints"][1]["name"] == "pq"
    assert (crossings.ask("match", "p2q", exclude="toll").get("tracepoints") or [None] * 3)[
        1
    ] is None


def test_an_island_without_its_ferry_has_no_route():
    island = Drawn(CROSSINGS, {name: WAYS[name] for name in ("sa", "ab", "bt")}).served()
    assert (island.path("st"), island.path("st", exclude="ferry")) == ("sabt", None)


def test_a_network_that_lacks_the_facts_says_to_import_it_again(crossings):
    stored = InProcess(replace(crossings.network, toll=None, ferry=None, ban_offsets=None))
    ends = crossings.drawn.text("st")
    refusal = stored.ask("route", ends, exclude="toll")
    assert refusal["code"] == "InvalidValue" and "Import it again" in refusal["message"]
    assert stored.ask("route", ends, exclude="ferry") == crossings.ask(
        "route", "st", exclude="ferry"
    )


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"exclude": "tunnel"}, "InvalidValue"),
        ({"approaches": "curb"}, "InvalidOptions"),
        ({"approaches": "kerb;"}, "InvalidQuery"),
        ({"snapping": "all"}, "InvalidQuery"),
        ({"continue_straight": "yes"}, "InvalidQuery"),
        ({"alternatives": "-1"}, "InvalidQuery"),
        ({"alternatives": "9" * 400}, "Ok"),
    ],
)
def test_values_are_checked(crossings, options, code):
    assert crossings.ask("route", "st", **options)["code"] == code


def test_a_ferry_takes_its_timetables_duration_and_no_passenger_in_mid_water(crossings):
    crossing = crossings.steps("st")[1]
    assert (crossing["mode"], crossing["duration"]) == ("ferry", pytest.approx(10))
    assert crossing["intersections"][0]["classes"] == ["ferry"]
    assert crossings.ask("route", "1t")["waypoints"][0]["name"] == "amnb"
    assert crossings.path("1t", snapping="any") == "1bt"


BLOCK = """
        1
    a-------b---e
    |   2   |
    |       |
    d---3---c
"""


@pytest.mark.parametrize(
    ("side", "approach", "place", "expected"),
    [
        ("right", "unrestricted", "1", "eb*"),
        ("right", "curb", "1", "eb*"),
        ("right", "curb", "2", "ebcda*"),
        ("right", "opposite", "2", "eb*"),
        ("right", "opposite", "1", "ebcda*"),
        ("left", "curb", "1", "ebcda*"),
    ],
)
def test_a_place_is_approached_on_the_side_that_is_asked_for(side, approach, place, expected):
    served = Drawn(BLOCK, "ab be bcda", row_m=20).served(driving_side=side)
    assert served.path(f"e{place}", approaches=f";{approach}") == expected
    steps = served.steps(f"e{place}", approaches=f";{approach}")
    assert {step["driving_side"] for step in steps} == {side}
    if approach != "unrestricted":
        assert (steps[-1]["maneuver"]["modifier"] == side) == (approach == "curb")
    table = served.ask("table", f"e{place}", approaches=f";{approach}")
    assert table["durations"][0][1] == pytest.approx(sum(s["duration"] for s in steps), abs=0.01)


def test_either_kerb_of_a_one_way_street_will_do():
    served = Drawn(BLOCK, {"ba": "oneway=yes", "be": "", "bcda": ""}, row_m=20).served()
    assert served.path("e2", approaches=";curb") == "eb*"


@pytest.mark.parametrize("stored_without_turns", [False, True])
def test_continue_straight_goes_on_past_a_waypoint(stored_without_turns):
    served = Drawn(BLOCK.replace("a-------b", "a-----4-b"), "ab be bc cd da").served()
    if stored_without_turns:
        served.release = InProcess(replace(served.network, ban_offsets=None)).release
    assert served.path("e4e") == served.path("e4e", continue_straight="false") == "eb4be"
    assert served.path("e4e", continue_straight="true") in ("eb4adcbe", "ebcda4be")


@pytest.mark.parametrize("stored_without_turns", [False, True])
def test_alternatives_are_other_routes_that_are_nearly_as_good(stored_without_turns):
    picture = """
          p---------r---------q
        s-a---------m---------b-t
          |        / \\        |
          |       u---v       |
          x-------------------y
    """
    served = Drawn(picture, "sa amb bt apr rqb muvm axyb").served()
    if stored_without_turns:
        served.release = InProcess(replace(served.network, ban_offsets=None)).release

    def routes(**options):
        reply = served.ask("route", "st", overview="full", geometries="geojson", **options)
        return list(map(served.letters, reply["routes"]))

    assert routes() == routes(alternatives="false") == routes(alternatives=0) == ["sambt"]
    # Neither the loop nor the road that is half as long again is worth offering.
    assert routes(alternatives="true") == routes(alternatives=3) == ["sambt", "saprqbt"]
