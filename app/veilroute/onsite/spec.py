"""A dataset's public spec, as its server gave it."""

import base64
import zlib
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from veilroute import __version__
from veilroute.core import spec as core
from veilroute.errors import InvalidInput
from veilroute.privacy.mechanisms.trip_scale import PHASES


@dataclass(frozen=True)
class Spec:
    """All that is needed to make a dataset's sums. It is public, and can be pickled."""

    dataset: str
    # One for each version that is to be made, or none where the budget has no periods.
    periods: tuple[core.Period, ...]
    observed_at: datetime | None
    public_key: bytes = field(repr=False)
    packed: bytes = field(repr=False)

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Spec":
        """From the reply of `GET /v1/datasets/{id}/spec`."""
        if document["period"] and not document["periods"]:
            raise InvalidInput(
                f"This dataset has a budget for each {document['period']} of observation, so say "
                "when the data was observed: give `observed_at`."
            )
        periods = tuple(
            core.Period(_seconds(each["start"]), _seconds(each["end"]), document["timezone"])
            for each in document["periods"]
        )
        observed_at = document["observed_at"] and datetime.fromisoformat(document["observed_at"])
        key, packed = (base64.b64decode(document[name]) for name in ("public_key", "packed"))
        spec = cls(document["dataset"], periods, observed_at, key, packed)
        # Or its sums would be refused only after all the work.
        is_known = document["layout"] <= PHASES
        if not is_known or spec.by_period()[0].terms.fingerprint != document["fingerprint"]:
            raise InvalidInput(
                f"Veilroute {__version__} cannot read this spec. Install the server's version.",
                "other_spec",
            )
        return spec

    def by_period(self) -> list["Spec"]:
        """A spec for each version."""
        return [replace(self, periods=(each,)) for each in self.periods] or [self]

    @property
    def terms(self) -> core.Spec:
        if len(self.periods) > 1:
            raise InvalidInput("Sums are for one period, and this spec has several.")
        return _terms(self.packed, self.periods[0] if self.periods else None)

    @property
    def moment(self) -> datetime | None:
        """The `observed_at` of its version."""
        start = datetime.fromtimestamp(self.periods[0].start, UTC) if self.periods else None
        return self.observed_at or start


def _seconds(moment: str) -> int:
    return int(datetime.fromisoformat(moment).timestamp())


# A worker is handed the spec with each task, and must not index the map again each time.
@lru_cache(maxsize=2)
def _unpacked(packed: bytes) -> core.Spec:
    return core.Spec.from_bytes(zlib.decompress(packed))


@lru_cache(maxsize=64)
def _terms(packed: bytes, period: core.Period | None) -> core.Spec:
    return replace(_unpacked(packed), period=period)
