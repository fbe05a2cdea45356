"""The times and the congestion that a reply is written from."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.lanes import lanes_of
from veilroute.graph.network import Network
from veilroute.routing.bounded_routes import Route, edge_facts, timing
from veilroute.routing.legs import Navigator
from veilroute.routing.timed_search import Drive
from veilroute.service.queries.congestion import congestion
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.queries.schedules import Schedule
from veilroute.service.queries.spells import SlotSpell, spells


@dataclass(slots=True, eq=False)
class Traffic:
    network: Network
    lane_weight: Floats
    congestion: Ints  # by edge

    def meet_legs(self, first: int, end: int) -> None:
        """Makes it what those legs of the route meet. In one slot, all meet the same."""


@dataclass(slots=True, eq=False)
class _MovingTraffic(Traffic):
    """A route may come to one lane twice, and in two slots."""

    schedule: Schedule
    by_slot: dict[int | None, Ints] = field(default_factory=dict)

    def meet_legs(self, first: int, end: int) -> None:
        stored_unit = self.schedule.release.head.stored_unit
        for drive in (self.schedule.drives or [])[first:end]:
            lanes, shares = drive.leg.lanes, drive.leg.shares()
            taken = np.diff(drive.left, prepend=drive.begins)
            self.lane_weight[lanes[shares > 0]] = taken[shares > 0] / shares[shares > 0]
            edges = lanes_of(self.network.topology).edge[lanes]
            for spell in _spells_of(self.schedule, drive):
                met = edges[drive.entered >= spell.begins]
                if (slot := spell.head.slot) not in self.by_slot:
                    self.by_slot[slot] = congestion(self.network, spell.stored, stored_unit)
                self.congestion[met] = self.by_slot[slot][met]


def traffic_of(release: LoadedRelease, navigator: Navigator) -> Traffic:
    assert release.congestion is not None
    return Traffic(release.network, navigator.lane_weight, release.congestion)


def traffic_on(schedule: Schedule) -> Traffic:
    steady = traffic_of(schedule.release, schedule.release.paths.navigator)
    if schedule.drives is None:
        return steady
    copies = (steady.lane_weight.copy(), steady.congestion.copy())
    return _MovingTraffic(steady.network, *copies, schedule)


def driven_route(schedule: Schedule, drive: Drive) -> Route:
    """Its errors are those of each edge in the slots in which it is expected to be driven."""
    paths = schedule.release.paths
    whole_shares, nodes, edges = paths.along(drive.leg, schedule.stops[1])
    totals, least = np.zeros((len(edges), 5)), 0.0
    for spell in _spells_of(schedule, drive):
        facts = edge_facts(spell.arrays, edges)
        within = np.minimum(drive.left, spell.ends) - np.maximum(drive.entered, spell.begins)
        # An edge that takes no time is driven whole, at once.
        is_passed = (spell.begins <= drive.entered) & (drive.entered < spell.ends)
        shares = whole_shares * is_passed
        np.divide(within.clip(0), facts[:, 0], out=shares, where=facts[:, 0] > 0)
        totals += facts * shares[:, None]
        least += float(spell.arrays["low"][edges] @ shares)
    driving, most, error, (low, high) = timing(totals, np.ones(len(edges)))
    bound, waiting = max(most - driving, driving - least), drive.waiting
    of_trip = paths.trip_interval(driving, error)
    ranges = (
        (low + waiting, high + waiting),
        of_trip and (of_trip[0] + waiting, of_trip[1] + waiting),
    )
    return Route(drive.leg, whole_shares, nodes, edges, driving + waiting, bound, error, *ranges)


def _spells_of(schedule: Schedule, drive: Drive) -> Iterator[SlotSpell]:
    ends, every = (
        drive.begins + drive.leg.duration,
        spells(schedule.release, schedule.departure_s, drive.begins),
    )
    return takewhile(lambda spell: spell.begins <= ends, every)
