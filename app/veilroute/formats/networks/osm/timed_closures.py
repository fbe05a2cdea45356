"""From the hours of ways and gates to timed rules on chains. An edge closes as a whole."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce

import numpy as np

from veilroute.formats.networks.bans import check_turn_count
from veilroute.formats.networks.draft import Restriction, TimedRule
from veilroute.formats.networks.osm.access import Access
from veilroute.formats.networks.osm.chains import Chains
from veilroute.formats.networks.osm.openings import STEADY, Opening, closures
from veilroute.formats.networks.osm.roads import Roads
from veilroute.formats.networks.osm.segments import Segments


def timed_closures(
    name: str, roads: Roads, segments: Segments, chains: Chains
) -> Iterator[TimedRule]:
    moves, over = chains.moves, chains.merged_moves(len(segments.way))
    by_move: dict[int, list[Opening]] = defaultdict(list)
    is_timed = np.array([[each.is_timed for each in way.passages] for way in roads.ways])
    for move in np.flatnonzero(is_timed[segments.way].ravel() & (over >= 0)).tolist():
        passage = roads.ways[segments.way[move >> 1]].passages[move & 1]
        by_move[over.item(move)].append(passage.opening)

    gates = {node: each for node, each in roads.obstacles.items() if each.is_timed}
    heads = segments.ids[:, ::-1].ravel()
    arrivals: dict[int, list[int]] = defaultdict(list)
    for move in np.flatnonzero(np.isin(heads, list(gates)) & (over >= 0)).tolist():
        arrivals[heads.item(move)].append(move)
    ends = np.append(moves[chains.offsets[1:] - 1], moves[chains.offsets[:-1]] ^ 1)
    end_nodes = set(heads[ends].tolist()) if arrivals else set()
    check_turn_count(name, sum(len(each) ** 2 for each in arrivals.values()))
    for node, arriving in arrivals.items():
        gate, ways_in = gates[node], over[arriving].tolist()
        if node in end_nodes:
            # A car may drive up to it from either side.
            turns = [(a, b ^ 1) for a in ways_in for b in ways_in if a != b]
            if gate.closed:
                is_shut = gate.without_clock == Access.CLOSED
                yield TimedRule(Restriction(False, list(turns)), gate.closed, is_shut)
            gate = _local_part(gate) if len(ways_in) == 2 else STEADY[Access.OPEN]
        for move in ways_in:
            by_move[move].append(gate)
            by_move[move ^ 1].append(gate)
    for move, openings in sorted(by_move.items()):
        yield from closures(move, reduce(Opening.with_another, openings))


def _local_part(gate: Opening) -> Opening:
    """What a gate between two edges makes of them, apart from closing the way between."""
    is_local = gate.without_clock == Access.LOCAL
    minutes = gate.restricted if is_local else gate.restricted & ~gate.closed
    return Opening(0, minutes, Access.LOCAL if is_local else Access.OPEN)
