import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.api import body
from tests.support.browser import browser, tab  # noqa: F401
from tests.support.requirements import ROOT
from tests.support.server import ADMIN_KEY

SPEC = json.loads((ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8"))
SCHEMAS = SPEC["components"]["schemas"]
OPERATIONS = [(path, each) for path, methods in SPEC["paths"].items() for each in methods.values()]


def resolve(schema):
    return SCHEMAS[schema["$ref"].rpartition("/")[2]]


def test_the_committed_document_is_the_one_that_the_server_has(sqlite_api):
    is_same = body(sqlite_api.get("/openapi.json")) == SPEC
    assert is_same, "openapi.json has drifted: run `make openapi`"


def test_operations_have_readable_ids_and_described_tags():
    ids = [operation["operationId"] for _, operation in OPERATIONS]
    assert len(set(ids)) == len(ids)
    assert [name for name in ids if not re.fullmatch("[a-z]+(_[a-z]+){1,3}", name)] == []
    used = {tag for _, operation in OPERATIONS for tag in operation["tags"]}
    assert used == {tag["name"] for tag in SPEC["tags"]}


def test_operations_declare_security_errors_and_a_named_reply():
    for path, operation in OPERATIONS:
        if path not in ("/healthz", "/readyz"):
            assert {"bearer": []} in operation["security"], path
            assert {"401", "403", "429", "503"} <= set(operation["responses"]), path
        for response in operation["responses"].values():
            if reply := response.get("content", {}).get("application/json"):
                assert resolve(reply["schema"])["properties"], path


def test_every_json_body_has_an_example():
    for path, operation in OPERATIONS:
        if sent := operation.get("requestBody", {}).get("content", {}).get("application/json"):
            assert (
                sent.get("example") or sent.get("examples") or resolve(sent["schema"])["examples"]
            ), path


@pytest.mark.parametrize("union", ["ReleaseRequest", "PlanRequest"])
def test_requests_for_releases_are_told_apart_by_kind(union):
    mapping = SCHEMAS[union]["discriminator"]["mapping"]
    assert set(mapping) == set(SCHEMAS["Release"]["properties"]["kind"]["enum"])
    for kind, reference in mapping.items():
        assert resolve({"$ref": reference})["properties"]["kind"]["const"] == kind


def test_the_reference_can_be_tried_with_no_outside_request(tab, shared_server):  # noqa: F811
    page = tab.page
    page.goto(f"{shared_server('sqlite').url}/docs")
    expect(page.locator(".opblock")).to_have_count(len(OPERATIONS))
    page.get_by_role("button", name="Authorize", exact=True).click()
    page.locator(".modal-ux input").fill(ADMIN_KEY)
    page.get_by_role("button", name="Apply credentials").click()
    page.get_by_role("button", name="Close").last.click()
    page.get_by_text("Get own key").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"role": "admin"')
    assert tab.outside_requests == []
