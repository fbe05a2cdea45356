"""Two replicas behind the nginx of deploy/. Their names come and go, as containers' do."""

import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import count

import pytest
import sqlalchemy as sa
from prometheus_client.parser import text_string_to_metric_families

from tests.support.api import WEIGHTS, Api, body, problem
from tests.support.books import assert_books_balance
from tests.support.databases import connect, empty_database
from tests.support.name_server import name_server
from tests.support.proxy import CONFIGURATION, nginx
from tests.support.server import ADMIN_KEY, WarmServer, eventually
from veilroute.db.tables import datasets

pytestmark = pytest.mark.long

NAMES = ("replica-1", "replica-2")


class Deployment:
    """What docker-compose.yml runs."""

    def __init__(self, folder, cleanup):
        self.replicas, self.addresses = {}, {}
        self._cleanup = cleanup
        self._proxies = (folder / f"proxy-{number}" for number in count())
        self._database_url = cleanup.enter_context(empty_database("postgresql"))
        self._resolver = cleanup.enter_context(name_server(self.addresses))
        for name in NAMES:
            settings = {"database_url": self._database_url, "secret_key": "s" * 32}
            self.replicas[name] = cleanup.push(WarmServer(folder / name, **settings))

    def proxy(self, text=CONFIGURATION):
        """An admin's client of a new one."""
        ports = {name: replica.port for name, replica in self.replicas.items()}
        started = nginx(next(self._proxies), self._resolver, ports, text)
        return self._cleanup.enter_context(
            closing(Api(self._cleanup.enter_context(started), ADMIN_KEY))
        )

    def start_missing(self):
        for name, replica in self.replicas.items():
            if replica.process is None:
                replica.start()
            self.addresses[name] = "127.0.0.1"

    def ready(self, text=CONFIGURATION):
        """A client of both replicas, through a proxy that has seen no failure."""
        self.start_missing()
        api = self.proxy(text)
        eventually(
            lambda: all(reaches(api, name) for name in NAMES) and api.get("/readyz").is_success
        )
        return api


@pytest.fixture(scope="module")
def deployment(tmp_path_factory):
    with ExitStack() as cleanup:
        yield Deployment(tmp_path_factory.mktemp("deployment"), cleanup)


def reaches(api, name):
    return api.get(f"/metrics/{name}").status_code == 200


@pytest.fixture
def api(deployment):
    return deployment.ready()


def requests_for(route, exposition):
    families = text_string_to_metric_families(exposition.raise_for_status().text)
    samples = (sample for family in families for sample in family.samples)
    wanted = ("veilroute_requests_total", route)
    return sum(each.value for each in samples if (each.name, each.labels.get("route")) == wanted)


def test_each_replica_is_scraped_at_a_path_of_its_own(deployment, api):
    def counted(client, path="/metrics"):
        return requests_for("/v1/me", client.get(path))

    first, second = (deployment.replicas[name].client() for name in NAMES)
    eventually(lambda: body(api.get("/v1/me")) and counted(first) and counted(second))
    eventually(lambda: body(second.get("/v1/me")) and counted(second) > counted(first))
    paths = {"/metrics/replica-1": first, "/metrics/replica-2": second, "/metrics": first}
    for path, replica in paths.items():
        assert [counted(api, path) for _ in range(3)] == 3 * [counted(replica)]
        problem(api.get(path, headers={"Authorization": ""}), 401)


def test_an_upload_never_touches_the_proxys_disk(deployment, api):
    dataset, padding = api.dataset(weights=None), b"\n" * 2**21
    rows = "".join(f"{edge},{weight}\n" for edge, weight in WEIGHTS.items())
    content = f"edge,weight\n{rows}".encode() + padding
    assert api.upload(dataset, content)["version"] == 1
    assert api.upload(dataset, iter([content, padding]))["version"] == 2  # in chunks

    spooling = deployment.ready(CONFIGURATION.replace("buffering off", "buffering on"))
    assert spooling.post(f"/v1/datasets/{dataset}/weights", content=content).status_code == 500


def test_it_starts_without_a_replica_and_keeps_looking_their_names_up(deployment, api):
    dataset = api.dataset()
    del deployment.addresses["replica-2"]
    # It still listens, so only a new look-up can tell the running proxy that its name has gone.
    eventually(lambda: not reaches(api, "replica-2"))
    late = deployment.proxy()
    eventually(lambda: late.get("/readyz").is_success)
    for _ in range(4):
        late.upload(dataset)
    assert not reaches(late, "replica-2")

    deployment.start_missing()
    eventually(lambda: reaches(late, "replica-2") and reaches(api, "replica-2"))
    deployment.replicas["replica-1"].kill()
    for proxy in (late, api):
        eventually(lambda proxy=proxy: proxy.get("/readyz").is_success)
        proxy.upload(dataset)
        assert proxy.get("/metrics").status_code == 502


def test_replicas_can_be_restarted_in_turn_without_a_failed_request(deployment, api):
    dataset = api.dataset()
    for name in NAMES:
        deployment.start_missing()
        deployment.replicas[name].kill()
        for _ in range(4):
            api.release(dataset, 1, "spanning_tree")
    assert len(assert_books_balance(deployment.replicas[NAMES[0]], dataset)) == 8


def order_in_one_packet(api, dataset):
    """Its status. Only a body that came with its head could nginx send again."""
    order = b'{"kind": "spanning_tree", "epsilon": 1}'
    head = (
        f"POST /v1/datasets/{dataset}/releases HTTP/1.1\r\nHost: proxy\r\n"
        f"Authorization: Bearer {api.key}\r\nContent-Type: application/json\r\n"
        f"Content-Length: {len(order)}\r\n\r\n"
    )
    with socket.create_connection((api.base_url.host, api.base_url.port), 300) as line:
        line.sendall(head.encode() + order)
        with line.makefile() as reply:
            return int(reply.readline().split()[1])


def waiting_for(connection, replicas):
    """The replica with a worker that this connection's lock holds up, and then the other."""

    def port_of_the_waiter():
        connection.exec_driver_sql("SELECT pg_stat_clear_snapshot()")
        blocked = "pg_backend_pid() = ANY(pg_blocking_pids(pid))"
        return connection.scalar(
            sa.text(f"SELECT client_port FROM pg_stat_activity WHERE {blocked}")
        )

    def ports_of(replica):
        return {each.laddr.port for w in replica.heavy_workers() for each in w.net_connections()}

    port = eventually(port_of_the_waiter)
    return sorted(replicas, key=lambda replica: port not in ports_of(replica))


@pytest.mark.parametrize(
    ("resending", "status", "charges"),
    [("", 502, 1), (" non_idempotent", 201, 2)],
    ids=["as it is", "broken on purpose"],
)
def test_an_order_whose_replica_dies_after_paying_is_not_sent_again(
    deployment, resending, status, charges
):
    api = deployment.ready(CONFIGURATION.replace("error timeout;", f"error timeout{resending};"))
    dataset = api.dataset()
    with ThreadPoolExecutor(1) as thread:
        with connect(deployment.replicas["replica-1"]) as connection:
            connection.execute(sa.select(datasets).filter_by(id=dataset).with_for_update())
            order = thread.submit(order_in_one_packet, api, dataset)
            doomed, survivor = waiting_for(connection, deployment.replicas.values())
            doomed.process.send_signal(signal.SIGSTOP)  # its worker goes on, and pays
        try:
            eventually(lambda: survivor.client().budget(dataset)["releases"])
        finally:
            doomed.kill()
    assert order.result() == status
    assert len(assert_books_balance(survivor, dataset)) == charges
