import pytest

from tests.support.browser import browser, tab  # noqa: F401
from tests.support.dashboard import Dashboard


@pytest.fixture
def api(sqlite_api):
    return sqlite_api


@pytest.fixture
def dashboard(tab, shared_server):  # noqa: F811
    return Dashboard(tab, shared_server("sqlite").url)
