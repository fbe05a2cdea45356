"""Raw trips: bound each contributor, and keep two sums for every edge.

A contributor's vector has, for each edge they reported, a 1 and their mean delay over the baseline
in a public unit. It is scaled down as a whole until it fits both an ℓ1 and an ℓ2 ball, and rounded
towards zero to a grid. The secret is the sum of these vectors, E counts and then E delays,
followed by the pace sums of pace.py.

With slots, the secret goes on with a second such sum, whose places are pairs of a slot and an edge:
for each slot, E counts and E delays. A contributor's vector over all slots and edges together is
scaled to fit the same balls. Last come the pace sums of the slots.

Claim: adding or removing all that one contributor sent moves the edges' sums by at most `l1` and
`l2`, and so it does the sums of all slots together. A vector is a function of its owner's rows and
public facts, and the sums are exact in integers. For the same reason, any split of the
contributors can be summed apart and then added.
"""

import math
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms import pace
from veilroute.privacy.mechanisms.paths_facts import DEFAULT_SPEED_KMH, free_flow, typical_route
from veilroute.privacy.policy import Policy

_DEFAULT_MAX_SLOWDOWN = 30.0
_RANGES = {
    "edges": (1.0, 1e7),
    "delay": (1e-30, 1e30),
    "max_slowdown": (1.0, 1e6),
    "speed_kmh": (1e-3, 1e6),
}
# One contributor adds at most 2³⁰ grid steps to a sum, so 2³³ of them fit in an int64.
_GRID_BITS = 30
_EXACT_IN_FLOAT = 2**53
# Slots' sums are multiplied by a gain, and leave room for its bits.
GAIN_BITS = 8
_BATCH_ROWS = 100_000
# A trip counts in full towards the pace at this many times `edges`. A shorter one counts for less,
# as it does in a total of trips' times.
_FULL_PACE_EDGES = 2.25
_Vector = TypeVar("_Vector", Floats, Ints)


@dataclass(frozen=True, eq=False)
class TripScale:
    """The public numbers that turn times into sums, and sums back into times."""

    baseline: Floats
    delay_unit: Floats
    max_time: Floats
    l1: float
    l2: float
    pace: pace.PaceScale
    slot_count: int = 0

    @property
    def grid(self) -> float:
        return 2.0 ** (math.ceil(math.log2(self.l2)) - _GRID_BITS)

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        """Of the secret's parts: edges' sums, pace sums, slots' sums and slots' pace sums."""
        edge_sums = 2 * len(self.baseline)
        return edge_sums, self.pace.size, self.slot_count * edge_sums, 2 * self.slot_count

    def parts(self, vector: _Vector) -> list[_Vector]:
        return np.split(vector, np.cumsum(self.sizes)[:-1])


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


def _scale_for(network: Network, policy: Policy) -> TripScale:
    bounds = policy.trip_bounds
    assert bounds is not None
    baseline = _baseline(network, bounds["speed_kmh"])
    typical = _typical_time(baseline)
    size = np.maximum(baseline / typical, 1.0)
    max_time = np.clip(bounds["max_slowdown"] * typical * size, 0.0, policy.max_weight)
    on_routes = max(typical, float(baseline[typical_route(network).edges].mean()))
    return TripScale(
        np.minimum(baseline, max_time),
        # Delays along a long edge add up like independent ones.
        bounds["delay"] * np.sqrt(size),
        max_time,
        l1=2 * bounds["edges"],
        l2=math.sqrt(2 * bounds["edges"]),
        pace=pace.pace_scale(
            network, baseline / typical, _FULL_PACE_EDGES * bounds["edges"] * on_routes
        ),
        slot_count=policy.slots.count if policy.slots else 0,
    )


def bounded_sums(
    network: Network,
    policy: Policy,
    contributor: Ints,
    edge: Ints,
    travel_time: Floats,
    slot: Ints | None = None,
) -> Floats:
    """The secret of a trips dataset, from a row per traversal. Contributors are any integers."""
    scale = trip_scale(network, policy)
    steps = no_steps(scale)
    add_steps(steps, scale, contributor, edge, travel_time, slot)
    return secret_of(scale, steps)


def no_steps(scale: TripScale) -> Ints:
    return np.zeros(sum(scale.sizes), dtype=np.int64)


def add_steps(
    steps: Ints,
    scale: TripScale,
    contributor: Ints,
    edge: Ints,
    travel_time: Floats,
    slot: Ints | None = None,
) -> None:
    """Adds whole contributors to the sums, which are in grid steps."""
    on_edges, paces, in_slots, slot_paces = scale.parts(steps)
    edge_count = len(scale.baseline)
    for rows in _batches(contributor):
        owner, seen, time = _mean_times(scale, contributor[rows], edge[rows], travel_time[rows])
        _add_bounded(on_edges, scale, scale.grid, owner, seen, time)
        paces += pace.pace_steps(scale.pace, owner, seen, scale.baseline[seen], time)
        if scale.slot_count:
            assert slot is not None
            place = slot[rows] * 2 * edge_count + edge[rows]
            owner, place, time = _mean_times(scale, contributor[rows], place, travel_time[rows])
            _add_bounded(in_slots, scale, scale.grid * 2**GAIN_BITS, owner, place, time)
            when, seen = np.divmod(place, 2 * edge_count)
            pace.add_slot_steps(slot_paces, scale.pace, owner, when, scale.baseline[seen], time)


def secret_of(scale: TripScale, steps: Ints) -> Floats:
    # Clipping moves no two sums further apart, and lets them become floats without rounding.
    roomy = _EXACT_IN_FLOAT >> GAIN_BITS
    limits = (_EXACT_IN_FLOAT, roomy, roomy, roomy)
    grids = (scale.grid, pace.GRID, scale.grid * 2**GAIN_BITS, pace.GRID)
    parts = zip(scale.parts(steps), limits, grids, strict=True)
    return np.concatenate([part.clip(-most, most) * grid for part, most, grid in parts])


def _add_bounded(
    sums: Ints, scale: TripScale, grid: float, owner: Ints, place: Ints, mean_time: Floats
) -> None:
    """A row per contributor and place. A place is where a count goes, and its delay is E later."""
    edge_count = len(scale.baseline)
    edge = place % edge_count
    delay = (mean_time - scale.baseline[edge]) / scale.delay_unit[edge]
    steps = (_shares(scale, owner, delay) / grid)[owner]
    np.add.at(sums, place, steps.astype(np.int64))
    np.add.at(sums, edge_count + place, (steps * delay).astype(np.int64))


def _batches(contributor: Ints) -> list[Ints]:
    """The row numbers in parts, to save memory. All of a contributor's rows are in one part."""
    order = np.argsort(contributor, kind="stable")
    ranked = contributor[order]
    cuts = np.searchsorted(ranked, ranked[::_BATCH_ROWS])
    return [rows for rows in np.split(order, cuts) if len(rows)]


def _mean_times(
    scale: TripScale, contributor: Ints, place: Ints, travel_time: Floats
) -> tuple[Ints, Ints, Floats]:
    """A row per contributor and place: the contributor's rank, the place and their mean time."""
    order = np.lexsort((place, contributor))
    contributor, place = contributor[order], place[order]
    # Unlike clip, these turn NaN into a number.
    times = np.fmax(np.fmin(travel_time[order], scale.max_time[place % len(scale.baseline)]), 0.0)
    new_owner = np.concatenate([[True], contributor[1:] != contributor[:-1]])
    new_pair = new_owner | np.concatenate([[True], place[1:] != place[:-1]])
    pair = np.cumsum(new_pair) - 1
    mean_time = np.bincount(pair, times) / np.bincount(pair)
    return np.cumsum(new_owner[new_pair]) - 1, place[new_pair].astype(np.int64), mean_time


def _shares(scale: TripScale, owner: Ints, delay: Floats) -> Floats:
    """For each contributor, the factor of at most 1 that brings their vector inside both balls."""
    l1 = np.bincount(owner, 1 + np.abs(delay))
    l2 = np.sqrt(np.bincount(owner, 1 + delay**2))
    return np.minimum(np.minimum(scale.l1 / l1, scale.l2 / l2) * pace.NORM_MARGIN, 1.0)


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
