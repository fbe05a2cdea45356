"""From restriction relations to paths over the map's segments, and then over its chains.

Here a move is twice a segment's number, plus one if it runs against the segment.
"""

from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np

from veilroute.formats.networks.draft import Draft, Restriction, TimedRule
from veilroute.formats.networks.hours import ALL_WEEK
from veilroute.formats.networks.osm.chains import Chains
from veilroute.formats.networks.osm.relations import Relation
from veilroute.formats.networks.osm.roads import Way
from veilroute.graph.arrays import Ints

Path = tuple[int, ...]


class Tracer:
    def __init__(self, ways: list[Way], way: Ints, ends: Ints) -> None:
        """Segment s lies on ways[way[s]], and `ends[s]` are the ids of its tail and its head."""
        self._ways = ways
        self._number = {each.id: number for number, each in enumerate(ways)}
        self._starts = np.searchsorted(way, np.arange(len(ways) + 1))
        self._way = way
        # The node that each move leads to.
        self._end: Ints = ends[:, ::-1].ravel()

    def trace(self, relation: Relation) -> Restriction | None:
        """None if it is broken: its members are not all roads that meet in one clear way."""
        paths = [
            (first, *via, last ^ 1)
            for start, via, end in self._vias(relation)
            for from_way, to_way in product(relation.from_ways, relation.to_ways)
            for first in self._arrivals(from_way, start, 0)
            for last in self._arrivals(to_way, end, 1)
            # A ring that is both members means turning round, or else driving on round it.
            if from_way != to_way or via or first == last
        ]
        return Restriction(relation.is_only, paths) if paths else None

    def is_laid_out(self, relation: Relation) -> bool:
        """Whether it has a say in where edges end. It must have been traced."""
        members = (*relation.from_ways, *relation.via_ways, *relation.to_ways)
        ways = (self._ways[self._number[each]] for each in members if each in self._number)
        return relation.is_plain and all(way.is_laid_out for way in ways)

    def turning_points(self, restriction: Restriction) -> Iterator[int]:
        """Moves that must end at a node of the network, if the restriction is to hold exactly."""
        for path in restriction.paths:
            if all(map(self._is_drivable, path)):
                is_reversal = path[1] == path[0] ^ 1
                # Between junctions a car drives on, and does not turn round, without being told.
                if len(path) > 2 or restriction.is_only == is_reversal:
                    yield path[0]
                if len(path) > 2 and not restriction.is_only:
                    yield path[-2]

    def _vias(self, relation: Relation) -> Iterator[tuple[int, Path, int]]:
        """The first node, the moves and the last node of each way through the via members."""
        if relation.via_node is not None:
            yield relation.via_node, (), relation.via_node
        wholes = [self._moves(way_id)[::2] for way_id in relation.via_ways]
        if not all(wholes):
            return
        both_ways = [(tuple(each), tuple(move ^ 1 for move in each[::-1])) for each in wholes]
        for start in {self._end.item(each[0] ^ 1) for pair in both_ways for each in pair}:
            # Editors do not always keep the members in order.
            left, node = list(both_ways), start
            path: Path = ()
            while onward := [(p, w) for p in left for w in p if self._end[w[0] ^ 1] == node]:
                left.remove(onward[0][0])
                path += onward[0][1]
                node = self._end.item(path[-1])
            if not left and all(self._end[a] == self._end[b ^ 1] for a, b in pairwise(path)):
                yield start, path, node

    def _arrivals(self, way_id: int, node: int, flip: int) -> list[int]:
        """The moves along a way that end at a node. With `flip`, they will be driven backwards."""
        moves = self._moves(way_id)
        found = [moves[at] for at in np.flatnonzero(self._end[moves.start : moves.stop] == node)]
        if len(found) < 2 or found == [moves[1], moves[-2]]:
            return found
        # The way was not split at the node, so only its direction can say which half is meant.
        drivable = [move for move in found if self._is_drivable(move ^ flip)]
        return drivable if len(drivable) == 1 else []

    def _moves(self, way_id: int) -> range:
        number = self._number.get(way_id)
        return range(0) if number is None else range(*2 * self._starts[number : number + 2])

    def _is_drivable(self, move: int) -> bool:
        return not move & 1 or self._ways[self._way[move >> 1]].two_way


def restrict(
    draft: Draft, traced: list[tuple[Relation, Restriction]], chains: Chains, segment_count: int
) -> None:
    """The draft's records are the chains, and it has its timed closures."""
    usually_closed = {
        rule.restriction.paths[0]: rule.minutes
        for rule in draft.timed_closures
        if rule.without_clock and not rule.is_local and rule.restriction.paths
    }
    draft.restrictions = []
    merged = _over_chains([paths for _, paths in traced], chains, segment_count)
    for (relation, _), restriction in zip(traced, merged, strict=True):
        # An order to turn into such a road holds while it is open, or there would be no way on.
        shut = 0
        for path in restriction.paths if restriction.is_only else ():
            for move in path[1:]:
                shut |= usually_closed.get((move,), 0)
        minutes = relation.minutes & ~shut
        # A ban needs two lanes.
        if minutes == ALL_WEEK and all(len(path) > 1 for path in restriction.paths):
            draft.restrictions.append(restriction)
        elif minutes:
            without_clock = minutes == ALL_WEEK or (relation.is_plain and not shut)
            draft.timed_restrictions.append(TimedRule(restriction, minutes, without_clock))


def _over_chains(
    restrictions: list[Restriction], chains: Chains, segment_count: int
) -> list[Restriction]:
    """A path that says nothing of any junction is dropped, unless it forbids driving on.

    That one becomes its chain alone, which it closes.
    """
    moves, merged = chains.moves, chains.merged_moves(segment_count)
    ends_chain = np.zeros(2 * segment_count, bool)
    ends_chain[moves[chains.offsets[1:] - 1]] = ends_chain[moves[chains.offsets[:-1]] ^ 1] = True

    def merged_paths(is_only: bool, paths: list[Path]) -> Iterator[Path]:
        for *before, last in paths:
            kept = [move for move in before if ends_chain[move]]
            turns_midway = last == before[-1] ^ 1 and not ends_chain[before[-1]]
            if not turns_midway and (kept or not is_only) and merged[[*before, last]].min() >= 0:
                yield tuple(merged[[*kept, last]].tolist())

    return [Restriction(each.is_only, list(merged_paths(*each))) for each in restrictions]
