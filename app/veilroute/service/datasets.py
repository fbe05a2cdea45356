"""Datasets: a privacy policy and a budget, both fixed at creation, on a network."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import sqlalchemy as sa

from veilroute.curator import sealing_keys
from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import datasets, timestamp
from veilroute.errors import Conflict, InvalidInput
from veilroute.ledger import chain
from veilroute.privacy.accounting import Budget, delta_warnings
from veilroute.privacy.calibration import laplace
from veilroute.privacy.mechanisms.trip_scale import layout_for, resolve_trip_bounds
from veilroute.privacy.policy import Policy
from veilroute.service import events, units
from veilroute.service.dataset_maps import move_dataset, suitable_map
from veilroute.service.dataset_rows import (
    budget_of,
    dataset_row,
    in_scope,
    network_of,
    policy_of,
    settings_of,
)
from veilroute.service.guarantee import guarantee_of
from veilroute.service.health import DAMAGED, health_of
from veilroute.service.networks import hold_network, load_roadmap
from veilroute.service.observation import clock_warnings, cycle_warnings
from veilroute.service.overspending import overspending_of
from veilroute.service.principals import Principal
from veilroute.service.releases.catalogue import prune_releases
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work
from veilroute.service.serving import served_release, serving_document
from veilroute.service.troubles.of_feed import Feed
from veilroute.service.versions import last_version_for, prune_versions


def create_dataset(
    work: Work,
    dataset_id: str,
    network_id: str,
    policy: Policy,
    budget: Budget,
    unit: units.Unit | None = None,
) -> Document:
    context = work.context
    _check(policy)
    units.check_unit(policy.input, unit)
    uid = suitable_map(context, network_id, policy).uid
    if policy.input == "trips":
        given = policy.trip_bounds or {}
        bounds = resolve_trip_bounds(load_roadmap(context, uid).network, given)
        layout = layout_for(given, budget.delta > 0)
        policy = replace(policy, trip_bounds=bounds, layout=layout)
    terms = {"network": network_id, **asdict(policy), "budget": budget.terms()}
    start = chain.first_link(dataset_id, terms)
    settings = {"unit": unit} if unit else {}
    insert = datasets.insert().values(
        id=dataset_id,
        network_uid=uid,
        terms=terms,
        settings=settings or None,
        last_version=0,
        chain_length=0,
        chain_head=start,
        chain_start=start,
        created_at=timestamp(),
    )
    with context.database.writing() as connection:
        hold_network(connection, uid)
        try:
            row = connection.execute(insert.returning(datasets)).one()
        except sa.exc.IntegrityError:
            raise Conflict(
                f"Dataset {dataset_id!r} exists or once did. An id is never used again, as that "
                "would renew its budget. Choose another.",
                "dataset_exists",
            ) from None
        events.record(
            connection,
            work.principal,
            "dataset_created",
            dataset_id,
            dataset_id,
            **terms,
            **settings,
        )
        return _document(connection, work.principal, row)


def change_network(work: Work, dataset_id: str, network_id: str) -> Document:
    warnings = move_dataset(work, dataset_id, network_id)
    dataset = get_dataset(work.context, work.principal, dataset_id)
    return dataset | {"warnings": warnings + dataset["warnings"]}


def get_dataset(
    context: Context, principal: Principal, dataset_id: str, even_deleted: bool = False
) -> Document:
    with context.database.reading() as connection:
        row = dataset_row(connection, principal, dataset_id, even_deleted=even_deleted)
        return _document(connection, principal, row)


def list_datasets(
    context: Context, principal: Principal, page: PageRequest, even_deleted: bool = False
) -> Document:
    query = sa.select(datasets).where(in_scope(principal))
    if not even_deleted:
        query = query.filter_by(deleted_at=None)
    with context.database.reading() as connection:
        document = partial(_document, connection, principal)
        return read_page(connection, query, datasets.c.id, page, document)


def delete_dataset(context: Context, principal: Principal, dataset_id: str) -> None:
    """Erase the weights and the releases' contents. The ledger and the id stay for ever."""
    with context.database.writing() as connection:
        dataset_row(connection, principal, dataset_id, lock=True)
        prune_versions(connection, dataset_id, sa.true())
        prune_releases(connection, dataset_id, sa.true())
        sealing_keys.erase(connection, dataset_id)
        update = datasets.update().filter_by(id=dataset_id)
        connection.execute(update.values(deleted_at=timestamp(), network_uid=None, settings=None))
        events.record(connection, principal, "dataset_deleted", dataset_id, dataset_id)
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


def _warnings(budget: Budget) -> list[str]:
    warnings = delta_warnings("The budget's", budget.delta)
    if cap := budget.lifetime:
        warnings += delta_warnings("The lifetime", cap.delta)
        if cap.epsilon < budget.epsilon:
            warnings.append("The lifetime epsilon is less than a single period's.")
        if budget.delta and not cap.delta:
            warnings.append("The lifetime delta is 0, so no release can use the periods' delta.")
    return warnings


def _standing(feed: Feed) -> Document:
    dataset = feed.dataset
    try:
        overspent = overspending_of(feed.connection, dataset)
        health = None if dataset.deleted_at else health_of(feed)
    except (ArithmeticError, ValueError):
        # One damaged total must not keep every dataset from being listed, and verified.
        overspent, health = None, DAMAGED
    return {
        "guarantee": guarantee_of(dataset, overspent),
        "overspent": overspent and overspent.document(),
        "health": health and health.document(),
    }


def _document(connection: sa.Connection, principal: Principal, row: sa.Row[Any]) -> Document:
    shown = (
        "chain_length",
        "chain_head",
        "chain_start",
        "created_at",
        "deleted_at",
    )
    policy, budget, served = policy_of(row), budget_of(row), served_release(connection, row)
    network = units.map_document(connection, row)
    return {
        "id": row.id,
        "contributor_column": None,
        "slots": None,
        **row.terms,
        "network": network_of(row),
        "first_network": row.terms["network"],
        **_standing(Feed(connection, principal, row, served)),
        "unit": units.unit_on(network, row),
        "warnings": [
            *_warnings(budget),
            *cycle_warnings(policy.slots, budget),
            *units.map_warnings(network, row),
            *clock_warnings(policy.slots, network),
        ],
        "settings": settings_of(row),
        "last_version": last_version_for(connection, principal, row),
        **serving_document(row, served),
        **{name: getattr(row, name) for name in shown},
    }
