"""What `paths` releases drew, and the readings that several of them give together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from veilroute.estimation.readings import Readings
from veilroute.graph.arrays import Arrays, Floats
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.paths import calibrated_reach


@dataclass(frozen=True, eq=False)
class Drawn:
    """The output of one `paths` mechanism, on one version of a dataset."""

    noisy: Floats
    noise: NoiseSpec
    version: int = 1
    pace: Readings | None = None
    # Of trips with slots.
    slot_sums: Readings | None = None
    slot_pace: Readings | None = None
    # The noise on `noisy`, as a multiple of that which was drawn.
    loudness: float = 1.0
    has_phases: bool = False

    @classmethod
    def of(cls, published: Arrays, noise: NoiseSpec, version: int = 1) -> "Drawn":
        def part(name: str) -> Readings | None:
            if name not in published:
                return None
            deviation = np.broadcast_to(published[f"{name}_deviation"], len(published[name]))
            return Readings(published[name], deviation, noise.family)

        others = (part("pace"), part("slot_sums"), part("slot_pace"))
        return cls(published["noisy"], noise, version, *others, has_phases="phases" in published)

    def in_slots(self) -> "Drawn":
        """Of trips: the table with a row for each slot."""
        assert self.slot_sums is not None
        loudness = float(self.slot_sums.deviation[0]) / self.noise.deviation
        return replace(self, noisy=self.slot_sums.values, slot_sums=None, loudness=loudness)

    def blend(self, weights: Floats) -> "Drawn":
        """The sum of the table's rows, each times its weight."""
        used = np.flatnonzero(weights)
        rows = self.noisy.reshape(len(weights), -1)
        noisy = sum((weights[row] * rows[row] for row in used), np.zeros(rows.shape[1]))
        return replace(self, noisy=noisy, loudness=self.loudness * float(np.linalg.norm(weights)))

    def readings(self) -> Readings:
        deviation = np.full(len(self.noisy), self.noise.deviation * self.loudness)
        return Readings(self.noisy, deviation, self.noise.family)

    def radius(self, gamma: float) -> float:
        return self.noise.largest_error(gamma) * self.loudness

    def reach(self, gamma: float) -> float:
        return calibrated_reach(self.noise, gamma) * self.loudness


@dataclass(frozen=True, eq=False)
class Evidence:
    sharpest: Drawn  # this version's least noisy release
    readings: Readings  # all of this version's, pooled
    others: list[Readings]  # the same for each other version


def gather(gamma: float, drawn: Drawn, earlier: Sequence[Drawn]) -> Evidence:
    by_version = {drawn.version: [drawn]}
    for release in earlier:
        by_version.setdefault(release.version, []).append(release)
    own = by_version[drawn.version]
    sharpest = min(own, key=lambda one: one.radius(gamma))
    readings, *others = (pooled([one.readings() for one in each]) for each in by_version.values())
    return Evidence(sharpest, readings, others)


def pooled(repeats: list[Readings]) -> Readings:
    """Each has one deviation for all of its values."""
    precisions = np.array([each.deviation[0] ** -2 for each in repeats])
    values = np.average([each.values for each in repeats], axis=0, weights=precisions)
    family = repeats[int(precisions.argmax())].family
    return Readings(values, np.full(len(values), precisions.sum() ** -0.5), family)
