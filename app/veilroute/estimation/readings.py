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


@dataclass(frozen=True, eq=False)
class Belief:
    """What the readings leave of each edge's truth: a mean and a standard deviation."""

    mean: Floats
    spread: Floats
    # From 0 where an edge's own reading has settled it, to 1 where the model alone speaks.
    unresolved: Floats
    # The deviation of an error in the level of all edges, in each one's own terms.
    drift: Floats


@dataclass(frozen=True, eq=False)
class Opinion:
    times: Belief
    counts: Floats | None = None  # of vehicles or contributors, where those were measured
