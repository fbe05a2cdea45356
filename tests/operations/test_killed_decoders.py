"""A decoder that is killed says nothing about its file: the request fails, and can be redone."""

import contextvars
import errno
import multiprocessing.util
import os
import signal
import subprocess
from contextlib import suppress

import psutil
import pytest
from click.testing import CliRunner

from tests.formats.reading import case, town_pbf, zipped
from tests.formats.typed import gis_files, parquet, wkb, xlsx
from tests.support.api import WEIGHTS, body, problem, unique
from tests.support.maps import fleet
from tests.support.requirements import ROOT
from tests.support.server import WarmServer, eventually, has_ended
from veilroute.cli.main import main
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.core.splitting.traces import open_traces
from veilroute.errors import Unavailable
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.confinement import Decoder
from veilroute.service.runtime.worker_process import WorkerProcess
from veilroute.settings import Settings

pytestmark = pytest.mark.long

LINES = wkb([[(8.5, 47), (8.6, 47)], [(8.6, 47), (8.6, 47.1)]])
MAPS = {
    "map.pbf": town_pbf,
    "map.gpkg": lambda: gis_files("gpkg", roads=(LINES, {"name": ["a", "b"]}))["map.gpkg"],
    "map.parquet": lambda: parquet({"geometry": LINES}, geo={"encoding": "WKB"}),
}
TABLES = {
    "parquet": lambda: parquet({"edge": list(WEIGHTS), "weight": list(WEIGHTS.values())}),
    "xlsx": lambda: xlsx([["edge", "weight"], *WEIGHTS.items()]),
}
VANS = fleet.fleet(2)


@pytest.fixture(scope="module")
def order(tmp_path_factory):
    """The file that tells the next decoder when to die."""
    path = tmp_path_factory.mktemp("sabotage") / "order"
    folders = [str(ROOT / "tests/support/saboteur"), os.environ.get("PYTHONPATH")]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", os.pathsep.join(filter(None, folders)))
        patch.setenv("DECODER_SABOTAGE", str(path))
        yield path


@pytest.fixture
def kill(order):
    yield lambda moment, number=signal.SIGKILL: order.write_text(f"{moment} {number}")
    was_obeyed = not order.exists()
    order.unlink(missing_ok=True)
    assert was_obeyed


@pytest.fixture(scope="module")
def served(order):
    with WarmServer(order.parent) as server:
        yield server.client()


@pytest.mark.parametrize(
    ("kind", "moment"),
    [("parquet", "decoder_starting"), ("parquet", "decoder_reading"), ("xlsx", "decoder_replying")],
)
def test_an_upload_is_neither_stored_nor_charged(served, kill, kind, moment):
    dataset, content = served.dataset(weights=None), TABLES[kind]()
    served.settings(dataset, auto_release={"epsilon": 1})
    path, key = f"/v1/datasets/{dataset}/weights", {"Idempotency-Key": "k"}
    kill(moment)
    lost = served.post(path, content=content, headers=key)
    assert "was killed (SIGKILL)" in problem(lost, 503, "worker_lost")["detail"]
    assert lost.headers["Retry-After"]
    assert served.budget(dataset)["releases"] == 0
    assert body(served.post(path, content=content, headers=key), 201)["version"] == 1
    assert served.budget(dataset)["releases"] == 1


@pytest.mark.parametrize("name", MAPS)
def test_an_import_fails_its_job_and_keeps_its_id_free(served, kill, name):
    form = {"data": {"id": unique("net")}, "files": {"files": (name, MAPS[name]())}}
    kill("decoder_reading")
    accepted = served.post("/v1/networks/import", headers={"Prefer": "respond-async"}, **form)
    error = eventually(lambda: body(served.get(accepted.headers["Location"]))["error"])
    assert (error["status"], error["code"]) == (503, "worker_lost")
    body(served.post("/v1/networks/import", **form), 201)


def read_archive(contributor_column):
    """How many points it gives."""

    def table(who):
        time, lon, lat = zip(*VANS[who], strict=True)
        return parquet({"van": [who] * len(time), "time": time, "lon": lon, "lat": lat})

    archive = zipped({f"{who}.parquet": table(who) for who in VANS})
    options = TraceOptions(contributor_column=contributor_column)
    return sum(
        map(len, open_traces(Spec(fleet.GRID, fleet.POLICY), archive, options, Receipt())[1])
    )


@pytest.mark.parametrize(
    ("contributor", "moment", "number"),
    [
        ("file", "decoder_reading", signal.SIGKILL),
        ("file", "decoder_replying", signal.SIGTERM),
        ("file", "decoder_reading", signal.SIGINT),
        ("van", "decoder_reading", signal.SIGKILL),
    ],
)
def test_no_file_of_an_archive_is_dropped(kill, contributor, moment, number):
    if signal.getsignal(number) == signal.SIG_IGN:
        number = signal.SIGUSR1  # a shell has its background jobs, and their children, ignore it
    kill(moment, number)
    with pytest.raises(Unavailable, match=number.name):
        read_archive(contributor)


def test_a_crash_still_costs_only_its_own_file(kill):
    kill("decoder_reading", signal.SIGSEGV)
    assert read_archive("file") == len([*VANS.values()][1])


@pytest.mark.parametrize("moment", ["server_starting", "server_waiting", "server_replying"])
def test_a_killed_fork_server_is_replaced_and_leaves_no_decoder(kill, order, moment):
    kill(moment)
    assert read_archive("file") == sum(map(len, VANS.values()))
    for orphan in order.parent.glob("orphan-*"):
        orphan.unlink()
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(int(orphan.name.removeprefix("orphan-")))
            eventually(lambda process=process: has_ended(process))


def test_a_signal_without_a_name_is_told_by_its_number():
    number = getattr(signal, "SIGRTMIN", None) or pytest.skip("needs real-time signals")
    with pytest.raises(Unavailable, match=f"signal {number + 1}"):
        Decoder("signal:raise_signal", "").run(number + 1, 0)


def test_a_process_that_the_machine_has_no_room_for(monkeypatch, tmp_path):
    def refuse(*_, **__):
        raise OSError(errno.ENOMEM, os.strerror(errno.ENOMEM))

    monkeypatch.setattr(subprocess, "Popen", refuse)
    monkeypatch.setattr(multiprocessing.util, "spawnv_passfds", refuse)
    for start in (lambda: read_archive("file"), lambda: WorkerProcess(Settings(tmp_path))):
        with pytest.raises(Unavailable, match="could not be started"):
            start()


def test_evaluate_does_not_blame_the_file(kill, tmp_path):
    (edges := tmp_path / "edges.csv").write_bytes(case("base-edges.csv"))
    (times := tmp_path / "times.xlsx").write_bytes(xlsx([["edge", "time"], [1, 9], [2, 9], [3, 9]]))
    arguments = ["evaluate", str(edges), "--weights", str(times), "--sensitivity", "1"]
    kill("decoder_starting")
    ended = contextvars.Context().run(CliRunner().invoke, main, arguments)  # not forked
    assert (ended.exit_code, "was killed" in ended.output) == (7, True), ended.output


def test_a_worker_that_is_killed_while_it_waits_for_a_decoder(new_server, kill):
    server = new_server().start()
    api = server.client()
    dataset, content = api.dataset(weights=None), TABLES["xlsx"]()
    (worker,) = server.heavy_workers()
    kill("decoder_reading", signal.SIGSTOP)
    path = f"/v1/datasets/{dataset}/weights"
    job = api.post(path, content=content, headers={"Prefer": "respond-async"}).headers["Location"]
    (decoder,) = eventually(
        lambda: [each for each in worker.children() if each.status() == psutil.STATUS_STOPPED]
    )
    worker.kill()
    assert eventually(lambda: body(api.get(job))["error"])["code"] == "worker_lost"
    decoder.resume()
    eventually(lambda: has_ended(decoder))
    assert api.upload(dataset, content)["version"] == 1
