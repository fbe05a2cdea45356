"""Releases that older versions stored can be compared, with each other and with new ones."""

import pytest

from tests.compatibility.test_old_folders import EVERY_FOLDER, server, unstarted  # noqa: F401

pytestmark = pytest.mark.long


@pytest.mark.parametrize(
    "folder",
    [each for each in EVERY_FOLDER if not each.name.endswith("postgresql")],
    ids=lambda folder: folder.name,
)
def test_every_stored_release_is_compared(server):  # noqa: F811
    api, inputs = server.client(), set()
    for dataset in api.items("/v1/datasets"):
        api.try_release(dataset["id"], 0.01)
        releases = api.items(f"/v1/datasets/{dataset['id']}/releases", kind="paths")
        for release in releases:
            other = [each for each in releases if each["network"] == release["network"]][-1]["id"]
            path, slot = (
                f"/v1/releases/{release['id']}",
                {"slot": 1} if release.get("slots") else {},
            )
            changes = api.items(f"{path}/compare", **slot, **{"with": other})
            served = api.items(f"{path}/weights", **slot)
            assert [each["time"] for each in changes] == [each["weight"] for each in served]
            assert other != release["id"] or not any(each["significant"] for each in changes)
            inputs.add(dataset["input"])
    assert inputs == {"weights", "counts", "trips"}
