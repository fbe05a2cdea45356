"""Troubles between an upload and the routes: what keeps newer data from being served."""

import time
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property, lru_cache
from typing import Any

import sqlalchemy as sa

from veilroute.db.tables import ledger, releases, versions
from veilroute.errors import Problem
from veilroute.ledger.accounts import Account
from veilroute.ledger.periods import period_name, window_of
from veilroute.privacy.accounting import Budget
from veilroute.service.dataset_rows import budget_of, settings_of, window_length
from veilroute.service.moments import unix_seconds
from veilroute.service.principals import Principal
from veilroute.service.releases.pooling import pool_of, require_addable
from veilroute.service.serving import age_s, latest_first, latest_paths, stale_after_s
from veilroute.service.troubles.trouble import Finding, State
from veilroute.service.versions import seen_by

# So that a year of kept versions costs no more than a week of them.
_RECENT_VERSIONS = 200
_CLOCK_SLACK_S = 60
_AGE_UNITS = ((86_400, "days"), (3600, "hours"), (60, "minutes"))
# Each of these keeps automatic releases from being made, and has a cure of its own.
_BLOCKING: set[State] = {"auto_release_refused", "spent", "no_room"}


@dataclass(frozen=True)
class Feed:
    """A key that is bound to a source learns nothing here of the others' uploads."""

    connection: sa.Connection
    principal: Principal
    dataset: sa.Row[Any]
    served: sa.Row[Any] | None

    @cached_property
    def budget(self) -> Budget:
        return budget_of(self.dataset)

    @cached_property
    def settings(self) -> dict[str, Any]:
        return settings_of(self.dataset)

    @cached_property
    def latest(self) -> sa.Row[Any] | None:
        """The release that would be served without a pin."""
        is_pinned = self.settings["pinned_release"]
        return latest_paths(self.connection, self.dataset) if is_pinned else self.served

    @cached_property
    def newest(self) -> sa.Row[Any] | None:
        """The kept version whose release would be served before any other's."""
        return self._newest(sa.true())

    @cached_property
    def is_stale(self) -> bool:
        """With nothing to serve, a feed is stale once its first upload is too long ago."""
        if self.served:
            return self.is_too_old(age_s(self.served))
        if not (stale_after_s(self.dataset) and self.newest):
            return False
        first = sa.select(versions.c.created_at).filter_by(dataset=self.dataset.id)
        first = first.where(seen_by(self.principal)).order_by(versions.c.version).limit(1)
        return self.is_too_old(time.time() - unix_seconds(self.connection.scalar(first)))

    @cached_property
    def unreleased(self) -> sa.Row[Any] | None:
        """A version that is due for release, and newer than the data of every release."""
        version, since = self.newest, self.newest and self.newest.observed_at
        if version and (window := self.window_holding(version)):
            version = self._newest(versions.c.period < window[0])
            since = version and self.window_holding(version)[0]
        if version is None or self.latest is None:
            return version
        if self.budget.period and self.latest.observed_at != since:
            return version if unix_seconds(self.latest.observed_at) < unix_seconds(since) else None
        entry = sa.select(ledger.c.version).filter_by(release=self.latest.id)
        # A release without a charge is for `ledger verify` to report.
        return version if version.version > (self.connection.scalar(entry) or 0) else None

    def window_holding(self, version: sa.Row[Any]) -> tuple[str, ...]:
        """The names of its periods. Empty unless `auto_release` pools."""
        length = window_length(self.dataset)
        return _window(version.period, length, self.budget) if length else ()

    def is_too_old(self, seconds: float) -> bool:
        limit = stale_after_s(self.dataset)
        return limit is not None and seconds > limit

    def _newest(self, which: sa.ColumnElement[bool]) -> sa.Row[Any] | None:
        kept = sa.select(versions).filter_by(dataset=self.dataset.id, pruned_at=None)
        kept = kept.where(which, seen_by(self.principal)).order_by(versions.c.version.desc())
        recent = kept.limit(_RECENT_VERSIONS).subquery()
        ranked = sa.select(recent).order_by(*latest_first(self.dataset, recent.c.version))
        return self.connection.execute(ranked.limit(1)).first()


def feed_troubles(feed: Feed, known: Collection[State]) -> list[Finding]:
    """`known` are the budget's troubles. Stale data is put down to its cause, where it has one."""
    is_blocked = not _BLOCKING.isdisjoint(known)
    obstacles = [each for each in (_future_date(feed), _pin(feed)) if each]
    frozen = [_FROZEN] if feed.settings["frozen"] else []
    if feed.unreleased and frozen:
        obstacles, frozen = obstacles + frozen, []
    elif not is_blocked and (unreleased := _not_released(feed)):
        obstacles.append(unreleased)
    if not feed.is_stale:
        return obstacles + frozen
    if not obstacles:
        return [_stale(feed), *frozen]
    age = _served_age(feed)
    worse = [replace(each, severity="critical", cause=f"{each.cause} {age}") for each in obstacles]
    return worse + frozen


def untroubled_state(feed: Feed) -> Finding:
    if feed.served:
        fresh = "The data that it serves is fresh." if stale_after_s(feed.dataset) else None
        return Finding("healthy", "ok", fresh or "It serves routes, and its budget has room.")
    is_feed = stale_after_s(feed.dataset) or feed.settings["auto_release"]
    if feed.dataset.chain_length and not is_feed:
        return Finding("healthy", "ok", "Its budget has room.")
    if feed.newest is None:
        cause = f"It has no data{_whose(feed)} yet, so nothing can be released."
        return Finding("no_data", "info", cause, "Upload some.")
    if window_length(feed.dataset):
        cause = "Its first window is filling, and is released with the first upload of the next."
        return Finding("first_window", "info", cause)
    cause = "It has data, but no release to answer routes from."
    return Finding("no_release", "info", cause, "Make a release, or set `auto_release`.")


_FROZEN = Finding(
    "frozen",
    "warning",
    "It is frozen, and makes no releases.",
    "Once its ledger is known to be whole, an admin can thaw it in its settings.",
)


def _future_date(feed: Feed) -> Finding | None:
    if not feed.budget.period:
        return None
    check = "Check the clock and the time zone of what sends `observed_at`."
    release, version = feed.latest, feed.newest
    if release and unix_seconds(release.observed_at) > unix_seconds(release.as_of) + _CLOCK_SLACK_S:
        dated = f"Release {release.id} was dated in the future, at {release.observed_at[:16]}Z"
        cure = f"Delete that release and version {release.document.get('version')}. {check}"
        is_ahead = _is_ahead(feed, release.observed_at, 1)
        if _hides_later_releases(feed, release, is_ahead):
            cause = f"{dated}, so it is served in place of newer ones."
            return Finding("future_dated", "critical", cause, cure)
        if is_ahead:
            cause = f"{dated}, so newer ones will not be served before then."
            return Finding("future_dated", "warning", cause, cure)
    length = window_length(feed.dataset)
    if length and version and _is_ahead(feed, version.observed_at, length):
        cause = (
            f"Version {version.version} is dated in a window that has not begun, so uploads for "
            "the present one count as late, and are not released."
        )
        return Finding("future_dated", "critical", cause, f"Erase that version. {check}")
    return None


def _is_ahead(feed: Feed, moment: str, length: int) -> bool:
    """Whether its window of this many periods has yet to begin. Any time names its period."""
    if unix_seconds(moment) <= (now := time.time() + _CLOCK_SLACK_S):
        return False
    return unix_seconds(_window(moment, length, feed.budget)[0]) > now


def _hides_later_releases(feed: Feed, release: sa.Row[Any], is_ahead: bool) -> bool:
    """Once its date has come, data from before the period of its upload is simply late."""
    later = sa.select(releases.c.observed_at).filter_by(
        dataset=feed.dataset.id, kind="paths", pruned_at=None
    )
    dates = feed.connection.scalars(later.where(releases.c.sequence > release.sequence)).all()
    sent_in = unix_seconds(_window(release.as_of, 1, feed.budget)[0])
    return any(is_ahead or unix_seconds(date) >= sent_in for date in dates)


def _pin(feed: Feed) -> Finding | None:
    if not (feed.served and feed.latest) or feed.served.id == feed.latest.id:
        return None
    cause = f"Release {feed.served.id} is pinned, so the newer {feed.latest.id} is not served."
    return Finding("pinned", "warning", cause, "Unpin it to serve the latest release again.")


def _not_released(feed: Feed) -> Finding | None:
    is_automatic = feed.settings["auto_release"]
    if not ((is_automatic or feed.is_stale) and (version := feed.unreleased)):
        return None
    if window := feed.window_holding(version):
        cause = f"The window from {window[0]} was not released, and will not be tried again."
        cure = _mismatch(feed, window) or "Release it by hand as a pool, or wait for the next."
        return Finding("not_released", "warning", cause, cure)
    newest = f"Its newest data, version {version.version},"
    charge = sa.select(ledger).filter_by(dataset=feed.dataset.id, kind="paths")
    if feed.connection.scalar(sa.select(charge.filter_by(version=version.version).exists())):
        cause = f"{newest} had a release, which was erased or gave way to one of older data."
        return Finding("not_released", "warning", cause, "Release it again, or wait for the next.")
    cause = f"{newest} was not released."
    if not is_automatic:
        cure = "Release it, or set `auto_release`."
    elif version.period and Account(feed.dataset.id, version.period).read(feed.connection).releases:
        cause += f" Its {feed.budget.period} has been charged already."
        cure = (
            f"Upload once in each {feed.budget.period}, or lower the epsilon of `auto_release` so "
            "that more releases fit."
        )
    else:
        cure = "Nothing comes back to release it: do so by hand, or wait for the next upload."
    return Finding("not_released", "warning", cause, cure)


def _mismatch(feed: Feed, window: tuple[str, ...]) -> str | None:
    """It names versions and their columns, which not every key may list."""
    if feed.principal.source or feed.principal.role == "reader":
        return None
    try:
        require_addable(pool_of(feed.connection, feed.dataset.id, window))
    except Problem as refused:
        return refused.detail
    return None


def _stale(feed: Feed) -> Finding:
    age, version, whose = _served_age(feed), feed.newest, _whose(feed)
    if feed.unreleased:
        cause = f"{age} Newer data was uploaded, but the budget admits no release of it."
        return Finding("stale", "critical", cause, "See to the budget first.")
    if version and not feed.is_too_old(time.time() - unix_seconds(version.created_at)):
        cause = f"{age} Uploads{whose} still arrive, but are dated too long ago."
        cure = "Check the `observed_at` that the feed sends, or raise `stale_after_s`."
        if window_length(feed.dataset):
            cause = f"{age} Uploads{whose} still arrive, but none has closed their window."
    else:
        cause = f"{age} Uploads{whose} have stopped."
        cure = "Check what sends them, and that its key still works."
    return Finding("stale", "critical", cause, cure)


def _served_age(feed: Feed) -> str:
    if feed.served is None:
        return "It has nothing to serve."
    seconds = age_s(feed.served)
    spans = (f"{round(seconds / size):,} {unit}" for size, unit in _AGE_UNITS if seconds > 2 * size)
    return f"It serves data that is {next(spans, 'up to 2 minutes')} old."


def _whose(feed: Feed) -> str:
    return " from this source" if feed.principal.source else ""


@lru_cache(maxsize=1024)
def _window(moment: str, length: int, budget: Budget) -> tuple[str, ...]:
    starts = window_of(datetime.fromisoformat(moment).astimezone(UTC), length, budget)
    return tuple(map(period_name, starts))
