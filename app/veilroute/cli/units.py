"""A dataset's figures, in the unit that the service gives for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from veilroute.cli.itinerary import duration, likely, likely_range, range_meaning
from veilroute.cli.output import cell

_MINUTE_S = 60
# Each unit's symbol, and its seconds.
_TIMES = {"seconds": ("s", 1), "minutes": ("min", 60), "hours": ("h", 3600)}


@dataclass(frozen=True)
class Units:
    input: str = "weights"
    unit: str | None = None

    @property
    def explanation(self) -> str:
        return self.unit or "not declared: a weight unit is whatever the uploads were in"

    @property
    def of_weights(self) -> str:
        return _TIMES[self.unit][0] if self.unit else "weight units"

    @property
    def of_uploads(self) -> str:
        """Of a sensitivity or a scale of noise, which apply to what was uploaded."""
        return {"counts": "counts", "trips": "reports"}.get(self.input, self.of_weights)

    def weight(self, value: float | None) -> str | None:
        """A weight, a sum of weights, or an error in one."""
        return None if value is None else f"{cell(value)} {self.of_weights}"

    def long_weight(self, value: float) -> str | None:
        """With minutes beside it, where that helps."""
        if not self.unit or (seconds := value * _TIMES[self.unit][1]) < _MINUTE_S:
            return self.weight(value)
        return f"{self.weight(value)} ({duration(seconds)})"

    def rounded(self, value: float) -> str | None:
        return duration(value * _TIMES[self.unit][1]) if self.unit else self.weight(value)

    def likely(self, answer: Mapping[str, Any]) -> str:
        if self.unit:
            return likely(answer, _TIMES[self.unit][1])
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
        """The service's sentence gives the sensitivity with no unit."""
        has_unit = self.input == "weights" and self.unit
        return f"{sentence} Weights are in {self.unit}." if has_unit else sentence

    def trip_bound(self, name: str, value: float) -> str:
        unit = {"max_slowdown": " times free flow", "speed_kmh": " km/h"}.get(name, "")
        return f"{name} {self.weight(value) if name == 'delay' else cell(value)}{unit}"
