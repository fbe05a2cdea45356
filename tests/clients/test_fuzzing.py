"""Generated requests, valid and not, to a server of the test's own that holds real resources."""

import os
import random
from collections import Counter

import pytest
import schemathesis
from hypothesis import HealthCheck, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.clients.town import Town
from tests.support.databases import empty_database
from tests.support.requirements import ROOT
from tests.support.server import ADMIN_KEY, WarmServer

pytestmark = pytest.mark.long

SEED = int(os.environ.get("FUZZ_SEED", "1"))
EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "10"))
BACKEND = os.environ.get("FUZZ_BACKEND", "sqlite")
CHECKS = (
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
)

schema = schemathesis.openapi.from_path(
    ROOT / "openapi" / "openapi.json",
    config=schemathesis.Config.from_dict(
        {
            "seed": SEED,
            "generation": {"with-security-parameters": False},
            "phases": {"coverage": {"unexpected-methods": []}},
        }
    ),
)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    with (
        empty_database(BACKEND) as url,
        WarmServer(tmp_path_factory.mktemp("fuzzing"), database_url=url) as server,
        server.client() as api,
    ):
        town = Town(api)
        with town.session:
            yield town
        assert "unexpected_error" not in server.log  # which a job or a stream could hide


@pytest.fixture
def statuses():
    """Of all the requests to one operation."""
    seen = Counter()
    yield seen
    assert any(status < 300 for status in seen), f"No request got past the checks: {seen}"


@schema.parametrize()
@settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck))
def test_no_500_and_no_reply_outside_the_document(case, town, statuses):
    # Seeded by the request, so that a failing one fails again when it is replayed.
    town.aim(case, random.Random(f"{SEED}{case.path_parameters}{case.query}{case.body!r}"))
    response = case.call(
        str(town.api.base_url), town.session, {"Authorization": f"Bearer {ADMIN_KEY}"}, timeout=300
    )
    statuses[response.status_code] += 1
    case.validate_response(response, checks=CHECKS)
