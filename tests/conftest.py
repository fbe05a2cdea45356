import gc
import os
import sys
from contextlib import ExitStack, closing
from functools import cache

import pytest
from hypothesis import settings

# Compiled code checks its indexes in the tests and in the servers that they start.
os.environ["NUMBA_BOUNDSCHECK"] = "1"
pytest.register_assert_rewrite("tests.support")

from tests.support.databases import BACKENDS, empty_database  # noqa: E402
from tests.support.server import Server, WarmServer  # noqa: E402
from veilroute.formats.tables import decoder_processes  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


# Allocating is most of what imports and Hypothesis do, and few of their objects form cycles.
gc.set_threshold(50_000)


def pytest_ignore_collect(collection_path, config):
    """A file of long tests alone is not even imported, as building its cases takes seconds."""
    if config.option.markexpr == "not long" and collection_path.match("test_*.py"):
        return "\npytestmark = pytest.mark.long\n" in collection_path.read_text("utf-8") or None
    return None


def pytest_collection_finish():
    gc.collect()
    gc.freeze()  # so that later collections do not walk all the libraries again


@pytest.fixture(scope="module", autouse=True)
def _own_garbage():
    """A socket that a library leaves open must warn here, not in a later test that forbids it."""
    yield
    gc.collect()


@pytest.fixture(scope="session", autouse=True)
def _forked_decoders():
    """Each file that a test reads itself still gets a confined process, but a forked one, as those
    of an archive do. Servers start a new interpreter for each, which takes half a second."""
    with closing(decoder_processes._ForkServer()) as server:
        decoder_processes._FORK_SERVER.set(server if sys.platform == "linux" else None)
        yield


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    """One server for each backend, started when a test first asks for it."""
    with ExitStack() as cleanup:

        @cache
        def on(backend):
            url = cleanup.enter_context(empty_database(backend))
            return cleanup.enter_context(
                WarmServer(tmp_path_factory.mktemp(backend), database_url=url)
            )

        yield on


@pytest.fixture(params=BACKENDS)
def backend(request):
    return request.param


@pytest.fixture
def server(shared_server, backend):
    return shared_server(backend)


@pytest.fixture
def api(server):
    """An admin's client. The test runs on both databases."""
    with server.client() as client:
        yield client


@pytest.fixture
def sqlite_api(shared_server):
    """An admin's client, for what does not depend on the database."""
    with shared_server("sqlite").client() as client:
        yield client


@pytest.fixture
def database_url(backend):
    with empty_database(backend) as url:
        yield url


@pytest.fixture
def new_server(tmp_path):
    """Makes servers of the test's own, not yet started. They share a data folder.

    A `cold` one is a new interpreter, for tests of how processes begin and end.
    """
    with ExitStack() as cleanup:

        def make(cold=False, **options):
            server = (Server if cold else WarmServer)(options.pop("folder", tmp_path), **options)
            cleanup.push(server)
            return server

        yield make
