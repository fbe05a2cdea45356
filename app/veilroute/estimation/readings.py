"""Noisy measurements of one number on every edge."""

from dataclasses import dataclass

from veilroute.graph.arrays import Floats
from veilroute.privacy.calibration import Family


@dataclass(frozen=True, eq=False)
class Readings:
    """Each value is the truth plus noise of mean zero and a known, positive deviation."""

    values: Floats
    deviation: Floats
    family: Family

    def in_units_of(self, unit: float) -> "Readings":
        return Readings(self.values / unit, self.deviation / unit, self.family)
