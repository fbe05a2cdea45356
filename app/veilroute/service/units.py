"""The unit of a dataset's travel times. Its weights, sensitivity and answers are all in it."""

from dataclasses import replace
from typing import Any, Literal

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import networks
from veilroute.errors import InvalidInput
from veilroute.formats.networks.free_flow_speeds import has_road_speeds
from veilroute.formats.tables.units import SECONDS
from veilroute.graph.network import Network
from veilroute.service.dataset_rows import network_of, settings_of

Unit = Literal["seconds", "minutes", "hours"]


def unit_of(connection: sa.Connection, dataset: sa.Row[Any]) -> Unit | None:
    """As declared, or else that of the map's free-flow times. None if nothing says."""
    return _own_unit(dataset) or stored_baseline_unit(map_document(connection, dataset))


def unit_on(network: Document, dataset: sa.Row[Any]) -> Unit | None:
    """What it would be on another map."""
    return _own_unit(dataset) or stored_baseline_unit(network)


def stored_baseline_unit(network: Document) -> Unit | None:
    """Maps that older versions stored do not say, and were always read as seconds."""
    presumed = "seconds" if network.get("baseline_source") else None
    unit: Unit | None = network.get("baseline_unit", presumed)
    return unit


def seconds_in(unit: Unit | None) -> float:
    return SECONDS[unit or "seconds"]


def map_in_unit(network: Network, dataset: sa.Row[Any]) -> Network:
    """Free-flow times are taken to be in that unit, unless lengths show that they are seconds."""
    unit_s = seconds_in(settings_of(dataset)["unit"])
    if unit_s == 1 or network.baseline is None or not has_road_speeds(network):
        return network
    return replace(network, baseline=network.baseline / unit_s)


def check_unit(input_kind: str, unit: Unit | None) -> None:
    if input_kind == "trips" and unit not in (None, "seconds"):
        raise InvalidInput(
            "unit: a trips dataset is in seconds, as its uploads are converted to them. Give a "
            "file's own unit with its upload."
        )


def change_warnings(dataset: sa.Row[Any], before: Unit | None, after: Unit | None) -> list[str]:
    if before == after or dataset.last_version == 0:
        return []
    warning = (
        f"Nothing that is stored was converted: its numbers now read as {after or 'having no unit'}"
        f", where they read as {before or 'having no unit'}."
    )
    if dataset.terms["input"] == "weights":
        warning += (
            f" So does the sensitivity, {dataset.terms['sensitivity']:g}. Check that it holds."
        )
    return [warning]


def map_warnings(network: Document, dataset: sa.Row[Any]) -> list[str]:
    """Trips are compared with the free-flow times, and no setting can mend those."""
    if dataset.terms["input"] != "trips":
        return []
    if not network.get("baseline_source") or stored_baseline_unit(network):
        return []
    return [
        f"Trips are in seconds, and the free-flow times of {network_of(dataset)!r} cannot be. "
        "Import the map again as its warnings say, before you upload."
    ]


def _own_unit(dataset: sa.Row[Any]) -> Unit | None:
    unit: Unit | None = settings_of(dataset)["unit"]
    return unit or ("seconds" if dataset.terms["input"] == "trips" else None)


def map_document(connection: sa.Connection, dataset: sa.Row[Any]) -> Document:
    """Empty for a deleted dataset."""
    query = sa.select(networks.c.document).filter_by(uid=dataset.network_uid)
    return connection.scalar(query) or {}
