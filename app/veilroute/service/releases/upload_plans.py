"""What an upload would spend through `auto_release`. No file is needed, as none has a say."""

from datetime import datetime
from typing import Any, Literal

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.errors import Conflict, InvalidInput
from veilroute.service.dataset_rows import dataset_row, settings_of, window_length
from veilroute.service.observation import observation_of
from veilroute.service.principals import OPERATOR, Principal
from veilroute.service.releases import windows
from veilroute.service.releases.automatic import payer_for, request_of
from veilroute.service.releases.consequences import consequences_of
from veilroute.service.releases.headroom import headroom
from veilroute.service.releases.planning import quote_for
from veilroute.service.releases.subjects import Subject
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work

Effect = Literal[
    "stored", "released", "closes_window", "joins_window", "may_close_window", "late", "refused"
]


def free_upload_plan(context: Context, principal: Principal, dataset_id: str) -> Document | None:
    """The plan where uploads spend nothing. It needs no map, and so no worker."""
    with context.database.reading() as connection:
        dataset = dataset_row(connection, principal, dataset_id)
    return None if settings_of(dataset)["auto_release"] else _plan(dataset, "stored")


def plan_upload(work: Work, dataset_id: str, observed_at: datetime | None) -> Document:
    with work.context.database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id)
        if settings_of(dataset)["auto_release"] is None:
            return _plan(dataset, "stored")
        facts, window = observation_of(dataset, observed_at).facts, None
        if window_length(dataset):
            # A key that is bound to one source must not watch the others' uploads arrive.
            if work.principal.source:
                return _plan(dataset, "may_close_window")
            if not (window := windows.closed_by(connection, dataset, facts["period"])):
                is_late = windows.is_late(connection, dataset, str(facts["period"]))
                return _plan(dataset, "late" if is_late else "joins_window")
    try:
        subject = Subject.of_pool(dataset, window) if window else Subject.of_upload(dataset, facts)
        return _priced(work, dataset, subject)
    except (Conflict, InvalidInput) as refused:
        return _plan(dataset, "refused") | {"refusal": refused.detail}


def _priced(work: Work, dataset: sa.Row[Any], subject: Subject) -> Document:
    request = request_of(settings_of(dataset)["auto_release"])
    quoted = quote_for(payer_for(work), dataset, subject, request)
    with work.context.database.reading() as connection:
        if refused := quoted.refusal(connection):
            raise refused
        room = headroom(connection, quoted.bill)
        present = dataset_row(connection, OPERATOR, dataset.id)
        consequences = consequences_of(connection, present, subject, "paths")
    quote = quoted.document()
    price = ("epsilon", "delta", "period", "periods", "versions", "all_periods_epsilon")
    return _plan(dataset, "closes_window" if subject.pool else "released") | {
        "charge": {name: quote.get(name) for name in price},
        # A curator may not read budgets.
        "limits": room["limits"] if work.principal.role == "admin" else [],
        "last_in": room["last_in"],
        "will_be_served": consequences.is_served,
        "warnings": consequences.warnings + quote["warnings"],
    }


def _plan(dataset: sa.Row[Any], effect: Effect) -> Document:
    return {
        "dataset": dataset.id,
        "auto_release": settings_of(dataset)["auto_release"],
        "effect": effect,
        **dict.fromkeys(("charge", "refusal", "will_be_served")),
        **{name: [] for name in ("limits", "last_in", "warnings")},
    }
