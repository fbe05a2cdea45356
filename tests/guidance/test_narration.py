"""Phrases, distances and timing, on steps that are made up."""

import re
import tomllib
from itertools import pairwise, product
from pathlib import Path
from string import Formatter

import numpy as np
import pytest

from veilroute.guidance import narration
from veilroute.guidance.maneuvers import MODIFIERS, TYPES
from veilroute.guidance.narration import LANGUAGES, instruction
from veilroute.guidance.narration.banners import banners
from veilroute.guidance.narration.cues import cue_of, cues_of
from veilroute.guidance.narration.distances import rounded
from veilroute.guidance.narration.phrasebook import phrasebook_for, read_locale
from veilroute.guidance.narration.voice import announcements

FOLDER = Path(narration.__file__).with_name("languages")
KINDS = [*filter(None, TYPES), "rotary", "exit rotary"]
ENGLISH = phrasebook_for("en")


def step(kind="turn", modifier="left", metres=100.0, speed=10.0, junction=None, **fields):
    maneuver = {"type": kind, "modifier": modifier, "bearing_before": 0, "bearing_after": 0}
    return {
        "name": "Mill Road",
        "distance": metres,
        "duration": metres / speed,
        "mode": "driving",
        "driving_side": "right",
        "intersections": [junction or {}],
        "maneuver": maneuver | fields.pop("maneuver", {}),
    } | fields


def said(along, ahead=None, units="metric"):
    ahead = cue_of(ahead or step(name="Quay"))
    found = announcements(cue_of(along), ahead, None, ENGLISH, units)
    return [(each["distanceAlongGeometry"], each["announcement"]) for each in found]


def outline(value):
    if isinstance(value, dict):
        return {key: outline(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(outline, value))
    return sorted(name for _, name, _, _ in Formatter().parse(value) if name is not None)


def test_every_language_has_the_same_keys_and_placeholders_and_says_where_it_came_from():
    texts = {file.stem: file.read_text(encoding="utf-8") for file in FOLDER.iterdir()}
    assert set(texts) == set(LANGUAGES)
    for text in texts.values():
        assert outline(tomllib.loads(text)) == outline(tomllib.loads(texts["en"]))
        assert "model-translated" in text.partition("\n\n")[0]


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_type_and_modifier_has_a_phrase_with_and_without_names(language):
    roads = ({"name": ""}, {}, {"ref": "B 7", "destinations": "A 1: Harbour", "rotary_name": "O"})
    for kind, modifier, road, exit_number in product(KINDS, MODIFIERS, roads, (0, 2, 11)):
        text = instruction(step(kind, modifier, maneuver={"exit": exit_number}, **road), language)
        assert text[0].isupper() and not re.search(r"[{}]|  | $| ,", text), text
        only_enters = kind in ("roundabout", "rotary") and not exit_number
        assert ("Mill Road" in text) == (
            "name" not in road and kind != "arrive" and not only_enters
        )


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("en", ("left", "right")),
        ("de", ("link", "recht")),
        ("fr", ("gauche", "droite")),
        ("es", ("izquierda", "derecha")),
    ],
)
def test_no_phrase_swaps_left_and_right(language, words):
    sided = ("turn", "continue", "fork", "end of road", "on ramp", "off ramp", "arrive")
    for kind, sharpness, side in product(sided, ("", "slight ", "sharp "), (0, 1)):
        text = instruction(step(kind, sharpness + ("left", "right")[side]), language)
        assert words[side] in text and words[1 - side] not in text


@pytest.mark.parametrize(
    ("made", "text"),
    [
        (step("depart", maneuver={"bearing_after": 340}), "Head north on Mill Road"),
        (step("depart", maneuver={"bearing_after": 225}, name=""), "Head southwest"),
        (step("continue"), "Turn left to stay on Mill Road"),
        (step("continue", "uturn"), "Make a U-turn on Mill Road"),
        (step(name="", ref="B 7;B 9"), "Turn left onto B 7"),
        (step(name="B 7", ref="B 7"), "Turn left onto B 7"),
        (step(destinations="Harbour"), "Turn left onto Mill Road"),
        (step(name="", destinations="Harbour"), "Turn left toward Harbour"),
        (
            step("fork", "slight right", name="", ref="A 1", destinations="A 1, E 5: P, Q, R, S"),
            "Keep right at the fork onto A 1 toward P, Q",
        ),
        (step("notification", mode="ferry", name="Gozo Line"), "Take the ferry Gozo Line"),
        (step("notification"), "Continue onto Mill Road"),
        (step("roundabout"), "Enter the roundabout"),
        (
            step("roundabout", maneuver={"exit": 11}),
            "Enter the roundabout and take exit number 11 onto Mill Road",
        ),
        (step("arrive"), "You have arrived at your destination, on the left"),
    ],
)
def test_a_step_in_english(made, text):
    assert instruction(made, "en") == text


@pytest.mark.parametrize(
    ("asked", "locale"),
    [
        ("de", "de-DE"), ("de-AT", "de-AT"), ("en_GB", "en-GB"), ("es-419", "es-419"),
        ("FR_ca", "fr-CA"), ("es-Latn-MX", "es-MX"), ("de-1996", "de-DE"), ("en_US_POSIX", "en-US"),
        ("zh-Hans-CN", None), ("est", None), ("nl_BE", None),
    ],
)  # fmt: skip
def test_a_locale_chooses_the_language_and_keeps_its_region(asked, locale):
    assert phrasebook_for(asked).locale == (locale or "en-US")
    assert (read_locale(asked).language in LANGUAGES) == bool(locale)


@pytest.mark.parametrize(
    ("metres", "metric", "imperial"),
    [
        (1, "10 meters", "50 feet"),
        (64, "60 meters", "200 feet"),
        (280, "300 meters", "900 feet"),
        (420, "400 meters", "a quarter mile"),
        (780, "800 meters", "half a mile"),
        (970, "1 kilometer", "half a mile"),
        (1240, "1 kilometer", "three quarters of a mile"),
        (1500, "1.5 kilometers", "1 mile"),
        (2400, "2.5 kilometers", "1.5 miles"),
        (4100, "4 kilometers", "2.5 miles"),
        (31_400, "31 kilometers", "20 miles"),
    ],
)
def test_a_distance_is_said_in_round_numbers(metres, metric, imperial):
    phrases = ENGLISH.phrases["ahead"]
    assert [rounded(metres, each).said(phrases) for each in ("metric", "imperial")] == [
        metric, imperial,
    ]  # fmt: skip


@pytest.mark.parametrize("units", ["metric", "imperial"])
def test_a_round_distance_is_near_the_true_one_and_rounds_to_itself(units):
    for metres in np.geomspace(40, 500_000, 3000).tolist():
        found = rounded(metres, units)
        assert found.said(ENGLISH.phrases["follow"])
        assert 2 / 3 < found.metres / metres < 4 / 3 + 1e-3
        assert rounded(found.metres, units) == found


def test_a_faster_road_is_told_of_its_turn_sooner():
    assert said(step(metres=5000, speed=10)) == [
        (5000, "Continue on Mill Road for 5 kilometers."),
        (300, "In 300 meters, turn left onto Quay."),
        (80, "Turn left onto Quay."),
    ]
    motorway = step(metres=9000, speed=30, ref="A 1", junction={"classes": ["motorway"]})
    assert said(motorway, units="imperial") == [
        (9000, "Continue on A 1 for 6 miles."),
        (2414, "In 1.5 miles, turn left onto Quay."),
        (804.7, "In half a mile, turn left onto Quay."),
        (240, "Turn left onto Quay."),
    ]


def test_a_shorter_step_has_fewer_announcements():
    assert said(step(metres=200)) == [
        (200, "In 200 meters, turn left onto Quay."),
        (80, "Turn left onto Quay."),
    ]
    assert said(step(metres=90)) == [(90, "Turn left onto Quay.")]
    assert said(step("depart", metres=30)) == [
        (30, "Head north on Mill Road. Then turn left onto Quay.")
    ]


def test_announcements_begin_with_the_step_and_come_in_order_at_any_speed():
    lengths, speeds = np.geomspace(0.1, 50_000, 60).round(1).tolist(), (0.1, 4, 9, 21, 38, 900)
    ends = product(("depart", "turn"), ("turn", "arrive"), ("metric", "imperial"))
    for metres, speed, (start, end, units) in product(lengths, speeds, ends):
        found = said(step(start, metres=metres, speed=speed), step(end), units)
        assert found[0][0] == metres and min(metres, 30) <= found[-1][0] <= 560
        assert all(far > near for (far, _), (near, _) in pairwise(found))


@pytest.mark.parametrize(
    ("leaves", "on_the_right", "on_the_left"),
    [(80, 90, 270), (350, 180, 180), (260, 270, 90), (170, 359, 359)],
)
def test_a_roundabouts_degrees_go_the_way_of_its_traffic(leaves, on_the_right, on_the_left):
    for side, degrees in (("right", on_the_right), ("left", on_the_left)):
        start, entry, _ = cues_of(
            [
                step("depart"),
                step("roundabout", driving_side=side, maneuver={"bearing_before": 350}),
                step("exit roundabout", maneuver={"bearing_after": leaves}),
            ]
        )
        (banner,) = banners(start, entry, None, ENGLISH)
        assert (banner["primary"]["degrees"], banner["primary"]["driving_side"]) == (degrees, side)


def test_a_banner_shows_the_sign_at_once_and_the_lanes_when_they_are_near():
    lanes = [
        {"indications": ["left"], "valid": False},
        {"indications": ["none"], "valid": False},
        {"indications": ["straight", "right"], "valid": True},
        {"indications": ["none"], "valid": True},
    ]
    fork = step("fork", "slight right", junction={"lanes": lanes}, ref="B 7", destinations="P, Q")
    far, near = banners(cue_of(step(metres=2000)), cue_of(fork), None, ENGLISH)
    assert (far["primary"]["text"], far["secondary"]["text"]) == ("Mill Road / B 7", "P / Q")
    assert [each["type"] for each in far["primary"]["components"]] == ["text", "delimiter", "text"]
    assert "sub" not in far and near == far | {"distanceAlongGeometry": 400, "sub": near["sub"]}
    assert [
        (each["directions"], each["active"], each.get("active_direction"))
        for each in near["sub"]["components"]
    ] == [
        (["left"], False, None),
        (["straight"], False, None),
        (["straight", "right"], True, "right"),
        (["slight right"], True, "slight right"),
    ]
