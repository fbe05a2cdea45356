"""Datasets that earlier versions stored have a statement."""

import pytest

from tests.compatibility.test_old_folders import folder, server, unstarted  # noqa: F401
from tests.support.statements import statement

pytestmark = pytest.mark.long


def test_each_agrees_with_its_books_and_claims_no_unit_that_was_not_recorded(server):  # noqa: F811
    api = server.client()
    for dataset in api.items("/v1/datasets", include_deleted=True):
        page = statement(api, dataset["id"])
        assert page.command.endswith(dataset["chain_head"])
        assert f"records {dataset['chain_length'] or 'no'} release" in page.text
        assert "The ledger was restored" not in page.notices
        is_unrecorded = "Each upload's own column says" in dataset["guarantee"]
        assert ("No upload on record says" in page.text) == is_unrecorded
