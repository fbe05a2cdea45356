"""What a dataset needs of its map, and moving it to another with its budget.

Each version and release keeps its own map. A secret's layout, and all that bounds a contributor,
is derived from the version's map and the dataset's terms, both when it is read and when it is
measured. The terms never change, and neither does the sensitivity that follows from them.
"""

from typing import Any

import sqlalchemy as sa

from veilroute import limits
from veilroute.db.tables import datasets
from veilroute.errors import InvalidInput, NotFound
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.counts import require_count_facts
from veilroute.privacy.mechanisms.paths_facts import typical_route
from veilroute.privacy.mechanisms.trip_scale import resolve_trip_bounds
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import DAY_MINUTES, Slots
from veilroute.service import events, units
from veilroute.service.credentials import require_active
from veilroute.service.dataset_rows import dataset_row, network_of, policy_of
from veilroute.service.erasures import named
from veilroute.service.map_overlap import overlap_warnings
from veilroute.service.networks import hold_network, load_roadmap, network_row
from veilroute.service.releases.windows import closed_by
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work

# How far a new map may differ from what the terms were chosen for, before that is worth a warning.
_FINER, _OTHER_BOUND = 1.2, 2.0
# An upload for this period would close whichever window is open.
_END_OF_TIME = "9999-01-01T00:00:00Z"


def suitable_map(context: Context, network_id: str, policy: Policy) -> sa.Row[Any]:
    try:
        with context.database.reading() as connection:
            network = network_row(connection, network_id)
    except NotFound as absent:
        raise InvalidInput(f"network: {absent.detail}", absent.code) from None
    if policy.slots:
        _check_slots(policy.slots, network.document["edge_count"])
    if policy.input == "counts":
        require_count_facts(load_roadmap(context, network.uid).network)
    return network


def move_dataset(work: Work, dataset_id: str, network_id: str, dry_run: bool = False) -> list[str]:
    """Returns warnings."""
    context = work.context
    with context.database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id)
        window = closed_by(connection, dataset, _END_OF_TIME)
        unit = units.unit_of(connection, dataset)
    policy = policy_of(dataset)
    target = suitable_map(context, network_id, policy)
    uid = target.uid
    if uid == dataset.network_uid:
        return [f"The dataset is already on {network_id!r}."]
    old, new = (load_roadmap(context, each).network for each in (dataset.network_uid, uid))
    warnings = overlap_warnings(old, new) + _misfits(policy, old, new)
    warnings += units.change_warnings(dataset, unit, units.unit_on(target.document, dataset))
    waiting = window.members if window else ()
    if elsewhere := [each.version for each in waiting if each.network_uid != uid]:
        warnings.append(
            f"The open window has {named('version', elsewhere)} on another map. If it gets an "
            "upload on this one too, they cannot be added, and the window is not released."
        )
    if dry_run:
        return warnings
    with context.database.writing() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id, lock=True)
        require_active(connection, work.principal)
        hold_network(connection, uid)
        update = datasets.update().filter_by(id=dataset_id)
        connection.execute(update.values(network=network_id, network_uid=uid))
        change = {"before": network_of(dataset), "after": network_id}
        events.record(
            connection, work.principal, "network_changed", dataset_id, dataset_id, **change
        )
    return warnings


def _misfits(policy: Policy, old: Network, new: Network) -> list[str]:
    warnings = []
    if policy.trip_bounds:
        usual = resolve_trip_bounds(new, {"speed_kmh": policy.trip_bounds["speed_kmh"]})
        warnings += [
            f"The trip bound {name} stays {policy.trip_bounds[name]:g}, where this map's default "
            f"is {usual[name]:g}. The guarantee holds, but routes may be less accurate."
            for name in ("edges", "delay")
            if not 1 / _OTHER_BOUND <= usual[name] / policy.trip_bounds[name] <= _OTHER_BOUND
        ]
    elif (finer := typical_route(new).hops / typical_route(old).hops) > _FINER:
        warnings.append(
            f"A typical route has {finer:.1f} times as many edges on this map. The guarantee "
            f"holds only if one person still changes the {policy.input} by at most the "
            f"sensitivity, {policy.sensitivity:g}, in all."
        )
    if old.lon is not None and new.lon is None:
        warnings.append("This map has no coordinates, so its releases cannot serve OSRM's routes.")
    return warnings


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
