"""What a published file says of itself. It is all public: the release, its terms and its map."""

from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from veilroute import __version__
from veilroute.db.paging import Document
from veilroute.service.dataset_rows import budget_of, dataset_row, policy_of
from veilroute.service.guarantee import guarantee_of
from veilroute.service.map_credit import map_credit
from veilroute.service.overspending import overspending_of
from veilroute.service.principals import OPERATOR
from veilroute.service.releases import catalogue
from veilroute.service.units import Unit, unit_of

_MEASURED = "from 0, a guess from the map and the neighbours, to 1, settled by the edge's own data"


def provenance(connection: sa.Connection, release_id: str) -> Document:
    row = catalogue.release_row(connection, release_id)
    catalogue.require_kept(row)
    release, dataset = row.document, dataset_row(connection, OPERATOR, row.dataset)
    unit = unit_of(connection, dataset)
    return {
        "description": f"Travel times in {unit or 'an unstated unit'}, estimated from noisy data. "
        f"Release {release_id} of the dataset {row.dataset}.",
        "release": release_id,
        "dataset": row.dataset,
        "network": row.network,
        "created_at": release["created_at"],
        "observed_at": row.observed_at,
        "slots": release.get("slots"),
        "unit": unit,
        "units": _units(unit),
        "epsilon": release["epsilon"],
        "delta": release["delta"],
        "guarantee": _guarantee(connection, release, dataset, unit),
        "bounds_confidence": 1 - release["accuracy"]["gamma"],
        "attribution": map_credit(connection, row.network_uid),
        "generator": f"Veilroute {__version__}",
    }


def _units(unit: Unit | None) -> Document:
    return dict.fromkeys(("travel_time", "low", "high"), unit) | {
        "speed_kmh": "km/h",
        "length": "metres",
        "slowdown": "travel time over free-flow time",
        "measured": _MEASURED,
    }


def _guarantee(
    connection: sa.Connection, release: Document, dataset: sa.Row[Any], unit: Unit | None
) -> str:
    """The estimator learns from earlier releases, so a file can tell more than its own charge."""
    period = budget_of(dataset).period
    when = f" in one {period}" if period else ""
    sentences = [
        f"This release is differentially private. It cost epsilon {release['epsilon']!r} and delta "
        f"{release['delta']!r}, for {_protected(dataset, unit)}{when}."
    ]
    if overall := release.get("all_periods_epsilon"):
        sentences.append(f"For someone who is in every {period} of it, epsilon is {overall!r}.")
    sentences.append("Its times may also draw on earlier releases, so rely on the dataset's limit.")
    overspent = None
    with suppress(ArithmeticError, ValueError):  # a damaged total, which the dataset's health tells
        overspent = overspending_of(connection, dataset)
    return " ".join([*sentences, guarantee_of(dataset, overspent)])


def _protected(dataset: sa.Row[Any], unit: Unit | None) -> str:
    policy = policy_of(dataset)
    if policy.input == "counts":
        return f"one vehicle that is counted at most {policy.sensitivity:g} times"
    if policy.input == "weights":
        amount = f"{policy.sensitivity:g} {unit or ''}".strip()
        return f"a change to the true travel times of up to {amount} in total"
    columns = dataset.contributor_columns or ()
    columns = [policy.contributor_column] if policy.contributor_column else columns
    named = " or ".join(f'one "{column}"' for column in columns if column)
    return f"everything that one contributor{f' ({named})' * bool(named)} sent"
