"""Pooling from the command line."""

import re

from tests.support.pools import day, pooling_dataset, send
from veilroute.cli.failures import Exit


def test_a_pool_is_planned_released_listed_and_verified(run, sqlite_api):
    dataset = pooling_dataset(sqlite_api, lifetime={"epsilon": 10, "delta": 1e-5})
    for source, on in (("a", 1), (None, 1), ("a", 3), ("a", 3)):
        send(sqlite_api, dataset, source, on)
    size = (dataset, "--epsilon", 1, "--delta", 1e-6)
    assert run.json("plan", *size, "--pool")["versions"] == [4]
    plan = run("plan", *size, "--pool-periods", 3)
    assert re.search(rf"^{day(3)} +missing +4$", plan.stdout, re.M)
    assert "Lifetime after" in plan.stdout and "not charged" in plan.stderr
    assert "4 for life" in run("budget", *size, "--pool-periods", 2).stdout

    made = run("release", *size, "--from", "2024-04-01", "--to", day(4))
    assert "1-2, 4\n" in made.stdout and "no time zone" in made.stderr
    overall = sqlite_api.budget(dataset)["all_periods"]["epsilon"]
    assert f"epsilon {overall} and delta 1e-06, to someone" in made.stdout
    assert "1-2, 4" in run("releases", "list", dataset).stdout
    entries = run("ledger", "list", dataset).stdout
    assert f"2 from {day(1)} to {day(3)}" in entries and str(overall) in entries
    run("ledger", "verify", dataset)


def test_flags_that_contradict_or_lack_another_are_refused(run, sqlite_api):
    dataset = pooling_dataset(sqlite_api)
    for flags in (("--from", day(1)), ("--pool-periods", 2, "--from", day(1), "--to", day(2))):
        run("release", dataset, "--epsilon", 1, *flags, exits=Exit.USAGE)
    run("release", dataset, "--epsilon", 1, "--pool", "--version", 1, exits=Exit.BAD_INPUT)
    run("budget", dataset, "--pool-periods", 7, exits=Exit.USAGE)
    window = ("datasets", "settings", dataset, "--auto-release-pool", 7)
    run(*window, exits=Exit.USAGE)
    assert "window of 7 periods" in run(*window, "--auto-release", 1).stdout
