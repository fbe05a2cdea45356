from itertools import pairwise, permutations, product

import numpy as np
import pytest

from tests.support.maps.drawn import Drawn

# A one-way ring, on which the order of the coordinates is the worst.
STOPS = [(0.5, 0), (0, 0.5), (1, 1), (2, 0.5), (1.5, 0)]


def visited(reply):
    return np.argsort([each["waypoint_index"] for each in reply["waypoints"]]).tolist()


@pytest.mark.parametrize(
    ("roundtrip", "source", "destination"),
    list(product(["true", "false"], ["any", "first"], ["any", "last"])),
)
def test_a_trip_is_the_route_through_the_best_order(osrm, roundtrip, source, destination):
    details = {"steps": "true", "annotations": "true", "geometries": "geojson", "overview": "full"}
    ends = {"roundtrip": roundtrip, "source": source, "destination": destination}
    reply, table = osrm.ok("trip", *STOPS, **ends, **details), osrm.ok("table", *STOPS)

    def driven(order):
        return [*order, order[0]] if roundtrip == "true" else order

    def is_allowed(order):
        if (roundtrip, source, destination) == ("true", "any", "last"):
            return order[0] == 4  # it ends where it began
        return (source == "any" or order[0] == 0) and (destination == "any" or order[-1] == 4)

    least = min(
        sum(table["durations"][one][other] for one, other in pairwise(driven(order)))
        for order in filter(is_allowed, permutations(range(5)))
    )
    order, (trip,) = visited(reply), reply["trips"]
    assert is_allowed(order)
    assert trip["duration"] == pytest.approx(least, abs=0.1)
    assert trip == osrm.route(*[STOPS[at] for at in driven(order)], **details)
    assert reply["waypoints"] == [
        source | {"trips_index": 0, "waypoint_index": order.index(at)}
        for at, source in enumerate(table["sources"])
    ]


def test_by_default_it_returns_to_the_first_coordinate(osrm):
    assert visited(osrm.ok("trip", *STOPS)) == [0, 4, 3, 2, 1]
    reply = osrm.ok("trip", *STOPS[:2], skip_waypoints="true")
    assert (len(reply["trips"][0]["legs"]), "waypoints" in reply) == (2, False)


def test_each_coordinate_keeps_its_own_options(osrm):
    stops = [(0.5, 0), (1, 1.2), (1.5, 0)]
    reply = osrm.ok("trip", *stops, radiuses="1;30;1", bearings="90,10;270,10;", steps="true")
    assert visited(reply) == [0, 2, 1]
    assert reply["trips"][0]["legs"][2]["steps"][0]["maneuver"]["bearing_after"] == 270
    refusal = osrm.get("trip", *stops, radiuses="30;1;30").json()
    assert (refusal["code"], "coordinate 1" in refusal["message"]) == ("NoSegment", True)


def test_the_order_follows_what_is_excluded():
    picture = """
        a-1-b-2-c
        |       |
        f-3-e---d
    """
    ways = {"ab": "", "bc": "", "cd": "", "de": "", "ef": "", "af": "toll=yes"}
    served = Drawn(picture, ways).served()
    asked = {"roundtrip": "false", "source": "first"}
    assert visited(served.ask("trip", "a3c", **asked)) == [0, 1, 2]
    assert visited(served.ask("trip", "a3c", **asked, exclude="toll")) == [0, 2, 1]


def test_a_stop_with_no_way_out_can_only_be_the_last(osrm_of):
    nodes = {"a": (0, 0), "b": (1, 0), "c": (2, 0), "x": (0, 2), "y": (1, 2), "z": (2, 2)}
    streets = dict.fromkeys(["ab", "bc", "xy", "yz"], ("Street", 10, 10))
    osrm = osrm_of(nodes, streets | {"cz": ("Link", 10, None)})
    stops = [(0.5, 2), (0.5, 0), (1.5, 0)]
    assert osrm.refusal("trip", *stops) == "NoTrips"
    assert osrm.refusal("trip", *stops, roundtrip="false", source="first") == "NoTrips"
    assert visited(osrm.ok("trip", *stops, roundtrip="false")) == [1, 2, 0]


def test_it_takes_from_two_to_a_hundred_stops(osrm):
    stops = [(east, 0) for east in np.random.default_rng(1).permutation(100) / 50]
    (trip,) = osrm.ok("trip", *stops)["trips"]
    assert len(trip["legs"]) == 100
    assert trip["duration"] == pytest.approx(1.98 * (10 + 12), abs=0.5)
    assert osrm.refusal("trip", *stops, (0, 0)) == "TooBig"
    assert osrm.refusal("trip", (0, 0)) == "InvalidOptions"
    assert osrm.refusal("trip", *STOPS, source="last") == "InvalidQuery"
