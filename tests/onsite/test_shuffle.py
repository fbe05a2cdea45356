"""However files are cut, ordered and shared out, the sums are those of one upload, to the bit."""

import gzip
import pickle
import random
import zlib
from dataclasses import replace

import numpy as np
import pytest
from distributed import Client

from tests.formats.reading import ingested, zipped
from tests.support.maps import fleet
from veilroute.core import spec as core
from veilroute.formats.options import TraceOptions
from veilroute.onsite.cluster import aggregation, shuffle, tasks
from veilroute.onsite.cluster.files import Bundle, File
from veilroute.onsite.spec import Spec
from veilroute.privacy.slots import Slots

HEADER = "van,trip,time,lon,lat"
TERMS = core.Spec(fleet.GRID, replace(fleet.POLICY, slots=Slots("day")))
OPTIONS = TraceOptions(contributor_column="van", trip_column="trip")
HOURS = tuple(core.Period(*(int(fleet.START) + 3600 * at for at in (n, n + 1))) for n in range(4))


def spec_for(periods=()):
    return Spec("set", periods, None, bytes(32), zlib.compress(TERMS.to_bytes()))


def rows():
    """Eight vans of unequal size, whose trips cross the hours, and whose ids are spelt two ways."""
    lines = []
    for trip, points in enumerate(fleet.fleet(60).values()):
        van, later_s = int(trip**0.5) + 1, trip % 7 * 1750 - 100
        lines += [f"{van}{'.0' * (trip % 2)},{trip},{t + later_s},{x},{y}" for t, x, y in points]
    return [*lines, "3,0,never,1,2"]


ROWS, VAN = rows(), fleet.fleet(1)["van-0-0"]


@pytest.fixture(scope="module")
def dask():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "set_as_default": False}
    with Client(
        processes=False, protocol="tcp", n_workers=1, threads_per_worker=2, **local
    ) as client:
        yield client


def scattered(folder, lines, count, seed):
    lines = random.Random(seed).sample(lines, len(lines))
    contents = {f"{n}.csv": "\n".join([HEADER, *lines[n::count]]).encode() for n in range(count)}
    return written(folder, contents)


def written(folder, contents):
    for number, content in enumerate(contents.values()):
        (folder / str(number)).write_bytes(content)
    pairs = enumerate(contents.items())
    return [File(name, str(folder / str(n)), len(content)) for n, (name, content) in pairs]


def summed(dask, files, periods=(), options=OPTIONS):
    stages = set()
    spec = spec_for(periods)
    done = aggregation.aggregate(dask, spec, files, options, lambda stage, _: stages.add(stage))
    secrets = [each._sums.secret(each.spec.terms).tobytes() for each in done.versions]
    return secrets, done.receipt, stages


def uploaded(period=None, body=None, options=OPTIONS):
    body = body or "\n".join([HEADER, *ROWS])
    return ingested(replace(TERMS, period=period), body, options)[0]


@pytest.fixture
def small_shares(monkeypatch):
    monkeypatch.setattr(aggregation, "SHARE_POINTS", (50, 300))
    monkeypatch.setattr(aggregation, "MOST_PARTS", 3)


@pytest.mark.parametrize("count", [1, 7])
def test_any_cut_gives_the_sums_and_the_receipt_of_one_upload(dask, tmp_path, small_shares, count):
    secrets, receipt, stages = summed(dask, scattered(tmp_path, ROWS, count, seed=count))
    whole = uploaded()
    assert secrets == [whole.secret.tobytes()] and whole.secret.any()
    assert stages == {"reading", "grouping", "matching"}
    ours, theirs = receipt.document(), whole.receipt.document()
    for fact in theirs.keys() - {"first_dropped", "place"}:
        assert ours[fact] == theirs[fact], fact
    assert ours["contributors"] == 8


def test_an_address_that_splits_a_contributor_is_caught(dask, tmp_path, small_shares, monkeypatch):
    monkeypatch.setattr(shuffle, "_hashes", lambda ids: np.arange(len(ids)) % 2 << 47)
    assert summed(dask, scattered(tmp_path, ROWS, 2, 0))[0] != [uploaded().secret.tobytes()]


def test_each_period_of_a_range_is_an_upload_of_its_own(dask, tmp_path, small_shares):
    counted = [f"9,0,{seconds},{x},{y}" for seconds, (_, x, y) in enumerate(VAN)]
    secrets, receipt, _ = summed(dask, scattered(tmp_path, ROWS + counted, 3, 0), HOURS)
    uploads = [uploaded(period) for period in HOURS]
    assert secrets == [each.secret.tobytes() for each in uploads]
    assert [each.secret.any() for each in uploads] == [True, True, True, False]
    assert receipt.rows_used == sum(each.receipt.rows_used for each in uploads)
    assert receipt.dropped["relative_time"] == len(counted) and receipt.dropped["outside_period"]


def test_a_row_without_a_moment_is_in_no_period_of_a_range():
    """One upload takes it on trust. Here it would be in every period, or in a guessed one."""
    body = "\n".join([HEADER, *(f"9,0,{10 * n},{x},{y}" for n, (_, x, y) in enumerate(VAN))])
    plain, whole = core.Spec(fleet.GRID, fleet.POLICY), (0, 2**32)
    trusted = ingested(replace(plain, period=core.Period(*whole)), body, OPTIONS)[0].receipt
    ranged = ingested(replace(plain, period=tasks.Range(*whole)), body, OPTIONS)[0].receipt
    assert (trusted.rows_used, ranged.dropped) == (len(VAN), {"relative_time": len(VAN)})


@pytest.mark.parametrize("compression", [None, "zip"])
def test_mixed_files_are_read_and_reported_as_their_archive_is(dask, tmp_path, compression):
    vans = fleet.fleet(4)
    gpx, csv = fleet.as_gpx(vans["van-0-0"]).encode(), fleet.as_csv(vans).encode()
    contents = {
        "gps/a\nb/1.gpx": gpx,
        "gps/a\nb/2.csv.gz": gzip.compress(csv + b"van-0-1,never,1,2\n"),
        "gps/bob/notes.txt": b"Our vans",
        "gps/bob/old.zip": zipped({"3.csv": csv}),
        "gps/cat/cut.gpx": gpx[:900],
    }
    options = TraceOptions(contributor_column="folder", folder_depth=2, compression=compression)
    secrets, receipt, _ = summed(dask, written(tmp_path, contents), options=options)
    whole = uploaded(body=zipped(contents), options=options)
    assert secrets == [whole.secret.tobytes()] and whole.receipt.contributors == 3
    assert receipt.document() == whole.receipt.document()
    assert receipt.warnings() == whole.receipt.warnings()


def test_a_task_that_meets_no_gps_does_not_change_the_unit(dask, tmp_path):
    files = written(tmp_path, {"notes.txt": b"Our vans", "1.csv": b"van,time,lon,lat\n"})
    done = aggregation.aggregate(dask, spec_for(), files, TraceOptions(), lambda *_: None)
    assert done.versions[0].contributor_column == "van"


def test_what_a_task_takes_and_gives_shows_nothing(tmp_path):
    [file] = written(tmp_path, {"zoe-secret.csv": f"{HEADER}\nzoe-secret,0,1e9,-8.6,41.1".encode()})
    job, bundle = tasks.Job(TraceOptions(where=["van=zoe-secret"])), Bundle([file], "tar")
    lost = Bundle([replace(file, location=str(tmp_path / "zoe-secret"))], "tar")
    outputs = [*tasks.read(job, spec_for(), bundle, 0, 1), *tasks.read(job, spec_for(), lost, 0, 1)]
    assert b"zoe-secret" in pickle.dumps(list(map(job.key.unwrap, outputs)))
    assert b"zoe-secret" not in pickle.dumps(outputs) + repr([job, job.key, bundle, file]).encode()
    [refusal] = tasks.add_up(replace(job, version="0.0.1"), spec_for())
    assert job.key.unwrap(refusal).code == "other_version"
