"""What an admin may change about a dataset. None of it touches the guarantee or the budget."""

from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import datasets, releases
from veilroute.errors import InvalidInput
from veilroute.privacy.accounting import Charge, Spent, delta_warnings
from veilroute.privacy.renyi import largest_rho
from veilroute.service import events, units
from veilroute.service.dataset_rows import budget_of, dataset_row, policy_of, settings_of
from veilroute.service.erasures import Selection, describe_erasure
from veilroute.service.principals import OPERATOR, Principal
from veilroute.service.pruning import beyond_retention, erase_on_record
from veilroute.service.releases.pooling import require_poolable
from veilroute.service.runtime.context import Context


def change_settings(
    context: Context,
    principal: Principal,
    dataset_id: str,
    changes: Document,
    dry_run: bool = False,
) -> Document:
    warnings, told, doomed = [], {}, Selection()
    with context.database.reading() if dry_run else context.database.writing() as connection:
        dataset = dataset_row(connection, principal, dataset_id, lock=not dry_run)
        if changes.get("pinned_release") is not None:
            _require_servable(connection, dataset_id, changes["pinned_release"])
        if order := changes.get("auto_release"):
            # An order without a pool is stored as it was before there were any.
            changes = changes | {"auto_release": {k: v for k, v in order.items() if v is not None}}
            warnings = _check_order(dataset, order)
        units.check_unit(dataset.terms["input"], changes.get("unit"))
        changed = _as_changed(connection, dataset, changes)
        former_unit = units.unit_of(connection, dataset)
        warnings += units.change_warnings(changed, former_unit, units.unit_of(connection, changed))
        if changes.get("retention"):
            doomed, notes = beyond_retention(connection, changed)
            told["erasure"] = describe_erasure(connection, principal, changed, doomed, notes)
        elif changes.keys() & {"pinned_release", "auto_release"}:
            warnings += _no_longer_spared(connection, dataset, changed)
        if not dry_run:
            _write(connection, principal, dataset, changes)
            erase_on_record(connection, principal, changed, doomed)
    if doomed and not dry_run:
        context.database.forget_deleted()
    return settings_of(changed) | told | ({"warnings": warnings} if warnings else {})


def freeze_all(context: Context) -> list[str]:
    with context.database.writing() as connection:
        live = sa.select(datasets).filter_by(deleted_at=None).order_by(datasets.c.id)
        rows = connection.execute(live.with_for_update()).all()
        return [_write(connection, OPERATOR, row, {"frozen": True}).id for row in rows]


def with_public_routes(context: Context) -> frozenset[str]:
    """All at once, so that strangers who try names cannot make the database work."""
    query = sa.select(datasets).filter_by(deleted_at=None).where(datasets.c.settings.is_not(None))
    with context.database.reading() as connection:
        rows = connection.execute(query)
        return frozenset(row.id for row in rows if settings_of(row)["public_routes"])


def _as_changed(connection: sa.Connection, dataset: sa.Row[Any], changes: Document) -> sa.Row[Any]:
    """The dataset's row as it would be."""
    others = (column for column in datasets.c if column is not datasets.c.settings)
    settings = sa.literal(settings_of(dataset) | changes, sa.JSON).label("settings")
    query: sa.Select[Any] = sa.select(*others, settings).filter_by(id=dataset.id)
    return connection.execute(query).one()


def _no_longer_spared(
    connection: sa.Connection, dataset: sa.Row[Any], changed: sa.Row[Any]
) -> list[str]:
    """A pin or a window may be all that keeps something from retention."""
    if settings_of(changed)["retention"] is None:
        return []
    before, after = (beyond_retention(connection, each)[0] for each in (dataset, changed))
    if exposed := after - before:
        return [f"Retention no longer spares {exposed}: the next upload or release can erase that."]
    return []


def _write(
    connection: sa.Connection, principal: Principal, dataset: sa.Row[Any], changes: Document
) -> sa.Row[Any]:
    settings = settings_of(dataset)
    if after := {name: value for name, value in changes.items() if value != settings[name]}:
        change = {"before": {name: settings[name] for name in after}, "after": after}
        events.record(connection, principal, "settings_changed", dataset.id, dataset.id, **change)
    update = datasets.update().filter_by(id=dataset.id).values(settings=settings | changes)
    return connection.execute(update.returning(datasets)).one()


def _require_servable(connection: sa.Connection, dataset_id: str, release_id: str) -> None:
    query = sa.select(releases).filter_by(id=release_id, dataset=dataset_id)
    row = connection.execute(query).first()
    if row is None:
        raise InvalidInput("pinned_release: this dataset has no such release.", "release_not_found")
    if row.pruned_at:
        raise InvalidInput("pinned_release: that release was pruned.", "release_pruned")
    if row.kind != "paths":
        raise InvalidInput(
            f"pinned_release: routes need a paths release, and that is {row.kind}.", "wrong_kind"
        )


def _check_order(dataset: sa.Row[Any], order: Document) -> list[str]:
    if policy_of(dataset).allow_negative:
        raise InvalidInput("auto_release makes `paths` releases, which allow_negative rules out.")
    budget, warnings = budget_of(dataset), delta_warnings("auto_release's", order["delta"])
    if pool := order.get("pool"):
        require_poolable(dataset)
        if budget.period is None:
            raise InvalidInput(
                "auto_release.pool releases a window of periods when the next one begins, and "
                'this budget has no periods. Ask for a release with "pool": {} instead.'
            )
    caps = [cap for cap in (budget, budget.lifetime) if cap]
    # Which noise will run is not known yet. A filter can admit more δ than its own.
    epsilon, delta = order["epsilon"], order["delta"]
    rho = largest_rho(epsilon, delta) if delta else 0.0
    charges = (Charge(epsilon), Charge(epsilon, delta, rho if rho > 0 else None))
    if not all(cap.admits(Spent(), charge) for cap in caps for charge in charges):
        warnings.append(
            "auto_release asks for more than the whole budget, so it may never release."
        )
    elif pool and budget.lifetime:
        # Trips get Gaussian noise wherever there is a δ.
        overall = charges[1].across(pool["periods"])
        if not budget.lifetime.admits(Spent(), overall):
            warnings.append(
                f"A full window costs the lifetime epsilon {overall.epsilon:g}, which is more "
                "than all of it, so it will be refused. Lower epsilon, or pool fewer periods."
            )
    elif budget.period is None:
        warnings.append(
            "This budget has no periods, so each upload will spend some of it, for good, until "
            "nothing more fits."
        )
    return warnings
