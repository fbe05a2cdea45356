"""From restrictions of every kind to bans: rows of lanes that no route may contain."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from veilroute import limits
from veilroute.errors import TooLarge
from veilroute.formats.networks.draft import Draft, Restriction, TimedRule
from veilroute.formats.networks.hours import spans_of
from veilroute.graph.arrays import Ints
from veilroute.graph.lanes import Lanes, lanes_of
from veilroute.graph.network import Network
from veilroute.graph.ragged import members

Path = tuple[int, ...]


def with_bans(network: Network, draft: Draft, edge_moves: Ints) -> tuple[Network, int]:
    """With its timed rules too, and how many turn restrictions it obeys.

    `edge_moves` is the draft's move that each edge makes.
    """
    if draft.restrictions is None:
        return network, 0
    topology = network.topology
    lanes = lanes_of(topology)
    lane_of = np.full(2 * len(draft.tails), -1)
    moves = edge_moves if topology.directed else np.append(edge_moves, edge_moves ^ 1)
    lane_of[moves] = np.arange(len(moves))

    paths = _Paths(draft, lanes, lane_of)
    offsets, all_lanes = _end_to_end(paths.forbidden(draft.restrictions))
    network = replace(network, ban_offsets=offsets, ban_lanes=all_lanes)
    if timed := [*draft.timed_closures, *draft.timed_restrictions]:
        # Without a clock, orders for different hours contradict one another, and each is allowed.
        steady = [*draft.restrictions, *(each.restriction for each in timed if each.without_clock)]
        network = _with_timed_rules(
            network, timed, paths, set(_Paths(draft, lanes, lane_of).forbidden(steady))
        )
    draft.warn_of(
        paths.impossible,
        "Turn restrictions ignored as impossible to obey, such as `only` into a one-way's exit",
    )
    draft.warn_of(
        paths.contradictions,
        "Places where `only` restrictions contradict one another, so that each is allowed",
    )
    return network, len(draft.restrictions) + len(draft.timed_restrictions) - paths.impossible


class _Paths:
    """Turns restrictions into the paths of lanes that they forbid, and counts as it goes."""

    def __init__(self, draft: Draft, lanes: Lanes, lane_of: Ints) -> None:
        self.draft, self._lanes, self._lane_of = draft, lanes, lane_of
        self._ways_on = lanes.ways_on()
        self._turn_count = int(self._ways_on.sum())
        self.impossible = self.contradictions = 0

    def forbidden(self, restrictions: list[Restriction]) -> list[Path]:
        banned: set[Path] = set()
        # For each beginning of an `only` path, what each restriction lets follow it.
        sequels: dict[Path, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        for number, (is_only, paths) in enumerate(restrictions):
            by_lanes = (tuple(self._lane_of[list(moves)].tolist()) for moves in paths)
            drivable = list(filter(self._is_drivable, by_lanes))
            # To forbid what cannot be driven is needless, but easily obeyed.
            self.impossible += bool(is_only and paths and not drivable)
            for path in drivable:
                if is_only:
                    for end in range(1, len(path)):
                        sequels[path[:end]][number].add(path[end])
                else:
                    banned.add(path)
        self.contradictions += sum(
            len(set(map(frozenset, each.values()))) > 1 for each in sequels.values()
        )
        self._check_size(list(sequels), banned)
        return sorted(banned.union(_other_ways(self._lanes, sequels)))

    def _is_drivable(self, path: Path) -> bool:
        tails, heads = self._lanes.tails, self._lanes.heads
        return min(path) >= 0 and all(heads[a] == tails[b] for a, b in pairwise(path))

    def _check_size(self, beginnings: list[Path], banned: set[Path]) -> None:
        """A node with thousands of edges has millions of turns."""
        ways_on = self._ways_on
        self._turn_count += sum(int(ways_on[list(path)].sum()) for path in banned)
        self._turn_count += sum((len(path) + 1) * ways_on.item(path[-1]) for path in beginnings)
        check_turn_count(self.draft.origin.name, self._turn_count)


def check_turn_count(name: str, count: int) -> None:
    if count > limits.MAX_TURNS:
        raise TooLarge(
            f"{name} has more than {limits.MAX_TURNS:,} turns, the limit for a "
            "network with turn restrictions."
        )


def _with_timed_rules(
    network: Network, timed: list[TimedRule], paths: _Paths, without_clock: set[Path]
) -> Network:
    rules = [(rule, path) for rule in timed for path in paths.forbidden([rule.restriction])]
    if not rules:
        return network
    check_turn_count(paths.draft.origin.name, sum(len(spans_of(r.minutes)) for r, _ in rules))
    offsets, lanes = _end_to_end([path for _, path in rules])
    spans = [(at, *span) for at, (rule, _) in enumerate(rules) for span in spans_of(rule.minutes)]
    return replace(
        network,
        timed_offsets=offsets,
        timed_lanes=lanes,
        timed_spans=np.array(spans, dtype=np.int64),
        timed_is_local=np.array([rule.is_local for rule, _ in rules]),
        timed_without_clock=np.array(
            [rule.without_clock and path in without_clock for rule, path in rules]
        ),
    )


def _end_to_end(paths: list[Path]) -> tuple[Ints, Ints]:
    return np.cumsum([0, *map(len, paths)]), np.fromiter(chain.from_iterable(paths), np.int64)


def _other_ways(lanes: Lanes, sequels: dict[Path, dict[int, set[int]]]) -> Iterator[Path]:
    for beginning, by_restriction in sequels.items():
        node, allowed = lanes.heads.item(beginning[-1]), set().union(*by_restriction.values())
        for lane in members(lanes.by_tail, node):
            if lane not in allowed:
                yield (*beginning, lane)
