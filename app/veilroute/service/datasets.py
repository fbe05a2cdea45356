"""Datasets: a network, a privacy policy and a budget, all fixed at creation."""

from dataclasses import asdict, replace
from typing import Any

import sqlalchemy as sa

from veilroute import limits
from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import datasets, timestamp
from veilroute.errors import Conflict, InvalidInput, NotFound
from veilroute.ledger import chain
from veilroute.privacy.accounting import Budget
from veilroute.privacy.calibration import laplace
from veilroute.privacy.mechanisms.counts import require_count_facts
from veilroute.privacy.mechanisms.trips import resolve_trip_bounds
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import DAY_MINUTES, Slots
from veilroute.service.dataset_rows import budget_of, dataset_row, in_scope, policy_of
from veilroute.service.dataset_settings import settings_of
from veilroute.service.guarantee import guarantee
from veilroute.service.networks import load_roadmap, network_row
from veilroute.service.principals import Principal
from veilroute.service.releases.catalogue import prune_releases
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work
from veilroute.service.versions import prune_versions


def create_dataset(
    work: Work, dataset_id: str, network_id: str, policy: Policy, budget: Budget
) -> Document:
    context = work.context
    _check(policy)
    try:
        with context.database.reading() as connection:
            network = network_row(connection, network_id)
    except NotFound as absent:
        raise InvalidInput(f"network: {absent.detail}", absent.code) from None
    uid = network.uid
    if policy.slots:
        _check_slots(policy.slots, network.document["edge_count"])
    if policy.input == "counts":
        require_count_facts(load_roadmap(context, uid).network)
    if policy.input == "trips":
        bounds = resolve_trip_bounds(load_roadmap(context, uid).network, policy.trip_bounds or {})
        policy = replace(policy, trip_bounds=bounds)
    terms = {"network": network_id, **asdict(policy), "budget": asdict(budget)}
    insert = datasets.insert().values(
        id=dataset_id,
        network_uid=uid,
        terms=terms,
        last_version=0,
        chain_length=0,
        chain_head=chain.first_link(dataset_id, terms),
        created_at=timestamp(),
    )
    with context.database.writing() as connection:
        if network_row(connection, network_id, lock=True).uid != uid:
            raise Conflict("The network was replaced meanwhile. Try again.")
        try:
            return _document(connection.execute(insert.returning(datasets)).one())
        except sa.exc.IntegrityError:
            raise Conflict(
                f"Dataset {dataset_id!r} exists or once did. An id is never used again, as that "
                "would renew its budget. Choose another.",
                "dataset_exists",
            ) from None


def get_dataset(
    context: Context, principal: Principal, dataset_id: str, even_deleted: bool = False
) -> Document:
    with context.database.reading() as connection:
        return _document(dataset_row(connection, principal, dataset_id, even_deleted=even_deleted))


def list_datasets(
    context: Context, principal: Principal, page: PageRequest, even_deleted: bool = False
) -> Document:
    query = sa.select(datasets).where(in_scope(principal))
    if not even_deleted:
        query = query.filter_by(deleted_at=None)
    with context.database.reading() as connection:
        return read_page(connection, query, datasets.c.id, page, _document)


def delete_dataset(context: Context, principal: Principal, dataset_id: str) -> None:
    """Erase the weights and the releases' contents. The ledger and the id stay for ever."""
    with context.database.writing() as connection:
        dataset_row(connection, principal, dataset_id, lock=True)
        prune_versions(connection, dataset_id, sa.true())
        prune_releases(connection, dataset_id, sa.true())
        update = datasets.update().filter_by(id=dataset_id)
        connection.execute(update.values(deleted_at=timestamp(), network_uid=None, settings=None))
    context.database.forget_deleted()


def _check(policy: Policy) -> None:
    if policy.input == "trips" and policy.sensitivity is not None:
        raise InvalidInput(
            "A trips dataset takes no sensitivity: the service bounds each contributor itself. "
            "Leave it out, and set trip_bounds if the defaults do not suit."
        )
    if policy.input != "trips" and policy.sensitivity is None:
        raise InvalidInput(
            "sensitivity is required: the most that one person can change the values, summed "
            "over all edges. It has no default, because the guarantee rests on it."
        )
    if policy.input != "trips" and policy.trip_bounds is not None:
        raise InvalidInput('trip_bounds applies only where input is "trips".')
    if policy.input != "trips" and policy.contributor_column is not None:
        raise InvalidInput('contributor_column applies only where input is "trips".')
    if policy.input != "weights" and policy.allow_negative:
        raise InvalidInput(f"allow_negative does not apply to {policy.input}.")
    if policy.slots and policy.allow_negative:
        raise InvalidInput("Slots are released as `paths`, which allow_negative rules out.")
    if policy.sensitivity is not None:
        laplace(1, policy.sensitivity, 1.0)  # refuses one that no noise can be calibrated to


def _check_slots(slots: Slots, edge_count: int) -> None:
    if DAY_MINUTES % slots.minutes:
        raise InvalidInput("slots: minutes must divide a day evenly, as 15, 30, 60 and 180 do.")
    most = min(limits.MAX_SLOT_CELLS // max(edge_count, 1), limits.MAX_SLOTS)
    if slots.count > most:
        raise InvalidInput(
            f"slots: {slots.count:,} are too many. A release holds at most {limits.MAX_SLOTS:,} "
            f"slots and {limits.MAX_SLOT_CELLS:,} weights, so this network's {edge_count:,} edges "
            f"allow {most:,}. Choose longer slots, a day in place of a week, or a smaller map.",
            "too_many_slots",
        )


def _document(row: sa.Row[Any]) -> Document:
    shown = ("last_version", "chain_length", "chain_head", "created_at", "deleted_at")
    return {
        "id": row.id,
        "contributor_column": None,
        "slots": None,
        **row.terms,
        "guarantee": guarantee(policy_of(row), budget_of(row), row.contributor_columns or ()),
        "settings": settings_of(row),
        **{name: getattr(row, name) for name in shown},
    }
