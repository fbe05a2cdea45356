import json
import os
import socket

import pytest
from click.testing import CliRunner

from tests.support.server import ADMIN_KEY
from veilroute.cli.main import main
from veilroute.client import transport


class Terminal:
    """Runs commands in this process. `settings` are VEILROUTE_* variables, in lower case."""

    def __init__(self, **settings):
        self.settings = settings

    def __call__(self, *arguments, exits=0, stdin=None, **settings):
        cleared = {name: None for name in os.environ if name.startswith("VEILROUTE_")}
        given = {
            f"VEILROUTE_{k.upper()}": v and str(v) for k, v in (self.settings | settings).items()
        }
        result = CliRunner().invoke(
            main,
            list(map(str, arguments)),
            stdin,
            cleared | given,
            catch_exceptions=False,
            color=True,
        )
        assert result.exit_code == exits, result.output
        return result

    def json(self, *arguments, **how):
        return json.loads(self(*arguments, "--json", **how).stdout)


@pytest.fixture
def silent_url():
    """A port that this test holds, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def terminal(monkeypatch, silent_url):
    # Whatever runs on the default port is not the test's to call.
    monkeypatch.setattr(transport, "DEFAULT_URL", silent_url)
    monkeypatch.setattr(transport, "RETRY_PAUSES_S", (0, 0))
    return Terminal


@pytest.fixture
def run(terminal, shared_server):
    return terminal(url=shared_server("sqlite").url, key=ADMIN_KEY)
