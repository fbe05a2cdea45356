"""A dataset's settings, and what it serves, as flags and in words."""

from datetime import UTC, datetime
from typing import Any

import click

from veilroute.cli.output import cost, moment
from veilroute.cli.parameters import ID, NUMBER, together
from veilroute.cli.remote.client import Document, given

_LATEST = "How many of the latest to keep; with periods, by when they were observed."
_AGE_UNITS = ((86_400, "days"), (3600, "hours"), (60, "minutes"))
_TURNED_OFF_BY = {
    "auto_release": "--no-auto-release",
    "retention": "--no-retention",
    "pinned_release": "--unpin",
    "stale_after_s": "--usual-staleness",
    "unit": "--usual-unit",
}

keep_options = together(
    click.option("--keep-versions", type=click.IntRange(0), help=_LATEST),
    click.option("--keep-releases", type=click.IntRange(0), help=_LATEST),
)
unit_option = click.option(
    "--unit",
    type=click.Choice(["seconds", "minutes", "hours"]),
    help="What its weights, sensitivity and answers are in. By default, as the map's times are.",
)
settings_options = together(
    click.option(
        "--public-routes/--no-public-routes",
        default=None,
        help="Whether its OSRM URL answers without a key.",
    ),
    click.option(
        "--auto-release", "epsilon", type=NUMBER, help="Release each upload, for this epsilon."
    ),
    click.option("--auto-release-delta", "delta", type=NUMBER, help="Those releases' delta."),
    click.option(
        "--auto-release-pool",
        "pool",
        type=click.IntRange(1),
        metavar="PERIODS",
        help="Release windows of this many periods instead, each when the next one begins.",
    ),
    click.option("--no-auto-release", is_flag=True, help="Release only when asked."),
    keep_options,
    click.option("--no-retention", is_flag=True, help="Keep everything from now on."),
    click.option("--pin", "pinned_release", type=ID, help="A release to serve, and never prune."),
    click.option("--unpin", is_flag=True, help="Serve the latest release again."),
    click.option("--frozen/--no-frozen", default=None, help="Whether releases are refused."),
    click.option(
        "--stale-after-s", type=click.IntRange(1), help="The age at which served data is stale."
    ),
    click.option("--usual-staleness", is_flag=True, help="Three periods, or never without them."),
    unit_option,
    click.option("--usual-unit", is_flag=True, help="Take back a --unit."),
)


def settings_change(
    epsilon: float | None, delta: float | None, pool: int | None, **flags: Any
) -> Document:
    if epsilon is None and (stray := list(given(delta=delta, pool=pool))):
        raise click.UsageError(f"--auto-release-{stray[0]} goes with --auto-release.")
    off = {name: flags.pop(flag[2:].replace("-", "_")) for name, flag in _TURNED_OFF_BY.items()}
    keep = given(**{name: flags.pop(name) for name in ("keep_versions", "keep_releases")})
    order = given(epsilon=epsilon, delta=delta, pool=pool and {"periods": pool})
    change = given(auto_release=order or None, retention=keep or None, **flags)
    for name in filter(off.get, off):
        if name in change:
            raise click.UsageError(f"{_TURNED_OFF_BY[name]} contradicts another flag.")
        change[name] = None
    return change


def settings_facts(settings: Document) -> Document:
    """None for each that is off."""
    order, keep, stale_s = map(settings.get, ("auto_release", "retention", "stale_after_s"))
    kept = [f"{name.removeprefix('keep_')}: {n:,}" for name, n in given(**keep or {}).items()]
    return {
        "Public routes": settings.get("public_routes") or None,
        "Auto release": order and _order(order),
        "Retention": kept or None,
        "Pinned release": settings.get("pinned_release"),
        "Frozen": settings.get("frozen") or None,
        "Own limit on age": stale_s and _span(stale_s),
        "Declared unit": settings.get("unit"),
    }


def data_age(dataset: Document) -> str | None:
    if not (freshness := dataset.get("freshness")):
        return None
    age = datetime.now(UTC) - datetime.fromisoformat(freshness["as_of"])
    return _span(max(age.total_seconds(), 0)) + (", stale" if freshness["stale"] else "")


def serving_facts(dataset: Document) -> Document:
    serving = dataset.get("serving") or {}
    return {
        "Serving": serving.get("release"),
        "Observed": moment(serving.get("observed_at")),
        "Age of its data": data_age(dataset),
    }


def _order(order: Document) -> str:
    if not (pool := order.get("pool")):
        return cost(order)
    each = "period" if pool["periods"] == 1 else f"window of {pool['periods']:,} periods"
    return f"{cost(order)}, for all sources together in each {each}"


def _span(seconds: float) -> str:
    length, unit = next((each for each in _AGE_UNITS if seconds >= 2 * each[0]), (1, "seconds"))
    return f"{round(seconds / length, 1):g} {unit}"
