"""Every released version's data folder opens whole. Their data and secrets are synthetic."""

import json
import re
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.compatibility import fleets
from tests.compatibility.write_folder import FOLDERS, folder_of
from tests.support.api import body, problem
from tests.support.databases import BACKENDS, connect, empty_database
from tests.support.requirements import ROOT

pytestmark = pytest.mark.long

NEWEST_SCHEMA = max(path.name[:4] for path in ROOT.glob("migrations/versions/0*.py"))
EVERY_FOLDER = sorted(FOLDERS.iterdir())
WITH_FLEETS = [
    folder for folder in EVERY_FOLDER if folder.name not in ("0.1.0", "0.1.0-postgresql")
]
WITH_POOLS = [
    folder for folder in EVERY_FOLDER if "vans-pooled" in (folder / "recorded.json").read_text()
]


def assert_still_says(now, then, place, **tolerance):
    """A later version may add fields."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_still_says(now[name], value, f"{place} {name}", **tolerance)
    elif isinstance(then, list):
        for each_now, each_then in zip(now, then, strict=True):
            assert_still_says(each_now, each_then, place, **tolerance)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-9, **tolerance), place
    else:
        assert now == then, place


def assert_invents_nothing(now, then, request):
    """What a release was stored without is null."""
    if "/route?" in request["url"] and "trip_interval" not in then:
        assert now["trip_interval"] is None
    if re.match(r"/v1/releases/\w+/weights", request["url"]) and "slot_measured" not in then:
        assert {now["slot_measured"], *(edge["measured"] for edge in now["items"])} == {None}


def recorded_in(folder):
    return json.loads((folder / "recorded.json").read_text())


def schema_of(folder):
    if (dump := folder / "dump.sql").exists():
        return re.search(r"alembic_version VALUES \('(\d+)'\)", dump.read_text())[1]
    with closing(
        sqlite3.connect(f"{(folder / 'veilroute.db').as_uri()}?immutable=1", uri=True)
    ) as file:
        return file.execute("SELECT version_num FROM alembic_version").fetchone()[0]


def test_this_version_has_a_folder():
    """A migration after a release needs a new version. Before one, write its folder again."""
    assert all((folder_of(backend) / "recorded.json").is_file() for backend in BACKENDS)
    assert {schema_of(folder_of(backend)) for backend in BACKENDS} == {NEWEST_SCHEMA}


@pytest.fixture(params=EVERY_FOLDER, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture
def unstarted(folder, new_server):
    """A server of this version, on a copy of what an earlier one stored."""
    dump = folder / "dump.sql"
    with empty_database("postgresql" if dump.exists() else "sqlite") as url:
        server = new_server(database_url=url)
        shutil.copytree(folder, server.settings["data_dir"])
        if url:
            with connect(server) as connection:
                connection.connection.execute(dump.read_text())
        yield server


@pytest.fixture
def server(unstarted):
    return unstarted.start()


def test_an_earlier_versions_backup_is_frozen_before_any_server_starts(unstarted, folder):
    refusal = unstarted.run("ledger", "verify", "--local").stderr
    assert ("veilroute migrate" in refusal) == (schema_of(folder) != NEWEST_SCHEMA)
    assert "counts, times, trips" in unstarted.run("freeze").stdout
    assert unstarted.run("ledger", "verify", "--local").returncode == 0
    problem(unstarted.start().client().try_release("times"), 409, "dataset_frozen")


def test_the_folder_opens_whole(server):
    recorded, api = recorded_in(server.settings["data_dir"]), server.client()
    for request, answer in recorded["answers"]:
        now = api.request(**request).json()
        assert_still_says(now, answer, request["url"])
        assert_invents_nothing(now, answer, request)
    problem(server.client(recorded["keys"]["revoked"]).get("/v1/me"), 401)
    assert body(server.client(recorded["keys"]["analyst"]).get("/v1/me"))["datasets"] == ["times"]
    assert_old_routes_gain_intervals(api, recorded)

    weights = api.csv_rows(f"/v1/releases/{api.release('times')['id']}/weights")
    decrypted = {row["edge"]: float(row["noisy"]) for row in weights}
    assert decrypted == pytest.approx(recorded["weights"], abs=1e-3)
    assert_old_trips_release_beside_new_ones(api)
    assert_old_trips_pool_with_their_like(api)
    problem(api.try_release("counts", 0.1), 409, "budget_exhausted")
    assert server.run("ledger", "verify", url=server.url).returncode == 0


def test_what_was_stored_gains_totals_serving_a_new_map_and_a_restore(server):
    api = server.client()
    entries = api.items("/v1/datasets/times/ledger")
    assert api.budget("times")["all_periods"] == {
        "epsilon": sum(entry["epsilon"] for entry in entries),
        "delta": sum(entry["delta"] for entry in entries),
        "releases": len(entries),
    }
    counts, (old,) = api.describe("counts"), api.items("/v1/datasets/counts/releases")
    assert (counts["serving"]["release"], old["network"]) == (old["id"], "street")
    assert counts["freshness"]["as_of"] == old["observed_at"] == "2024-03-01T00:00:00.000000Z"

    road = api.network([{"id": "e", "source": 0, "target": 5, "baseline": 9, "capacity": 9}])
    body(api.post("/v1/datasets/counts/network", json={"network": road}))
    api.settings("counts", auto_release={"epsilon": 1}, retention={"keep_releases": 1})
    for day, edges in (("2024-02-01", 5), ("2024-04-01", 1)):
        assert api.upload("counts", {"e": 5}, observed_at=day)["release"]
        assert len(body(api.get("/v1/datasets/counts/route?source=0&target=5"))["edges"]) == edges
    assert api.budget("counts")["all_periods"]["epsilon"] == 3
    for dataset in ("times", "counts", "deleted"):
        path = f"/v1/datasets/{dataset}/ledger"
        restored = api.post(f"{path}/restore", content=api.get(f"{path}?format=csv").content)
        assert body(restored)["appended"] == 0
    assert server.run("ledger", "verify", url=server.url).returncode == 0


@pytest.mark.parametrize("folder", WITH_FLEETS, ids=lambda folder: folder.name)
def test_stored_fleets_go_on_as_they_were(server, folder):
    recorded, api = recorded_in(folder), server.client()
    assert_a_stored_day_agrees_with_its_routes(api)
    assert_stored_versions_release_as_they_did(api, recorded["unreleased"])
    assert_stored_versions_add_to_new_ones(api, recorded["unreleased"][0])
    assert_the_feed_goes_on_until_its_lifetime_ends(api)
    if folder in WITH_POOLS:
        assert_the_open_window_is_released(api)
    problem(api.try_release("weights-frozen"), 409, "dataset_frozen")
    public = server.client(None).get("/osrm/vans-by-slot/route/v1/driving/-8.6,41.1;-8.594,41.1")
    assert body(public)["code"] == "Ok"
    problem(server.client(recorded["keys"]["rotated"]).get("/v1/me"), 401)
    assert body(server.client(recorded["keys"]["auditor"]).get("/v1/me"))["role"] == "auditor"
    assert server.run("ledger", "verify", url=server.url).returncode == 0


def assert_a_stored_day_agrees_with_its_routes(api):
    path = f"/v1/releases/{api.describe('vans-by-slot')['serving']['release']}"
    asked = "source=a&target=c&depart_at=2024-03-04T00:00"
    first, route = (body(api.get(f"{path}/{query}?{asked}")) for query in ("profile", "route"))
    page = body(api.get(f"{path}/weights?slot=0"))
    assert first["times"][0]["trip_interval"] == route["trip_interval"]
    assert first["times"][0]["slot_measured"] == page["slot_measured"]
    cell = api.csv_rows(f"{path}/weights?slot=0")[0]["measured"]
    assert (float(cell) if cell else None) == page["items"][0]["measured"]


def assert_stored_versions_release_as_they_did(api, unreleased):
    """So does the same file, sent again. The tolerance is for what noise is left."""
    for each in unreleased:
        again = body(api.request(**each["upload"]), 201)["version"]
        for version in (each["version"], again):
            now, place = (
                fleets.released(api, each["dataset"], version),
                f"{each['dataset']} {version}",
            )
            # With a delta, a new upload may be measured as phases.
            is_as_stored = version != again or now["plans"][1]["parameters"].get("sums") != "phases"
            plans = slice(2 if is_as_stored else 1)
            assert_still_says(now["plans"][plans], each["released"]["plans"][plans], place)
            then = [list(map(without_chance, slot)) for slot in each["released"]["weights"]]
            assert_still_says(now["weights"], then, place, abs=1e-4)
            old, new = (
                [e["weight"] for s in it["weights"] for e in s] for it in (each["released"], now)
            )
            assert new == pytest.approx(old, rel=0.3), place


def assert_stored_versions_add_to_new_ones(api, stored):
    """The version that the folder holds, and the same file from another source."""
    path = f"/v1/datasets/{stored['dataset']}/versions"
    for version in api.items(path):
        if version["version"] != stored["version"]:
            api.delete(f"{path}/{version['version']}")
    again = body(api.request(**stored["upload"] | {"params": {"source": "new"}}), 201)
    pooled = api.try_release(stored["dataset"], 1e9, pool={})
    if again["layout"] != api.items(path)[stored["version"] - 1]["layout"]:
        assert "layouts" in problem(pooled, 409, "pool_mismatch")["detail"]
        return
    sums = [edge["noisy"] for edge in api.items(f"/v1/releases/{body(pooled, 201)['id']}/weights")]
    assert sums == pytest.approx(
        [2 * e["noisy"] for e in stored["released"]["weights"][0]], abs=1e-4
    )


def assert_the_open_window_is_released(api):
    def upload(source, day):
        return body(api.request(**fleets.pooled_upload(source, day)), 201)

    assert upload("south", "2024-03-04")["version"] == 4
    assert upload("north", "2024-03-04")["release"] is None
    release = body(api.get(f"/v1/releases/{upload('north', '2024-03-11')['release']}"))
    assert release["versions"] == [4, 5]


def without_chance(edge):
    """Where nobody drove, the weight is the estimator's guess, and the limits are a ratio of two
    noises whenever the count's is unlucky."""
    is_undriven = abs(edge["noisy"]) < 1e-4
    return {k: v for k, v in edge.items() if not (is_undriven and k in ("weight", "low", "high"))}


def assert_the_feed_goes_on_until_its_lifetime_ends(api):
    def release_of(day):
        return body(api.request(**fleets.feed_upload(day)), 201)["release"]

    assert release_of("2024-03-03") == api.describe("vans-feed")["serving"]["release"]
    last = release_of("2024-03-04")
    assert api.describe("vans-feed")["serving"]["release"] == last
    assert release_of("2024-03-05") is None
    assert problem(api.try_release("vans-feed", 0.1), 409)["limit"] == "lifetime"
    kept = api.items("/v1/datasets/vans-feed/releases")
    assert [release["network"] for release in kept] == ["block-bypassed"] * 2


def assert_old_routes_gain_intervals(api, recorded):
    """The first is of the `paper` estimator, whose promises are too long by design."""
    route = body(api.request(**next(q for q, _ in recorded["answers"] if "/route?" in q["url"])))
    low, high = route["interval"]
    assert low <= sum(recorded["weights"][edge] for edge in route["edges"]) <= high
    assert high - low < route["error_bound"]


def assert_old_trips_release_beside_new_ones(api):
    def times(**order):
        rows = api.csv_rows(f"/v1/releases/{api.release('trips', **order)['id']}/weights")
        return [float(row["weight"]) for row in rows]

    old = times()
    assert old == pytest.approx([25] * 5, abs=5)
    rows = "".join(f"car{car},e{car % 5},15\n" for car in range(20))
    body(api.post("/v1/datasets/trips/trips", content=f"driver,edge,travel_time\n{rows}"), 201)
    assert times() == pytest.approx([15] * 5, abs=0.01)
    assert times(version=1) == pytest.approx(old, abs=0.01)
    assert 'one "driver", as each version records' in api.budget("trips")["guarantee"]


def assert_old_trips_pool_with_their_like(api):
    """Version 1 is the folder's, and version 2 has another column."""

    def upload(source, column):
        rows = "".join(f"{source}{car},e{car % 5},45\n" for car in range(20))
        table = f"{column},edge,travel_time\n{rows}"
        return body(api.post(f"/v1/datasets/trips/trips?source={source}", content=table), 201)

    def counts(**order):
        rows = api.csv_rows(f"/v1/releases/{api.release('trips', **order)['id']}/weights")
        return [float(row["noisy"]) for row in rows]

    north = upload("north", "driver")["version"]
    parts = zip(counts(version=2), counts(version=north), strict=True)
    assert counts(pool={}) == pytest.approx(list(map(sum, parts)), abs=0.01)
    for version in (2, north):
        api.delete(f"/v1/datasets/trips/versions/{version}")
    assert counts(pool={}) == pytest.approx(counts(version=1), abs=0.01)
