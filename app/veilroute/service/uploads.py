"""An upload becomes a version, whole or not at all, and its uploader gets a receipt."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

import sqlalchemy as sa

from veilroute.core.spec import Spec
from veilroute.curator import custody
from veilroute.db.paging import Document
from veilroute.db.tables import datasets, timestamp, versions
from veilroute.errors import Gone, InvalidInput
from veilroute.formats.options import UploadOptions, WeightOptions, option_for_times
from veilroute.formats.tables.headers import plain
from veilroute.graph.arrays import Floats
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.policy import Policy
from veilroute.service.credentials import require_active
from veilroute.service.dataset_rows import dataset_row, network_of, policy_of
from veilroute.service.networks import hold_network, load_roadmap
from veilroute.service.observation import observation_of
from veilroute.service.pruning import retain_versions
from veilroute.service.releases import automatic
from veilroute.service.runtime.jobs import Work
from veilroute.service.runtime.parcel import Parcel
from veilroute.service.versions import version_document, version_row

_MATCHING_PROGRESS = tuple(percent / 100 for percent in range(30, 90, 5))
_LONGEST_COLUMN = 256


@dataclass(frozen=True)
class UploadRequest:
    options: UploadOptions
    is_json: bool
    observed_at: datetime | None
    dry_run: bool
    idempotency_key: str | None = None


def upload_version(work: Work, dataset_id: str, body: Parcel, request: UploadRequest) -> Document:
    # Arrow takes time and memory to load, which a process that only routes should not spend.
    from veilroute.core.ingest import Matching, Upload, ingest

    context = work.context
    work.reach("reading", 0.1)
    with context.database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id)
    policy, observation = policy_of(dataset), observation_of(dataset, request.observed_at)
    options = _options_for(dataset_id, policy, request.options, observation.period is not None)
    facts: Document = dict(observation.facts)
    facts |= {"network": network_of(dataset), "network_uid": dataset.network_uid}
    spec = Spec(load_roadmap(context, dataset.network_uid).network, policy, observation.period)
    matching = Matching(context.settings.match_cores, _matching_reporter(work))
    ingested = ingest(spec, Upload(body.take, options, request.is_json), matching)
    told: Document = {
        "warnings": ingested.receipt.warnings() + observation.warnings,
        "receipt": ingested.receipt.document(),
    }
    if "first_time" in told["receipt"]:
        local = policy.slots or observation.period
        told["receipt"]["timezone"] = local.timezone if local else options.timezone or "UTC"
    if not isinstance(options, WeightOptions):
        earlier = [column for column in dataset.contributor_columns or () if column]
        named = policy.contributor_column or ingested.unit or options.contributor_column
        column = _recorded(named, earlier)
        facts |= {"contributor_column": column}
        facts |= {"layout": spec.layout, "fingerprint": spec.fingerprint}
        told["warnings"] += _changed_unit(column, earlier)
    if request.dry_run:
        with context.database.writing() as connection:
            return work.finish(connection, told)
    with_noise = partial(measure, secret=ingested.secret)
    prepared = automatic.prepare(work, dataset, facts, request.idempotency_key, with_noise)
    work.reach("storing", 0.9)
    return _commit(work, dataset_id, ingested.secret, facts, prepared, told)


def _options_for(
    dataset_id: str, policy: Policy, options: UploadOptions, has_periods: bool
) -> UploadOptions:
    if (policy.input == "trips") == isinstance(options, WeightOptions):
        route = "trips, or raw GPS to …/traces" if policy.input == "trips" else "weights"
        raise InvalidInput(
            f"This dataset takes {policy.input}. Upload them to /v1/datasets/{dataset_id}/{route}.",
            "wrong_input",
        )
    if not (policy.slots or has_periods) and (name := option_for_times(options)):
        raise InvalidInput(f"This dataset has no slots or periods, so `{name}` does not apply.")
    unit = policy.contributor_column
    if unit is None or isinstance(options, WeightOptions):
        return options
    if plain(options.contributor_column or unit) != plain(unit):
        raise InvalidInput(
            f"This dataset's unit of privacy is the column {unit!r}, so the option "
            "`contributor_column` cannot name another."
        )
    return options.model_copy(update={"contributor_column": unit})


def _matching_reporter(work: Work) -> Callable[[float], None]:
    """Any file passes through the same few steps, as its own shares would tell of its size."""
    ahead = list(enumerate(_MATCHING_PROGRESS))

    def report(share: float) -> None:
        while ahead and ahead[0][0] <= share * len(_MATCHING_PROGRESS):
            work.reach("matching", ahead.pop(0)[1])

    return report


def _recorded(column: str | None, earlier: list[str]) -> str | None:
    """A blank table has no header, and must not stand out among the versions."""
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


def _commit(
    work: Work,
    dataset_id: str,
    secret: Floats,
    facts: Document,
    prepared: automatic.Prepared,
    told: Document,
) -> Document:
    with work.context.database.writing() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id, lock=True)
        require_active(connection, work.principal)
        if charge := automatic.earlier_charge(connection, dataset_id, prepared):
            return work.finish(connection, told | _replay(connection, charge))
        warnings = told["warnings"] + _former_map(connection, dataset, facts)
        version = _store(work, connection, dataset, secret, facts)
        released = automatic.settle(connection, dataset, version, prepared)
        # Until the next upload, so that late data is not erased before anyone can release it.
        spared = [] if released.get("release") else [version.version]
        has_erased = retain_versions(connection, dataset, spared)
        reply = version_document(version) | told | released
        reply = work.finish(connection, reply | {"warnings": warnings + released["warnings"]})
    if has_erased:
        work.context.database.forget_deleted()
    return reply


def _replay(connection: sa.Connection, charge: sa.Row[Any]) -> Document:
    known = f"An upload with this Idempotency-Key is version {charge.version}, and was released."
    version = version_row(connection, charge.dataset, charge.version)
    if version is None:
        raise Gone(f"{known} It has been pruned since.", "version_pruned")
    warning = f"{known} This file was not stored, and nothing was charged."
    return version_document(version) | {"release": charge.release, "warnings": [warning]}


def _former_map(connection: sa.Connection, dataset: sa.Row[Any], facts: Document) -> list[str]:
    if facts["network_uid"] == dataset.network_uid:
        return []
    hold_network(connection, facts["network_uid"])
    return [
        f"The dataset moved to {network_of(dataset)!r} while the file was being read. This version "
        f"is on {facts['network']!r}."
    ]


def _store(
    work: Work,
    connection: sa.Connection,
    dataset: sa.Row[Any],
    secret: Floats,
    facts: Document,
) -> sa.Row[Any]:
    changes: Document = {"last_version": dataset.last_version + 1}
    if column := facts.get("contributor_column"):
        others = [each for each in dataset.contributor_columns or () if each != column]
        changes["contributor_columns"] = [*others, column]
    custody.seal(connection, work.context.vault, dataset.id, changes["last_version"], secret)
    connection.execute(datasets.update().filter_by(id=dataset.id).values(changes))
    insert = versions.insert().values(
        dataset=dataset.id,
        version=changes["last_version"],
        key_name=work.principal.name,
        created_at=timestamp(),
        **facts,
    )
    return connection.execute(insert.returning(versions)).one()
