"""The sum of contributors' vectors. Without noise it is as secret as their rows."""

from dataclasses import dataclass, field

from veilroute.core.spec import Spec
from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Floats, Ints
from veilroute.privacy.mechanisms.trips import secret_of


@dataclass(frozen=True, eq=False)
class Sums:
    layout: int
    fingerprint: str  # of the spec that they were made under
    steps: Ints = field(repr=False)

    def __add__(self, other: "Sums") -> "Sums":
        """The two must hold different people: whoever is in both moves the total twice as far."""
        self._require(other.fingerprint)
        return Sums(self.layout, self.fingerprint, self.steps + other.steps)

    def secret(self, spec: Spec) -> Floats:
        """What is stored, and later measured with noise."""
        self._require(spec.fingerprint)
        return secret_of(spec.scale, self.steps)

    def _require(self, fingerprint: str) -> None:
        if fingerprint != self.fingerprint:
            raise InvalidInput(
                "These sums were made for another map, bounds, slots, period or layout.",
                "other_spec",
            )
