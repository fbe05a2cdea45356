"""Finding a dataset for a key, and reading its terms and settings."""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from veilroute.db.tables import datasets, versions
from veilroute.errors import NotFound
from veilroute.privacy.accounting import Budget
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import Slots
from veilroute.service.principals import Principal

_USUAL_SETTINGS = {
    "public_routes": False,
    "auto_release": None,
    "retention": None,
    "pinned_release": None,
    "frozen": False,
    "stale_after_s": None,
    "unit": None,
}


def dataset_row(
    connection: sa.Connection,
    principal: Principal,
    dataset_id: str,
    lock: bool = False,
    even_deleted: bool = False,
) -> sa.Row[Any]:
    """The row's lock puts a dataset's uploads, charges and deletions in one order."""
    principal.require_dataset(dataset_id)
    query = sa.select(datasets).filter_by(id=dataset_id)
    row = connection.execute(query.with_for_update() if lock else query).first()
    if row is None:
        raise NotFound("No dataset has this id. Check the list of datasets.", "dataset_not_found")
    if row.deleted_at and not even_deleted:
        raise NotFound("This dataset was deleted. Its ledger can still be read.", "dataset_deleted")
    return row


def in_scope(principal: Principal) -> sa.ColumnElement[bool]:
    return sa.true() if principal.datasets is None else datasets.c.id.in_(principal.datasets)


def policy_of(dataset: sa.Row[Any]) -> Policy:
    return Policy.from_terms(dataset.terms)


def slots_of(stored: Mapping[str, Any]) -> Slots | None:
    """From a dataset's terms, or a release's document."""
    return Slots(**stored["slots"]) if stored.get("slots") else None


def budget_of(dataset: sa.Row[Any]) -> Budget:
    return Budget.from_terms(dataset.terms["budget"])


def settings_of(dataset: sa.Row[Any]) -> dict[str, Any]:
    return {**_USUAL_SETTINGS, **(dataset.settings or {})}


def window_length(dataset: sa.Row[Any]) -> int | None:
    """How many periods `auto_release` pools. None unless it pools."""
    pool = (settings_of(dataset)["auto_release"] or {}).get("pool")
    return int(pool["periods"]) if pool else None


def network_of(dataset: sa.Row[Any]) -> str:
    """The id of the map that its next upload is on."""
    return str(dataset.network or dataset.terms["network"])


def newest_version(connection: sa.Connection, dataset_id: str) -> sa.Row[Any] | None:
    kept = sa.select(versions).filter_by(dataset=dataset_id, pruned_at=None)
    return connection.execute(kept.order_by(versions.c.version.desc()).limit(1)).first()
