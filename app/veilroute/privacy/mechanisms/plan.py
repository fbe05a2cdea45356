"""What every mechanism shares: a plan made of public facts, and the one step that measures."""

from collections.abc import Callable
from dataclasses import dataclass, field

from veilroute.graph.arrays import Arrays, Floats
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms.question import Accuracy, Candidate
from veilroute.privacy.noise import add_noise

NoiseSource = Callable[[Floats, NoiseSpec], Floats]


@dataclass(frozen=True, eq=False)
class Plan:
    """A mechanism with its cost and its accuracy, all fixed before it sees any data."""

    mechanism: str
    noise: NoiseSpec
    accuracy: Accuracy
    # The only step that sees the secret. It must not fail on any valid one.
    statistic: Callable[[Floats], Floats]
    # Post-processing: from the noisy statistic to the arrays that the release stores.
    publish: Callable[[Floats], Arrays]
    parameters: dict[str, float | str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    # In plain words: what it will be good for, and what may make it a waste.
    summary: str | None = None
    warnings: tuple[str, ...] = ()


def measure(plan: Plan, secret: Floats, noise: NoiseSource = add_noise) -> Floats:
    """The differentially private step of every release."""
    return noise(plan.statistic(secret), plan.noise)
