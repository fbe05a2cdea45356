"""Periods of observation, in UTC. A period is named by its start; weeks start on Monday."""

from datetime import UTC, datetime, timedelta

from veilroute.privacy.accounting import Period

SECONDS = {"hour": 3600, "day": 86_400, "week": 604_800}


def period_of(moment: datetime, length: Period | None) -> str | None:
    if length is None:
        return None
    start = moment.astimezone(UTC).replace(minute=0, second=0, microsecond=0)
    if length != "hour":
        start = start.replace(hour=0)
    if length == "week":
        start -= timedelta(days=start.weekday())
    return start.isoformat().replace("+00:00", "Z")
