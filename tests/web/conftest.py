import pytest


@pytest.fixture(scope="module")
def admin(shared_server):
    """Like `sqlite_api`, for fixtures that a whole module shares."""
    with shared_server("sqlite").client() as client:
        yield client
