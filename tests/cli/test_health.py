import click

from tests.support.feeds import CASES, overspent


def words(result):
    return " ".join(click.unstyle(result.stdout).split())


def test_a_dataset_is_listed_with_its_troubles_and_shown_with_their_cures(run, sqlite_api):
    dataset = CASES["frozen, and uploads stopped"][0](sqlite_api)
    key = sqlite_api.with_key("reader", datasets=[dataset]).key
    assert words(run("datasets", "list", key=key)).endswith(" stale, frozen")
    shown = words(run("datasets", "show", dataset))
    for trouble in sqlite_api.describe(dataset)["health"]["troubles"]:
        assert f"{trouble['state']}: {trouble['cause']} {trouble['cure']}" in shown


def test_the_budget_says_what_was_really_spent(run, sqlite_api):
    shown = words(run("budget", overspent(sqlite_api)))
    assert "Overspent epsilon 1.7" in shown and "at most 5.48" in shown
