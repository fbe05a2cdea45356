import csv

import click
import pytest

from tests.cli.test_units import fact
from tests.support.api import WEIGHTS, unique
from tests.web.dashboard.town import partly_driven_release
from veilroute.cli.itinerary import likely


def test_a_day_from_creation_to_its_routes(run, sqlite_api, tmp_path):
    dataset, terms = unique("set"), ("--sensitivity", 1, "--epsilon", 1e9)
    slots = ("--slots", "day", "--slot-minutes", 720, "--timezone", "Asia/Tokyo")
    made = run("datasets", "create", dataset, "--network", sqlite_api.network(), *terms, *slots)
    assert "720 minutes each, over a day, in Asia/Tokyo time" in made.stdout
    rows = "".join(f"{edge},{time},{10 * time}\n" for edge, time in WEIGHTS.items())
    (tmp_path / "day.csv").write_text(f"edge,0,1\n{rows}")
    run("weights", dataset, tmp_path / "day.csv")
    drowned = run("plan", dataset, "--epsilon", 1e-4)
    assert "Good for little" in drowned.stdout and "Noise will drown" in drowned.stderr
    release = run.json("release", dataset, "--epsilon", 1e6)["id"]

    evening = ("--depart-at", "2026-03-02T08:00Z")
    screen = click.unstyle(run("route", dataset, "a", "c", *evening, "--through-day").stdout)
    assert screen.split()[:6] == ["Time", "3", "min", "50", "s,", "likely"]
    assert "the worst case" in screen and "00:00   23 s, likely 23 s to 23 s" in screen
    assert "for the mean time only" in screen and "guess" not in screen
    assert run.json("distance", release, "a", "c", *evening)["slot"] == 1
    for when in (evening, ("--slot", 1)):
        first, *_ = csv.DictReader(run("releases", "export", release, *when).stdout.splitlines())
        assert float(first["weight"]) == pytest.approx(300, abs=0.01)
        assert float(first["measured"]) > 0.5


def test_trips_give_the_range_of_one_trip_and_an_empty_slot_is_a_guess(run, sqlite_api):
    asked = (partly_driven_release(sqlite_api), "n00", "n22", "--depart-at", "2026-03-02T12:00Z")
    route = run.json("route", *asked)
    of_one_trip = likely({"distance": route["distance"], "interval": route["trip_interval"]})
    assert of_one_trip != likely(route | {"trip_interval": None})
    screen = run("route", *asked, "--through-day").stdout
    for shown in (screen, run("distance", *asked).stdout):
        assert fact(shown, "Time") == of_one_trip
        assert fact(shown, "Range").startswith("for one trip") and fact(shown, "Slot") == "1"
    for command in ("route", "distance"):
        shown = run(command, *asked[:-1], "2026-03-02T20:00Z").stdout
        assert fact(shown, "Slot").startswith("2, a guess: ")
    *_, noon, evening, _, note = screen.splitlines()
    assert of_one_trip in noon and noon.endswith("measured")
    assert evening.endswith("a guess") and note.startswith("A guess: ")


def test_a_zone_without_slots_is_refused(run):
    terms = ("--network", "any", "--epsilon", 1, "--timezone", "UTC")
    assert "need --slots" in run("datasets", "create", "set", *terms, exits=2).stderr


def test_a_wide_interval_is_told_in_minutes():
    assert likely({"distance": 850, "interval": [715, 1030]}) == "14 min, likely 12 to 17"
