"""The bounds on one contributor and the units of their sums, worked out from the public map."""

import math
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.pace_groups import pace_groups
from veilroute.privacy.mechanisms.paths_facts import DEFAULT_SPEED_KMH, free_flow, typical_route
from veilroute.privacy.mechanisms.road_use import road_use
from veilroute.privacy.policy import Policy

# What a stored secret holds: part 0 of trips.py alone, parts 0 to 3, or all. Any change to what
# goes into a part needs a new number.
EDGE_SUMS, PACE_SUMS, PHASES = 1, 2, 3

# Paces are multiples of the free-flow time. Sums hold them less the first, over the second.
USUAL_PACE, PACE_UNIT = 1.3, 1.25
# An edge's angle is this many times its log slowdown, whose range must stay under a full turn.
EDGE_FREQUENCY, LOG_SLOWDOWNS = 1.5, (-1.8, 2.3)
# The same for a slot, whose pace varies far less.
SLOT_FREQUENCY, LOG_PACES = 3.0, (-0.4, 1.65)
# Someone who drove an edge m times counts for this power of m.
VISITS_POWER = 0.7
# In typical edges. Times and baselines are offset by it, as a junction takes time on any edge.
_OFFSET = 0.3

_DEFAULT_MAX_SLOWDOWN = 30.0
_RANGES = {
    "edges": (1.0, 1e7),
    "delay": (1e-30, 1e30),
    "max_slowdown": (1.0, 1e6),
    "speed_kmh": (1e-3, 1e6),
}
# A trip counts in full towards the pace at this many times `edges`. A shorter one counts for less,
# as it does in a total of trips' times.
_FULL_PACE_EDGES = 2.25
_PACE_SHARES = {"city": 5.0, "class": 3.0, "size": 2.0, "district": 2.0}
_Vector = TypeVar("_Vector", Floats, Ints)


@dataclass(frozen=True, eq=False)
class Grouping:
    """One way to group the roads. The shares of all groupings sum to 1."""

    group: Ints  # of each edge
    count: int
    share: float


@dataclass(frozen=True, eq=False)
class EdgeScale:
    """What reads an edge's sums as a time. Unlike the rest, it takes no search of the map."""

    baseline: Floats
    delay_unit: Floats
    max_time: Floats
    # An edge's log slowdown is ln((time + offset) ÷ (baseline + offset)).
    offset: float


@dataclass(frozen=True, eq=False)
class TripScale(EdgeScale):
    """The public numbers that turn times into sums, and sums back into times."""

    layout: int
    l1: float
    l2: float
    groupings: list[Grouping]
    # A contributor with this much free-flow time counts in full towards the pace.
    full_time: float
    # An edge's weight in a contributor's phases, against their other edges. Positive and finite.
    amplitude: Floats
    slot_count: int = 0

    @property
    def sizes(self) -> list[int]:
        edge_sums, groups = 2 * len(self.baseline), sum(each.count for each in self.groupings)
        sizes = [edge_sums, 2 * groups, self.slot_count * edge_sums, 2 * self.slot_count]
        return sizes + [size * (self.layout == PHASES) for size in sizes]

    def parts(self, vector: _Vector) -> list[_Vector]:
        return np.split(vector, np.cumsum(self.sizes)[:-1])


def layout_for(given: dict[str, float], has_delta: bool = True) -> int:
    """Phases need Gaussian noise, and would ignore any bound that was `given`."""
    return PHASES if has_delta and given.keys() <= {"speed_kmh"} else PACE_SUMS


def resolve_trip_bounds(network: Network, given: dict[str, float]) -> dict[str, float]:
    """The given bounds, checked, with defaults from the public map for the rest."""
    for name, value in given.items():
        if name not in _RANGES:
            raise InvalidInput(f"{name!r} is not a trip bound. They are {', '.join(_RANGES)}.")
        low, high = _RANGES[name]
        if not low <= value <= high:
            raise InvalidInput(f"The trip bound {name} must lie between {low:g} and {high:g}.")
    speed_kmh = given.get("speed_kmh", DEFAULT_SPEED_KMH)
    defaults = {
        "edges": float(math.ceil(typical_route(network).hops / 2)),
        "delay": 2 * _typical_time(_baseline(network, speed_kmh)),
        "max_slowdown": _DEFAULT_MAX_SLOWDOWN,
        "speed_kmh": speed_kmh,
    }
    return defaults | {name: float(value) for name, value in given.items()}


_scales: WeakKeyDictionary[Network, tuple[Policy, TripScale]] = WeakKeyDictionary()


def trip_scale(network: Network, policy: Policy) -> TripScale:
    """The latest is remembered for each network, as a search for the least ε plans many times."""
    known = _scales.get(network)
    if known is None or known[0] != policy:
        known = _scales[network] = policy, _scale_for(network, policy)
    return known[1]


def edge_scale(network: Network, policy: Policy) -> EdgeScale:
    bounds = policy.trip_bounds
    assert bounds is not None
    baseline = _baseline(network, bounds["speed_kmh"])
    typical = _typical_time(baseline)
    size = np.maximum(baseline / typical, 1.0)
    max_time = np.clip(bounds["max_slowdown"] * typical * size, 0.0, policy.max_weight)
    # Delays along a long edge add up like independent ones.
    delay_unit = bounds["delay"] * np.sqrt(size)
    return EdgeScale(np.minimum(baseline, max_time), delay_unit, max_time, _OFFSET * typical)


def _scale_for(network: Network, policy: Policy) -> TripScale:
    bounds = policy.trip_bounds
    assert bounds is not None
    baseline = _baseline(network, bounds["speed_kmh"])
    typical = _typical_time(baseline)
    on_routes = max(typical, float(baseline[typical_route(network).edges].mean()))
    defaults = resolve_trip_bounds(network, {"speed_kmh": bounds["speed_kmh"]})
    layout = policy.layout or layout_for(dict(bounds.items() - defaults.items()))
    return TripScale(
        **vars(edge_scale(network, policy)),
        layout=layout,
        l1=2 * bounds["edges"],
        l2=math.sqrt(2 * bounds["edges"]),
        groupings=_groupings(network, baseline / typical),
        full_time=_FULL_PACE_EDGES * bounds["edges"] * on_routes,
        amplitude=_amplitude(network, baseline / typical) if layout == PHASES else np.empty(0),
        slot_count=policy.slots.count if policy.slots else 0,
    )


def _amplitude(network: Network, sizes: Floats) -> Floats:
    """A long edge matters more to a route, and a busy one has many others to measure it."""
    amplitude: Floats = (np.minimum(sizes, 1e6) + 0.2) ** 0.4 * (road_use(network) + 0.5) ** -0.3
    return amplitude


def _groupings(network: Network, sizes: Floats) -> list[Grouping]:
    """`sizes` are the edges' free-flow times over a typical edge's."""
    groups = pace_groups(network, sizes)
    total = sum(_PACE_SHARES[name] for name in groups)
    return [
        Grouping(group, int(group.max()) + 1, _PACE_SHARES[name] / total)
        for name, group in groups.items()
    ]


def _baseline(network: Network, speed_kmh: float) -> Floats:
    baseline = free_flow(network, speed_kmh)
    if baseline is None:
        raise InvalidInput(
            "Trips are bounded against the public map, and this network has no baselines, lengths "
            "or coordinates. Create it again with one of them.",
            "missing_public_facts",
        )
    return baseline


def _typical_time(baseline: Floats) -> float:
    return max(float(np.median(baseline[baseline > 0])), _RANGES["delay"][0])
