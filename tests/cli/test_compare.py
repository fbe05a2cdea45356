import csv
import json
import re

import click
import pytest

from tests.web.dashboard.town import TIMES, town_network


@pytest.fixture
def dataset(sqlite_api):
    api = sqlite_api
    dataset = api.dataset(town_network(api, baseline=60, name="High\x1b Street"), TIMES)
    api.release(dataset)
    api.upload(dataset, TIMES | {"east00": 90, "east01": 100})
    api.release(dataset)
    return dataset


def test_a_datasets_two_newest_releases_give_the_largest_changes_by_street(run, dataset):
    printed = run("compare", dataset).stdout
    assert re.search(r"High\\x1b Street +east01 +100 s +600 s +-500 s\n.*east00.*\+30 s", printed)
    assert "more. Use --limit" in run("compare", dataset, "--limit", 1).stdout
    page = run.json("compare", dataset)
    assert run.json("compare", page["release"], page["with"]) == page
    assert run.json("compare", page["with"], dataset)["items"][0]["change"] > 499
    assert "No change stands out" in run("compare", dataset, dataset).stdout


def test_a_route_says_which_way_it_changed(run, dataset):
    printed = click.unstyle(run("compare", dataset, "--from", "n00", "--to", "n10").stdout)
    assert re.search(r"Change +\+30 s\n.*\nVerdict +clearly slower", printed)
    half = run.json("compare", dataset, "--from", "-0.00001,0", "--to", "0.005,0")
    assert half["change"] == pytest.approx(15, abs=0.1)


def test_a_file_has_every_edge_or_only_the_marked(run, dataset, tmp_path):
    run("compare", dataset, "-o", table := tmp_path / "all.csv")
    assert [row["edge"] for row in csv.DictReader(table.read_text().splitlines())] == list(TIMES)
    run("compare", dataset, "--significant", "-o", drawn := tmp_path / "marked.geojson")
    features = json.loads(drawn.read_text())["features"]
    assert all(each["properties"]["significant"] for each in features)
    assert {"east00", "east01"} <= {each["properties"]["edge"] for each in features}


def test_one_release_needs_another_slot(run, sqlite_api):
    api, slots = sqlite_api, {"cycle": "day", "minutes": 720}
    dataset = api.dataset(town_network(api), {e: [60, t] for e, t in TIMES.items()}, slots=slots)
    assert "no paths release" in run("compare", dataset, exits=5).stderr
    release = api.release(dataset)["id"]
    assert "--with-slot" in run("compare", dataset, exits=5).stderr
    assert "Give OTHER" in run("compare", release, exits=2).stderr
    printed = run("compare", dataset, "--depart-at", "2026-03-02T13:00", "--with-slot", 0).stdout
    assert f"{release}, slot 1" in printed
    assert "+540 weight units" in printed


@pytest.mark.parametrize(
    "flags",
    ["--from a", "--radius 0", "--json -o x.csv", "--from a --to b --limit 3", "--exclude toll"],
)
def test_a_flag_that_would_be_ignored_is_refused(run, flags):
    run("compare", "fleet", *flags.split(), exits=2)
