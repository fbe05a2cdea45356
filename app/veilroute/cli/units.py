"""The units of a dataset's figures. The service does not record one, so the map decides."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from veilroute.cli.itinerary import duration, likely, likely_range, range_meaning
from veilroute.cli.output import cell

_MINUTE_S = 60


@dataclass(frozen=True)
class Units:
    input: str = "weights"
    has_baseline: bool = False

    @property
    def is_seconds(self) -> bool:
        """Importers convert free-flow times to seconds, and trips make their own from lengths."""
        return self.has_baseline or self.input == "trips"

    @property
    def explanation(self) -> str:
        if self.is_seconds:
            return "seconds are assumed, as free-flow times are in seconds"
        return "a weight unit is whatever the uploads were in"

    @property
    def of_weights(self) -> str:
        return "s" if self.is_seconds else "weight units"

    @property
    def of_uploads(self) -> str:
        """Of a sensitivity or a scale of noise, which apply to what was uploaded."""
        return {"counts": "counts", "trips": "reports"}.get(self.input, self.of_weights)

    def weight(self, value: float | None) -> str | None:
        """A weight, a sum of weights, or an error in one."""
        return None if value is None else f"{cell(value)} {self.of_weights}"

    def long_weight(self, value: float) -> str | None:
        """With minutes beside it, where that helps."""
        if value < _MINUTE_S:
            return self.weight(value)
        doubt = "" if self.is_seconds else ", if they are seconds"
        return f"{self.weight(value)} ({duration(value)}{doubt})"

    def likely(self, answer: Mapping[str, Any]) -> str:
        if self.is_seconds:
            return likely(answer)
        low, high = likely_range(answer)
        return f"{self.weight(answer['distance'])}, likely {cell(low)} to {cell(high)}"

    def time_facts(self, answer: Mapping[str, Any]) -> dict[str, str]:
        """Empty for a release that holds only distances, as it gives no range."""
        if answer.get("interval") is None:
            return {}
        return {"Time": self.likely(answer), "Range": range_meaning(answer)}

    def worst_case(self, error_bound: float) -> str:
        return f"{self.long_weight(error_bound)}, the worst case"

    def uploaded(self, value: float | None) -> str | None:
        return None if value is None else f"{cell(value)} {self.of_uploads}"

    def guarantee(self, sentence: str) -> str:
        """The service's sentence gives the sensitivity with no unit, as it knows none."""
        has_unit = self.input == "weights" and self.is_seconds
        return f"{sentence} Weights are in seconds." if has_unit else sentence

    def trip_bound(self, name: str, value: float) -> str:
        unit = {"max_slowdown": " times free flow", "speed_kmh": " km/h"}.get(name, "")
        return f"{name} {self.weight(value) if name == 'delay' else cell(value)}{unit}"
