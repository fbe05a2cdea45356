"""An upload becomes a version, whole or not at all, and its uploader gets a receipt."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from veilroute.curator import custody
from veilroute.db.paging import Document
from veilroute.db.tables import datasets, timestamp, versions
from veilroute.errors import InvalidInput
from veilroute.formats.options import UploadOptions, WeightOptions, option_for_slots
from veilroute.formats.tables.table import plain
from veilroute.ledger.periods import period_of
from veilroute.privacy.policy import Policy
from veilroute.service.dataset_rows import budget_of, dataset_row, policy_of
from veilroute.service.keys import require_active
from veilroute.service.networks import load_roadmap
from veilroute.service.runtime.jobs import Work
from veilroute.service.runtime.parcel import Parcel
from veilroute.service.versions import version_document

# Room for a wrong clock or time zone, but not for drawing on budgets that lie ahead.
_FUTURE_SLACK = timedelta(days=1)
_EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)
_MATCHING_PROGRESS = tuple(percent / 100 for percent in range(30, 90, 5))
_LONGEST_COLUMN = 256


@dataclass(frozen=True)
class UploadRequest:
    options: UploadOptions
    is_json: bool
    observed_at: datetime | None
    dry_run: bool


def upload_version(work: Work, dataset_id: str, body: Parcel, request: UploadRequest) -> Document:
    context = work.context
    work.reach("reading", 0.1)
    with context.database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id)
    policy = policy_of(dataset)
    options = _options_for(dataset_id, policy, request.options)
    facts: Document = _observation(dataset, request.observed_at)
    network = load_roadmap(context, dataset.network_uid).network
    matching = custody.Matching(context.settings.match_cores, _matching_reporter(work))
    ingested = custody.ingest(
        network, policy, custody.Upload(body.take, options, request.is_json), matching
    )
    told: Document = {
        "warnings": ingested.receipt.warnings(),
        "receipt": ingested.receipt.document(),
    }
    if not isinstance(options, WeightOptions):
        earlier = [column for column in dataset.contributor_columns or () if column]
        named = policy.contributor_column or ingested.receipt.columns.get("contributor")
        column = _recorded(named or options.contributor_column, earlier)
        facts |= {"contributor_column": column, "has_pace_sums": True}
        told["warnings"] += _changed_unit(column, earlier)
    work.reach("storing", 0.9)
    with context.database.writing() as connection:
        if request.dry_run:
            return work.finish(connection, told)
        return work.finish(connection, _store(work, connection, dataset_id, ingested, facts) | told)


def _options_for(dataset_id: str, policy: Policy, options: UploadOptions) -> UploadOptions:
    if (policy.input == "trips") == isinstance(options, WeightOptions):
        route = "trips, or raw GPS to …/traces" if policy.input == "trips" else "weights"
        raise InvalidInput(
            f"This dataset takes {policy.input}. Upload them to /v1/datasets/{dataset_id}/{route}.",
            "wrong_input",
        )
    if policy.slots is None and (name := option_for_slots(options)):
        raise InvalidInput(f"This dataset has no slots, so `{name}` does not apply.")
    unit = policy.contributor_column
    if unit is None or isinstance(options, WeightOptions):
        return options
    if plain(options.contributor_column or unit) != plain(unit):
        raise InvalidInput(
            f"This dataset's unit of privacy is the column {unit!r}, so the option "
            "`contributor_column` cannot name another."
        )
    return options.model_copy(update={"contributor_column": unit})


def _observation(dataset: sa.Row[Any], observed_at: datetime | None) -> dict[str, str | None]:
    length = budget_of(dataset).period
    if observed_at is None:
        if length is not None:
            raise InvalidInput(
                f"This dataset has a budget for each {length} of observation, so say when the "
                "data was observed: add ?observed_at=2026-03-01T08:00:00Z."
            )
        return {}
    if not _EARLIEST <= observed_at <= datetime.now(UTC) + _FUTURE_SLACK:
        raise InvalidInput("observed_at lies in the future, or before 1900. Check its time zone.")
    return {"observed_at": timestamp(observed_at), "period": period_of(observed_at, length)}


def _matching_reporter(work: Work) -> Callable[[float], None]:
    """Any file passes through the same few steps, as its own shares would tell of its size."""
    ahead = list(enumerate(_MATCHING_PROGRESS))

    def report(share: float) -> None:
        while ahead and ahead[0][0] <= share * len(_MATCHING_PROGRESS):
            work.reach("matching", ahead.pop(0)[1])

    return report


def _recorded(column: str | None, earlier: list[str]) -> str | None:
    """A blank file has no header, and must not stand out among the versions."""
    if column is None:
        return earlier[-1] if earlier else None
    return "".join(c if c.isprintable() else "?" for c in column[:_LONGEST_COLUMN])


def _changed_unit(column: str | None, earlier: list[str]) -> list[str]:
    if column is None or not earlier or plain(column) == plain(earlier[-1]):
        return []
    return [
        f"The contributor is {column!r}, but was {earlier[-1]!r} in the last version. Releases of "
        "both together protect only what is a single contributor in each."
    ]


def _store(
    work: Work,
    connection: sa.Connection,
    dataset_id: str,
    ingested: custody.Ingested,
    facts: Document,
) -> Document:
    dataset = dataset_row(connection, work.principal, dataset_id, lock=True)
    require_active(connection, work.principal)
    changes: Document = {"last_version": dataset.last_version + 1}
    if column := facts.get("contributor_column"):
        others = [each for each in dataset.contributor_columns or () if each != column]
        changes["contributor_columns"] = [*others, column]
    ingested.seal(connection, work.context.vault, dataset_id, changes["last_version"])
    connection.execute(datasets.update().filter_by(id=dataset_id).values(changes))
    insert = versions.insert().values(
        dataset=dataset_id,
        version=changes["last_version"],
        key_name=work.principal.name,
        created_at=timestamp(),
        **facts,
    )
    return version_document(connection.execute(insert.returning(versions)).one())
