"""What changes while a pool is being released. The use case runs in this process."""

from dataclasses import replace
from datetime import datetime

import pytest

from tests.service.test_in_flight import ORDER, refusal
from tests.support.books import assert_books_balance
from tests.support.pools import day, days, pooling_dataset, send, spent_by_day, trips
from veilroute.formats.options import TripOptions
from veilroute.ledger import accounts, charges
from veilroute.ledger.verify import verify
from veilroute.service import storing, uploads
from veilroute.service.releases import making
from veilroute.service.releases.paths_contents import earlier_releases
from veilroute.service.releases.planning import quote

pytestmark = pytest.mark.long

WEEKLY = {"epsilon": 1, "pool": {"periods": 7}}


class Trips:
    def take(self):
        return trips(("a", 15)).encode()


@pytest.fixture
def dataset(api):
    """Versions 1 to 3, on days 1 to 3, each with a budget for one release."""
    dataset = pooling_dataset(api, epsilon=1, delta=0)
    for on in (1, 2, 3):
        send(api, dataset, on=on)
    return dataset


def release(work, dataset, pool):
    return making.create_release(work, dataset, ORDER | {"pool": pool}, None).document


def upload_monday(work, dataset):
    request = storing.UploadRequest(datetime.fromisoformat(day(8)))
    return uploads.upload_version(work, dataset, Trips(), request, TripOptions(), False)


def once(action):
    pending = [action]
    return lambda: pending and pending.pop()()


def test_a_pool_whose_member_is_erased_is_neither_published_nor_charged(api, work, dataset):
    erasing = work(lambda: api.delete(f"/v1/datasets/{dataset}/versions/1"))
    assert refusal(release, erasing, dataset, days(1, 3)) == "version_pruned"
    assert spent_by_day(api, dataset) == {}


def test_a_pool_is_charged_for_what_it_read_and_not_for_what_came_later(api, work, dataset):
    made = release(work(lambda: send(api, dataset, on=4)), dataset, {"periods": 2})
    assert made["versions"] == [2, 3] and spent_by_day(api, dataset) == {2: 1, 3: 1}


@pytest.mark.parametrize("is_broken", [False, True])
def test_of_two_overlapping_pools_one_is_charged(api, work, dataset, monkeypatch, is_broken):
    """The control checks only the latest period, as for a release of one version."""
    overtaken = work(lambda: api.release(dataset, 1, pool=days(1, 2)))
    if is_broken:
        honest = charges.limits_on
        monkeypatch.setattr(
            charges, "limits_on", lambda c, bill: honest(c, replace(bill, pooled_periods=()))
        )
        release(overtaken, dataset, days(2, 3))
    else:
        assert refusal(release, overtaken, dataset, days(2, 3)) == "budget_exhausted"
        assert spent_by_day(api, dataset) == {1: 1, 2: 1}
    books = (api.items(f"/v1/datasets/{dataset}/{name}") for name in ("ledger", "spending"))
    assert (
        verify(api.describe(dataset), *books).faults
        == ["Entry 2 overspends the budget."] * is_broken
    )


def test_a_failure_between_two_periods_charges_neither(api, server, work, dataset, monkeypatch):
    write = accounts.Account.write
    monkeypatch.setattr(
        accounts.Account,
        "write",
        lambda self, *a: 1 / 0 if self.period == day(2) else write(self, *a),
    )
    api.settings(dataset, auto_release=WEEKLY)
    with pytest.raises(ZeroDivisionError):
        upload_monday(work(), dataset)
    assert (
        assert_books_balance(server, dataset) == [] and api.describe(dataset)["last_version"] == 3
    )
    assert send(api, dataset, on=8)["release"]


CHANGES = {
    "a version arrives": (lambda api, d: send(api, d, on=7), [1, 2, 3, 4]),
    "one is erased": (lambda api, d: api.delete(f"/v1/datasets/{d}/versions/2"), [1, 3]),
    "another upload closes it": (lambda api, d: send(api, d, on=9), [1, 2, 3]),
    "it gets shorter": (lambda api, d: api.settings(d, auto_release=WEEKLY | {"pool": {}}), [3]),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_window_is_released_once_as_it_stands_at_the_commit(api, work, dataset, change):
    act, versions = CHANGES[change]
    api.settings(dataset, auto_release=WEEKLY)
    upload_monday(work(once(lambda: act(api, dataset))), dataset)
    assert [entry["versions"] for entry in api.items(f"/v1/datasets/{dataset}/ledger")] == [
        versions
    ]


def test_an_upload_that_is_always_overtaken_is_still_kept(api, work, dataset, monkeypatch):
    monkeypatch.setattr(storing, "_MOST_RETRIES", 1)
    api.settings(dataset, auto_release=WEEKLY)
    reply = upload_monday(work(lambda: send(api, dataset, on=7)), dataset)
    assert (reply["version"], reply["release"]) == (6, None)
    assert "kept changing" in reply["warnings"][0] and spent_by_day(api, dataset) == {}


def test_the_estimator_learns_from_the_same_data_or_from_other_data(api, work, dataset):
    for first, last in ((1, 1), (2, 3), (1, 2), (3, 3)):
        api.release(dataset, 0.1, pool=days(first, last))

    def learnt(**order):
        quoted = quote(work(), dataset, ORDER | order)
        return [each.version for each in earlier_releases(work().context, quoted)]

    assert learnt(pool=days(2, 3)) == [3, 1]
    assert learnt(version=3) == [3, 2]
    assert learnt(pool=days(1, 3)) == []
