"""Each command against a real server."""

import csv
import gzip
import io
import json
import re

import click
import pytest

from tests.support.api import EDGES, WEIGHTS, unique
from tests.support.requirements import ROOT
from veilroute.cli.failures import Exit

FIXTURES = ROOT / "tests" / "formats" / "fixtures"
WEIGHTS_CSV = "edge,weight\n" + "".join(f"{edge},{value}\n" for edge, value in WEIGHTS.items())
EXACT = ("--epsilon", "1e6")


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_network_is_imported_with_options_exported_and_deleted(run, tmp_path):
    name, file = unique("net"), tmp_path / "mes routes é.csv"
    file.write_text("de;à;min\nx;y;1,5\ny;z;2\n", encoding="cp1252")
    options = "--source-column de --target-column à --baseline-column min --time-unit minutes"
    imported = run.json("networks", "import", name, file, *options.split(), "--undirected")
    assert (imported["edge_count"], imported["directed"]) == (2, False)
    assert run.json("networks", "show", name) == imported
    assert imported in run.json("networks", "list")
    assert name in run("networks", "list").stdout

    edges = rows(run("networks", "export", name).stdout)
    assert [float(edge["baseline"]) for edge in edges] == [90, 120]
    run("networks", "export", name, "--nodes", "-o", tmp_path / "nodes.csv")
    assert [node["id"] for node in rows((tmp_path / "nodes.csv").read_text())] == ["x", "y", "z"]

    assert "--yes" in run("networks", "delete", name, exits=Exit.USAGE).stderr
    run("networks", "delete", name, "--yes")
    run("networks", "show", name, exits=Exit.NOT_FOUND)


def test_a_folder_stands_for_its_files_and_a_name_picks_the_export_format(run, tmp_path):
    name = unique("net")
    imported = run.json("networks", "import", name, FIXTURES / "gmns")
    assert imported["format"] == "gmns"
    run("networks", "export", name, "-o", tmp_path / "map.geojson")
    features = json.loads((tmp_path / "map.geojson").read_text())["features"]
    assert len(features) == imported["edge_count"]


def test_a_failed_export_leaves_the_old_file(run, tmp_path):
    (old := tmp_path / "edges.csv").write_text("kept")
    run("networks", "export", "absent", "-o", old, exits=Exit.NOT_FOUND)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


def test_settings_are_shown_and_changed(run, sqlite_api):
    name = sqlite_api.dataset()
    for flags, is_public in (("", False), ("--public-routes", True), ("", True)):
        assert run.json("datasets", "settings", name, *flags.split())["public_routes"] is is_public
    assert "Public routes" in run("datasets", "show", name).stdout
    run("datasets", "settings", name, "--no-public-routes")
    assert "Public routes" not in run("datasets", "show", name).stdout


def test_a_route_keeps_off_what_is_excluded(run, sqlite_api):
    network = sqlite_api.network([edge | {"toll": edge["id"] == "ab2"} for edge in EDGES])
    sqlite_api.release(dataset := sqlite_api.dataset(network))
    assert run.json("route", dataset, "a", "b")["edges"] == ["ab2"]
    assert run.json("route", dataset, "a", "b", "--exclude", "toll")["edges"] == ["ab"]
    assert "toll" in run("route", dataset, "a", "b", "--exclude", "x", exits=Exit.BAD_INPUT).stderr


def test_a_route_says_when_to_leave_and_where_to_turn(run, sqlite_api):
    places = {"a": (0, 0), "b": (0.001, 0), "c": (0.001, 0.001)}
    network = sqlite_api.network(
        [
            {"id": "ab", "source": "a", "target": "b", "baseline": 10, "name": "High Street"},
            {"id": "bc", "source": "b", "target": "c", "baseline": 10, "name": "Mill Lane"},
        ],
        nodes=[{"id": node, "lon": lon, "lat": lat} for node, (lon, lat) in places.items()],
    )
    weights = {"ab": [9.5, 9.5], "bc": [10, 100]}
    dataset = sqlite_api.dataset(network, weights, slots={"cycle": "day", "minutes": 720})
    release = sqlite_api.release(dataset)["id"]
    asked = ("a", "c", "--arrive-by", "2026-03-02T18:00")
    printed = run("route", dataset, *asked, "--steps", "--congestion", "--through-day").stdout
    shown = click.unstyle(printed)
    assert re.search(r"Leave at +2026-03-02T17:58:10\+00:00", shown)
    assert re.search(r"onto Mill Lane +111 m +1 min 40 s", shown)
    assert "low on 1, severe on 1 of 2 edges" in shown and "12:00" in shown
    assert "17:58:10" in run("distance", release, *asked, "--time-dependent").stdout
    assert "English" in run("route", dataset, "a", "c", "--steps", "--language", "mt").stderr
    assert (
        "not both"
        in run("route", dataset, *asked, "--depart-at", "now", exits=Exit.BAD_INPUT).stderr
    )


def test_a_dataset_is_created_filled_pruned_and_deleted(run, sqlite_api):
    name, network = unique("set"), sqlite_api.network()
    terms = "--sensitivity 2 --epsilon 3 --delta 1e-6 --period day --max-weight 99"
    created = run.json("datasets", "create", name, "--network", network, *terms.split())
    budget = created["budget"]
    assert (created["sensitivity"], created["max_weight"]) == (2, 99)
    assert (budget["epsilon"], budget["delta"], budget["period"]) == (3, 1e-6, "day")
    assert "epsilon 3 and delta 1e-06 each day" in run("datasets", "show", name).stdout

    for day in ("2026-03-01T08:00+01:00", "2026-03-02"):
        stored = run("weights", name, "-", "--observed-at", day, stdin=WEIGHTS_CSV)
        assert f"in the period from {day[:10]}" in stored.stdout
    run("release", name, "--epsilon", 1, "--version", 1)
    assert run.json("budget", name)["releases"] == 0
    assert run.json("budget", name, "--period", "2026-03-01T12:00Z")["releases"] == 1

    run("datasets", "prune", name, "--yes", exits=Exit.USAGE)
    assert "Versions erased: 1" in run("datasets", "prune", name, "--keep-versions", 1, "-y").stdout
    assert [bool(v["pruned_at"]) for v in run.json("datasets", "versions", name)] == [True, False]
    assert "2026-03-01T07:00:00Z" in run("datasets", "versions", name).stdout
    run("datasets", "delete", name, "--yes")
    assert name not in run("datasets", "list").stdout
    assert name in run("datasets", "list", "--deleted").stdout


@pytest.mark.parametrize(
    ("file", "content", "options"),
    [
        ("w.csv", WEIGHTS_CSV.encode(), ()),
        ("w.csv.gz", gzip.compress(WEIGHTS_CSV.encode(), mtime=0), ()),
        ("w.txt", json.dumps({"weights": WEIGHTS}).encode(), ()),
        ("w.JSON.gz", gzip.compress(json.dumps({"weights": WEIGHTS}).encode(), mtime=0), ()),
        ("w.csv", b"edge,7,8\nab2,1,0.2\nab,1,1\nac,1,1\nbc,1,0.183333333\nda,1,1\n",
         ("--column", "8", "--unit", "minutes", "--missing", "baseline")),
    ],
    ids=["csv", "compressed csv", "json", "compressed json", "options"],
)  # fmt: skip
def test_weights_reach_the_route(run, sqlite_api, tmp_path, file, content, options):
    dataset = sqlite_api.dataset(weights=None)
    (tmp_path / file).write_bytes(content)
    assert run.json("weights", dataset, tmp_path / file, *options)["version"] == 1
    run("release", dataset, *EXACT, "--estimator", "clamped")
    route = run.json("route", dataset, "a", "c")
    assert (route["edges"], route["distance"]) == (["ab2", "bc"], pytest.approx(23, abs=0.01))


def test_trips_are_uploaded_within_the_bounds_given(run, sqlite_api):
    name, network = unique("set"), sqlite_api.network()
    terms = "--input trips --epsilon 2 --trip-edges 3 --trip-max-slowdown 9"
    shown = run("datasets", "create", name, "--network", network, *terms.split()).stdout
    assert "edges 3" in shown and "max_slowdown 9" in shown
    columns = ("--contributor-column", "van", "--time-column", "took")
    assert run.json("trips", name, "-", *columns, stdin="van,edge,took\n1,ab,14\n")["version"] == 1


def test_a_plan_is_free_and_a_release_is_not(run, sqlite_api):
    dataset = sqlite_api.dataset(budget={"epsilon": 1})
    assert "75.0% of the budget" in run("plan", dataset, "--epsilon", 0.75).stdout
    assert "why not" in run("plan", dataset, "--kind", "all_pairs", "--epsilon", 1).stdout
    assert run.json("plan", dataset, "--target-error", 500)["accuracy"]["error_bound"] <= 500
    assert not run.json("plan", dataset, "--epsilon", 2)["admitted"]
    assert sqlite_api.budget(dataset)["releases"] == 0

    release = run.json("release", dataset, "--epsilon", 0.75)
    shown = run("budget", dataset, "--epsilon", 0.1).stdout
    assert "75.0%" in shown and "epsilon 0.25" in shown and "2 under basic" in shown
    refusal = run.json("release", dataset, "--epsilon", 0.5, exits=Exit.BUDGET_EXHAUSTED)
    assert (refusal["code"], refusal["next_epsilon"]) == ("budget_exhausted", 0.25)

    assert run.json("releases", "show", release["id"]) == release
    assert run.json("releases", "list", dataset) == [release]
    assert len(rows(run("releases", "export", release["id"]).stdout)) == len(EDGES)
    run("releases", "delete", release["id"], "--yes")
    assert release["id"] not in run("releases", "list", dataset).stdout
    assert release["id"] in run("ledger", "list", dataset).stdout
    exported = rows(run("ledger", "export", dataset).stdout)
    assert [entry["hash"] for entry in exported] == [sqlite_api.budget(dataset)["chain_head"]]


def test_every_kind_of_release_can_be_ordered(run, sqlite_api):
    dataset = sqlite_api.dataset()

    def release(kind, *options):
        return run.json("release", dataset, *EXACT, "--kind", kind, *options)

    pairs = release("distances", "--pair", "a", "c", "--pair", "a", "x")
    assert pairs["result"]["distances"] == [pytest.approx(23, abs=0.01), None]
    assert run("releases", "show", pairs["id"]).stdout.splitlines()[-1].split() == ["a", "x", "-"]
    for made in (
        release("single_source", "--source", "a"),
        release("all_pairs", "--mechanism", "direct"),
    ):
        found = run.json("distance", made["id"], "a", "c")
        assert found["distance"] == pytest.approx(23, abs=0.01)
    assert sorted(release("spanning_tree")["result"]["edges"]) == ["ab2", "bc", "cd", "xy"]
    heaviest = release("matching", "--objective", "max", "--imperfect")
    assert (heaviest["objective"], heaviest["perfect"]) == ("max", False)


def test_places_may_be_western_coordinates_or_ids_that_look_like_them(run, sqlite_api):
    nodes = [{"id": f"{n},0", "lon": -70 + n / 1000, "lat": -30} for n in range(3)]
    edges = [
        {"source": f"{n},0", "target": f"{n + 1},0", "name": name, "length": 96}
        for n, name in enumerate(["=First St", "Second St"])
    ]
    dataset = sqlite_api.dataset(
        sqlite_api.network(edges, nodes=nodes), {"0": 60, "1": 30}, unit="seconds"
    )
    old = sqlite_api.release(dataset)["id"]
    sqlite_api.release(dataset)

    shown = run("route", dataset, "-70,-30", "-69.998, -30.0", "--streets").stdout
    assert "1 min 30 s" in shown and "=First St > Second St" in shown and old not in shown
    assert run.json("route", old, "0,0", "2,0", "--node-ids")["release"] == old
    feature = json.loads(run("route", dataset, "-70,-30", "-69.998,-30", "--geojson").stdout)
    assert feature["geometry"]["coordinates"][0] == [-70, -30]
    run("route", dataset, "-70,-30.01", "-70,-30", "--radius", 5, exits=Exit.BAD_INPUT)


def test_a_key_works_within_its_limits_until_it_is_revoked(run, sqlite_api):
    dataset, other = sqlite_api.dataset(), sqlite_api.dataset()
    limits = ("--role", "analyst", "--dataset", dataset, "--epsilon", 0.5)
    created = run.json("keys", "create", "planning office", *limits)
    key = created["key"]
    assert "planning office" in run("keys", "me", "--key", key).stdout
    assert "has spent epsilon 0 of epsilon 0.5" in run("budget", dataset, key=key).stdout
    run("release", dataset, "--epsilon", 1, key=key, exits=Exit.BUDGET_EXHAUSTED)
    run("budget", other, key=key, exits=Exit.NOT_ALLOWED)
    assert key not in run("keys", "list").stdout
    run("keys", "revoke", created["id"])
    run("keys", "me", key=key, exits=Exit.NOT_ALLOWED)


def test_a_new_key_can_be_printed_alone(run):
    create = ("keys", "create", "navigation", "--role", "reader", "--quiet")
    (key,) = run(*create).stdout.splitlines()
    assert run.json("keys", "me", key=key)["name"] == "navigation"
    before = run.json("keys", "list")
    run(*create, "--json", exits=Exit.USAGE)
    assert run.json("keys", "list") == before


def test_a_list_goes_on_past_its_first_page(run, sqlite_api, monkeypatch):
    monkeypatch.setattr("veilroute.client.transport._PAGE_ITEMS", 2)
    dataset = sqlite_api.dataset()
    made = [sqlite_api.release(dataset)["id"] for _ in range(5)]
    assert [entry["release"] for entry in run.json("ledger", "list", dataset)] == made
