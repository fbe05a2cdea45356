from datetime import UTC, datetime, timedelta

import pytest

from tests.support.api import WEIGHTS, body, problem
from veilroute.ledger.periods import period_of


def test_a_release_is_charged_to_when_its_data_was_observed(api):
    dataset = api.dataset(weights=None, budget={"epsilon": 1, "period": "hour"})
    api.upload(dataset, observed_at="2024-03-01T08:10:00Z")
    assert api.release(dataset, 1)["period"] == "2024-03-01T08:00:00Z"
    # The same hour, from another time zone.
    api.upload(dataset, observed_at="2024-03-01T10:59:59+02:00")
    problem(api.try_release(dataset, 0.1), 409, "budget_exhausted")
    api.upload(dataset, observed_at="2024-03-01T09:00:00")
    api.release(dataset, 0.25)
    problem(api.try_release(dataset, 0.1, version=1), 409, "budget_exhausted")

    budget = api.budget(dataset)
    assert (budget["period_start"], budget["used"]) == ("2024-03-01T09:00:00Z", 0.25)
    assert "one contributor in one hour" in budget["guarantee"]
    assert api.budget(dataset, period="2024-03-01T08:30:00Z")["used"] == 1
    periods = api.items(f"/v1/datasets/{dataset}/periods", limit=1)
    assert [period["used"] for period in periods] == [1, 0.25]


def test_an_upload_must_say_when_it_was_observed(sqlite_api):
    dataset = sqlite_api.dataset(weights=None, budget={"epsilon": 1, "period": "day"})
    path, later = f"/v1/datasets/{dataset}/weights", datetime.now(UTC) + timedelta(days=2)
    for moment in (None, "soon", "0001-01-01T00:00+12:00", later.isoformat()):
        params = {"observed_at": moment} if moment else {}
        refusal = problem(sqlite_api.post(path, params=params, json={"weights": WEIGHTS}), 422)
        assert "observed_at" in refusal["detail"]
    unescaped = sqlite_api.post(
        f"{path}?observed_at=2024-03-01T01:00+02:00", json={"weights": WEIGHTS}
    )
    assert body(unescaped, 201)["period"] == "2024-02-29T00:00:00Z"


@pytest.mark.parametrize(
    ("moment", "start"),
    [("2025-01-05T23:59:59Z", "2024-12-30"), ("2025-01-06T00:00:00Z", "2025-01-06")],
)
def test_weeks_start_on_monday(moment, start):
    assert period_of(datetime.fromisoformat(moment), "week") == f"{start}T00:00:00Z"
