"""Instructions, banners and announcements in replies, on synthetic maps."""

from xml.etree import ElementTree

import pytest

from tests.support.maps import town
from tests.support.maps.drawn import SIGNED, Drawn
from veilroute.guidance import polyline

BOTH = {"voice_instructions": "true", "banner_instructions": "true"}
DOGLEG = Drawn(
    """
    a-------------------b---------x
                        c---------------------------------------d
                        y
    """,
    {"abx": "name=High Street", "bcy": "name=Short Cut", "cd": "name=Quay"},
    row_m=40,
)


@pytest.fixture(scope="module")
def signed():
    return SIGNED.served()


def spoken(step):
    return [each["announcement"] for each in step["voiceInstructions"]]


def test_each_option_adds_only_its_own_fields(signed):
    plain = signed.ask("route", "ay", steps="true")
    assert "uuid" not in plain and "voiceLocale" not in plain["routes"][0]
    before = signed.steps("ay")
    for options, added in (
        ({"language": "en"}, set()),
        ({"voice_instructions": "true"}, {"voiceInstructions"}),
        ({"banner_instructions": "true"}, {"bannerInstructions"}),
    ):
        for old, new in zip(before, signed.steps("ay", **options), strict=True):
            assert new["maneuver"].pop("instruction") and set(new) - set(old) == added
            assert {name: new[name] for name in old} == old
    assert signed.steps("ay", roundabout_exits="true") == before


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("en", "Enter Market Circus and take the 2nd exit onto Mill Road (B 7)"),
        (
            "de-DE",
            "Nehmen Sie im Kreisverkehr Market Circus die zweite Ausfahrt auf Mill Road (B 7)",
        ),
        (
            "fr_FR",
            "Engagez-vous sur Market Circus et prenez la deuxième sortie sur Mill Road (B 7)",
        ),
        ("es-419", "En Market Circus, tome la segunda salida por Mill Road (B 7)"),
    ],
)
def test_a_roundabout_in_each_language(signed, language, text):
    assert signed.steps("ay", language=language)[1]["maneuver"]["instruction"] == text


def test_a_language_without_phrases_gets_english_and_a_warning(signed):
    english, dutch = (signed.ask("route", "ay", language=each, **BOTH) for each in ("en", "nl-NL"))
    assert dutch["routes"] == english["routes"] and dutch["routes"][0]["voiceLocale"] == "en-US"
    assert "warnings" not in english and "nl-NL" in dutch["warnings"][0]


def test_maneuvers_close_together_are_told_together():
    first, short, last, _ = DOGLEG.served().steps("ad", **BOTH)
    assert spoken(first)[-1] == "Turn right onto Short Cut. Then turn left onto Quay."
    sub = first["bannerInstructions"][-1]["sub"]
    assert (sub["text"], sub["type"], sub["modifier"]) == ("Quay", "turn", "left")
    assert spoken(short) == ["Turn left onto Quay."] and "sub" not in short["bannerInstructions"][0]
    assert [each["primary"]["text"] for each in last["bannerInstructions"]] == [
        "Your destination",
        "You have arrived at your destination",
    ]


def test_waypoints_are_told_from_the_destination(signed):
    steps = signed.steps("axfy", **BOTH)
    assert [each["maneuver"]["instruction"] for each in steps if not each["voiceInstructions"]] == [
        "You have arrived at stop 1",
        "You have arrived at stop 2",
        "You have arrived at your destination",
    ]


def test_waypoints_are_called_by_the_names_that_are_given(signed):
    steps = signed.steps("axfy", waypoints="0;2;3", waypoint_names="Home;Café{0};", **BOTH)
    assert [each["maneuver"]["instruction"] for each in steps if not each["voiceInstructions"]] == [
        "You have arrived at Café{0}",
        "You have arrived at your destination",
    ]
    assert signed.ask("route", "axy", waypoint_names="A;B")["code"] == "InvalidOptions"


def test_a_route_of_no_length_only_arrives(signed):
    assert list(map(spoken, signed.steps("aa", **BOTH))) == [
        ["You have arrived at your destination."],
        [],
    ]


def test_a_name_stays_text(osrm_of):
    name = '</speak><audio src="x"/> & {way} {0} {\x07\n\ufffe}'
    osrm = osrm_of(streets=town.STREETS | {"ch": (name, 20, None)})
    first, turn, *_ = osrm.route((0.5, 0), (1, 1), **BOTH)["legs"][0]["steps"]
    shown = '</speak><audio src="x"/> & {way} {0} { }'
    assert turn["name"] == name and turn["maneuver"]["instruction"].endswith(shown)
    assert first["bannerInstructions"][0]["primary"]["text"] == shown
    for said in first["voiceInstructions"]:
        root = ElementTree.fromstring(said["ssmlAnnouncement"])
        assert (root.tag, list(root), root.text) == ("speak", [], said["announcement"])
    assert shown in spoken(first)[-1]


@pytest.mark.parametrize("form", ["polyline", "polyline6", "geojson"])
def test_without_exits_a_roundabout_is_one_step(signed, form):
    def points(step):
        line = step["geometry"]
        return line["coordinates"] if form == "geojson" else polyline.decode(line, 5)

    start, entry, leaving, *rest = signed.steps("ay", geometries=form)
    folded = signed.steps("ay", geometries=form, roundabout_exits="false")
    through = folded.pop(1)
    assert folded == [start, *rest] and through["maneuver"] == entry["maneuver"]
    assert points(through) == points(entry) + points(leaving)[1:]
    assert through["intersections"] == entry["intersections"] + leaving["intersections"]
    for name in ("distance", "duration", "weight"):
        assert through[name] == pytest.approx(entry[name] + leaving[name])


def test_without_exits_nothing_is_said_of_the_next_turn_on_the_roundabout(signed):
    start, through, *_ = signed.steps("ay", roundabout_exits="false", **BOTH)
    assert start["bannerInstructions"][0]["primary"]["degrees"] == 180
    assert [list(each.values())[:2] for each in through["voiceInstructions"]] == [
        [through["distance"], "Take the 2nd exit onto Mill Road."],
        [200, "Take the ramp on the right toward A 1, Harbour, Airport."],
    ]
    assert through["bannerInstructions"][0]["distanceAlongGeometry"] == through["distance"]


def test_a_matched_trace_is_narrated(osrm):
    trace = [(0.2, 0), (1.2, 0), (1.8, 0), (2, 0.5)]
    (matching,) = osrm.ok("match", *trace, waypoints="0;3", language="de", **BOTH)["matchings"]
    assert matching["voiceLocale"] == "de-DE"
    assert spoken(matching["legs"][0]["steps"][-2])[-1] == "Sie haben Ihr Ziel erreicht."


def test_a_round_trip_ends_at_its_destination(signed):
    (trip,) = signed.ask("trip", "axf", **BOTH)["trips"]
    assert trip["voiceLocale"] == "en-US"
    assert [leg["steps"][-1]["maneuver"]["instruction"][20:] for leg in trip["legs"]] == [
        "stop 1", "stop 2", "your destination",
    ]  # fmt: skip


def test_a_banner_has_the_lanes_of_the_map():
    ways = {"ab": "oneway=yes&turn:lanes=through|through;right|right", "bx": "", "bc": ""}
    marked = Drawn("a-----b-----x\n      c", ways)
    (banner,) = marked.served().steps("ac", **BOTH)[0]["bannerInstructions"]
    assert [(lane["directions"], lane["active"]) for lane in banner["sub"]["components"]] == [
        (["straight"], False), (["straight", "right"], True), (["right"], True),
    ]  # fmt: skip
