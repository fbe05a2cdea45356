"""Vehicle counts, and the Bureau of Public Roads curve that turns them into times.

Claim: noise on every count is ε-DP (or ρ-zCDP) for one vehicle that is counted at most
`sensitivity` times in all, because that is the ℓ1 distance it moves the counts by.
Error: the curve is public and never falls, so an interval that holds a count gives one that holds
its time. The curve is level beyond a public load, which is what makes that interval's width finite.
"""

from dataclasses import dataclass

import numpy as np

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network

DEFAULT_COEFFICIENT = 0.15
DEFAULT_POWER = 4.0
# Counts beyond this many times the capacity add no time. The usual curve is at 1,501 there.
MAX_LOAD = 10.0


@dataclass(frozen=True, eq=False)
class Curve:
    """time = baseline · (1 + coefficient · (count / capacity)^power), for every edge."""

    baseline: Floats
    capacity: Floats
    coefficient: Floats
    power: Floats
    max_time: float | None

    def times(self, counts: Floats) -> Floats:
        load = np.clip(counts, 0.0, MAX_LOAD * self.capacity) / self.capacity
        with np.errstate(over="ignore"):
            rise = self.coefficient * np.minimum(load**self.power, limits.MAX_WEIGHT)
        times: Floats = self.baseline * (1 + np.minimum(rise, limits.MAX_WEIGHT))
        return np.clip(times, 0.0, self.max_time)

    def widest_gap(self, span: float) -> Floats:
        """The most that the times of two counts at most `span` apart can differ by."""
        # A power is steepest at one end of its range, and cutting it off only narrows a gap.
        top = MAX_LOAD * self.capacity
        share = np.minimum(span, top) / top
        steepest = np.where(self.power >= 1, self.power * share, share**self.power)
        with np.errstate(over="ignore", invalid="ignore"):
            gap = self.baseline * self.coefficient * MAX_LOAD**self.power * steepest
        whole: Floats = np.fmin(gap, self.times(top) - self.times(np.zeros(len(top))))
        return whole


def congestion_curve(network: Network, max_time: float | None = None) -> Curve:
    require_count_facts(network)
    assert network.baseline is not None and network.capacity is not None

    def given_or(values: Floats | None, default: float) -> Floats:
        if values is None:
            return np.full(network.topology.edge_count, default)
        return np.where(np.isfinite(values) & (values >= 0), values, default)

    # Planners' files mark a link that never congests with a capacity of zero or infinity.
    congests = np.isfinite(network.capacity) & (network.capacity > 0)
    return Curve(
        network.baseline,
        np.where(congests, network.capacity, 1.0),
        np.where(congests, given_or(network.bpr_coefficient, DEFAULT_COEFFICIENT), 0.0),
        given_or(network.bpr_power, DEFAULT_POWER),
        max_time,
    )


def require_count_facts(network: Network) -> None:
    for name, values in (("capacity", network.capacity), ("baseline", network.baseline)):
        if values is None:
            lack = "this network has none"
        elif len(gaps := np.flatnonzero(np.isnan(values))):
            lack = f"it is missing on {len(gaps)} of them, first on {network.edge_ids[gaps[0]]!r}"
        else:
            continue
        raise InvalidInput(
            f"Counts become times through each edge's capacity and baseline, so all edges need a "
            f"{name}, and {lack}. Create the network again with it, or upload times as weights.",
            "missing_public_facts",
        )
