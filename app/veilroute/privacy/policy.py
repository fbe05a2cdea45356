"""What a dataset protects, and how."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

from veilroute.privacy.slots import Slots

Input = Literal["weights", "counts", "trips"]


@dataclass(frozen=True)
class Policy:
    """Fixed when the dataset is created, and public."""

    input: Input = "weights"
    # The ℓ1 distance between neighbours. None for trips, which the service bounds itself.
    sensitivity: float | None = None
    max_weight: float | None = None
    allow_negative: bool = False
    # For trips: the limits on one contributor, with every default filled in.
    trip_bounds: dict[str, float] | None = None
    # For trips: the header that every upload must use as the unit of privacy.
    contributor_column: str | None = None
    slots: Slots | None = None
    # For trips: which sums an upload stores. Where it is not on record, the bounds tell.
    layout: int | None = None

    @classmethod
    def from_terms(cls, terms: Mapping[str, Any]) -> "Policy":
        given = {field.name: terms[field.name] for field in fields(cls) if field.name in terms}
        given["slots"] = Slots(**given["slots"]) if given.get("slots") else None
        return cls(**given)

    @property
    def slot_count(self) -> int:
        return self.slots.count if self.slots else 1
