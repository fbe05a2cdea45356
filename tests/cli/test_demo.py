import re
import signal
import socket
from contextlib import closing

import pytest

from tests.support.api import WEIGHTS, body
from tests.support.requirements import ROOT
from tests.support.server import ADMIN_KEY, eventually, has_ended
from veilroute.cli.demo import contents
from veilroute.cli.demo.folder import prepare_folder
from veilroute.cli.remote.client import Client

FIXTURES = ROOT / "tests" / "formats" / "fixtures"


def start(demo, *arguments):
    """What the demo put on the screen, by label."""
    demo.spawn("demo", *map(str, arguments))
    eventually(lambda: "Press Ctrl-C" in demo.log or demo.process.poll() is not None, 300)
    assert demo.process.poll() is None, demo.log
    return dict(re.findall(r"^(\w[\w ]*?)  +(.*(?:\n {15}.*)*)", demo.log, re.M))


def end(demo, how):
    """Signal the demo alone. Its server must go too."""
    processes = demo.processes()
    assert len(processes) > 1
    demo.process.send_signal(how)
    status = demo.process.wait(90)
    eventually(lambda: all(map(has_ended, processes)))
    assert "Traceback" not in demo.log
    return status


@pytest.mark.long
def test_the_demo_runs_the_main_job_and_runs_again_after_any_use(new_server, tmp_path):
    demo = new_server(data_dir=None, admin_key=None)
    screen = start(demo)
    assert "synthetic" in screen["Dataset"] and " > " in screen["Main streets"]
    peak, off_peak = (re.match(r"(\d+) min.*, likely ", screen[n]) for n in ("Time", "Off peak"))
    assert int(peak[1]) > 1.5 * int(off_peak[1])
    assert screen["Budget left"].startswith("epsilon 3 of 4")
    assert "synthetic GPS" in " ".join(screen["From GPS"].split())
    promised, _, free_flow = (
        int(minutes) for minutes in re.findall(r"(\d+)\s+min", screen["Its route"])
    )
    assert 1.25 * free_flow < promised < 5 * free_flow
    assert '"event"' not in demo.log

    api, dataset = demo.client(screen["Admin key"]), screen["Dataset"].split(":")[0]
    assert api.budget(dataset)["next_epsilon"] == 3
    fleets = f"/v1/datasets/{screen['From GPS'].split(':')[0]}"
    assert [each["source"] for each in api.items(f"{fleets}/versions")] == ["couriers", "grocers"]
    with demo.client(None) as browser:
        assert body(browser.get(screen["OSRM"]))["code"] == "Ok"
        for page in ("Dashboard", "API docs"):
            assert "<html" in browser.get(screen[page], follow_redirects=True).text
    suggested = re.search(r"veilroute (route .*)", demo.log)[1].split()
    assert demo.run(*suggested, url=demo.url, key=api.key).returncode == 0

    api.release(dataset, 3)
    api.with_key("admin").delete(f"/v1/keys/{body(api.get('/v1/me'))['id']}").raise_for_status()
    assert end(demo, signal.SIGTERM) == 0

    again = new_server(data_dir=None, admin_key=None)
    screen = start(again)
    dataset = screen["Dataset"].split(":")[0]
    assert again.client(screen["Admin key"]).budget(dataset)["next_epsilon"] == 3
    (pooled,) = again.client(screen["Admin key"]).items(f"{fleets}/releases")
    assert pooled["versions"] == [1, 2]
    end(again, signal.SIGKILL)
    assert [path.name for path in tmp_path.iterdir() if path.is_dir()] == ["veilroute-demo"]


@pytest.mark.long
def test_the_demo_takes_a_map_and_keeps_away_from_real_data(new_server, tmp_path):
    (real := tmp_path / "data").mkdir()
    (real / "veilroute.db").write_text("real")
    demo = new_server(database_url=f"sqlite:///{real}/veilroute.db", secret_key="s" * 40)
    screen = start(demo, "--network", FIXTURES / "edges.csv", FIXTURES / "nodes.csv")
    assert "your map" in screen["Network"] and "synthetic" in screen["Dataset"]
    assert "ignores VEILROUTE_DATABASE_URL" in demo.log and ADMIN_KEY not in demo.log
    assert end(demo, signal.SIGINT) == 0
    assert sorted(path.name for path in real.iterdir()) == ["demo", "veilroute.db"]

    refused = demo.run("demo", "--data-dir", real, "--port", demo.port)
    assert refused.returncode == 1 and "the demo did not make" in refused.stderr
    assert (real / "veilroute.db").read_text() == "real"


def test_a_rotated_key_is_not_shown_again(new_server, tmp_path):
    first = prepare_folder(folder := tmp_path / "demo")
    server = new_server(data_dir=folder, admin_key=None).start()
    reader = body(server.client(first["reader"]).get("/v1/me"))["id"]
    server.client(first["admin"]).post(f"/v1/keys/{reader}/rotate").raise_for_status()
    again = prepare_folder(folder)
    assert again["admin"] == first["admin"] and again["reader"] != first["reader"]
    assert body(server.client(again["reader"]).get("/v1/me"))["role"] == "reader"


def test_a_busy_port_is_named(new_server, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        refused = new_server().run("demo", "--port", port := busy.getsockname()[1])
    assert refused.returncode == 1
    assert f"127.0.0.1:{port}" in refused.stderr and "--port" in refused.stderr


@pytest.fixture
def client(shared_server):
    with closing(Client(shared_server("sqlite").url, ADMIN_KEY)) as opened:
        yield opened


def test_fifty_runs_pay_once_and_a_deleted_dataset_is_replaced(client, sqlite_api):
    network = sqlite_api.network()

    def run():
        dataset = contents.ensure_dataset(client, network, 2)
        times = {edge: [time, time] for edge, time in WEIGHTS.items()}
        return dataset, contents.ensure_release(client, dataset, times)[0]["id"]

    ((dataset, _),) = {run() for _ in range(50)}
    assert sqlite_api.budget(dataset)["releases"] == 1
    sqlite_api.delete(f"/v1/datasets/{dataset}")
    assert run()[0] == f"{dataset}-2"


def test_a_map_is_imported_again_only_when_it_has_changed(client, tmp_path):
    (file := tmp_path / "Große Stadt.csv").write_text("source,target\na,b\n")
    first = contents.ensure_network(client, [file], {})
    assert contents.ensure_network(client, [file], {}) == first
    file.write_text("source,target\na,b\nb,c\n")
    assert contents.ensure_network(client, [file], {})["edge_count"] == 2
