"""When an upload's data was observed, and the period of the budget that this puts it in."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from veilroute.core.spec import Period
from veilroute.db.paging import Document
from veilroute.db.tables import timestamp
from veilroute.errors import InvalidInput
from veilroute.ledger.periods import SECONDS, period_bounds, period_of
from veilroute.privacy.accounting import Budget
from veilroute.privacy.slots import Slots
from veilroute.service.dataset_rows import budget_of, slots_of
from veilroute.service.moments import by_budget_clock, zone_warnings

# Room for a wrong clock or time zone, but not for drawing on budgets that lie ahead.
_FUTURE_SLACK = timedelta(days=1)
_CLOCK_SLACK = timedelta(minutes=1)
_EARLIEST = datetime(1900, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Observation:
    """All of it follows from the request and the dataset's terms, never from the file."""

    facts: dict[str, str | None]  # the version's `observed_at` and `period`
    warnings: list[str]
    period: Period | None


def observation_of(dataset: sa.Row[Any], observed_at: datetime | None) -> Observation:
    budget = budget_of(dataset)
    if observed_at is None:
        if budget.period is not None:
            raise InvalidInput(
                f"This dataset has a budget for each {budget.period} of observation, so say when "
                "the data was observed: add ?observed_at=2026-03-01T08:00:00Z."
            )
        return Observation({}, [], None)
    moment, now = by_budget_clock("observed_at", observed_at, budget), datetime.now(UTC)
    if not _EARLIEST <= moment <= now + _FUTURE_SLACK:
        raise InvalidInput("observed_at lies in the future, or before 1900. Check its time zone.")
    warnings = zone_warnings("observed_at", observed_at) if budget.timezone == "UTC" else []
    if moment > now + _CLOCK_SLACK:
        warnings.append(
            "observed_at lies in the future. Check its time zone: with periods, its releases draw "
            "on a later budget, and outrank real data until then."
        )
    bounds = period_bounds(moment, budget)
    return Observation(
        {"observed_at": timestamp(moment), "period": period_of(moment, budget)},
        warnings + cycle_warnings(slots_of(dataset.terms), budget),
        bounds and Period(int(bounds[0].timestamp()), int(bounds[1].timestamp()), budget.timezone),
    )


def cycle_warnings(slots: Slots | None, budget: Budget) -> list[str]:
    if not slots or not budget.period or SECONDS[slots.cycle] <= SECONDS[budget.period]:
        return []
    return [
        f"The slots cover a {slots.cycle}, but the budget's period is one {budget.period}. A row "
        "counts only in the period that holds its time, so each version can fill only part of "
        f"the slots. A dataset with a period of a {slots.cycle} or longer can fill them all."
    ]


def clock_warnings(slots: Slots | None, network: Document) -> list[str]:
    count = network.get("timed_rule_count", 0)
    if slots is not None or not count:
        return []
    return [
        "Rules for certain hours that cannot be applied, as this dataset has no slots and so no "
        f"clock: {count:,}. Each of those edges and turns is taken to be as it usually is."
    ]
