"""Algorithm 3: noise on every edge.

Claim: the release is ε-DP (or ρ-zCDP, with Gaussian noise).
Sensitivity: the statistic is the weight vector, clipped to public limits, and clipping moves no
coordinate further. So neighbours differ by at most Δ in ℓ1, and therefore in ℓ2.
Error: with probability 1 − γ every edge is within t = b·ln(E/γ) of the truth. A route has fewer
than V edges, so its time is within 2t(V − 1) of both its promise and the optimum. `calibrated`
may move a weight anywhere within t of the noisy one, which doubles the bound.
"""

import math

import numpy as np

from veilroute.errors import NotApplicable
from veilroute.graph.network import Network
from veilroute.privacy.calibration import least_noise
from veilroute.privacy.mechanisms.plan import Accuracy, Plan, Question
from veilroute.privacy.policy import Policy


def plan_paths(network: Network, policy: Policy, question: Question) -> Plan:
    if policy.allow_negative:
        raise NotApplicable("Shortest paths need weights of zero or more.")
    assert policy.sensitivity is not None
    topology = network.topology
    noise = least_noise(
        topology.edge_count,
        policy.sensitivity,
        policy.sensitivity,
        question.epsilon,
        question.delta,
    )
    most_hops = min(topology.node_count - 1, topology.edge_count)
    widths = 4 if question.estimator == "calibrated" else 2
    accuracy = Accuracy(
        question.gamma,
        error_bound=widths * most_hops * noise.largest_error(question.gamma),
        typical_error=noise.deviation * math.sqrt(math.sqrt(most_hops)),
    )
    return Plan(
        "noisy_graph",
        noise,
        accuracy,
        statistic=lambda weights: np.clip(weights, 0.0, policy.max_weight),
        publish=lambda noisy: {"noisy": noisy},
    )
