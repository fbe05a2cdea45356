"""Two worker processes, and several replicas, on one database."""

import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.api import body, hours_ago
from tests.support.books import assert_books_balance
from tests.support.databases import BACKENDS, empty_database
from tests.support.pools import days, pooling_dataset, send, spent_by_day
from tests.support.server import WarmServer, eventually

pytestmark = pytest.mark.long

SECRET = "a secret that the replicas share!"


def worker_of(response):
    return response.headers["X-Request-Id"].partition("-")[0]


def at_once(count, action):
    barrier = threading.Barrier(count)

    def run(number):
        barrier.wait()
        return action(number)

    with ThreadPoolExecutor(count) as threads:
        return list(threads.map(run, range(count)))


@pytest.fixture(scope="module", params=BACKENDS)
def pair(request, tmp_path_factory):
    with (
        empty_database(request.param) as url,
        WarmServer(tmp_path_factory.mktemp("pair"), workers=2, database_url=url) as server,
    ):
        yield server


def client_for_each_worker(server, count=1):
    """`count` open connections to each of the two workers, in alternating order."""
    found = {}

    def has_enough():
        for client in [server.client() for _ in range(4)]:
            found.setdefault(worker_of(client.get("/healthz")), []).append(client)
        return len(found) == 2 and min(map(len, found.values())) >= count

    eventually(has_enough, 120)
    return [client for both in zip(*found.values(), strict=False) for client in both][: 2 * count]


def test_sixty_four_requests_share_a_budget_for_ten(pair):
    dataset = pair.client().dataset(budget={"epsilon": 1})
    clients = client_for_each_worker(pair, 32)
    answers = at_once(64, lambda number: clients[number].try_release(dataset, 0.1))
    assert Counter(answer.status_code for answer in answers) == {201: 10, 409: 54}
    assert len({worker_of(answer) for answer in answers}) == 2
    made = [answer.json() for answer in answers if answer.status_code == 201]
    assert len(assert_books_balance(pair, dataset, made)) == 10
    assert clients[0].budget(dataset)["spent"]["epsilon"] == 1


def test_sixteen_replays_are_one_charge(pair):
    dataset, key = pair.client().dataset(budget={"epsilon": 1}), {"Idempotency-Key": "once"}
    clients = client_for_each_worker(pair, 8)
    answers = at_once(
        16, lambda n: clients[n].release(dataset, 1, "distances", key, pairs=[["a", "c"]])
    )
    assert all(answer == answers[0] for answer in answers)
    assert len(assert_books_balance(pair, dataset, answers[:1])) == 1


def test_simultaneous_uploads_get_a_version_each(pair):
    dataset, clients = pair.client().dataset(weights=None), client_for_each_worker(pair, 4)
    uploads = at_once(8, lambda number: clients[number].upload(dataset))
    assert sorted(upload["version"] for upload in uploads) == list(range(1, 9))


def test_every_worker_sees_new_releases_jobs_and_revocations(pair):
    first, second = client_for_each_worker(pair)
    dataset = first.dataset()
    route = f"/v1/datasets/{dataset}/route?source=a&target=c"
    for _ in range(3):
        newest = first.release(dataset)["id"]
        assert body(second.get(route))["release"] == newest
    job = first.try_release(dataset, headers={"Prefer": "respond-async"}).headers["Location"]
    eventually(lambda: body(second.get(job))["status"] == "succeeded")
    reader = first.with_key("reader")
    as_reader = {"Authorization": f"Bearer {reader.key}"}
    body(second.get(route, headers=as_reader))
    first.delete(f"/v1/keys/{reader.key_id}")
    eventually(lambda: second.get(route, headers=as_reader).status_code == 401)


def test_metrics_cover_both_workers(pair):
    clients = client_for_each_worker(pair)
    for client in clients:
        client.get("/v1/me")
    line = 'veilroute_requests_total{method="GET",route="/v1/me",status="200"} 2.0'
    eventually(lambda: line in clients[0].get("/metrics").text)


def test_replicas_start_and_migrate_at_once(new_server, database_url, tmp_path):
    def replica(number):
        if database_url is None:
            return new_server()
        return new_server(
            folder=tmp_path / str(number), database_url=database_url, secret_key=SECRET
        )

    spawned = [replica(number).spawn() for number in range(3)]
    first, second, third = (server.wait_until_ready().client() for server in spawned)
    release = second.release(first.dataset())
    route = body(third.get(f"/v1/releases/{release['id']}/route?source=a&target=c"))
    assert route["edges"] == ["ab2", "bc"]
    assert len(third.items("/v1/keys")) == 1


def test_periods_that_race_for_the_lifetime_never_pass_it(pair):
    api = pair.client()
    for _ in range(3):
        dataset = api.feed(epsilon=1, lifetime={"epsilon": 1.5})
        for hours in (1, 2):
            api.upload(dataset, observed_at=hours_ago(hours))
        answers = at_once(8, lambda n, d=dataset: api.try_release(d, 1, version=1 + n % 2))
        assert Counter(answer.status_code for answer in answers) == {201: 1, 409: 7}
        assert len(assert_books_balance(pair, dataset)) == 1


def test_periods_that_race_for_an_advanced_lifetime_fill_it_and_no_more(pair):
    api, cap = pair.client(), {"epsilon": 1, "delta": 1e-3, "composition": "advanced"}
    dataset = api.feed(epsilon=2, lifetime=cap)
    for hours in (1, 2):
        api.upload(dataset, observed_at=hours_ago(hours))
    room = body(api.get(f"/v1/datasets/{dataset}/budget/forecast?epsilon=0.08"))["lifetime"]
    assert 1 / 0.08 < room < 24
    answers = at_once(24, lambda n: api.try_release(dataset, 0.08, version=1 + n % 2))
    assert Counter(answer.status_code for answer in answers) == {201: room, 409: 24 - room}
    assert len(assert_books_balance(pair, dataset)) == room


def test_simultaneous_uploads_are_each_released_at_most_once(pair):
    api = pair.client()
    dataset = api.feed({"auto_release": {"epsilon": 1}}, epsilon=1, lifetime={"epsilon": 3})
    uploads = at_once(12, lambda n: api.upload(dataset, observed_at=hours_ago(1 + n % 4)))
    assert sorted(upload["version"] for upload in uploads) == list(range(1, 13))
    entries = assert_books_balance(pair, dataset)
    assert len({entry["period"] for entry in entries}) == len(entries) == 3
    told = {upload["version"]: upload["release"] for upload in uploads if upload["release"]}
    assert told == {entry["version"]: entry["release"] for entry in entries}


def test_overlapping_pools_are_each_charged_in_full_or_not_at_all(pair):
    api, clients = pair.client(), client_for_each_worker(pair, 6)
    dataset = pooling_dataset(api, epsilon=1, delta=0)
    for on in range(1, 7):
        send(api, dataset, on=on)
    spans = [range(1 + n % 4, 4 + n % 4) for n in range(12)]
    answers = at_once(
        12, lambda n: clients[n].try_release(dataset, 0.5, pool=days(spans[n][0], spans[n][-1]))
    )
    assert {answer.status_code for answer in answers} == {201, 409}
    won = [span for span, answer in zip(spans, answers, strict=True) if answer.status_code == 201]
    charges = Counter(on for span in won for on in span)
    assert spent_by_day(api, dataset) == {on: count / 2 for on, count in charges.items()}
    # Whoever lost did so to a day that is full.
    assert all(max(charges[on] for on in span) == 2 for span in spans)
    assert api.budget(dataset)["all_periods"]["epsilon"] == 1.5 * len(won)
    assert len(assert_books_balance(pair, dataset)) == len(won)


def test_of_simultaneous_uploads_one_closes_the_window(pair):
    api, clients = pair.client(), client_for_each_worker(pair, 4)
    dataset = pooling_dataset(api)
    api.settings(dataset, auto_release={"epsilon": 1, "pool": {"periods": 7}})
    send(api, dataset, on=1)
    uploads = at_once(8, lambda n: send(clients[n], dataset, f"s{n}", 7 + n // 4))
    (closing,) = (upload for upload in uploads if upload["release"])
    (entry,) = assert_books_balance(pair, dataset)
    assert entry["versions"] == list(range(1, closing["version"]))


def test_routes_go_on_when_another_replica_prunes_what_was_served(new_server, database_url):
    feeding, routing = (new_server(database_url=database_url).start().client() for _ in range(2))
    nodes = [{"id": name, "lon": lon, "lat": 0} for name, lon in (("a", 0), ("b", 0.001))]
    road = feeding.network([{"id": "ab", "source": "a", "target": "b"}], nodes=nodes)
    dataset = feeding.dataset(road, None, slots={"cycle": "day", "minutes": 360})
    feeding.settings(dataset, auto_release={"epsilon": 1}, retention={"keep_releases": 1})
    # Each slot is loaded on its own, so the replica must go back to a release that is gone.
    for hour in ("01", "07", "13", "19"):
        made = feeding.upload(dataset, {"ab": [10] * 4})["release"]
        path = f"/osrm/{dataset}/route/v1/driving/0,0;0.001,0?depart_at=2026-03-02T{hour}:00"
        assert body(routing.get(path))["data_version"] == made
