"""The earliest arrival, where travel times and rules change on the way.

Each lane is driven at the pace of the slot that the driver is in, and the pace changes part-way
when the slot does (Ichoua, Gendreau and Potvin, 2003). A driver may also wait for a road to open.
So nobody overtakes one who set out earlier, and Dijkstra's search is exact. It runs a slot at a
time, and so holds one slot's weights.

Penalties would spoil that order, so they only shut arcs: an arc is open if it begins a way to the
target that has the least penalty.
"""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from typing import NamedTuple, Protocol

import numpy as np

from veilroute.graph.arrays import Bools, Floats, Ints, Records
from veilroute.graph.compiled import entry
from veilroute.graph.pacing import paced
from veilroute.graph.timed_rules import NO_RULES, InForce
from veilroute.graph.turns import SearchGraph
from veilroute.routing.costs import Costs
from veilroute.routing.ends import LANE, ONWARD, SEGMENT, SHARE
from veilroute.routing.full_search import ArcLists, search_all
from veilroute.routing.legs import Leg, Navigator, spot_of, standstill
from veilroute.routing.search import VERTEX


class Spell(Protocol):
    """A slot, or what is left of it. Its bounds are in the weights' unit."""

    @property
    def begins(self) -> float: ...

    @property
    def ends(self) -> float: ...

    @property
    def rules(self) -> InForce: ...

    @property
    def weight(self) -> Floats:
        """By edge."""


class Drive(NamedTuple):
    """A leg, and when each of its lanes is entered and left. Between two, the driver may wait."""

    leg: Leg
    onward: int  # the vertex that driving on would reach
    begins: float
    entered: Floats
    left: Floats

    @property
    def waiting(self) -> float:
        return float((self.entered - np.append(self.begins, self.left)[:-1]).sum())


def standing(moment: float) -> Drive:
    return Drive(standstill(), -1, moment, np.empty(0), np.empty(0))


class _Arcs(NamedTuple):
    """The graph's own, and then the parts of lanes at the stops.

    Two further vertices are the source and the target.
    """

    leaving: ArcLists
    heads: Ints
    edge: Ints
    share: Floats  # of its lane


class _Progress(NamedTuple):
    # By arc.
    share_left: Floats
    entered: Floats
    # By vertex.
    came_by: Ints
    reached: Floats


# A part of a lane at a stop: which of the starts or ends it is, and the arc that it is a part of.
_PART = np.dtype(
    [("tail", "i8"), ("head", "i8"), ("lane", "i8"), ("share", "f8"), ("start", "i8"),
     ("end", "i8"), ("arc", "i8")]
)  # fmt: skip


class Course:
    """The ways between two stops, for any departure. Only the penalties of `costs` count."""

    def __init__(
        self, navigator: Navigator, starts: Floats, ends: Floats, costs: Callable[[InForce], Costs]
    ) -> None:
        graph = navigator.graph
        self._starts, self._ends, self._costs = starts, ends, costs
        self._parts = parts = _parts_at_stops(graph, starts, ends)
        self._tails = np.append(graph.tails, parts["tail"])
        self._lane = np.append(graph.lane, parts["lane"])
        heads, size = np.append(graph.heads, parts["head"]), graph.vertex_count + 2
        share = np.append(np.ones(len(graph.lane)), parts["share"])
        leaving = ArcLists.of(size, self._tails, heads)
        self._arcs = _Arcs(leaving, heads, navigator.lanes.edge[self._lane], share)
        self._from_source = leaving.arcs[leaving.starts[-3] : leaving.starts[-2]]
        self._arriving = ArcLists.of(size, heads, self._tails)
        self._without_rules = self._penalties(NO_RULES)
        self._shut = {NO_RULES: ~self._begin_least(self._without_rules)}

    @property
    def is_joined(self) -> bool:
        """Whether a route would lead there if no rule were in force."""
        return not self._shut[NO_RULES][self._from_source].all()

    def drive(self, spells: Iterable[Spell]) -> Drive | None:
        """From the beginning of the first. None if the last ends before the target is reached."""
        arcs, size = self._arcs, len(self._arriving.starts) - 1
        by_arc = (arcs.share.copy(), np.full(len(arcs.share), np.nan))
        progress = _Progress(*by_arc, np.full(size, -1), np.empty(size))
        under_way, begins = self._from_source, np.inf
        for spell in paced(spells):
            is_shut, begins = self._shut_by(spell.rules), min(begins, spell.begins)
            if (is_shut[under_way] & np.isnan(progress.entered[under_way])).all():
                continue  # all wait, so no weights are needed
            bounds = (float(spell.begins), float(spell.ends))
            under_way = _advance(arcs, spell.weight, is_shut, bounds, under_way, progress)
            if progress.came_by[-1] >= 0:
                return self._traced(progress, begins)
        return None

    def _shut_by(self, rules: InForce) -> Bools:
        """A road that is closed farther on may have opened by then, so the way to it stays open."""
        if rules not in self._shut:
            penalties = self._penalties(rules)
            is_as_ever = ~self._shut[NO_RULES] & (penalties <= self._without_rules)
            self._shut[rules] = ~(is_as_ever | self._begin_least(penalties))
        return self._shut[rules]

    def _penalties(self, rules: InForce) -> Floats:
        costs, parts = self._costs(rules), self._parts
        if costs.penalty is None or costs.entry_penalty is None:
            return np.zeros(len(self._lane))
        at_stops, on_arc = np.zeros(len(parts)), parts["arc"] >= 0
        at_stops[on_arc] = costs.penalty[parts["arc"][on_arc]]
        # One who is on a lane already may drive off it.
        from_node = (parts["start"] >= 0) & (self._starts[parts["start"], SEGMENT] < 0)
        from_node &= parts["lane"] >= 0
        at_stops[from_node] = costs.entry_penalty[parts["lane"][from_node]]
        return np.append(costs.penalty, at_stops)

    def _begin_least(self, penalties: Floats) -> Bools:
        target = np.array([len(self._arriving.starts) - 2])
        to_come, _ = search_all(self._arriving, penalties, target, np.zeros(1))
        by_arc = penalties + to_come[self._arcs.heads]
        is_least: Bools = (by_arc == to_come[self._tails]) & (by_arc < np.inf)
        return is_least

    def _traced(self, progress: _Progress, begins: float) -> Drive:
        backwards = [progress.came_by.item(-1)]
        while (arc := progress.came_by.item(self._tails.item(backwards[-1]))) >= 0:
            backwards.append(arc)
        path = np.array(backwards[::-1])
        first, last = self._parts[path[[0, -1]] - len(self._lane)]
        start, end = self._starts[first["start"]], self._ends[last["end"]]
        onward = start[VERTEX] if len(path) == 1 else end[ONWARD]
        path = path[self._lane[path] >= 0]
        duration = progress.reached.item(-1) - begins
        leg = Leg(duration, self._lane[path], spot_of(start), spot_of(end))
        left = progress.reached[self._arcs.heads[path]]
        return Drive(leg, int(onward), begins, progress.entered[path], left)


def _parts_at_stops(graph: SearchGraph, starts: Floats, ends: Floats) -> Records:
    """A lane of -1 is none, at a node."""
    source, target, parts = graph.vertex_count, graph.vertex_count + 1, []
    arrivals = ends[:, [VERTEX, LANE, SHARE]].tolist()
    for start, (vertex, lane, share) in enumerate(starts[:, [VERTEX, LANE, SHARE]].tolist()):
        parts.append((source, vertex, lane, (1 - share) * (lane >= 0), start, -1, -1))
        parts += [
            (source, target, lane, until - share, start, end, -1)
            for end, (_, same, until) in enumerate(arrivals)
            if same == lane >= 0 and share <= until
        ]
    for end, (vertex, lane, share) in enumerate(arrivals):
        along = range(*graph.first_arc[int(lane) : int(lane) + 2]) if lane >= 0 else ()
        arcs = [arc for arc in along if graph.tails[arc] == vertex] if lane >= 0 else [-1]
        parts += [(vertex, target, lane, share, -1, end, arc) for arc in arcs]
    return np.array(parts, _PART)


@entry
def _advance(
    arcs: _Arcs,
    weight: Floats,
    is_shut: Bools,
    bounds: tuple[float, float],
    under_way: Ints,
    progress: _Progress,
) -> Ints:
    """Through one spell. Returns the arcs that are being driven, or waited for, at its end."""
    share_left, entered, came_by, reached = progress
    (now, ends), target, leaving = bounds, len(came_by) - 1, arcs.leaving
    moving, later, offered = [(now, 0)], [0], under_way
    moving.clear()  # their first items only gave them a type
    later.clear()
    while came_by[target] < 0:
        for arc in offered:
            if came_by[arcs.heads[arc]] >= 0:
                continue
            if np.isnan(entered[arc]):
                if is_shut[arc]:
                    later.append(arc)
                    continue
                entered[arc] = now
            heappush(moving, (now + share_left[arc] * weight[arcs.edge[arc]], arc))
        if not moving or moving[0][0] > ends:
            break
        now, arc = heappop(moving)
        vertex, offered = arcs.heads[arc], offered[:0]
        if came_by[vertex] < 0:
            came_by[vertex], reached[vertex] = arc, now
            offered = leaving.arcs[leaving.starts[vertex] : leaving.starts[vertex + 1]]
    for due, arc in moving:
        if due > ends:
            share_left[arc] = (due - ends) / weight[arcs.edge[arc]]
            later.append(arc)
    return np.array(later, np.int64)
