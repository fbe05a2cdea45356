"""Every released version's data folder opens whole. Their data and secrets are synthetic."""

import json
import shutil

import pytest

from tests.compatibility.write_folder import FOLDERS
from tests.support.api import body, problem
from veilroute import __version__


def assert_still_says(now, then, place):
    """A later version may add fields."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_still_says(now[name], value, f"{place} {name}")
    elif isinstance(then, list):
        for each_now, each_then in zip(now, then, strict=True):
            assert_still_says(each_now, each_then, place)
    else:
        assert now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then), place


def test_this_version_has_a_folder():
    assert (FOLDERS / __version__ / "veilroute.db").is_file()


@pytest.mark.parametrize("folder", sorted(FOLDERS.iterdir()), ids=lambda folder: folder.name)
def test_the_folder_opens_whole(new_server, folder):
    recorded, server = json.loads((folder / "recorded.json").read_text()), new_server()
    shutil.copytree(folder, server.settings["data_dir"])
    api = server.start().client()
    for request, answer in recorded["answers"]:
        assert_still_says(api.request(**request).json(), answer, request["url"])
    problem(server.client(recorded["keys"]["revoked"]).get("/v1/me"), 401)
    assert body(server.client(recorded["keys"]["analyst"]).get("/v1/me"))["datasets"] == ["times"]

    weights = api.csv_rows(f"/v1/releases/{api.release('times')['id']}/weights")
    decrypted = {row["edge"]: float(row["noisy"]) for row in weights}
    assert decrypted == pytest.approx(recorded["weights"], abs=1e-3)
    api.release("trips")
    problem(api.try_release("counts", 0.1), 409, "budget_exhausted")
    assert server.run("ledger", "verify", url=server.url).returncode == 0
