"""On a real server. benchmarks/fairness.py has the timings."""

import signal
import socket
import sqlite3
from contextlib import ExitStack, closing
from urllib.parse import quote

import numpy as np
import orjson
import pytest

from tests.support.api import body
from tests.support.maps import town
from tests.support.server import WarmServer, eventually
from tests.web.osrm.test_connection import request
from veilroute.guidance import polyline
from veilroute.web.osrm.request import TEMPLATES

EDGE_COUNT = 3000


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Its cache holds a `long_road`, and about three slots or indexes on it."""
    with WarmServer(tmp_path_factory.mktemp("fair"), cache_mb=7) as server:
        yield server


def test_the_work_of_a_client_that_has_gone_is_dropped(small):
    api = small.client()
    dataset, release = town.publish(api)
    table = f"/osrm/{dataset}/table/v1/driving/{town.text(*[(0, 0), (1, 0)] * 200)}"
    isochrone = f"/v1/releases/{release}/isochrone?source=a&within=10,20,30&format=geojson"
    sent = [
        request(table),
        request(table, "Connection: close"),  # which the lean connection hands on
        request(isochrone),
    ]
    for path in (table, isochrone):
        body(api.get(path))
    # So that each connection has closed by the time that its request is read.
    small.process.send_signal(signal.SIGSTOP)
    try:
        for each in sent:
            with socket.create_connection(("127.0.0.1", small.port), 60) as line:
                line.sendall(each)
    finally:
        small.process.send_signal(signal.SIGCONT)
    eventually(lambda: api.metric("refusals_total", code="client_gone") == len(sent))
    assert api.metric("requests_total", method="GET", route=TEMPLATES["table"], status="499") == 2
    assert '"error"' not in small.log


@pytest.mark.long
@pytest.mark.parametrize("way", ["lean", "general", "native"])
def test_replies_that_are_never_read_fill_only_their_own_keys_room(small, way):
    api = small.client()
    (dataset, release), greedy = town.publish(api), api.with_key("reader")
    places = quote(
        polyline.encode(np.array([town.point(0, 0), town.point(1, 0)] * 500), 5), safe=""
    )
    path, content = f"/osrm/{dataset}/table/v1/driving/polyline({places})", b""
    path += "?annotations=duration,distance"
    if way == "native":
        path = f"/v1/releases/{release}/table"
        content = orjson.dumps(dict.fromkeys(("sources", "targets"), ["a", "b"] * 500))
    head = f"{'POST' if content else 'GET'} {path} HTTP/1.1\r\nHost: here\r\n"
    head += f"Authorization: Bearer {greedy.key}\r\nContent-Length: {len(content)}\r\n"
    head += "Connection: close\r\n" * (way == "general")
    small_table = f"/osrm/{dataset}/table/v1/driving/{town.text((0, 0), (1, 0))}"
    with ExitStack() as held:
        for _ in range(200):
            line = held.enter_context(socket.socket())
            line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            line.connect(("127.0.0.1", small.port))
            line.sendall(f"{head}\r\n".encode() + content)
            if (status := line.recv(12).split()[1]) != b"200":
                break
        assert status == b"429"
        assert "have not been read" in greedy.get(small_table).text
        body(api.get(small_table))
    eventually(lambda: greedy.get(small_table).is_success)


@pytest.fixture(scope="module")
def long_road(small):
    edges = [{"id": n, "source": n, "target": n + 1} for n in range(EDGE_COUNT)]
    spurs = [
        {"id": "ferry", "source": 0, "target": "x", "road_class": "ferry"},
        {"id": "motorway", "source": 0, "target": "y", "road_class": "motorway"},
        {"id": "toll", "source": 0, "target": "z", "toll": True},
    ]
    network = small.client().network(edges + spurs)
    return network, [str(edge["id"]) for edge in edges + spurs]


def erase_stored(server, release):
    """From then on, it can be answered only for as long as it stays in the cache."""
    (path,) = server.settings["data_dir"].glob("*.db")
    with closing(sqlite3.connect(path, timeout=60)) as database, database:
        erased = database.execute("DELETE FROM blobs WHERE name LIKE ?", [f"%{release}%"])
        assert erased.rowcount


@pytest.mark.parametrize("cycled", ["slots", "exclude", "releases"])
def test_cycling_evicts_the_readers_own_entries_and_not_what_is_served(small, long_road, cycled):
    api, (network, edges) = small.client(), long_road

    def ask(release, **options):
        ends = {"source": 0, "target": 5}
        return api.get(f"/v1/releases/{release}/distance", params=ends | options)

    def dataset(weight=2, **terms):
        return api.dataset(network, dict.fromkeys(edges, weight), **terms)

    def release(dataset):
        return api.release(dataset, estimator="clamped")["id"]

    served, other = release(dataset()), dataset()
    old, *later = (release(other) for _ in range(6 if cycled == "releases" else 2))
    for each in (served, old):
        body(ask(each))
        erase_stored(small, each)
    if cycled == "slots":
        hourly = release(dataset([2] * 6, slots={"cycle": "day", "minutes": 240}))
        answers = [ask(hourly, depart_at=f"2026-03-02T{4 * slot:02}:00") for slot in range(6)]
    elif cycled == "exclude":
        choices = ("ferry", "toll", "motorway", "ferry,toll", "ferry,motorway", "toll,motorway")
        answers = [ask(later[0], exclude=each) for each in choices]
    else:
        answers = list(map(ask, later))
    for answer in (*answers, ask(served)):
        assert body(answer)["distance"] == pytest.approx(10, abs=0.1)
    assert ask(old).status_code != 200
