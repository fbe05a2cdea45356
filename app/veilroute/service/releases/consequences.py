"""What a release does to its dataset's routes, and where that is not what its buyer expects."""

from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.service.dataset_rows import budget_of, network_of, settings_of
from veilroute.service.releases.subjects import Subject
from veilroute.service.serving import latest_paths


@dataclass(frozen=True)
class Consequences:
    is_served: bool | None  # None for the kinds that answer no routes
    warnings: list[str]


def consequences_of(
    connection: sa.Connection,
    dataset: sa.Row[Any],
    subject: Subject,
    kind: str,
    is_made: bool = False,
) -> Consequences:
    """Before the release is written. One that `is_made` keeps its warnings, so they are dated."""
    warnings = _former_map(dataset, subject)
    if kind != "paths":
        return Consequences(None, warnings)
    latest = latest_paths(connection, dataset)
    if causes := _why_unserved(dataset, subject, latest):
        opening = (
            "When this release was made, routes did not move to it"
            if is_made
            else "Routes will not move to this release"
        )
        return Consequences(False, warnings + [f"{opening}: {cause}" for cause in causes])
    if latest and (step := _step_back(dataset, subject, latest)):
        warnings.append(f"With this release, routes {'went' if is_made else 'go'} back {step}.")
    return Consequences(True, warnings)


def _former_map(dataset: sa.Row[Any], subject: Subject) -> list[str]:
    if subject.network_uid == dataset.network_uid:
        return []
    return [
        f"This release's data is on the former map {subject.network!r}. The dataset has moved to "
        f"{network_of(dataset)!r}: for a release on that map, use data that was uploaded after the "
        "move."
    ]


def _why_unserved(dataset: sa.Row[Any], subject: Subject, latest: sa.Row[Any] | None) -> list[str]:
    causes = []
    if pinned := settings_of(dataset)["pinned_release"]:
        causes.append(f"they are pinned to {pinned}, until an admin unpins it.")
    is_dated = budget_of(dataset).period and subject.observed_at
    if latest and is_dated and latest.observed_at > subject.observed_at:
        causes.append(
            f"{latest.id} has later data, observed at {latest.observed_at[:19]}Z. To serve this "
            "one, an admin can pin it."
        )
    return causes


def _step_back(dataset: sa.Row[Any], subject: Subject, latest: sa.Row[Any]) -> str | None:
    if latest.network_uid == dataset.network_uid != subject.network_uid:
        return f"from the map {latest.network!r} to {subject.network!r}"
    # With periods, a lower number may hold the later data.
    served = latest.document.get("version", 0)
    if subject.version and subject.version < served and not budget_of(dataset).period:
        return f"from version {served} to the older version {subject.version}"
    return None
