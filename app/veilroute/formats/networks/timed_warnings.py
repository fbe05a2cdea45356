"""What an import says of the rules that hold at certain hours."""

from collections import Counter
from collections.abc import Iterable

from veilroute.formats.networks.draft import Draft
from veilroute.formats.networks.hours import Reading


def warn_of_conditions(draft: Draft, timed_count: int, readings: Iterable[Reading]) -> None:
    counts = Counter(readings)
    draft.warn_of(
        timed_count, "Conditional rules for certain hours, which apply on datasets with time slots"
    )
    draft.warn_of(
        counts[Reading.PARTIAL],
        "Conditional rules read only in part, as with holidays or months, erring towards closed",
    )
    draft.warn_of(counts[Reading.FAILED], "Conditions ignored as they cannot be read")
