"""What changes while a release or an upload is under way. The use case runs in this process."""

import pytest

from tests.support.api import EDGES, WEIGHTS, body, problem
from tests.support.books import assert_books_balance
from veilroute.errors import Problem
from veilroute.formats.options import WeightOptions
from veilroute.service import uploads
from veilroute.service.releases import making
from veilroute.service.releases.paths_contents import earlier_releases
from veilroute.service.releases.planning import quote
from veilroute.service.runtime.jobs import Work
from veilroute.service.storing import UploadRequest

ORDER = {"kind": "paths", "epsilon": 1.0, "version": None}


class Body:
    def take(self):
        return b"edge,weight\n" + "".join(f"{e},{w}\n" for e, w in WEIGHTS.items()).encode()


def upload(work, dataset, idempotency_key=None):
    request = UploadRequest(idempotency_key=idempotency_key)
    return uploads.upload_version(work, dataset, Body(), request, WeightOptions(), False)


def refusal(call, *arguments):
    with pytest.raises(Problem) as raised:
        call(*arguments)
    return raised.value.code


CHANGES = {
    "erased": ("version_pruned", lambda api, path, _: api.delete(f"{path}/versions/1")),
    "pruned": (
        "version_pruned",
        lambda api, path, _: api.post(f"{path}/prune", json={"keep_versions": 0}),
    ),
    "frozen": (
        "dataset_frozen",
        lambda api, path, _: api.patch(f"{path}/settings", json={"frozen": True}),
    ),
    "deleted": ("dataset_deleted", lambda api, path, _: api.delete(path)),
    "rotated": ("unauthenticated", lambda api, _, key: api.post(f"/v1/keys/{key}/rotate")),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_release_that_is_overtaken_is_neither_published_nor_charged(api, work, change):
    (code, act), dataset, analyst = CHANGES[change], api.dataset(), api.with_key("analyst")

    def meanwhile():
        act(api, f"/v1/datasets/{dataset}", analyst.key_id).raise_for_status()

    assert (
        refusal(making.create_release, work(meanwhile, analyst.key), dataset, ORDER, None) == code
    )
    assert api.budget(dataset)["chain_length"] == 0


@pytest.mark.parametrize("change", [{"frozen": True}, {"auto_release": None}])
def test_an_upload_whose_settings_change_is_kept_and_not_released(api, server, work, change):
    api.settings(dataset := api.dataset(), auto_release={"epsilon": 1})
    reply = upload(work(lambda: api.settings(dataset, **change)), dataset)
    assert (reply["version"], reply["release"]) == (2, None) and "is kept" in reply["warnings"][0]
    assert assert_books_balance(server, dataset) == []


def test_an_upload_that_is_sent_again_draws_no_noise(api, work, monkeypatch):
    api.settings(dataset := api.dataset(), auto_release={"epsilon": 0.01})
    stages = []
    monkeypatch.setattr(Work, "reach", lambda self, stage, progress: stages.append(stage))
    first, again = (upload(work(), dataset, "k") for _ in range(2))
    assert first["release"] and again["release"] == first["release"]
    assert stages.count("adding noise") == 1


def test_an_upload_that_dies_before_it_commits_leaves_no_version_and_no_charge(api, server, work):
    api.settings(dataset := api.dataset(weights=None), auto_release={"epsilon": 1})
    with pytest.raises(ZeroDivisionError):
        upload(work(lambda: 1 / 0), dataset)
    assert assert_books_balance(server, dataset) == []
    assert api.describe(dataset)["last_version"] == 0


def test_an_upload_stays_on_the_map_that_it_was_read_against(api, work):
    def move(dataset):
        body(api.post(f"/v1/datasets/{dataset}/network", json={"network": api.network(EDGES[:3])}))

    dataset = api.dataset(old := api.network(), None)
    reply = upload(work(lambda: move(dataset)), dataset)
    assert reply["network"] == old and "moved" in reply["warnings"][0]
    assert api.release(dataset)["noise"]["size"] == len(EDGES)

    other = api.dataset(doomed := api.network(), None)
    gone = work(lambda: (move(other), api.delete(f"/v1/networks/{doomed}").raise_for_status()))
    assert refusal(upload, gone, other) == "conflict"


def test_the_estimator_learns_only_from_releases_on_the_same_map(api, work):
    api.release(dataset := api.dataset())
    body(api.post(f"/v1/datasets/{dataset}/network", json={"network": api.network(EDGES[::-1])}))
    api.upload(dataset)
    api.release(dataset)
    for version in (1, 2):
        quoted = quote(work(), dataset, ORDER | {"version": version})
        assert [each.version for each in earlier_releases(work().context, quoted)] == [version]


def test_a_fault_after_the_noise_is_drawn_is_charged(api, work, monkeypatch):
    served = api.release(dataset := api.dataset(budget={"epsilon": 3}), 1)
    monkeypatch.setattr(making, "paths_contents", lambda *_: 1 / 0)
    assert refusal(making.create_release, work(), dataset, ORDER, "k") == "release_failed"
    assert refusal(making.create_release, work(), dataset, ORDER, "k") == "release_pruned"
    api.settings(dataset, auto_release={"epsilon": 1})
    reply = upload(work(), dataset)
    assert reply["release"] is None and "was charged" in reply["warnings"][0]
    problem(api.try_release(dataset, 0.1), 409, "budget_exhausted")
    assert api.describe(dataset)["serving"]["release"] == served["id"]
