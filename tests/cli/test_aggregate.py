"""`aggregate` and `sums`, with a real server, Dask cluster and S3 server."""

import os
import signal
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import fs

from tests.support import lake
from tests.support.api import body
from tests.support.maps import fleet
from tests.support.server import ADMIN_KEY, environment, eventually, has_ended
from tests.support.stored_sums import secret_of
from veilroute.cli import aggregating, time_left
from veilroute.onsite.cluster import aggregation

pytestmark = pytest.mark.long

DAILY = {"epsilon": 1e9, "delta": 1e-6, "period": "day"}
DAYS = ["2026-03-02", "2026-03-03"]
TRIPS = fleet.fleet(120)
# Each of twelve vans drives on both days.
TABLE = pa.Table.from_pylist([
    {"vehicle_id": f"secret/van {n % 12}", "time": t + 960 * n, "lon": x, "lat": y, "part": at % 3}
    for n, points in enumerate(TRIPS.values())
    for at, (t, x, y) in enumerate(points)
])  # fmt: skip


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lake")
    pq.write_table(TABLE, folder / "whole.parquet")
    pq.write_to_dataset(TABLE, folder / "gps", ["part", "vehicle_id"])
    (folder / "gps/_SUCCESS").touch()
    return folder


@pytest.fixture(scope="module")
def cluster(folder):
    with lake.dask_cluster(folder) as client:
        yield client


@pytest.fixture
def aggregate(run, cluster):
    def on_cluster(*arguments, **how):
        return run.json("aggregate", *arguments, "--scheduler", cluster.scheduler.address, **how)

    return on_cluster


@pytest.fixture
def sums_of(shared_server):
    def of(version):
        secret = secret_of(shared_server("sqlite"), version["dataset"], version["version"])
        return secret.any() and secret.tobytes()

    return of


def worker_storage(folder):
    """Each worker's storage folder, with its files. Unlike glob, walk allows folders to vanish."""
    return {Path(at): files for at, _, files in os.walk(folder) if Path(at).name == "storage"}


def spilled(folder):
    return [at / name for at, files in worker_storage(folder / "spill").items() for name in files]


def sockets_of(process):
    with suppress(psutil.NoSuchProcess):
        return process.net_connections()
    return []


def test_a_killed_worker_changes_nothing_and_leaves_nothing(
    run, aggregate, sums_of, sqlite_api, folder, cluster, monkeypatch
):
    dataset, seen, killed = fleet.trips_dataset(sqlite_api), [], []
    uploaded = run.json("traces", dataset, folder / "whole.parquet")

    def with_kill(dask, spec, files, options, report):
        def watch(stage, share):
            if stage == "matching" and not seen:
                for path in spilled(folder):
                    with suppress(FileNotFoundError):
                        seen.extend([path.read_bytes()] * ("output" in path.name))
            if stage == "matching" and share and not killed:
                holder = max(cluster.has_what().items(), key=lambda each: len(each[1]))[0]
                killed.append(cluster.run(os.getpid, workers=[holder])[holder])
                os.kill(killed[0], signal.SIGKILL)
            report(stage, share)

        return aggregation.aggregate(dask, spec, files, options, watch)

    monkeypatch.setattr(aggregating, "aggregate", with_kill)
    monkeypatch.setattr(aggregation, "SHARE_POINTS", (100, 400))
    monkeypatch.setattr(time_left, "LINE_EVERY_S", 0)
    address = cluster.scheduler.address
    done = run("aggregate", dataset, folder / "gps", "--scheduler", address, "--source", "north")
    assert killed and "Matching: " in done.stderr and " left)" in done.stderr
    assert done.stdout.count("Rows used") == 1
    [_, version] = sqlite_api.items(f"/v1/datasets/{dataset}/versions")
    assert (version["source"], version["contributor_column"]) == ("north", "vehicle_id")
    assert sums_of(uploaded) and sums_of(version) == sums_of(uploaded)

    zstd_mark = b"\x28\xb5\x2f\xfd"
    assert seen and not any(zstd_mark in each or b"secret" in each for each in seen)
    cluster.wait_for_workers(2, timeout=120)
    eventually(lambda: not spilled(folder))
    logged = (folder / "dask.log").read_text() + done.stderr
    assert "Restarting worker" in logged
    assert not any(word in logged for word in ("secret/van", "secret%2F", "-8.6", "-8.5", "41.1"))


def test_s3_gives_each_period_of_a_range(
    run, aggregate, sums_of, sqlite_api, folder, tmp_path, monkeypatch
):
    dataset = fleet.trips_dataset(sqlite_api, budget=DAILY)
    whole = folder / "whole.parquet"
    path = f"/v1/datasets/{dataset}/traces?observed_at="
    uploads = [body(sqlite_api.post(path + day, content=whole.read_bytes()), 201) for day in DAYS]
    with lake.s3_server(tmp_path) as url:
        for name, value in (lake.AWS | {"AWS_ENDPOINT_URL": url}).items():
            monkeypatch.setenv(name, value)
        store = fs.S3FileSystem(
            endpoint_override=url, region="us-east-1", allow_bucket_creation=True
        )
        store.create_dir("lake")
        for path in filter(Path.is_file, folder.glob("gps/**/*")):
            with store.open_output_stream(f"lake/{path.relative_to(folder)}") as stream:
                stream.write(path.read_bytes())
        when = ("--from", DAYS[0], "--to", "2026-03-05")
        done = aggregate(dataset, "s3://lake/gps/", *when)
        assert [each["period"][:10] for each in done["versions"]] == [*DAYS, "2026-03-04"]
        assert list(map(sums_of, done["versions"])) == [*map(sums_of, uploads), False]
        assert (done["receipt"]["files"], done["receipt"]["rows"]) == (36, len(TABLE))

        tried = aggregate(dataset, "s3://lake/*/part=[01]/*4", *when, "--dry-run")
        assert (tried["receipt"]["files"], tried["versions"]) == (2, [])
        one_day = aggregate(dataset, whole, "--from", DAYS[0], "--to", DAYS[1], "--dry-run")
        assert uploads[0]["receipt"]["poor"] and not one_day["receipt"]["poor"]
        assert "No such object" in run("aggregate", dataset, "s3://lake/no", *when, exits=2).stderr
    assert len(sqlite_api.items(f"/v1/datasets/{dataset}/versions")) == 5


def test_a_file_of_sums_is_sent_later_and_released_once(
    run, aggregate, sqlite_api, folder, tmp_path
):
    dataset, file = fleet.trips_dataset(sqlite_api, budget=DAILY), tmp_path / "days.sums"
    sqlite_api.settings(dataset, auto_release={"epsilon": 1})
    aggregate(
        dataset, folder / "whole.parquet", "--from", DAYS[0], "--to", "2026-03-04", "-o", file
    )
    assert run.json("sums", dataset, file, "--dry-run")["versions"] == []
    with zipfile.ZipFile(file) as whole, zipfile.ZipFile(tmp_path / "cut.sums", "w") as cut:
        first, second = whole.namelist()
        cut.writestr(first, whole.read(first))
        cut.writestr(second, whole.read(second)[:-9])
    assert run.json("sums", dataset, tmp_path / "cut.sums", exits=3)["code"] == "damaged_sums"
    assert sqlite_api.items(f"/v1/datasets/{dataset}/versions") == []
    sent = [run.json("sums", dataset, file, "--idempotency-key", "k")["versions"] for _ in "12"]
    assert [each["release"] for each in sent[0]] == [each["release"] for each in sent[1]]
    assert len(sqlite_api.items(f"/v1/datasets/{dataset}/ledger")) == 2


def test_sums_that_cannot_be_sent_are_kept(run, cluster, sqlite_api, folder, tmp_path, monkeypatch):
    dataset, curator = fleet.trips_dataset(sqlite_api), sqlite_api.with_key("curator")

    def then_revoked(*arguments):
        assert sqlite_api.delete(f"/v1/keys/{curator.key_id}").is_success
        return aggregation.aggregate(*arguments)

    monkeypatch.setattr(aggregating, "aggregate", then_revoked)
    monkeypatch.chdir(tmp_path)
    arguments = (dataset, folder / "whole.parquet", "--scheduler", cluster.scheduler.address)
    failed = run("aggregate", *arguments, key=curator.key, exits=4)
    advice = failed.stderr.split("Run: veilroute ")[1].splitlines()[0]
    assert "Stored as version 1" in run(*advice.split()).stdout


def test_what_cannot_work_is_refused_with_its_cause(run, cluster, sqlite_api, folder, tmp_path):
    plain, daily = (fleet.trips_dataset(sqlite_api, budget=each) for each in (None, DAILY))
    gps, on_cluster = folder / "gps", ("--scheduler", cluster.scheduler.address)
    of_a = sqlite_api.with_key("curator", source="a")
    (tmp_path / "secret.csv").write_text("a,b\n1,2\n")
    with (tmp_path / "large.csv").open("wb") as sparse:
        sparse.truncate(2**30 + 1)
    for arguments, exits, words in (
        ((plain, gps, *on_cluster, "--workers", 2), 2, "--workers"),
        ((plain, gps, "-o", tmp_path / "x", "--dry-run"), 2, "dry run"),
        ((plain, gps, "-o", tmp_path / "no/x"), 1, "folder is missing"),
        ((plain, "gs://lake/gps"), 2, "s3://"),
        ((plain, tmp_path / "large.csv"), 3, "1,024 MiB"),
        ((plain, gps, "--from", DAYS[0], "--to", DAYS[1]), 3, "no periods"),
        ((plain, gps, "--max-gap-s", -1), 3, "max_gap_s"),
        ((plain, gps, "--scheduler", "nonsense://x"), 3, "not a scheduler's address"),
        ((daily, gps), 3, "--observed-at"),
        ((sqlite_api.dataset(), gps), 3, "takes weights"),
        ((plain, gps, "--key", sqlite_api.with_key("analyst").key), 4, "role"),
        ((plain, gps, "--source", "b", "--key", of_a.key), 4, "bound to the source 'a'"),
        ((plain, tmp_path / "secret.csv", *on_cluster), 3, "contributor"),
    ):
        assert words in run("aggregate", *arguments, exits=exits).stderr
    assert "secret.csv" not in (folder / "dask.log").read_text()
    assert sqlite_api.items(f"/v1/datasets/{plain}/versions") == []


@pytest.mark.parametrize("is_stopped", [False, True])
def test_this_machines_cores_listen_to_it_alone_and_leave_nothing(
    shared_server, sqlite_api, folder, tmp_path, is_stopped
):
    dataset = fleet.trips_dataset(sqlite_api)
    settings = environment(url=shared_server("sqlite").url, key=ADMIN_KEY)
    command = [sys.executable, "-m", "veilroute", "aggregate", dataset, folder / "whole.parquet"]
    with psutil.Popen(
        [*command, "--workers", "1"],
        env=settings | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        eventually(lambda: worker_storage(tmp_path))
        family = [process, *process.children(recursive=True)]
        sockets = [each for member in family for each in sockets_of(member)]
        if is_stopped:
            process.terminate()
        printed, complaints = process.communicate(timeout=300)
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    assert process.returncode == (128 + signal.SIGTERM) * is_stopped, complaints
    assert printed.startswith(b"Stored as version 1") != is_stopped
    eventually(lambda: all(map(has_ended, family[1:])))
    assert list(tmp_path.iterdir()) == []
