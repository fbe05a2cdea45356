"""Saying what an erasure takes, before it is made. It follows from public facts alone."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import ledger, releases, versions
from veilroute.service.dataset_rows import dataset_row
from veilroute.service.principals import AUTO_RELEASE, Principal
from veilroute.service.releases.windows import awaiting_release
from veilroute.service.runtime.context import Context
from veilroute.service.serving import latest_first, served_release

_MOST_RUNS_NAMED = 8


@dataclass(frozen=True)
class Selection:
    """Versions by their numbers, and releases by their places in the ledger."""

    versions: Collection[int] = ()
    releases: Collection[int] = ()

    def __bool__(self) -> bool:
        return bool(self.versions or self.releases)

    def __sub__(self, other: "Selection") -> "Selection":
        return Selection({*self.versions} - {*other.versions}, {*self.releases} - {*other.releases})

    def __str__(self) -> str:
        parts = (counted("version", self.versions), counted("release", self.releases))
        return " and ".join(filter(None, parts)) or "nothing"


def preview_dataset_deletion(context: Context, principal: Principal, dataset_id: str) -> Document:
    with context.database.reading() as connection:
        dataset = dataset_row(connection, principal, dataset_id)
        everything = Selection(
            kept_numbers(connection, versions.c.version, dataset_id),
            kept_numbers(connection, releases.c.sequence, dataset_id),
        )
        warnings = _never_released_warning(
            unreleased := _unreleased(connection, dataset, everything)
        )
        if served_release(connection, dataset):
            warnings.append("The dataset serves routes now. They stop.")
        return _document(everything, unreleased, warnings)


def describe_erasure(
    connection: sa.Connection,
    principal: Principal,
    dataset: sa.Row[Any],
    selection: Selection,
    notes: Sequence[str] = (),
) -> Document:
    """Call it while all of the selection is still there."""
    unreleased = _unreleased(connection, dataset, selection)
    warnings = _never_released_warning(unreleased)
    # These two tell of the other sources' uploads.
    if selection.versions and principal.source is None:
        if waiting := {*selection.versions} & {*awaiting_release(connection, dataset)}:
            warnings.append(f"The release of a window will lack {named('version', waiting)}.")
        if {*kept_numbers(connection, versions.c.version, dataset.id)} <= {*selection.versions}:
            warnings.append("With no version left, a new release needs a new upload.")
    served = served_release(connection, dataset) if selection.releases else None
    if served and served.sequence in selection.releases:
        warnings.append(_change_of_routes(connection, dataset, served))
    return _document(selection, unreleased, warnings, notes)


def describe_network_deletion(network_id: str) -> Document:
    summary = f"This erases the network {network_id!r}, and no dataset's data."
    return _document(Selection(), (), []) | {"summary": summary}


def kept_numbers(
    connection: sa.Connection,
    number: sa.Column[int],
    dataset_id: str,
    *which: sa.ColumnElement[bool],
) -> Sequence[int]:
    kept = sa.select(number).filter_by(dataset=dataset_id, pruned_at=None)
    return connection.scalars(kept.where(*which)).all()


def released_versions(
    connection: sa.Connection, dataset_id: str, among: Collection[int], automatically: bool = False
) -> set[int]:
    """Those that a charge names. It reads through the ledger, so it is not for every upload."""
    if not among:
        return set()
    entries = sa.select(ledger.c.version, ledger.c.versions).filter_by(dataset=dataset_id)
    if automatically:
        entries = entries.filter_by(key_id=AUTO_RELEASE.id)
    # A pooled entry's `version` is its highest.
    rows = connection.execute(entries.where(ledger.c.version >= min(among)))
    return {number for row in rows for number in row.versions or [row.version]} & {*among}


def runs(numbers: Collection[int]) -> list[str]:
    """As in ["1-40", "42"]."""
    among = set(numbers)
    firsts = sorted(number for number in among if number - 1 not in among)
    lasts = sorted(number for number in among if number + 1 not in among)
    pairs = zip(firsts, lasts, strict=True)
    return [str(first) if first == last else f"{first}-{last}" for first, last in pairs]


def named(noun: str, numbers: Collection[int]) -> str:
    """As in "versions 1-40, 42"."""
    return f"{noun}{'s' * (len(numbers) > 1)} {_listed(numbers)}"


def counted(noun: str, numbers: Collection[int]) -> str:
    """As in "41 versions (no. 1-40, 42)". Empty if there are none."""
    plural = "s" * (len(numbers) > 1)
    return f"{len(numbers):,} {noun}{plural} (no. {_listed(numbers)})" if numbers else ""


def _listed(numbers: Collection[int]) -> str:
    every = runs(numbers)
    return ", ".join(every[:_MOST_RUNS_NAMED]) + " and more" * (len(every) > _MOST_RUNS_NAMED)


def _unreleased(connection: sa.Connection, dataset: sa.Row[Any], selection: Selection) -> set[int]:
    return {*selection.versions} - released_versions(connection, dataset.id, selection.versions)


def _never_released_warning(numbers: Collection[int]) -> list[str]:
    if not numbers:
        return []
    verb = "were" if len(numbers) > 1 else "was"
    return [f"{named('Version', numbers)} {verb} never released, so nothing of that data is left."]


def _change_of_routes(connection: sa.Connection, dataset: sa.Row[Any], served: sa.Row[Any]) -> str:
    others = sa.select(releases).filter_by(dataset=dataset.id, kind="paths", pruned_at=None)
    ranked = others.where(releases.c.id != served.id).order_by(
        *latest_first(dataset, releases.c.sequence)
    )
    now = f"The dataset's routes come from release {served.sequence}."
    if (following := connection.execute(ranked.limit(1)).first()) is None:
        return f"{now} They stop until another is paid for."
    elsewhere = f", on the map {following.network!r}" * (following.network != served.network)
    return f"{now} Release {following.sequence} takes over{elsewhere}."


def _document(
    selection: Selection,
    unreleased: Collection[int],
    warnings: list[str],
    notes: Sequence[str] = (),
) -> Document:
    return {
        "versions": len(selection.versions),
        "unreleased_versions": len(unreleased),
        "releases": len(selection.releases),
        "summary": f"This erases {selection}.",
        "warnings": warnings,
        "notes": list(notes),
    }
