"""Times that requests give, which may lack a zone, and times as they are stored."""

import math
from datetime import UTC, datetime


def in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def zone_warnings(name: str, moment: datetime | None) -> list[str]:
    if moment is None or moment.tzinfo:
        return []
    return [f"{name} has no time zone, so it is taken as UTC. End it with Z, or such as +01:00."]


def unix_seconds(moment: str | None) -> float:
    """None is never."""
    return math.inf if moment is None else datetime.fromisoformat(moment).timestamp()
