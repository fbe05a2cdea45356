"""What steers a search: each lane's weight, and penalties that are never part of a duration."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from veilroute.graph.arrays import Floats
from veilroute.graph.lanes import lanes_of
from veilroute.graph.network import Network
from veilroute.graph.timed_rules import InForce
from veilroute.graph.traits import LOCAL, traits_of
from veilroute.graph.turns import Reversal, SearchGraph, TurnGraph

# In mean lane weights: on a city's map, about a quarter of an hour.
_U_TURN = 100
_BY_REVERSAL = np.array([0, _U_TURN, np.inf])
# Entering a local road costs more than all lanes and this many U-turns.
_U_TURNS_A_TRESPASS = 8
# Sums are exact for routes that enter local roads up to about this often.
_TRESPASSES_A_ROUTE = 16
# Weights are rounded only if the step is at most this share of their median.
_COARSEST_STEP = 1e-3


@dataclass(frozen=True, eq=False)
class Costs:
    """All are whole numbers of `step`, unless it is 0, so that no sum depends on its order."""

    graph: SearchGraph
    lane_weight: Floats
    step: float = 0.0
    # By arc. An arc that may not be taken has an infinite one.
    penalty: Floats | None = None
    # By lane, for setting out on it from a node.
    entry_penalty: Floats | None = None

    @cached_property
    def of_arcs(self) -> Floats:
        is_by_turn = isinstance(self.graph, TurnGraph)
        weights = self.lane_weight[self.graph.lane] if is_by_turn else self.lane_weight
        return weights if self.penalty is None else weights + self.penalty

    def rounded(self, step: float) -> "Costs":
        positive = self.lane_weight[self.lane_weight > 0]
        if not step or (len(positive) and step > _COARSEST_STEP * np.median(positive)):
            return self
        # At least one step a lane, so that a route never wanders round a loop of zeros.
        steps = np.maximum(np.rint(self.lane_weight / step), 1.0)
        return replace(self, lane_weight=steps * step, step=step)

    def rounded_down(self, step: float) -> "Costs":
        return (
            replace(self, lane_weight=self.lane_weight // step * step, step=step) if step else self
        )

    def for_driving(self, network: Network, rules: InForce) -> "Costs":
        """With the penalties for turning round and for local roads, which need a turn graph."""
        graph = self.graph
        assert isinstance(graph, TurnGraph)
        total = max(float(self.lane_weight.sum()), 1e-200)
        mean = total / len(self.lane_weight)
        trespass = total + _U_TURNS_A_TRESPASS * _U_TURN * mean
        step = 2.0 ** (math.frexp(_TRESPASSES_A_ROUTE * trespass)[1] - 53)
        mean, trespass = (math.ceil(each / step) * step for each in (mean, trespass))

        is_local, tails = traits_of(network).of_lane & LOCAL > 0, lanes_of(network.topology).tails
        is_local[rules.local_lanes] = True
        enters = is_local[graph.lane] & ~is_local[graph.last_lane[graph.tails]]
        has_choice = np.bincount(tails, ~is_local)[tails] > 0
        entry_penalty = np.where(is_local & has_choice, trespass, 0.0)
        entry_penalty[rules.closed_lanes] = np.inf
        penalty = _by_turn(graph, rules) * mean + enters * trespass
        return replace(self.rounded(step), penalty=penalty, entry_penalty=entry_penalty)

    def without(self, network: Network, excluded: int) -> "Costs":
        """No lane that has one of these traits is driven."""
        if not excluded:
            return self
        closed = np.where(traits_of(network).of_lane & excluded, np.inf, 0.0)
        return replace(
            self,
            penalty=closed[self.graph.lane] + (0.0 if self.penalty is None else self.penalty),
            entry_penalty=closed + (0.0 if self.entry_penalty is None else self.entry_penalty),
        )


def _by_turn(graph: TurnGraph, rules: InForce) -> Floats:
    """In mean lane weights. Where rules shut every way on, the road ends, and one may turn."""
    penalty: Floats = _BY_REVERSAL[graph.reversal]
    if rules.key:
        is_shut = np.isin(graph.lane, rules.closed_lanes)
        is_shut[rules.banned_arcs] = True
        leads_on = ~is_shut & (graph.reversal == Reversal.NONE)
        penalty[np.bincount(graph.tails, leads_on)[graph.tails] == 0] = _U_TURN
        penalty[is_shut] = np.inf
    return penalty
