"""Rules for certain hours, and searches through the slots, against a search of every route."""

import heapq
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pytest

from veilroute.graph.network import Network
from veilroute.graph.timed_rules import NO_RULES, Hours, timed_rules_of
from veilroute.graph.topology import Topology
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.routing.timed_search import Course
from veilroute.streets.stops import Spot, Stop

SIDE, SPELL, SLOTS = 4, 60, 6


def one_way_town(rng):
    """A torus, so that no route needs a U-turn. Its rules hold for whole hours of Monday."""
    nodes = np.arange(SIDE**2)
    east, south = nodes - nodes % SIDE + (nodes + 1) % SIDE, (nodes + SIDE) % SIDE**2
    topology = Topology(SIDE**2, np.tile(nodes, 2), np.append(east, south), directed=True)

    def row(length):
        lanes = [int(rng.integers(topology.edge_count))]
        while len(lanes) < length:
            lanes.append(int(topology.heads[lanes[-1]] + SIDE**2 * rng.integers(2)))
        return tuple(lanes)

    bans, timed = [row(3), row(2)], [row(length) for length in (1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4)]
    hours = [sorted(rng.choice(SLOTS, 2, replace=False).tolist()) for _ in timed]
    network = Network(
        topology,
        list(map(str, nodes)),
        list(map(str, range(topology.edge_count))),
        ban_offsets=np.cumsum([0, *map(len, bans)]),
        ban_lanes=np.concatenate(bans),
        timed_offsets=np.cumsum([0, *map(len, timed)]),
        timed_lanes=np.concatenate(timed),
        timed_spans=np.array([(n, 60 * a, 60 * b) for n, (a, b) in enumerate(hours)]),
    )

    def forbidden(slot):
        return bans + [r for r, (a, b) in zip(timed, hours, strict=True) if a <= slot % SLOTS < b]

    return network, forbidden


def rules_in(network, slot):
    return timed_rules_of(network).in_force(Hours(0, slot % SLOTS * 60, slot % SLOTS * 60 + 60))


def earliest(network, source, target, start, leaving):
    """Dijkstra's search over the last three lanes driven."""
    waiting, seen = [(start, source, ())], set()
    while waiting:
        now, node, last = heapq.heappop(waiting)
        if node == target:
            return now
        if last not in seen:
            seen.add(last)
            for lane in (node, node + SIDE**2):
                if (then := leaving((*last, lane), now)) < np.inf:
                    head = int(network.topology.heads[lane])
                    heapq.heappush(waiting, (then, head, (*last, lane)[-3:]))
    return np.inf


def is_forbidden(lanes, rows):
    return any(lanes[-len(row) :] == row for row in rows)


@pytest.mark.parametrize("seed", range(6))
def test_a_slots_routes_are_the_best_that_its_rules_allow(seed):
    rng = np.random.default_rng(seed)
    network, forbidden = one_way_town(rng)
    weights = rng.uniform(5, 50, network.topology.edge_count)
    roadmap = Roadmap(network, contraction_order(network) if seed % 2 else None)
    stops, tables = [Stop(node) for node in range(SIDE**2)], []
    for slot in range(SLOTS):

        def leaving(lanes, now, rows=forbidden(slot)):  # noqa: B008
            return np.inf if is_forbidden(lanes, rows) else now + weights[lanes[-1]]

        tables.append(roadmap.navigator(weights, rules=rules_in(network, slot)).table(stops, stops))
        expected = [[earliest(network, a.node, b.node, 0, leaving) for b in stops] for a in stops]
        assert tables[-1] == pytest.approx(np.array(expected))
    assert any((table > tables[-1] + 1).any() for table in tables)


@dataclass
class Spell:
    begins: float
    ends: float
    rules: object
    weight: np.ndarray


def spells(network, weights, start):
    for slot in range(int(start // SPELL), 200):
        begins, rules = max(slot * SPELL, start), rules_in(network, slot)
        yield Spell(begins, (slot + 1) * SPELL, rules, weights[slot % SLOTS])


def course(network, source, target):
    roadmap = Roadmap(network)
    navigator = roadmap.navigator(np.ones(network.topology.edge_count), rules=NO_RULES)
    ends = (navigator.departures(source), navigator.arrivals(target))
    return Course(navigator, *ends, partial(roadmap.penalties, 0, False))


@pytest.mark.parametrize("seed", range(8))
def test_a_drive_through_the_slots_is_the_earliest_and_never_overtakes(seed):
    rng = np.random.default_rng(seed)
    network, forbidden = one_way_town(rng)
    weights = rng.lognormal(3, 1, (SLOTS, network.topology.edge_count))

    def leaving(lanes, now):
        if is_forbidden(lanes, forbidden(SLOTS - 1)):  # no timed rule holds in the last
            return np.inf
        while is_forbidden(lanes, forbidden(int(now // SPELL))):
            now = (now // SPELL + 1) * SPELL
        left = 1.0
        while True:
            weight, ends = weights[int(now // SPELL) % SLOTS, lanes[-1]], (now // SPELL + 1) * SPELL
            if now + left * weight <= ends:
                return now + left * weight
            left, now = left - (ends - now) / weight, ends

    starts = np.arange(0.5, SLOTS * SPELL, 17)
    for source, target in rng.choice(SIDE**2, (4, 2), replace=False).tolist():
        way = course(network, Stop(source), Stop(target))
        drives = [way.drive(spells(network, weights, start)) for start in starts]
        arrivals = starts + [drive.leg.duration for drive in drives]
        expected = [earliest(network, source, target, start, leaving) for start in starts]
        assert arrivals == pytest.approx(expected)
        assert (np.diff(arrivals) >= -1e-9).all()
        for drive, arrival in zip(drives, arrivals, strict=True):
            assert drive.left[-1] == pytest.approx(arrival) and drive.waiting >= 0


def test_parts_of_lanes_change_pace_with_the_slot():
    topology = Topology(3, np.array([0, 1]), np.array([1, 2]), directed=True)
    network = Network(topology, [*"abc"], [*"de"])
    weights = np.array([[40.0, 40.0]] + [[80.0, 80.0]] * (SLOTS - 1))
    near, far, next_lane = (Stop(None, [Spot(*at, 0)]) for at in ((0, 0.25), (0, 0.75), (1, 0.5)))
    assert course(network, near, far).drive(spells(network, weights, 50)).leg.duration == 30
    assert course(network, near, next_lane).drive(spells(network, weights, 50)).leg.duration == 90
    assert not course(network, far, near).is_joined


def test_a_slot_errs_towards_closed_and_without_a_weekday_any_day_counts():
    network, _ = one_way_town(np.random.default_rng(0))
    tuesday = np.array([(0, 1440 + 450, 1440 + 510)])
    rules = timed_rules_of(replace(network, timed_spans=tuesday))

    def closed_hours(weekday):
        hours = (Hours(weekday, 60 * hour, 60 * hour + 60) for hour in range(24))
        return [each.first // 60 for each in hours if rules.in_force(each).closed]

    assert (closed_hours(0), closed_hours(1), closed_hours(None)) == ([], [7, 8], [7, 8])
    assert rules.in_force(None) is NO_RULES
