"""Navigation SDKs against a real server. Ferrostar's own code runs; the requests of the others,
which need a phone, are as their source writes them."""

import json
import math
import random
import subprocess
from itertools import pairwise

import pytest

from tests.support.api import body
from tests.support.maps.drawn import METRES_A_DEGREE, SIGNED
from tests.support.requirements import shared_file

_NAVIGATION = (
    "steps=true&overview=full&continue_straight=true&roundabout_exits=true"
    "&voice_instructions=true&banner_instructions=true"
)
# The profile, what follows the coordinates, and the query.
DEFAULT_REQUESTS = {
    "MapLibre Navigation for Android, RoutingService": (
        "driving",
        "",
        f"{_NAVIGATION}&geometries=polyline6&alternatives=false&language=de&voice_units=metric"
        "&annotations=maxspeed%2Cspeed%2Cdistance%2Cduration&bearings=90%2C90%3B"
        "&approaches=%3Bunrestricted&waypoint_names=%3BHome",
    ),
    "MapLibre Navigation for Android, NavigationRoute": (
        "driving-traffic",
        "",
        f"{_NAVIGATION}&geometries=polyline6&bearings=%3B&annotations=congestion%2Cdistance"
        "&language=en&voice_units=imperial&enable_refresh=false",
    ),
    "MapLibre Navigation for iOS": (
        "driving-traffic",
        ".json",
        f"{_NAVIGATION}&geometries=polyline&language=es-419&voice_units=metric&alternatives=true"
        "&annotations=duration,congestion&bearings=88.59375,90.0;",
    ),
    "Mapbox Navigation for Android": (
        "driving-traffic",
        "",
        f"{_NAVIGATION}&geometries=polyline6&language=fr&voice_units=metric&enable_refresh=true"
        "&annotations=congestion_numeric%2Cmaxspeed%2Cspeed%2Cduration%2Cdistance%2Cclosure"
        "&layers=0%3B&snapping_include_closures=true%3B&snapping_include_static_closures=true%3B"
        "&avoid_maneuver_radius=80.0&sku=07abc",
    ),
}


def is_loop(step, ahead):
    """Ferrostar cuts these short: it leaves a step whose end is near as the crow flies."""
    ends = (each["maneuver"]["location"] for each in (step, ahead))
    return math.dist(*ends) * METRES_A_DEGREE < 20 < step["distance"] / 2


@pytest.fixture(scope="module")
def key(admin):
    with admin.with_key("reader") as reader:
        return reader.key


@pytest.fixture(scope="module")
def signed(osrm_of_file, tmp_path_factory):
    path = tmp_path_factory.mktemp("map") / "signed.osm"
    path.write_text(SIGNED.osm())
    return osrm_of_file(path)


@pytest.fixture(scope="module")
def monaco(osrm_of_file):
    """© OpenStreetMap contributors."""
    return osrm_of_file(shared_file("osm/monaco.osm.pbf"))


@pytest.fixture
def drive(admin, key, front_ends):
    def drives(osrm, journeys, query="&annotations=maxspeed,congestion,speed"):
        """Each journey as Ferrostar drove it, with the steps that it was sent."""
        query = (
            f"key={key}&geometries=polyline6&overview=full&voice_instructions=true"
            f"&banner_instructions=true{query}"
        )
        base = admin.base_url.join(f"/osrm/{osrm.dataset}/route/v1/driving/")
        urls = [f"{base}{journey}?{query}" for journey in journeys]
        done = subprocess.run(
            ["node", "--experimental-wasm-modules", "ferrostar.mjs"],
            input=json.dumps(urls), cwd=front_ends, capture_output=True, text=True,
        )  # fmt: skip
        assert done.returncode == 0, done.stderr
        for url, driven in zip(urls, json.loads(done.stdout), strict=True):
            legs = body(admin.get(url))["routes"][0]["legs"]
            steps = [step for leg in legs for step in leg["steps"]]
            assert driven["isComplete"]
            assert not driven["wasOffRoute"] or any(map(is_loop, steps, steps[1:]))
            yield driven | {"steps": steps}

    return lambda *args: list(drives(*args))


@pytest.mark.long
def test_ferrostar_drives_through_a_roundabout_to_a_waypoint_and_onto_a_motorway(drive, signed):
    (driven,) = drive(signed, [SIGNED.text("axy")])
    assert [text for _, text in driven["spoken"]] == [
        "Head east on High Street. In 300 meters, enter Market Circus and take the 1st exit onto "
        "Chapel Lane.",
        "Enter Market Circus and take the 1st exit onto Chapel Lane.",
        "Exit the roundabout onto Chapel Lane. Then you will arrive at stop 1.",
        "In 200 meters, you will arrive at stop 1.",
        "You have arrived at stop 1.",
        "Make a U-turn on Chapel Lane. Then enter Market Circus and take the 1st exit onto "
        "Mill Road.",
        "Enter Market Circus and take the 1st exit onto Mill Road.",
        "Exit the roundabout onto Mill Road. Then take the ramp on the right toward A 1, Harbour, "
        "Airport.",
        "Take the ramp on the right toward A 1, Harbour, Airport.",
        "In 400 meters, merge onto A 1.",
        "Merge onto A 1. Then take the exit on the right.",
        "Take the exit on the right.",
        "In 200 meters, you will arrive at your destination.",
        "You have arrived at your destination.",
    ]
    assert [(each["text"], each.get("roundaboutExitDegrees")) for each in driven["shown"]] == [
        ("Chapel Lane", 90), ("Chapel Lane", 90), ("Stop 1", None),
        ("You have arrived at stop 1", None), ("Chapel Lane", None), ("Mill Road / B 7", 90),
        ("Mill Road / B 7", 90), ("A 1 / Harbour / Airport", None), ("Coast Way / A 1", None),
        ("Take the exit on the right", None), ("Your destination", None),
        ("You have arrived at your destination", None),
    ]  # fmt: skip
    assert driven["annotations"] == ["congestion", "maxspeed", "speed"]


@pytest.mark.long
@pytest.mark.parametrize(
    "query",
    [
        "&annotations=true&language=fr",
        "&annotations=congestion_numeric&language=de-AT&roundabout_exits=false&voice_units=imperial",
    ],
)
def test_ferrostar_is_told_of_every_maneuver_in_monaco(drive, monaco, query):
    rng = random.Random(query)
    places = [f"{node['lon']},{node['lat']}" for node in monaco.nodes]
    journeys = [";".join(rng.sample(places, 2 + number % 2)) for number in range(5)]
    journeys = [each for each in journeys if monaco.get("route", each).is_success]
    drives = drive(monaco, journeys, query)
    kinds = {step["maneuver"]["type"] for driven in drives for step in driven["steps"]}
    assert len(drives) >= 4 and {"roundabout", "turn"} <= kinds

    for driven in drives:
        steps = driven["steps"]
        assert driven["instructions"] == [step["maneuver"]["instruction"] for step in steps]
        sent = [
            [number, each["announcement"]]
            for number, step in enumerate(steps)
            for each in step["voiceInstructions"]
        ]
        in_order = iter(sent)
        assert all(each in in_order for each in driven["spoken"])
        for number, (step, ahead) in enumerate(pairwise(steps)):
            if step["maneuver"]["type"] == "arrive":
                continue
            assert driven["annotatedSegments"][number] == driven["segments"][number]
            due = step["voiceInstructions"][0 if is_loop(step, ahead) else -1]["announcement"]
            assert [number, due] in driven["spoken"]
            shown = {each["maneuverType"] for each in driven["shown"] if each["step"] == number}
            assert shown == {ahead["maneuver"]["type"]}


@pytest.mark.parametrize("sdk", DEFAULT_REQUESTS)
def test_an_sdk_gets_what_its_parser_requires_from_its_default_request(sdk, admin, key, signed):
    profile, suffix, query = DEFAULT_REQUESTS[sdk]
    path = f"/osrm/{signed.dataset}/directions/v5/mapbox/{profile}/{SIGNED.text('ay')}{suffix}"
    asked = admin.build_request("GET", f"{path}?access_token={key}&{query}")
    del asked.headers["authorization"]
    reply = body(admin.send(asked))
    assert reply["code"] == "Ok" and reply["uuid"] and "warnings" not in reply
    route = reply["routes"][0]
    assert f"language={route['voiceLocale'][:2]}" in query
    (leg,) = route["legs"]
    assert isinstance(leg["summary"], str) and leg["annotation"]
    *steps, arrival = leg["steps"]
    assert arrival["voiceInstructions"] == arrival["bannerInstructions"] == []
    for step in steps:
        assert step["maneuver"]["instruction"] and step["driving_side"] == "right"
        assert step["voiceInstructions"] and step["bannerInstructions"]
        for said in step["voiceInstructions"]:
            assert set(said) == {"distanceAlongGeometry", "announcement", "ssmlAnnouncement"}
        for banner in step["bannerInstructions"]:
            assert {"text", "components", "type", "modifier"} <= set(banner["primary"])


def test_a_limit_that_would_be_ignored_is_refused(signed):
    assert signed.refusal("route", SIGNED.text("ay"), max_height=4) == "InvalidQuery"
