"""Rules of the road that hold at certain hours: which are in force, and what they forbid."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.memo import per_network
from veilroute.graph.network import Network
from veilroute.graph.turns import TurnGraph, turn_graph

_DAY_MINUTES = 1440


class Hours(NamedTuple):
    """Minutes of the local day, from the first to the one after the last.

    Monday is weekday 0. Without a weekday, they may be those of any day.
    """

    weekday: int | None
    first: int
    end: int


def _none() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class InForce:
    """A network has one object for each set of its rules, so that `is` compares them."""

    key: str = ""
    closed_lanes: Ints = field(default_factory=_none)
    local_lanes: Ints = field(default_factory=_none)
    # Of the turn graph: the arcs that would complete a forbidden row of lanes.
    banned_arcs: Ints = field(default_factory=_none)

    @cached_property
    def closed(self) -> frozenset[int]:
        return frozenset(self.closed_lanes.tolist())


NO_RULES = InForce()


class TimedRules:
    def __init__(self, network: Network) -> None:
        offsets = np.zeros(1, np.int64) if network.timed_offsets is None else network.timed_offsets
        lanes = _none() if network.timed_lanes is None else network.timed_lanes
        self.count = timed_rule_count(network)
        self._spans = _given(network.timed_spans, np.empty((0, 3), np.int64))
        self._without_clock = _given(network.timed_without_clock, np.zeros(self.count, bool))
        self._is_local = _given(network.timed_is_local, np.zeros(self.count, bool))
        self._lane, self._is_turn = lanes[offsets[:-1]], np.diff(offsets) > 1
        self._arcs = {
            rule: _last_arcs(turn_graph(network), lanes[offsets[rule] : offsets[rule + 1]])
            for rule in np.flatnonzero(self._is_turn).tolist()
        }
        self._by_hours: dict[Hours | None, InForce] = {}
        self._by_key: dict[str, InForce] = {}

    def in_force(self, hours: Hours | None) -> InForce:
        """Those that hold in any of these minutes, so as to err towards closed. None: no clock."""
        if not self.count:
            return NO_RULES
        if (known := self._by_hours.get(hours)) is None:
            holds = self._without_clock if hours is None else self._holding(hours)
            known = self._by_hours[hours] = self._of(holds)
        return known

    def _holding(self, hours: Hours) -> Bools:
        rule, first, end = self._spans.T
        holds = np.zeros(self.count, bool)
        for day in range(7) if hours.weekday is None else [hours.weekday]:
            midnight = day * _DAY_MINUTES
            holds[rule[(first < midnight + hours.end) & (end > midnight + hours.first)]] = True
        return holds

    def _of(self, holds: Bools) -> InForce:
        if not holds.any():
            return NO_RULES
        key = hashlib.sha256(np.packbits(holds).tobytes()).hexdigest()[:16]
        on_lane, turns = holds & ~self._is_turn, np.flatnonzero(holds & self._is_turn).tolist()
        lanes = (self._lane[on_lane & ~self._is_local], self._lane[on_lane & self._is_local])
        arcs = np.concatenate([_none(), *map(self._arcs.__getitem__, turns)])
        return self._by_key.setdefault(key, InForce(key, *lanes, arcs))


def _given(stored: np.ndarray | None, default: np.ndarray) -> np.ndarray:
    return default if stored is None else stored


def _last_arcs(graph: TurnGraph, row: Ints) -> Ints:
    """The graph remembers each beginning of the row, so no other route takes these arcs."""
    arcs: Ints | None = None
    for lane in row[1:].tolist():
        onto = np.arange(graph.first_arc[lane], graph.first_arc[lane + 1])
        tails = graph.tails[onto]
        follows = (
            graph.last_lane[tails] == row[0] if arcs is None else np.isin(tails, graph.heads[arcs])
        )
        arcs = onto[follows]
    assert arcs is not None
    return arcs


def timed_rule_count(network: Network) -> int:
    return 0 if network.timed_offsets is None else len(network.timed_offsets) - 1


timed_rules_of = per_network(TimedRules)
