"""Sums that were made on the uploader's machines become a version."""

from typing import Any

import sqlalchemy as sa

from veilroute.core.spec import Spec
from veilroute.curator import sealing_keys
from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.formats.tables.headers import plain
from veilroute.sealing import Label, Sealed
from veilroute.service.dataset_rows import dataset_row, policy_of
from veilroute.service.networks import load_roadmap
from veilroute.service.observation import Observation, observation_of
from veilroute.service.runtime.jobs import Work
from veilroute.service.runtime.parcel import Parcel
from veilroute.service.specs import require_trips
from veilroute.service.storing import UploadRequest, facts_of_trips, store_upload


def upload_sums(work: Work, dataset_id: str, body: Parcel, request: UploadRequest) -> Document:
    context = work.context
    work.reach("reading", 0.1)
    with context.database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id)
    require_trips(dataset)
    sealed = Sealed.read(body.take())
    label = sealed.label
    _require_meant_for(dataset, label, request)
    source = request.source or label.source
    observation = _observation(dataset, label, request)
    network = load_roadmap(context, dataset.network_uid).network
    spec = Spec(network, policy_of(dataset), observation.period)
    with context.database.reading() as connection:
        sums = sealing_keys.open_sums(connection, context.vault, spec, sealed)
    of_trips, warnings = facts_of_trips(dataset, spec, label.contributor_column, "uploader")
    facts = {**observation.facts, "source": source, **of_trips}
    told = {"warnings": observation.warnings + warnings}
    return store_upload(work, dataset, sums.secret(spec), facts, told, request)


def _require_meant_for(dataset: sa.Row[Any], label: Label, request: UploadRequest) -> None:
    if label.dataset != dataset.id:
        raise _for_another(f"the dataset {label.dataset!r}")
    if label.source and request.source not in (None, label.source):
        raise _for_another(f"the source {label.source!r}")
    unit = policy_of(dataset).contributor_column
    if unit and plain(label.contributor_column or "") != plain(unit):
        raise _for_another(f"another unit of privacy than the column {unit!r}")


def _observation(dataset: sa.Row[Any], label: Label, request: UploadRequest) -> Observation:
    """The request may be more exact than the label, within its period."""
    observation = observation_of(dataset, request.observed_at or label.observed_at)
    if observation.period and label.observed_at:
        labelled = observation_of(dataset, label.observed_at)
        if labelled.period != observation.period:
            raise _for_another(f"the period from {labelled.facts['period']}")
    return observation


def _for_another(what: str) -> InvalidInput:
    return InvalidInput(f"These sums were made for {what}. Nothing was stored.", "sums_mismatch")
