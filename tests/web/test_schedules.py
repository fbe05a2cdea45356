"""`arrive_by`, `time_dependent` and rules for certain hours, in the native API and the dialect."""

from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

from tests.support.api import WEIGHTS, body, problem
from tests.support.maps.drawn import Drawn
from veilroute.privacy.slots import Slots

PARIS = {"cycle": "day", "minutes": 60, "timezone": "Europe/Paris"}
MONDAY, SUNDAY = "2026-03-02T", "2026-03-08T"
BY_DAY = "motor_vehicle:conditional=no @ (Mo-Fr 07:00-19:00)"
PICTURE = """
    a-1-b-3-c-2-d
        |   |
        e---f
"""
TOWN = Drawn(PICTURE, {"ab": "", "bc": BY_DAY, "cd": "", "befc": "maxspeed=30 mph"})


def near(value):
    return pytest.approx(value, abs=0.02)


class Served:
    """Each street takes 100 s and the detour 600, times that hour's factor."""

    def __init__(self, api, folder, drawn=TOWN, factors=None, **fields):
        (folder / "town.osm").write_text(drawn.osm())
        self.api, self.drawn, self.network = api, drawn, api.import_files(folder / "town.osm")
        weights = {
            edge["id"]: 600 if edge["name"] == "befc" else 100
            for edge in api.csv_rows(f"/v1/networks/{self.network['id']}/edges")
        }
        if slots := fields.get("slots"):
            hours = range(Slots(**slots).count)
            scale = [(factors or {}).get(hour, 1) for hour in hours]
            weights = {edge: [time * each for each in scale] for edge, time in weights.items()}
        self.dataset = api.dataset(self.network["id"], weights, **fields)
        self.release = api.release(self.dataset)["id"]

    def native(self, marks="12", **options):
        start, end = self.drawn.text(marks).split(";")
        params = {"from": start, "to": end, **options}
        return body(self.api.get(f"/v1/datasets/{self.dataset}/route", params=params))

    def osrm(self, marks="12", service="route", status=200, **options):
        path = f"/osrm/{self.dataset}/{service}/v1/driving/{self.drawn.text(marks)}"
        return body(self.api.get(path, params=options), status)

    def seconds(self, marks="12", **options):
        """By both APIs, which must agree."""
        native, (route, *_) = self.native(marks, **options), self.osrm(marks, **options)["routes"]
        assert native["distance"] == near(route["duration"])
        assert native.get("depart_at") == route.get("depart_at")
        return native["distance"]


@pytest.fixture(scope="module")
def serve(admin, tmp_path_factory):
    return lambda *args, **kwargs: Served(admin, tmp_path_factory.mktemp("map"), *args, **kwargs)


@pytest.fixture(scope="module")
def town(serve):
    """Three times as slow from 08:00 to 09:00."""
    return serve(factors={8: 3}, slots=PARIS)


@pytest.mark.parametrize(
    ("moment", "seconds"),
    [
        (MONDAY + "06:59", 200),
        (MONDAY + "07:00", 700),
        (MONDAY + "06:30Z", 700),
        (MONDAY + "08:15", 2100),
        (SUNDAY + "08:15", 600),
        (MONDAY + "18:59", 700),
        (MONDAY + "22:00", 200),
    ],
)
def test_a_road_is_closed_at_its_hours_by_the_datasets_clock(town, moment, seconds):
    assert town.seconds(depart_at=moment) == near(seconds)
    assert town.seconds(depart_at=moment, exclude="toll") == near(seconds)
    assert town.osrm(service="table", depart_at=moment)["durations"][0][1] == near(seconds)


def test_a_place_on_a_closed_road_goes_to_an_open_one(town):
    for marks in ("13", "31"):
        assert town.seconds(marks, depart_at=MONDAY + "22:00") == near(100)
        assert town.seconds(marks, depart_at=MONDAY + "12:00") in (near(50), near(650))
    assert town.native("13", depart_at=MONDAY + "12:00")["to"]["moved"] == pytest.approx(100, abs=1)
    refusal = town.osrm("13", status=400, depart_at=MONDAY + "12:00", radiuses="20;20")
    assert refusal["code"] == "NoSegment"


def test_a_street_that_is_one_way_at_some_hours_is_not_driven_against(serve):
    ways = {"ab": "", "bc": "oneway:conditional=yes @ (07:00-09:00)", "cd": "", "befc": ""}
    town = serve(Drawn(PICTURE, ways), slots=PARIS)
    morning, noon = ({"depart_at": MONDAY + hour} for hour in ("08:00", "12:00"))
    assert [town.seconds("31", **noon), town.seconds("13", **morning)] == near([100, 100])
    assert town.seconds("31", **morning) == near(700)


def test_without_slots_the_rules_are_counted_and_a_warning_says_so(serve, admin, town):
    plain = serve()
    assert plain.network["timed_rule_count"] == 2
    assert plain.seconds(depart_at=MONDAY + "08:15") == near(200)
    (warning,) = admin.describe(plain.dataset)["warnings"]
    assert "no clock: 2" in warning and admin.describe(town.dataset)["warnings"] == []


@pytest.mark.parametrize(
    ("deadline", "departure"),
    [
        (SUNDAY + "12:00", SUNDAY + "11:56:40"),
        (SUNDAY + "08:30", SUNDAY + "08:20:00"),
        # Leaving at eight would take ten minutes, and a second earlier takes three.
        (SUNDAY + "08:05", SUNDAY + "07:59:59"),
        (SUNDAY + "09:02", SUNDAY + "08:52:00"),
        (MONDAY + "07:05", MONDAY + "06:59:59"),
        (MONDAY + "00:01", "2026-03-01T23:57:40"),
    ],
)
def test_arrive_by_gives_the_last_departure_whose_own_route_is_on_time(town, deadline, departure):
    native, osrm = town.native(arrive_by=deadline), town.osrm(arrive_by=deadline)
    leaves, due = (datetime.fromisoformat(f"{each}+01:00") for each in (departure, deadline))
    found = datetime.fromisoformat(native["depart_at"])
    assert timedelta(0) <= leaves - found <= timedelta(seconds=1)  # the noise may add an instant
    assert (osrm["depart_at"], osrm["slot"]) == (native["depart_at"], leaves.hour)
    again = town.native(depart_at=native["depart_at"])
    assert again == {name: native[name] for name in again} and "depart_at" not in again
    assert datetime.fromisoformat(native["arrive_at"]) <= due


def test_a_time_dependent_route_changes_pace_on_the_way(town):
    asked = {"depart_at": SUNDAY + "07:58:20", "time_dependent": True}
    assert town.seconds(depart_at=asked["depart_at"]) == near(200)
    assert town.seconds(**asked) == near(100 + 300)
    native = town.native(**asked, steps=True)
    assert native["arrive_at"] == SUNDAY + "08:05:00+01:00"
    assert native["interval"] == near([400, 400]) and native["error_bound"] < 0.1
    assert [step["distance"] for step in native["steps"]] == near([50, 200, 150, 0])


def test_each_leg_has_the_times_of_its_own_hour(town):
    asked = {"depart_at": SUNDAY + "07:53:20", "time_dependent": True}
    (route,) = town.osrm("1212", **asked, steps=True, annotations="duration")["routes"]
    assert [leg["duration"] for leg in route["legs"]] == near([200, 200, 600])
    for leg in route["legs"]:
        assert sum(step["duration"] for step in leg["steps"]) == near(leg["duration"])
        assert sum(leg["annotation"]["duration"]) == near(leg["duration"])


@pytest.mark.parametrize("hour", ["06:50", "08:50", "18:50"])
def test_leaving_later_never_arrives_earlier(town, hour):
    def arrivals(**options):
        first = datetime.fromisoformat(MONDAY + hour)
        for after in range(0, 900, 45):
            moment = (first + timedelta(seconds=after)).isoformat()
            yield after + town.native(depart_at=moment, **options)["distance"]

    assert all(early <= late + 0.01 for early, late in pairwise(arrivals(time_dependent=True)))
    assert any(early > late for early, late in pairwise(arrivals())) == (hour != "06:50")


def test_a_driver_waits_for_a_road_only_where_that_is_quicker(town):
    waits = town.native(depart_at=MONDAY + "18:58", time_dependent=True)
    assert waits["distance"] == near(120 + 150) and "70 s of waiting" in waits["warnings"][0]
    assert town.seconds(depart_at=MONDAY + "18:40", time_dependent=True) == near(700)
    # It closes between the departure and the turn into it.
    assert town.seconds(depart_at=MONDAY + "06:59:30", time_dependent=True) == near(700)


@pytest.mark.parametrize("deadline", [SUNDAY + "08:05", MONDAY + "09:10", MONDAY + "19:03"])
def test_arrive_by_through_the_slots_is_the_last_second(town, deadline):
    found = town.native(arrive_by=deadline, time_dependent=True)
    assert town.seconds(arrive_by=deadline, time_dependent=True) == found["distance"]
    leaves = datetime.fromisoformat(found["depart_at"])
    room = (datetime.fromisoformat(deadline + "+01:00") - leaves).total_seconds()
    later = town.native(depart_at=(leaves + timedelta(seconds=1)).isoformat(), time_dependent=True)
    assert found["distance"] <= room + 1e-6 < 1 + later["distance"] + 0.001


def test_a_slot_has_its_bounds_when_the_clocks_change():
    slots = Slots("day", 240, "Europe/Paris")
    for night in ("2026-03-28T22:00Z", "2026-10-24T21:00Z"):
        start = datetime.fromisoformat(night).timestamp()
        for moment in range(int(start), int(start) + 12 * 3600, 600):
            begins, ends = slots.around(moment)
            held = slots.at_seconds(np.array([begins, moment, ends - 1.0]))
            assert begins <= moment < ends and len(set(held.tolist())) == 1


def test_without_slots_the_departure_has_the_zone_of_the_request(admin):
    def asked(dataset, deadline, what="route"):
        params = {"source": "a", "target": "c", "arrive_by": deadline}
        release = admin.release(dataset)["id"]
        return body(admin.get(f"/v1/releases/{release}/{what}", params=params))

    weights = WEIGHTS | {"bc": 10.5}
    minutes = admin.dataset(weights=weights, unit="minutes")
    assert asked(minutes, MONDAY + "09:00:00.9-05:00")["depart_at"] == MONDAY + "08:37:30-05:00"
    assert asked(minutes, MONDAY + "09:00:00.9", "distance")["depart_at"] == MONDAY + "08:37:30"
    bare = admin.network([{"id": "ac", "source": "a", "target": "c"}])
    unitless = asked(admin.dataset(bare, {"ac": 9.5}), "1772442000")
    assert unitless["depart_at"] == MONDAY + "08:59:50+00:00"
    assert "no unit" in unitless["warnings"][0]


def test_arrive_by_is_never_ignored(town, admin):
    release, nine = f"/v1/releases/{town.release}", {"arrive_by": MONDAY + "09:00"}
    ends = {"source": "97", "target": "100"}
    for path, params, cause in [
        ("route", ends | nine | {"depart_at": "now"}, "not both"),
        ("route", ends | {"arrive_by": "soon"}, "arrive_by: give a date and time"),
        ("profile", ends | nine, "Only a route and a distance"),
        ("isochrone", {"source": "97", "within": 60} | nine, "Only a route and a distance"),
        ("weights", {"time_dependent": True}, "Only a route and a distance"),
    ]:
        assert cause in problem(admin.get(f"{release}/{path}", params=params), 422)["detail"]
    assert town.osrm(status=400, depart_at="now", **nine)["code"] == "InvalidOptions"
    assert town.osrm(service="table", status=400, **nine)["code"] == "InvalidQuery"
