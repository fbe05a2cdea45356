"""From restrictions of every kind to bans: rows of lanes that no route may contain."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from veilroute import limits
from veilroute.errors import TooLarge
from veilroute.formats.networks.draft import Draft
from veilroute.graph.arrays import Ints
from veilroute.graph.lanes import Lanes, lanes_of
from veilroute.graph.ragged import members
from veilroute.graph.topology import Topology

Path = tuple[int, ...]


class Bans(NamedTuple):
    offsets: Ints | None
    lanes: Ints | None
    restriction_count: int


def find_bans(draft: Draft, topology: Topology, edge_moves: Ints) -> Bans:
    """`edge_moves` is the draft's move that each edge makes."""
    if draft.restrictions is None:
        return Bans(None, None, 0)
    lanes = lanes_of(topology)
    lane_of = np.full(2 * len(draft.tails), -1)
    moves = edge_moves if topology.directed else np.append(edge_moves, edge_moves ^ 1)
    lane_of[moves] = np.arange(len(moves))

    banned: set[Path] = set()
    # For each beginning of an `only` path, what each restriction lets follow it.
    sequels: dict[Path, dict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
    impossible = 0
    for number, (is_only, paths) in enumerate(draft.restrictions):
        drivable = [
            path
            for path in (tuple(lane_of[list(moves)].tolist()) for moves in paths)
            if min(path) >= 0 and all(lanes.heads[a] == lanes.tails[b] for a, b in pairwise(path))
        ]
        # To forbid what cannot be driven is needless, but easily obeyed.
        impossible += bool(is_only and paths and not drivable)
        for path in drivable:
            if is_only:
                for end in range(1, len(path)):
                    sequels[path[:end]][number].add(path[end])
            else:
                banned.add(path)
    draft.warn_of(
        impossible,
        "Turn restrictions ignored as impossible to obey, such as `only` into a one-way's exit",
    )
    draft.warn_of(
        sum(len(set(map(frozenset, each.values()))) > 1 for each in sequels.values()),
        "Places where `only` restrictions contradict one another, so that each is allowed",
    )
    _check_size(draft, lanes, list(sequels), banned)
    ordered = sorted(banned.union(_other_ways(lanes, sequels)))
    offsets = np.cumsum([0, *map(len, ordered)])
    all_lanes = np.fromiter(chain.from_iterable(ordered), np.int64)
    return Bans(offsets, all_lanes, len(draft.restrictions) - impossible)


def _other_ways(lanes: Lanes, sequels: dict[Path, dict[int, set[int]]]) -> Iterator[Path]:
    for beginning, by_restriction in sequels.items():
        node, allowed = lanes.heads.item(beginning[-1]), set().union(*by_restriction.values())
        for lane in members(lanes.by_tail, node):
            if lane not in allowed:
                yield (*beginning, lane)


def _check_size(draft: Draft, lanes: Lanes, beginnings: list[Path], banned: set[Path]) -> None:
    """A node with thousands of edges has millions of turns."""
    ways_on = lanes.ways_on()
    turns = int(ways_on.sum()) + sum(int(ways_on[list(path)].sum()) for path in banned)
    turns += sum((len(path) + 1) * ways_on.item(path[-1]) for path in beginnings)
    if turns > limits.MAX_TURNS:
        raise TooLarge(
            f"{draft.origin.name} has more than {limits.MAX_TURNS:,} turns, the limit for a "
            "network with turn restrictions."
        )
