import socket

import pytest

import veilroute
from tests.support.maps import fleet
from tests.support.server import ADMIN_KEY
from veilroute.client import transport


@pytest.fixture(autouse=True)
def nowhere(monkeypatch):
    """A port that this test holds, and on which nothing listens. It stands in for the default."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{held.getsockname()[1]}"
        monkeypatch.setattr(transport, "DEFAULT_URL", url)
        monkeypatch.setattr(transport, "RETRY_PAUSES_S", (0, 0))
        for name in ("URL", "KEY", "ADMIN_KEY"):
            monkeypatch.delenv(f"VEILROUTE_{name}", raising=False)
        yield url


@pytest.fixture(scope="module")
def client(shared_server):
    with veilroute.Client(shared_server("sqlite").url, ADMIN_KEY) as opened:
        yield opened


@pytest.fixture(scope="module")
def spec(client, shared_server):
    """Of a dataset on the grid that `fleet` drives on."""
    with shared_server("sqlite").client() as api:
        return client.spec(fleet.trips_dataset(api))
