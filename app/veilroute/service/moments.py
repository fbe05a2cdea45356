"""Times that requests give, which may lack a zone, and times as they are stored."""

import math
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from veilroute.errors import InvalidInput
from veilroute.privacy.accounting import Budget


def in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def by_budget_clock(name: str, moment: datetime, budget: Budget) -> datetime:
    """In UTC. Without a zone it is a reading of the budget's clock, which must fit one period."""
    if moment.tzinfo:
        return in_utc(moment)
    zone = ZoneInfo(budget.timezone)
    usual, other = (in_utc(moment.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    # Where the clock is changed, the date still settles a period of whole days.
    on_its_date = [at for at in (usual, other) if at.astimezone(zone).date() == moment.date()]
    if usual == other or (on_its_date and budget.period != "hour"):
        return on_its_date[0]
    offsets = " or ".join(moment.replace(tzinfo=zone, fold=fold).isoformat() for fold in (0, 1))
    raise InvalidInput(
        f"{name}: the clock in {budget.timezone} {'repeats' if usual < other else 'skips'} "
        f"{moment:%Y-%m-%d %H:%M}, so its period is in doubt. Give its offset: {offsets}."
    )


def zone_warnings(name: str, moment: datetime | None) -> list[str]:
    if moment is None or moment.tzinfo:
        return []
    return [f"{name} has no time zone, so it is taken as UTC. End it with Z, or such as +01:00."]


def unix_seconds(moment: str | None) -> float:
    """None is never."""
    return math.inf if moment is None else datetime.fromisoformat(moment).timestamp()
