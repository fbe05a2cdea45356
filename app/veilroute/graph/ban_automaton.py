"""The automaton that finds bans in a row of lanes, after Aho and Corasick.

Its states are the turn graph's vertices: the lanes, and then each beginning of a ban that has two
lanes or more, in lexical order. It is built a depth at a time, in time that is linear in the lanes
of the bans and the turns, but for sorting. A rule for certain hours has its states too, but
forbids nothing here.
"""

from typing import NamedTuple

import numpy as np

from veilroute.graph.arrays import Bools, Ints
from veilroute.graph.lanes import lanes_of
from veilroute.graph.network import Network
from veilroute.graph.ragged import runs


class Turns(NamedTuple):
    """Each way on from each vertex: along which lane, and to which vertex."""

    tails: Ints
    lane: Ints
    heads: Ints
    is_legal: Bools


class _Level(NamedTuple):
    """The rows of lanes, all of one length, that bans begin with, in lexical order."""

    # For each: the number on the level above of the row without its last lane, and that lane.
    parent: Ints
    lane: Ints
    is_ban: Bools
    goes_on: Bools


class BanAutomaton:
    def __init__(self, network: Network) -> None:
        self._lanes = lanes_of(network.topology)
        count = len(self._lanes.edge)
        self._levels = _trie(network, count)
        self._vertices = _numbered(self._levels, count)
        longer = sum(int(level.goes_on.sum()) for level in self._levels)
        self.last_lane: Ints = np.arange(count + longer)
        for level, vertices in zip(self._levels, self._vertices[1:], strict=True):
            self.last_lane[vertices[level.goes_on]] = level.lane[level.goes_on]

    def turns(self) -> Turns:
        """In order of their tails."""
        (exits, starts), node = self._lanes.by_tail, self._lanes.heads[self.last_lane]
        counts = np.diff(starts)[node]
        first_turn, lane = counts.cumsum() - counts, exits[runs(starts[node], counts)]
        heads, is_legal = lane.copy(), np.ones(len(lane), bool)
        among_exits = np.empty_like(exits)
        among_exits[exits] = np.arange(len(exits)) - starts[self._lanes.tails[exits]]

        for level, above, own in zip(
            self._levels, self._vertices, self._vertices[1:], strict=False
        ):
            turn = first_turn[above[level.parent]] + among_exits[level.lane]
            is_legal[turn[level.is_ban]] = False
            turn, own = turn[level.goes_on], own[level.goes_on]
            # Until now the turn led to the longest ending of the row that is a state. The new
            # state has that one's turns, but for those that the next level changes.
            ending, heads[turn] = heads[turn], own
            copies, originals = (runs(first_turn[each], counts[own]) for each in (own, ending))
            heads[copies], is_legal[copies] = heads[originals], is_legal[originals]
        return Turns(np.arange(len(node)).repeat(counts), lane, heads, is_legal)


def _trie(network: Network, lane_count: int) -> list[_Level]:
    """From the rows of two lanes on. A row of one has the number of its lane."""
    offsets, lanes = network.ban_offsets, network.ban_lanes
    if offsets is None or lanes is None:
        return []
    starts, ends, always = offsets[:-1], offsets[1:], len(lanes)
    if network.timed_offsets is not None and network.timed_lanes is not None:
        timed, lanes = always + network.timed_offsets, np.append(lanes, network.timed_lanes)
        is_long = np.diff(timed) > 2
        starts, ends = np.append(starts, timed[:-1][is_long]), np.append(ends, timed[1:][is_long])
    levels, at, rows = [], starts + 1, lanes[starts]
    while len(at):
        keys, rows = np.unique(rows * lane_count + lanes[at], return_inverse=True)
        is_longer = at + 1 < ends
        is_ban, goes_on = np.zeros((2, len(keys)), bool)
        is_ban[rows[~is_longer & (at < always)]] = goes_on[rows[is_longer]] = True
        levels.append(_Level(keys // lane_count, keys % lane_count, is_ban, goes_on))
        at, ends, rows = at[is_longer] + 1, ends[is_longer], rows[is_longer]
    return levels


def _numbered(levels: list[_Level], lane_count: int) -> list[Ints]:
    """The vertex of each row that goes on, a level at a time, beginning with the lanes.

    Lexical order is the trie's preorder, so a row follows its parent and its elders' subtrees.
    """
    sizes = [np.zeros(lane_count, np.int64), *(level.goes_on.astype(np.int64) for level in levels)]
    for depth in reversed(range(len(levels))):
        np.add.at(sizes[depth], levels[depth].parent, sizes[depth + 1])
    vertices, first_child = [np.arange(lane_count)], lane_count + sizes[0].cumsum() - sizes[0]
    for level, size in zip(levels, sizes[1:], strict=True):
        before, eldest = size.cumsum() - size, np.searchsorted(level.parent, level.parent)
        vertices.append(first_child[level.parent] + before - before[eldest])
        first_child = vertices[-1] + 1
    return vertices
