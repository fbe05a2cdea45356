"""Numbered versions of a dataset's true weights: uploaded whole or not at all."""

from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from veilroute.curator import custody
from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import datasets, timestamp, versions
from veilroute.errors import InvalidInput, NotFound
from veilroute.formats.options import TripOptions, WeightOptions
from veilroute.ledger.periods import period_of
from veilroute.service.dataset_rows import budget_of, dataset_row, policy_of
from veilroute.service.keys import require_active
from veilroute.service.networks import load_roadmap
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work

# Room for a wrong clock or time zone, but not for drawing on budgets that lie ahead.
_FUTURE_SLACK = timedelta(days=1)
_EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)


def upload_version(
    work: Work,
    dataset_id: str,
    body: bytes,
    options: WeightOptions | TripOptions,
    is_json: bool,
    observed_at: datetime | None,
) -> Document:
    context = work.context
    work.reach("reading", 0.1)
    with context.database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id)
    policy = policy_of(dataset)
    if (policy.input == "trips") != isinstance(options, TripOptions):
        route = "trips" if policy.input == "trips" else "weights"
        raise InvalidInput(
            f"This dataset takes {policy.input}. Upload them to /v1/datasets/{dataset_id}/{route}.",
            "wrong_input",
        )
    observation = _observation(dataset, observed_at)
    network = load_roadmap(context, dataset.network_uid).network
    ingested = custody.Ingested(network, policy, custody.Upload(body, options, is_json))
    work.reach("storing", 0.9)
    with context.database.writing() as connection:
        version = dataset_row(connection, work.principal, dataset_id, lock=True).last_version + 1
        require_active(connection, work.principal)
        ingested.seal(connection, context.vault, dataset_id, version)
        connection.execute(datasets.update().filter_by(id=dataset_id).values(last_version=version))
        insert = versions.insert().values(
            dataset=dataset_id,
            version=version,
            key_name=work.principal.name,
            created_at=timestamp(),
            **observation,
        )
        row = connection.execute(insert.returning(versions)).one()
        return work.finish(connection, _document(row) | {"warnings": ingested.warnings})


def list_versions(
    context: Context, principal: Principal, dataset_id: str, page: PageRequest
) -> Document:
    with context.database.reading() as connection:
        dataset_row(connection, principal, dataset_id)
        query = sa.select(versions).filter_by(dataset=dataset_id)
        return read_page(connection, query, versions.c.version, page, _document)


def delete_version(context: Context, principal: Principal, dataset_id: str, version: int) -> None:
    with context.database.writing() as connection:
        dataset_row(connection, principal, dataset_id, lock=True)
        version_row(connection, dataset_id, version)
        prune_versions(connection, dataset_id, versions.c.version == version)
    context.database.forget_deleted()


def version_row(connection: sa.Connection, dataset_id: str, version: int) -> sa.Row[Any]:
    query = sa.select(versions).filter_by(dataset=dataset_id, version=version)
    row = connection.execute(query).first()
    if row is None:
        raise NotFound(f"This dataset has no version {version}.", "version_not_found")
    return row


def prune_versions(
    connection: sa.Connection, dataset_id: str, which: sa.ColumnElement[bool]
) -> int:
    """The caller holds the dataset's lock."""
    update = versions.update().filter_by(dataset=dataset_id, pruned_at=None).where(which)
    pruned = connection.scalars(update.values(pruned_at=timestamp()).returning(versions.c.version))
    numbers = list(pruned)
    custody.erase(connection, dataset_id, numbers)
    return len(numbers)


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


def _document(row: sa.Row[Any]) -> Document:
    return {str(name): value for name, value in row._mapping.items()}
