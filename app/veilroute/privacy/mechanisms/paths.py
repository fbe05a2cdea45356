"""Algorithm 3: noise on every edge.

Claim: the release is ε-DP (or ρ-zCDP, with Gaussian noise).
Sensitivity: the statistic is the weight vector, clipped to public limits, and clipping moves no
coordinate further. So neighbours differ by at most Δ in ℓ1, and therefore in ℓ2. counts.py and
trips.py have the arguments for the other two inputs. With slots, the vector is the whole table of
slots and edges.
Error: with probability 1 − γ every edge is within t = b·ln(E/γ) of the truth. A route has fewer
than V edges, so its time is within 2t(V − 1) of both its promise and the optimum. `calibrated`
may move a weight anywhere within `calibrated_reach` of the noisy one, which about doubles the
bound. For counts and trips, each edge's estimate shares an interval of public width with the
truth, and the bound is twice the V − 1 widest. For trips that is 0 to `max_time`, as an edge may
have no data; estimation/trips/bounds.py narrows it afterwards. To obey a ban, a route may pass a
node twice, but no vertex of the turn graph: their number then stands for V − 1.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from veilroute.errors import NotApplicable
from veilroute.graph.arrays import Arrays, Floats
from veilroute.graph.lanes import lanes_of
from veilroute.graph.network import Network
from veilroute.graph.turns import vertex_lanes
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.mechanisms import paths_forecast as forecast
from veilroute.privacy.mechanisms import paths_outlook as outlook
from veilroute.privacy.mechanisms.counts import congestion_curve
from veilroute.privacy.mechanisms.crowd import Crowd
from veilroute.privacy.mechanisms.noise_choice import least_noise
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.question import Accuracy, Question
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.mechanisms.trip_shares import trip_shares
from veilroute.privacy.mechanisms.trips import trip_measurement
from veilroute.privacy.policy import Policy

_TRIP_PARTS = ("noisy", "pace", "slot_sums", "slot_pace")


def plan_paths(network: Network, policy: Policy, question: Question) -> Plan:
    if policy.allow_negative:
        raise NotApplicable("Shortest paths need weights of zero or more.")
    planner = {"weights": _plan_weights, "counts": _plan_counts, "trips": _plan_trips}
    return planner[policy.input](network, policy, question)


def calibrated_reach(noise: NoiseSpec, gamma: float) -> float:
    """How far `calibrated` may move from a noisy number.

    At t itself, one release in 1/γ would have to believe a draw that is nothing but noise.
    """
    return noise.largest_error(gamma) + 4 * noise.deviation


def _plan_weights(network: Network, policy: Policy, question: Question) -> Plan:
    noise = _edge_noise(network, policy, question)
    edge_error = _width(question, noise) * (2 if question.estimator == "calibrated" else 1)
    bound = _most_hops(network) * min(edge_error, policy.max_weight or edge_error)
    typical = forecast.for_weights(network, policy, question, noise)
    plan = _plan(
        question, noise, bound, typical, lambda weights: np.clip(weights, 0.0, policy.max_weight)
    )
    return replace(plan, **outlook.for_weights(network, noise, policy.max_weight)._asdict())


def _plan_counts(network: Network, policy: Policy, question: Question) -> Plan:
    noise = _edge_noise(network, policy, question)
    curve = congestion_curve(network, policy.max_weight)
    bound = _route_bound(network, curve.widest_gap(_width(question, noise)))
    typical = forecast.for_counts(network, curve, question, noise)
    note = "Errors are measured against the times that the BPR curve gives for the true counts."
    plan = _plan(question, noise, bound, typical, lambda counts: np.maximum(counts, 0.0), note)
    return replace(plan, **outlook.for_counts(network, noise)._asdict())


def _plan_trips(network: Network, policy: Policy, question: Question) -> Plan:
    if question.estimator != "calibrated":
        raise NotApplicable(
            f"The {question.estimator} estimator needs a noisy time for every edge, and trips give "
            "noisy sums, with no observation at all on many edges. Use calibrated."
        )
    scale = trip_scale(network, policy)
    shares, has_phases = trip_shares(scale, question)
    parts = dict(enumerate(shares, len(_TRIP_PARTS) * has_phases))
    statistic, noise, gains = trip_measurement(scale, parts, question.epsilon, question.delta)
    parameters: dict[str, float | str] = {"sums": "phases" if has_phases else "delays"}
    if len(shares) > 1:
        parameters["pace_share"] = round(shares[1], 3)
    if scale.slot_count:
        parameters["slot_share"] = round(sum(shares[2:]), 3)

    def publish(noisy: Floats) -> Arrays:
        arrays = {"noisy": scale.parts(noisy)[0]} | ({"phases": np.ones(1)} if has_phases else {})
        for name, gain, part in list(zip(_TRIP_PARTS, gains, scale.parts(noisy), strict=False))[1:]:
            arrays |= {name: part / gain, f"{name}_deviation": np.array(noise.deviation / gain)}
        return arrays

    crowd = Crowd(network, scale, has_phases, [noise.deviation / gain for gain in gains])
    typical = forecast.for_trips(network, crowd)
    bound = _route_bound(network, scale.max_time)
    plan = _plan(question, noise, bound, typical, statistic, *outlook.trip_notes(question, crowd))
    words = outlook.for_trips(crowd)
    return replace(plan, publish=publish, parameters=parameters | crowd.needed(), **words._asdict())


def _edge_noise(network: Network, policy: Policy, question: Question) -> NoiseSpec:
    assert policy.sensitivity is not None
    size, sensitivity = policy.slot_count * network.topology.edge_count, policy.sensitivity
    return least_noise(size, sensitivity, sensitivity, question.epsilon, question.delta)


def _width(question: Question, noise: NoiseSpec) -> float:
    """The width of an interval that holds both a number and its estimate."""
    radius = noise.largest_error(question.gamma)
    if question.estimator == "calibrated":
        return radius + calibrated_reach(noise, question.gamma)
    return 2 * radius


def _has_bans(network: Network) -> bool:
    """Then a best route may pass a node twice."""
    return any(each is not None and len(each) for each in (network.ban_lanes, network.timed_lanes))


def _most_hops(network: Network) -> int:
    if _has_bans(network):
        return len(vertex_lanes(network))
    return max(min(network.topology.node_count - 1, network.topology.edge_count), 0)


def _route_bound(network: Network, widths: Floats) -> float:
    """The route taken and the best one can each be off by their edges' widths."""
    if _has_bans(network):
        widths = widths[lanes_of(network.topology).edge[vertex_lanes(network)]]
    narrower = len(widths) - _most_hops(network)
    return 2 * float(np.sort(widths)[narrower:].sum())


def _plan(
    question: Question,
    noise: NoiseSpec,
    error_bound: float,
    typical_error: float,
    statistic: Callable[[Floats], Floats],
    *notes: str,
) -> Plan:
    accuracy = Accuracy(question.gamma, error_bound, min(typical_error, error_bound))
    return Plan(
        "noisy_graph", noise, accuracy, statistic, lambda noisy: {"noisy": noisy}, notes=notes
    )
