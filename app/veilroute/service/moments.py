"""Times that requests give, which may lack a zone."""

from datetime import UTC, datetime


def in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def zone_warnings(name: str, moment: datetime | None) -> list[str]:
    if moment is None or moment.tzinfo:
        return []
    return [f"{name} has no time zone, so it is taken as UTC. End it with Z, or such as +01:00."]
