"""Path sums whose floating-point error has a public bound.

Weights are clipped to a public ceiling, so that H edges (the most that a sum has) weigh at most C.
Each is then cut into a multiple of g ≈ C/2⁵² and a remainder, rounded down to a multiple of g/2²⁸.
As H < 2²⁴, sums of either piece are exact in float64. Only the last addition of the two rounds.

So a path's computed length, or the total over paths that share no edge, differs between neighbours
by at most Δ + H·g/2²⁸ + 2·C/2⁵³. That is `ExactSums.sensitivity`.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from veilroute import limits
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.reach import positions_by_value
from veilroute.graph.topology import Topology
from veilroute.privacy.policy import Policy

# With C at this multiple of Δ, rounding adds about 0.1% to the sensitivity.
_TOTAL_OVER_SENSITIVITY = 2.0**42
# A tiny Δ gets more than its share of noise rather than have ordinary weights clipped.
_LOWEST_CEILING = 2.0**20
_FINE_SHARE = 2.0**-28
_MOST_TERMS = 2**24


@dataclass(frozen=True)
class ExactSums:
    ceiling: float
    coarse_step: float
    sensitivity: float
    # Rounding the weights down shortens no path by more.
    shortfall: float
    notes: tuple[str, ...]

    def split(self, weights: Floats) -> tuple[Floats, Floats]:
        clipped = np.clip(weights, 0.0, self.ceiling)
        coarse = np.floor(clipped / self.coarse_step) * self.coarse_step
        fine_step = self.coarse_step * _FINE_SHARE
        return coarse, np.floor((clipped - coarse) / fine_step) * fine_step

    def distances(self, topology: Topology, weights: Floats, sources: Ints, ends: Ints) -> Floats:
        """The distance of each pair, which a route must join.

        A first search is exact on the coarse pieces. Its distances are potentials for a second,
        whose reduced lengths stay below H·g along a shortest route, so that it is exact too. A
        reduced length large enough to round is too large to be on such a route.
        """
        arcs = topology.arcs
        by_tail = np.argsort(arcs.tails, kind="stable")
        tails, heads = arcs.tails[by_tail], arcs.heads[by_tail]
        coarse, fine = self.split(weights[arcs.edge[by_tail]])
        # Built from its rows, because the usual constructor adds up parallel arcs.
        row_starts = np.searchsorted(tails, np.arange(arcs.node_count + 1))
        rows = (coarse, heads.astype(np.int32), row_starts.astype(np.int32))
        matrix = csr_array(rows, shape=(arcs.node_count, arcs.node_count))
        found = np.empty(len(sources))
        for pairs in positions_by_value(sources):
            source, arrivals = sources[pairs[0]], arcs.arrival[ends[pairs]]
            matrix.data = coarse
            potential = np.nan_to_num(dijkstra(matrix, indices=source), posinf=0.0)
            # Only arcs that the source cannot reach come out negative.
            matrix.data = np.maximum(coarse + potential[tails] - potential[heads], 0.0) + fine
            found[pairs] = potential[arrivals] + dijkstra(matrix, indices=source)[arrivals]
        return found


def exact_sums(policy: Policy, most_terms: int) -> ExactSums:
    """The arithmetic for sums of up to `most_terms` weights."""
    assert policy.sensitivity is not None and most_terms < _MOST_TERMS
    terms = max(most_terms, 1)
    affordable = max(policy.sensitivity * _TOTAL_OVER_SENSITIVITY / terms, _LOWEST_CEILING)
    # A declared limit is kept whatever it costs in noise, as the bounds are promised up to it.
    ceiling = policy.max_weight or min(affordable, limits.MAX_WEIGHT)
    # The floor keeps both steps clear of underflow.
    total = max(terms * ceiling, 1e-200)
    coarse_step = 2.0 ** (math.frexp(total)[1] - 52)
    shortfall = terms * coarse_step * _FINE_SHARE
    # The last factor covers rounding in this line, and in multiplying the result by a count.
    sensitivity = (policy.sensitivity + shortfall + total * 2.0**-52) * (1 + 2.0**-48)
    note = (
        f"Weights above {ceiling:.4g} count as that much, in the answers and in their error bound, "
        "which keeps path sums exact. A dataset's max_weight replaces this ceiling."
    )
    notes = () if ceiling in (policy.max_weight, limits.MAX_WEIGHT) else (note,)
    return ExactSums(ceiling, coarse_step, sensitivity, shortfall, notes)
