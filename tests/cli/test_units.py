"""Every figure has its unit, and every time its zone."""

import re

import click
import pytest

from tests.support.api import EDGES, unique
from veilroute.cli.units import Units

NUMBER = r"[\d,.e+-]+"


def fact(shown, label):
    return re.search(rf"^{label}  +(.*)", click.unstyle(shown), re.M)[1]


@pytest.mark.parametrize(("baseline", "unit"), [(10, "s"), (None, "weight units")])
def test_weights_and_errors_are_in_the_unit_of_the_map(run, sqlite_api, baseline, unit):
    network = sqlite_api.network([edge | {"baseline": baseline} for edge in EDGES])
    dataset = sqlite_api.dataset(network, max_weight=99)
    listed = run(
        "release", dataset, "--epsilon", 1e9 / 2, "--kind", "distances", "--pair", "a", "c"
    )
    assert listed.stdout.split("\n")[-2].split(None, 2) == ["a", "c", f"23 {unit}"]
    made = run("release", dataset, "--epsilon", 1).stdout
    plan = run("plan", dataset, "--kind", "all_pairs", "--epsilon", 1).stdout
    release = fact(made, "Release")
    for shown, labels in (
        (made, ["Typical error", "Error bound", "Noise"]),
        (plan, ["Typical error", "Error bound", "Noise", "direct"]),
        (run("releases", "show", release).stdout, ["Typical error", "Error bound"]),
        (run("route", dataset, "a", "c").stdout, ["Distance", "Typical error", "Error bound"]),
        (run("distance", release, "a", "c").stdout, ["Distance", "Error bound"]),
        (run("datasets", "show", dataset).stdout, ["Sensitivity", "Max weight"]),
        (run("releases", "list", dataset).stdout, [release]),
    ):
        for label in labels:
            assert re.search(rf"{NUMBER} {unit}\b", fact(shown, label)), shown


def test_counts_are_noised_in_counts_and_answered_in_seconds(run, sqlite_api):
    network = sqlite_api.network([edge | {"capacity": 100} for edge in EDGES])
    dataset = sqlite_api.dataset(network, input="counts", sensitivity=5)
    assert fact(run("datasets", "show", dataset).stdout, "Sensitivity") == "5 counts"
    plan = run("plan", dataset, "--epsilon", 1).stdout
    assert "scale 5 counts" in fact(plan, "Noise")
    assert re.match(rf"{NUMBER} s\b", fact(plan, "Typical error"))


def test_the_guarantee_is_followed_by_the_unit_of_its_sensitivity(run, sqlite_api):
    dataset = sqlite_api.dataset()
    whole = f"{sqlite_api.budget(dataset)['guarantee']} Weights are in seconds."
    for command in (("budget", dataset), ("datasets", "show", dataset)):
        assert whole in " ".join(run(*command).stdout.split())


@pytest.mark.parametrize(
    ("seconds", "shown"),
    [(59, "59 s"), (61, "61 s (1 min 01 s)"), (24_305, "24,305 s (6 h 45 min)")],
)
def test_a_long_time_is_also_given_in_minutes_or_hours(seconds, shown):
    assert Units(unit="seconds").long_weight(seconds) == shown


def test_a_reader_is_told_the_unit_too(run, sqlite_api):
    sqlite_api.release(dataset := sqlite_api.dataset())
    reader = sqlite_api.with_key("reader", datasets=[dataset])
    assert fact(run("route", dataset, "a", "c", key=reader.key).stdout, "Distance") == "23 s"


def test_every_time_is_marked_as_utc(run, sqlite_api):
    terms = {"budget": {"epsilon": 9, "period": "hour"}, "id": unique("set")}
    dataset = sqlite_api.dataset(weights=None, **terms)
    sqlite_api.upload(dataset, observed_at="2026-03-01T08:30+01:00")
    for command in (
        "release {} --epsilon 1", "budget {}", "datasets show {}", "datasets versions {}",
        "releases list {}", "ledger list {}", "keys list", "networks list",
    ):  # fmt: skip
        times = re.findall(r"\d{4}-\d\d-\d\d[^\s,]*", run(*command.format(dataset).split()).stdout)
        assert times and all(time.endswith("Z") for time in times), command


def test_a_declared_unit_is_used_for_every_figure(run, sqlite_api):
    dataset = unique("set")
    terms = ("--network", sqlite_api.network(), "--sensitivity", 2, "--epsilon", 1e9)
    created = run("datasets", "create", dataset, *terms, "--unit", "minutes").stdout
    assert (fact(created, "Unit"), fact(created, "Sensitivity")) == ("minutes", "2 min")
    sqlite_api.upload(dataset)
    sqlite_api.release(dataset)
    shown = run("route", dataset, "a", "c").stdout
    assert fact(shown, "Time").startswith("23 min 00 s, likely")
    assert fact(shown, "Distance") == "23 min (23 min 00 s)"
    assert "Nothing that is stored" in run("datasets", "settings", dataset, "--usual-unit").stderr
    assert fact(run("route", dataset, "a", "c").stdout, "Distance") == "23 s"
