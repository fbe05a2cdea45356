"""All that is needed to make a dataset's sums elsewhere. It is public facts only."""

import base64
import zlib
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from veilroute.core.spec import Spec
from veilroute.curator import sealing_keys
from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.ledger.periods import period_name, periods_between
from veilroute.service.dataset_rows import budget_of, dataset_row, network_of, policy_of
from veilroute.service.moments import by_budget_clock, zone_warnings
from veilroute.service.networks import load_roadmap
from veilroute.service.observation import Observation, observation_of
from veilroute.service.runtime.jobs import Work


@dataclass(frozen=True)
class When:
    """One moment, or a range of periods, or neither."""

    observed_at: datetime | None = None
    start: datetime | None = None
    end: datetime | None = None


def spec_document(work: Work, dataset_id: str, when: When) -> Document:
    with work.context.database.writing() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id, lock=True)
        require_trips(dataset)
        key = sealing_keys.public_key(connection, work.context.vault, dataset_id)
    budget, observations = budget_of(dataset), _observations(dataset, when)
    spec = Spec(load_roadmap(work.context, dataset.network_uid).network, policy_of(dataset))
    periods = [each.period for each in observations if each.period]
    warnings = [warning for each in observations for warning in each.warnings]
    if budget.timezone == "UTC":
        warnings += zone_warnings("from", when.start) + zone_warnings("to", when.end)
    return {
        "dataset": dataset_id,
        "network": network_of(dataset),
        "layout": spec.layout,
        "contributor_column": spec.policy.contributor_column,
        "period": budget.period,
        "timezone": budget.timezone,
        "periods": [{"start": _named(each.start), "end": _named(each.end)} for each in periods],
        "observed_at": observations[0].facts["observed_at"] if when.observed_at else None,
        "fingerprint": replace(spec, period=periods[0] if periods else None).fingerprint,
        "public_key": base64.b64encode(key).decode(),
        "packed": base64.b64encode(zlib.compress(spec.to_bytes(), 1)).decode(),
        "warnings": list(dict.fromkeys(warnings)),
    }


def require_trips(dataset: sa.Row[Any]) -> None:
    if (kind := policy_of(dataset).input) != "trips":
        raise InvalidInput(
            f"This dataset takes {kind}, and sums are of trips. Upload {kind} to "
            f"/v1/datasets/{dataset.id}/weights.",
            "wrong_input",
        )


def _observations(dataset: sa.Row[Any], when: When) -> list[Observation]:
    budget = budget_of(dataset)
    if when.start is None and when.end is None:
        return [observation_of(dataset, when.observed_at)] if when.observed_at else []
    if budget.period is None:
        raise InvalidInput("This dataset's budget has no periods, so `from` and `to` do not apply.")
    if when.start is None or when.end is None or when.observed_at:
        raise InvalidInput("Give both `from` and `to`, or else `observed_at`.")
    start, end = (
        by_budget_clock("from", when.start, budget),
        by_budget_clock("to", when.end, budget),
    )
    if not (periods := periods_between(start, end, budget)):
        raise InvalidInput(f"No {budget.period} starts at or after `from` and before `to`.")
    try:
        return [observation_of(dataset, first) for first, _ in periods]
    except InvalidInput:
        raise InvalidInput(
            "The range reaches into the future, or back before 1900. Check `from` and `to`."
        ) from None


def _named(seconds: int) -> str:
    return period_name(datetime.fromtimestamp(seconds, UTC))
