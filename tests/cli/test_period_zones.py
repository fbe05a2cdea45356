import pytest

from tests.support.api import WEIGHTS, unique
from veilroute.cli.receipts import reasons

TOKYO, LIMA = "Asia/Tokyo", "America/Lima"


@pytest.fixture
def create(sqlite_api):
    terms = ("--network", sqlite_api.network(), "--sensitivity", 1, "--epsilon", 1)
    return ("datasets", "create", unique("set"), *terms)


def test_a_local_month_from_creation_to_its_ledger(run, create):
    dataset = create[2]
    made = run(*create, "--period", "month", "--timezone", TOKYO)
    assert "epsilon 1 each month in Asia/Tokyo time" in made.stdout
    rows = "edge,weight\n" + "".join(f"{edge},{time}\n" for edge, time in WEIGHTS.items())
    stored = run("weights", dataset, "-", "--observed-at", "2025-03-01", stdin=rows)
    assert "period from 2025-02-28T15:00:00Z" in stored.stdout and "zone" not in stored.stderr
    run("release", dataset, "--epsilon", 1)
    assert "which is 2025-03-01 00:00 in Asia/Tokyo" in run("budget", dataset).stdout
    assert run.json("budget", dataset, "--period", "2025-03-31T23:00")["releases"] == 1
    assert run.json("budget", dataset, "--period", "2025-04-01")["releases"] == 0
    run("ledger", "verify", dataset)


@pytest.mark.parametrize(
    ("flags", "of_slots", "of_periods"),
    [
        (("--timezone", TOKYO), TOKYO, None),
        (("--period-timezone", LIMA), "UTC", LIMA),
        (("--timezone", TOKYO, "--period-timezone", LIMA), TOKYO, LIMA),
    ],
)
def test_beside_slots_the_periods_have_their_own_zone(
    run, create, sqlite_api, flags, of_slots, of_periods
):
    warned = run(*create, "--period", "day", "--slots", "week", *flags).stderr
    assert ("the periods are in UTC" in warned) == (of_periods is None)
    assert "only part of the slots" in warned
    dataset = sqlite_api.describe(create[2])
    assert dataset["slots"]["timezone"] == of_slots
    assert dataset["budget"].get("timezone") == of_periods


def test_a_zone_that_nothing_would_follow_is_refused(run, create):
    assert "needs --period" in run(*create, "--period-timezone", LIMA, exits=2).stderr
    both = ("--period", "day", "--period-timezone", LIMA, "--timezone", TOKYO)
    assert "need --slots" in run(*create, *both, exits=2).stderr


def test_rows_outside_the_period_are_told_in_words():
    dropped = {"dropped": {"outside_period": 2}, "first_dropped": {"outside_period": [4, 7]}}
    told = list(reasons(dropped | {"place": "line"}))
    assert told == ["2 timed outside the period (lines 4, 7)"]
