"""Real processes, killed at bad moments."""

import json
import random
import signal
import socket
import time
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import count

import httpx
import pytest

from tests.support.api import body, problem
from tests.support.books import assert_books_balance
from tests.support.kills import Storm
from tests.support.server import eventually, has_ended

pytestmark = pytest.mark.long

ASYNC = {"Prefer": "respond-async"}


def held_release(threads, api, dataset, epsilon):
    """A release that the server has taken in, if its queue had room for exactly one more."""
    twins = [threads.submit(api.try_release, dataset, epsilon) for _ in range(2)]
    (refused,), (held,) = wait(twins, 60, FIRST_COMPLETED)
    problem(refused.result(), 429, "busy")
    return held


def is_listening(server):
    with suppress(ConnectionError), socket.create_connection(("127.0.0.1", server.port)):
        return True
    return False


def test_kill_9_during_releases_and_uploads_loses_nothing(new_server, database_url):
    server = new_server(database_url=database_url).start()
    dataset, draw = server.client().dataset(budget={"epsilon": 1000}), random.Random(8)
    orders, releases, versions = [], {}, []

    def order(api, key):
        return api.release(dataset, 0.1, "distances", {"Idempotency-Key": key}, pairs=[["a", "c"]])

    def spend(api, prefix):
        with suppress(httpx.TransportError):
            for number in count():
                orders.append(key := f"{prefix}-{number}")
                releases[key] = order(api, key)

    def upload(api):
        with suppress(httpx.TransportError):
            while True:
                versions.append(api.upload(dataset)["version"])

    for crash in range(4):
        with ThreadPoolExecutor(4) as threads:
            before = len(releases) + 3
            running = [threads.submit(spend, server.client(), f"{crash}-{n}") for n in range(3)]
            running.append(threads.submit(upload, server.client()))
            try:
                eventually(lambda before=before: len(releases) > before)
                time.sleep(draw.uniform(0, 0.4))
            finally:
                server.kill()
        for each in running:
            each.result()
        server.start()
        assert_books_balance(server, dataset, releases.values())

    api = server.client()
    assert len(orders) > len(releases)
    for key in orders:
        retried = order(api, key)
        assert releases.get(key, retried) == retried
    assert len(assert_books_balance(server, dataset)) == len(orders)
    stored = [each["version"] for each in api.items(f"/v1/datasets/{dataset}/versions")]
    assert set(versions) <= set(stored)
    assert stored == list(range(1, len(stored) + 1))
    api.release(dataset, 0.1, version=stored[-1])


def test_kill_9_during_automatic_releases_and_changes_of_map(new_server, database_url):
    storm = Storm([new_server(database_url=database_url).start() for _ in range(2)])
    storm.run(kills=6)
    assert storm.check() > 0
    assert any(upload["release"] for upload in storm.uploads)


def test_a_job_whose_server_died_fails_and_can_be_retried(new_server, database_url):
    server = new_server(database_url=database_url, job_timeout_s=1).start()
    api, key = server.client(), {"Idempotency-Key": "k"}
    dataset = api.dataset(budget={"epsilon": 1})
    for worker in server.heavy_workers():
        worker.send_signal(signal.SIGSTOP)
    job = api.try_release(dataset, 1, headers=key | ASYNC).headers["Location"]
    server.kill()
    api = server.start().client()
    eventually(lambda: body(api.get(job))["status"] == "failed")
    assert body(api.get(job))["error"]["code"] == "worker_lost"
    assert api.budget(dataset)["releases"] == 0
    assert_books_balance(server, dataset, [api.release(dataset, 1, headers=key)])


def test_a_frozen_server_cannot_finish_a_job_that_was_called_failed(new_server, database_url):
    frozen = new_server(database_url=database_url, job_timeout_s=2).start()
    api = new_server(database_url=database_url, job_timeout_s=2).start().client()
    dataset = frozen.client().dataset(budget={"epsilon": 1})
    (worker,) = frozen.heavy_workers()
    worker.send_signal(signal.SIGSTOP)
    job = frozen.client().try_release(dataset, 1, headers=ASYNC).headers["Location"]

    def is_silent_without_a_lock():
        # Frozen in the middle of a heartbeat, it would hold the lock that the reader needs.
        frozen.process.send_signal(signal.SIGSTOP)
        with suppress(httpx.TimeoutException):
            return api.get(job, timeout=3).json().get("status") == "failed"
        frozen.process.send_signal(signal.SIGCONT)
        return False

    eventually(is_silent_without_a_lock)
    for process in (frozen.process, worker):
        process.send_signal(signal.SIGCONT)
    frozen.stop()
    assert body(api.get(job))["status"] == "failed"
    assert api.budget(dataset)["releases"] == 0


def test_a_killed_worker_is_replaced(new_server):
    server = new_server(heavy_jobs=1, heavy_queue=0).start()
    api = server.client()
    dataset = api.dataset(budget={"epsilon": 1})
    (worker,) = server.heavy_workers()
    worker.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor(2) as threads:
        try:
            waiting = held_release(threads, api, dataset, 1)
        finally:
            worker.kill()
    problem(waiting.result(), 503, "worker_lost")
    assert_books_balance(server, dataset, [api.release(dataset, 1)])


def test_workers_do_not_outlive_a_killed_server(new_server):
    server = new_server(cold=True).start()
    server.client().network()
    children = server.processes()[1:]
    assert children
    server.process.kill()
    eventually(lambda: all(map(has_ended, children)))


def test_shutdown_finishes_what_was_begun(new_server):
    server = new_server(cold=True, heavy_jobs=1, heavy_queue=1).start()
    api = server.client()
    dataset = api.dataset()
    (worker,) = server.heavy_workers()
    worker.send_signal(signal.SIGSTOP)
    with ThreadPoolExecutor(2) as threads:
        try:
            job = api.try_release(dataset, headers=ASYNC).headers["Location"]
            waiting = held_release(threads, api, dataset, 1e6)
            server.process.terminate()
            eventually(lambda: not is_listening(server))
        finally:
            worker.send_signal(signal.SIGCONT)
    assert server.process.wait(60) == 0
    assert {json.loads(line)["level"] for line in server.log.splitlines()} == {"info"}
    again = new_server().start()
    assert body(again.client().get(job))["status"] == "succeeded"
    assert len(assert_books_balance(again, dataset, [body(waiting.result(), 201)])) == 2
