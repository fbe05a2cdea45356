"""A `paths` release as the service makes it, but in memory, and with no charge."""

from collections.abc import Iterable

from veilroute.estimation.by_slot import estimate_slots
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import Estimate, estimate_weights
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths import plan_paths
from veilroute.privacy.mechanisms.plan import NoiseSource, measure
from veilroute.privacy.mechanisms.question import Estimator, Question
from veilroute.privacy.policy import Policy


class LocalRelease:
    def __init__(self, network: Network, policy: Policy, epsilon: float, delta: float) -> None:
        self._network, self._policy = network, policy
        self._question = Question("paths", epsilon, delta)
        self.plan = plan_paths(network, policy, self._question)

    def draw(self, secret: Floats, noise: NoiseSource | None = None) -> Drawn:
        """The noise is OpenDP's, unless another source is given."""
        noisy = measure(self.plan, secret, noise) if noise else measure(self.plan, secret)
        return Drawn.of(self.plan.publish(noisy), self.plan.noise)

    def estimates(self, drawn: Drawn, estimator: Estimator = "calibrated") -> Iterable[Estimate]:
        """One for each slot, or a single one where there are no slots."""
        known = self._network, self._policy, estimator, self._question.gamma, drawn
        return estimate_slots(*known) if self._policy.slots else [estimate_weights(*known)]
