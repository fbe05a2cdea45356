"""The statement is true of each kind of dataset, agrees with the books, and tells no secret."""

import math
import re
from contextlib import closing
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st

from tests.support.api import WEIGHTS, body, hours_ago, problem
from tests.support.databases import connect
from tests.support.feeds import fed, fork, merge, overspent
from tests.support.maps import fleet
from tests.support.pools import STREET, send, trips
from tests.support.statements import (
    drop_triggers,
    pooled_feed,
    send_under,
    statement,
    trips_dataset,
)
from tests.web.test_sealed_sums import sums_of
from veilroute.db.tables import accounts
from veilroute.privacy.accounting import Charge, exact
from veilroute.service.principals import OPERATOR
from veilroute.service.runtime.context import Context
from veilroute.service.statements.facts import read_statement
from veilroute.settings import Settings
from veilroute.web.statement import figures


def numbers(cell):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*\.?\d*", cell)]


def assert_agrees(row, standing):
    """To six digits, or a tenth of a percent, and never in the spender's favour."""
    _, limit, spent, used, left = row
    for cell, true in ((limit, standing), (spent, standing["spent"])):
        epsilon, delta, *_ = [*numbers(cell), 0]
        assert true["epsilon"] <= epsilon <= true["epsilon"] * 1.00001
        assert true["delta"] <= delta <= true["delta"] * 1.00001
    assert -1e-9 <= numbers(used)[0] - 100 * standing["used"] < 0.1
    largest = 0 if left == "none" else numbers(left)[0]
    assert standing["next_epsilon"] * 0.99999 <= largest <= standing["next_epsilon"]


def test_it_is_for_those_who_may_read_the_budget_and_needs_nothing_else(sqlite_api):
    api, dataset = sqlite_api, sqlite_api.dataset()
    path = f"/v1/datasets/{dataset}/statement"
    for role in ("analyst", "auditor"):
        assert api.with_key(role).get(path).status_code == 200
    for role in ("reader", "curator"):
        problem(api.with_key(role).get(path), 403)
    problem(api.with_key("auditor", datasets=[api.dataset()]).get(path), 403, "out_of_scope")
    problem(api.get("/v1/datasets/nothing/statement"), 404, "dataset_not_found")

    headers, page = api.get(path).headers, statement(api, dataset)
    assert headers["content-type"] == "text/html; charset=utf-8"
    (policy,) = (each["content"] for _, each in page.tags if "http-equiv" in each)
    assert policy.startswith("default-src 'none'; style-src 'sha256-")
    assert headers["content-security-policy"].startswith(policy)
    assert not re.search(r"<script|href=|src=|url\(|@import", page.html)
    made = next(each["datetime"] for tag, each in page.tags if tag == "time")
    assert abs(datetime.now(UTC) - datetime.fromisoformat(made)) < timedelta(minutes=5)


def test_before_any_release(api):
    dataset = trips_dataset(api)
    page = statement(api, dataset)
    assert page.notices == ""
    assert "The ledger records no release" in page.text
    assert "No upload on record says what a contributor is" in page.text
    assert "at most 2.72 times as likely" in page.text and "1 in 1,000,000" in page.text
    assert "right at most 73.2% of the time" in page.text
    assert page.command.endswith(api.describe(dataset)["chain_start"])
    assert_agrees(page.row("For all time"), api.budget(dataset))


def test_weights_and_counts_rest_on_the_declared_sensitivity(sqlite_api):
    api, budget = sqlite_api, {"epsilon": 1}
    slots = {"minutes": 60, "cycle": "day", "timezone": "UTC"}
    weights = api.dataset(None, None, budget, sensitivity=2.9999999, unit="minutes", slots=slots)
    roads = api.network([edge | {"capacity": 100} for edge in STREET])
    counts = api.dataset(roads, None, budget, input="counts", sensitivity=40)
    for dataset, unit in (
        (weights, "at most 2.99999 minutes in total, over all roads and all 24 time slots"),
        (counts, "one vehicle’s data, provided that each upload counts it at most 40 times"),
    ):
        text = statement(api, dataset).text
        assert unit in text and "The administrators: that the sensitivity is true" in text
        assert "caps each contributor" not in text and "δ" not in text


@pytest.mark.parametrize(
    ("columns", "named", "notice"),
    [
        (["driver", "Driver"], "with the same “driver”.", ""),
        (["trip_id"], "with the same “trip_id”.", "The unit is one trip, not one person."),
        (["file"], "with the same “file”.", "The unit is one file or folder, not necessarily one"),
        (["trip", "a", "b", "c"], "“c”, “b”, “a” and 1 more.", "The unit of some uploads is one"),
    ],
)
def test_the_unit_on_record_outlasts_its_uploads(sqlite_api, columns, named, notice):
    api, dataset = sqlite_api, trips_dataset(sqlite_api)
    for column in columns:
        version = send_under(api, dataset, column)["version"]
        api.delete(f"/v1/datasets/{dataset}/versions/{version}").raise_for_status()
    page = statement(api, dataset)
    assert named in page.text and "of private data, the service holds none." in page.text
    assert page.notices.startswith(notice) and bool(page.notices) == bool(notice)


def test_uploaders_vouch_once_they_have_sent_sums(sqlite_api):
    api, dataset = sqlite_api, fleet.trips_dataset(sqlite_api)
    assert "sent sums" not in statement(api, dataset).text
    body(api.post(f"/v1/datasets/{dataset}/sums", content=sums_of(api, dataset).seal()), 201)
    text = statement(api, dataset).text
    assert "Uploaders who sent sums" in text and "except in uploads sent as sums" in text


@pytest.mark.parametrize("composition", ["basic", "advanced"])
def test_the_figures_are_those_of_the_budget_and_the_ledger(api, composition):
    dataset = api.dataset(budget={"epsilon": 3, "delta": 1e-5, "composition": composition})
    made = [api.release(dataset, 1 / 7, kind) for kind in ["paths"] * 5 + ["spanning_tree"]]
    api.delete(f"/v1/releases/{made[0]['id']}").raise_for_status()
    page, budget = statement(api, dataset), api.budget(dataset)
    assert_agrees(page.row("For all time"), budget)
    assert ("advanced composition" in page.text) == (composition == "advanced")
    assert page.command == f"veilroute ledger verify {dataset} --head {budget['chain_head']}"
    assert "records 6 releases" in page.text and "still holds 5 of them" in page.text
    assert "road travel times (5), spanning tree (1)." in page.text
    assert [row[0] for row in page.rows[1:6]] == ["1", "…", "4", "5", "6"]
    when = made[0]["created_at"][:16].replace("T", " ")
    assert page.row("1") == ["1", when, "road travel times", "ε = 0.142858", "admin", "no"]
    assert page.row("…")[1].startswith("2 more") and page.row("6")[-1] == "yes"


@pytest.mark.parametrize("composition", ["basic", "advanced"])
def test_a_pool_costs_more_to_someone_who_is_in_all_its_days(api, composition):
    lifetime = {"epsilon": 4, "delta": 1e-5, "composition": composition}
    dataset = pooled_feed(api, lifetime=lifetime)
    page, budget = statement(api, dataset), api.budget(dataset)
    assert_agrees(page.row("The day from 2024-04-03"), budget)
    assert_agrees(page.row("All days"), budget["lifetime"])
    charge = "ε = 1, δ = 0.000001 each; ε = 3.294 for all"
    assert page.row("1")[3:5] == ["2024-04-01, 3 days", charge]
    assert "Over all days the limit is ε = 4, δ = 0.00001 (a factor of 54.60)." in page.text
    assert "2 sources: “north”, “south”." in page.text


def test_periods_follow_their_zone_and_add_up_without_a_lifetime(sqlite_api):
    api = sqlite_api
    dataset = fed(api, timezone="Europe/Paris")
    for hour in range(5):
        assert statement(api, dataset).notices == ""
        api.upload(dataset, observed_at=f"2025-10-26T0{4 - hour}:30Z")
    page = statement(api, dataset)
    assert "one person’s data from one hour (Europe/Paris)" in page.text
    assert "Nothing limits that total, which so far is ε = 5." in page.text
    assert page.notices.startswith("Someone who appears in every hour is protected little.")
    repeated = ["2025-10-26 02:00 (UTC+01:00)", "2025-10-26 02:00 (UTC+02:00)"]
    assert [page.row(number)[3] for number in "45"] == repeated
    assert page.row("All hours")[1:3] == ["no limit", "ε = 5"]


@pytest.mark.parametrize(
    ("budget", "doubt"),
    [
        ({"epsilon": 4.5, "delta": 1e-3}, ""),
        ({"epsilon": 4.7}, "a nearly certain guess about one person."),
        ({"epsilon": 1e30}, "a nearly certain guess about one person."),
        ({"epsilon": 1, "delta": 0.1}, "a real chance of exposing someone outright."),
    ],
)
def test_a_weak_limit_is_called_weak(sqlite_api, budget, doubt):
    notices = statement(sqlite_api, sqlite_api.dataset(None, None, budget)).notices
    assert notices.partition("does not rule out ")[2] == doubt
    assert notices.startswith("This limit protects little.") == bool(doubt)


def test_overspending_comes_first_with_the_true_figure_even_after_deletion(api):
    dataset = overspent(api)
    for _ in range(2):
        page = statement(api, dataset)
        assert page.notices.startswith("The budget was overspent")
        assert "The true figure is ε = 1.7, not ε = 1." in page.notices
        assert "The ledger was restored. 1 charge came from an export." in page.notices
        assert "at most 5.48 times" in page.text and "2.72" not in page.text
        assert page.row("For all time")[1:] == ["ε = 1", "ε = 1.7", "overspent", "none"]
        assert "It will fail" in page.text
        api.delete(f"/v1/datasets/{dataset}")
    assert "This dataset was deleted" in page.notices and "still holds none" in page.text


def test_overspent_periods_and_lifetimes_are_told_apart(sqlite_api):
    api = sqlite_api
    dataset = fed(api, 3, 2, lifetime={"epsilon": 3})
    first, second = fork(api, dataset)
    merge(api, dataset, [first])
    page, start = statement(api, dataset), hours_ago(3)[:13].replace("T", " ")
    assert f"for the hour from {start}:00 is ε = 2, not ε = 1. The ledger was" in page.notices
    assert page.row("The hour")[3] == "100%"
    merge(api, dataset, [second])
    notices = statement(api, dataset).notices
    assert f"for 2 hours, the first from {start}:00, is up to ε = 2" in notices
    assert "Over all hours the true figure is ε = 4, not ε = 3." in notices


def test_it_tells_of_a_freeze_of_public_routes_and_that_deletion_leaves_nothing(sqlite_api):
    api, dataset = sqlite_api, sqlite_api.dataset(budget={"epsilon": 1})
    assert "reading releases needs an access key" in statement(api, dataset).text
    api.settings(dataset, frozen=True, public_routes=True)
    page = statement(api, dataset)
    assert page.notices.startswith("This dataset is frozen.")
    assert "Anyone may ask for routes" in page.text and "needs an access key" not in page.text
    api.delete(f"/v1/datasets/{dataset}").raise_for_status()
    page = statement(api, dataset)
    assert "frozen" not in page.text and "Anyone may" not in page.text
    assert page.row("For all time")[-1] == "none"


def test_what_users_wrote_stays_text(sqlite_api):
    api, dataset = sqlite_api, trips_dataset(sqlite_api)
    send_under(api, dataset, "<img src=x>{{ 7*7 }}&lt;")
    api.with_key("analyst", name="</td><script>\u202e").release(dataset, 0.1)
    page = statement(api, dataset)
    assert "“<img src=x>{{ 7*7 }}&lt;”" in page.text
    assert page.row("1")[4] == "</td><script>?"
    assert not {"img", "script"} & {tag for tag, _ in page.tags}


def test_different_private_data_gives_the_same_page(sqlite_api):
    api = sqlite_api

    def anonymous(dataset, epsilon=0.5):
        api.release(dataset, epsilon)
        html = statement(api, dataset).html.replace(dataset, "")
        return re.sub(r"[0-9a-f]{64}|\d{4}-\d\d-\d\d([T ][\d:]+)?", "", html)

    def of_trips(content):
        send(api, dataset := trips_dataset(api), "north", content=content)
        return dataset

    crowd = trips(*((f"car{n}", 10 + n) for n in range(300)))
    pages = {anonymous(of_trips(each)) for each in (trips(), crowd, crowd + "x,nowhere,soon\n")}
    assert len(pages) == 1
    assert anonymous(of_trips(crowd), epsilon=0.4) not in pages
    jammed = dict.fromkeys(WEIGHTS, 9999)
    assert anonymous(api.dataset()) == anonymous(api.dataset(weights=jammed))


def test_a_release_that_commits_meanwhile_is_in_no_part_of_it(api, server):
    dataset = api.dataset(budget={"epsilon": 100})
    api.release(dataset, 1)
    settings = Settings(server.settings["data_dir"], server.settings["database_url"])
    context, head = Context.open(settings), api.budget(dataset)["chain_head"]

    def release_after_reading(connection, cursor, sql, *_):
        if "FROM datasets" in sql:
            api.release(dataset, 1)

    sa.event.listen(sa.Engine, "after_cursor_execute", release_after_reading)
    try:
        with closing(context.database):
            read = read_statement(context, OPERATOR, dataset)
    finally:
        sa.event.remove(sa.Engine, "after_cursor_execute", release_after_reading)
    assert api.budget(dataset)["releases"] > 1
    assert (read.chain_head, read.standing.spent.epsilon) == (head, 1)
    assert read.releases.by_kind == {"paths": 1}


@pytest.mark.long
def test_a_damaged_total_gets_no_statement(new_server):
    server = new_server().start()
    api = server.client()
    api.release(dataset := api.dataset(), 1)
    drop_triggers(server)
    with connect(server) as connection:
        connection.execute(accounts.update().values(epsilon="much"))
    problem(api.get(f"/v1/datasets/{dataset}/statement"), 409, "ledger_damaged")


@given(st.floats(1e-300, 1e300))
def test_figures_round_against_the_spender(number):
    low, high = (Fraction(way(number).replace(",", "")) for way in (figures.down, figures.up))
    assert low <= exact(number) <= high <= low * Fraction("1.00001")


@given(st.floats(1e-3, 20), st.floats(0, 0.9))
def test_the_best_guess_is_that_against_randomised_response(epsilon, delta):
    """It tells the truth outright with chance δ, and else with odds of e^ε. None does worse."""
    right = delta + (1 - delta) * math.exp(epsilon) / (1 + math.exp(epsilon))
    (shown,) = numbers(figures.percent(figures.best_guess(Charge(epsilon, delta))))
    assert right - 1e-12 <= shown / 100 <= min(right + 0.0011, 1)
