"""An upload's receipt in words, so that a misread is plain before anything is spent."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from veilroute.cli.failures import Exit, Failure
from veilroute.cli.itinerary import duration
from veilroute.cli.output import print_facts, say, warn

Receipt = dict[str, Any]
Upload = dict[str, Any]
_SPELT = {
    "outside_period": "timed outside the period",
    "impossible_speed": "at an impossible speed",
}
_DAY_S = 86_400


def print_upload(upload: Upload) -> None:
    for each in _versions(upload):
        period = f", in the period from {each['period']}" if each["period"] else ""
        say(f"Stored as version {each['version']} of {each['dataset']}{period}.")
        if each.get("release"):
            what = (
                "The window before it was released" if each.get("released_window") else "Released"
            )
            say(f"{what} as {each['release']}.")
    if "output" in upload:
        say(f"The sealed sums are in {upload['output']}. Nothing was sent.")
    elif not _versions(upload):
        say("This was a dry run: nothing is stored.")
    if receipt := upload.get("receipt"):
        print_receipt(receipt)
    warn(upload["warnings"])


def require_fair(upload: Upload) -> None:
    """So that a script does not go on to spend on a poor version."""
    receipt = upload.get("receipt")
    if receipt and receipt["poor"]:
        numbers = [each["version"] for each in _versions(upload)]
        stored = "It would be"
        if len(numbers) == 1:
            stored = f"Version {numbers[0]} is stored, but it is"
        elif numbers:
            stored = f"{len(numbers):,} versions are stored, but their data is"
        faults = {why: count for why, count in receipt["dropped"].items() if why != "filtered"}
        wanted = receipt["rows_used"] + sum(faults.values())
        main = next(reasons(receipt | {"dropped": faults}))
        then = "" if upload.get("release") else " before you release"
        loss = (
            f"{sum(faults.values()):,} of its {wanted:,} rows were dropped. The main reason: {main}"
        )
        if receipt.get("files") and (
            wanted == faults.get("unreadable") or 2 * receipt["rows_used"] >= wanted
        ):
            loss = "most of its files cannot be read"
        raise Failure(
            Exit.POOR_UPLOAD,
            "poor_upload",
            f"{stored} poor: {loss}. Mend the file or the options, and upload it again{then}.",
        )


def _versions(upload: Upload) -> list[Upload]:
    return [upload] if "version" in upload else upload.get("versions", [])


def print_receipt(receipt: Receipt) -> None:
    speed = receipt.get("median_speed_kmh")
    print_facts(
        {
            "Files": receipt.get("files"),
            "Columns": [f"{role} = {name}" for role, name in receipt["columns"].items()] or None,
            "Unit": receipt["unit"],
            "Rows used": f"{receipt['rows_used']:,} of {receipt['rows']:,}",
            "Dropped": "; ".join(reasons(receipt)) or None,
            "Contributors": receipt.get("contributors"),
            "Edges covered": receipt["edges_covered"],
            **_times(receipt),
            "Median speed": None if speed is None else f"{speed:,g} km/h",
        }
    )


def reasons(receipt: Receipt) -> Iterator[str]:
    for reason, count in receipt["dropped"].items():
        places = receipt["first_dropped"][reason]
        listed = f"{receipt['place']}{'s' * (len(places) > 1)} {', '.join(map(str, places))}"
        if named := receipt.get("first_dropped_in", {}).get(reason):
            places = named[:2]
            listed = ", ".join(f"{each['file']} {each['place']}".strip() for each in places)
        first = "first at " if count > len(places) else ""
        yield f"{count:,} {_SPELT.get(reason, reason.replace('_', ' '))} ({first}{listed})"


def _times(receipt: Receipt) -> dict[str, str]:
    if not receipt.get("first_time"):
        return {}
    zone = ZoneInfo(receipt.get("timezone") or "UTC")
    first, last = (datetime.fromisoformat(receipt[end]) for end in ("first_time", "last_time"))
    seconds = (last - first).total_seconds()
    span = f"{seconds / _DAY_S:,.0f} days" if seconds >= 3 * _DAY_S else duration(seconds)
    return {
        "First time": f"{_in_words(first.astimezone(zone))} ({zone.key})",
        "Last time": f"{_in_words(last.astimezone(zone))} ({span} later)",
    }


def _in_words(moment: datetime) -> str:
    return f"{moment:%A} {moment.day} {moment:%B} {moment.year}, {moment:%H:%M:%S}"
