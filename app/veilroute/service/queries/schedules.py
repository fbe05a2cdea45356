"""When to leave, and routes that move through the slots: `arrive_by` and `time_dependent`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple

from veilroute import limits
from veilroute.db.paging import Document
from veilroute.errors import TooLarge
from veilroute.graph.pacing import paced
from veilroute.query_options import Terms
from veilroute.routing.itinerary import NoLeg, going_on, itinerary
from veilroute.routing.legs import Leg, Navigator
from veilroute.routing.timed_search import Course, Drive, standing
from veilroute.service.queries.loading import LoadedRelease, rules_of
from veilroute.service.queries.spells import spells
from veilroute.service.units import seconds_in
from veilroute.streets.stops import Stop, packed

# Going back from an arrival, slots are passed over if they lie this many after the likely one.
_SLOTS_TRIED = 3
# After so many guesses from the slack, a departure is found by halving.
_GUESSES = 4
_NO_UNIT = "This dataset declares no unit, so its times were taken to be seconds."


class Errand(NamedTuple):
    """What a route must do, whenever it leaves."""

    # From the lanes that are closed at the departure.
    stops: Callable[[frozenset[int]], Sequence[Stop]]
    excluded: int
    needs_turns: bool = False
    may_reverse: bool = True


@dataclass(frozen=True, eq=False)
class Schedule:
    release: LoadedRelease  # in the slot of the departure
    departure_s: float
    stops: Sequence[Stop]
    legs: list[Leg]
    # None if that slot holds all the way.
    drives: list[Drive] | None = None

    @property
    def seconds(self) -> float:
        return sum(leg.duration for leg in self.legs) * seconds_in(self.release.head.unit)

    def times(self, terms: Terms) -> Document:
        """By the dataset's clock. Without one, they have the zone of the request, or none."""
        slots, asked = self.release.head.slots, terms.moment

        def shown(unix: float) -> str:
            moment = _moment(math.floor(unix))
            if slots:
                moment = slots.local(moment)
            elif asked:
                zone = asked.tzinfo
                moment = moment.astimezone(zone) if zone else moment.replace(tzinfo=None)
            return moment.isoformat()

        arrival_s = self.departure_s + self.seconds + 0.5
        if terms.arrive_by:
            arrival_s = min(arrival_s, _unix(self.release, terms.arrive_by))
        return {"depart_at": shown(self.departure_s), "arrive_at": shown(arrival_s)}

    def warnings(self) -> list[str]:
        unit = self.release.head.unit
        found = [] if unit else [_NO_UNIT]
        waiting_s = sum(drive.waiting for drive in self.drives or ()) * seconds_in(unit)
        if waiting_s >= 1:
            found.append(
                f"The time includes {waiting_s:,.0f} s of waiting for a road or a turn to open."
            )
        return found

    def instead(self, leg: Leg, terms: Terms) -> "Schedule | None":
        """For a slower way. None if the times of this slot would not hold for it."""
        other, slots = replace(self, legs=[leg]), self.release.head.slots
        if terms.arrive_by:
            latest_s = math.floor(_unix(self.release, terms.arrive_by) - other.seconds)
            other = replace(other, departure_s=min(latest_s, self.departure_s))
        begins_s, ends_s = slots.around(self.departure_s) if slots else (-math.inf, math.inf)
        outlasts = terms.time_dependent and other.departure_s + other.seconds > ends_s
        return None if outlasts or other.departure_s < begins_s else other


def schedule(release: LoadedRelease, errand: Errand, terms: Terms) -> Schedule:
    """It may load other slots, so it must not run on the event loop. Raises NoLeg."""
    is_moving = terms.time_dependent and release.head.slots is not None
    if terms.arrive_by:
        latest = _latest_moving if is_moving else _latest_steady
        return latest(release, errand, _unix(release, terms.arrive_by))
    departure_s = _unix(release, terms.depart_at or datetime.now(UTC).replace(microsecond=0))
    if not is_moving:
        return _steady(release, errand, departure_s)
    release = release.departing(_moment(departure_s))
    tour = _Tour(release, errand, release.paths.rules.closed)
    return tour.in_one_slot(departure_s) or tour.scheduled(departure_s)


def _unix(release: LoadedRelease, moment: datetime) -> float:
    if slots := release.head.slots:
        return slots.local(moment).timestamp()
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _moment(unix: float) -> datetime:
    return datetime.fromtimestamp(unix, UTC)


def _steady(release: LoadedRelease, errand: Errand, departure_s: float) -> Schedule:
    release = release.departing(_moment(departure_s))
    navigator = release.navigator_for(errand.excluded, errand.needs_turns)
    stops = errand.stops(release.paths.rules.closed)
    legs = itinerary(navigator, stops, errand.may_reverse)
    found = Schedule(release, departure_s, stops, legs)
    if found.seconds > limits.MAX_JOURNEY_S:
        raise TooLarge("With arrive_by or time_dependent, a journey may take at most a week.")
    return found


def _latest_steady(release: LoadedRelease, errand: Errand, deadline_s: float) -> Schedule:
    """The first slot, going back, whose own route is on time if it leaves within that slot."""
    slots, tried_s = release.head.slots, math.floor(deadline_s)
    for _ in paced(count()):
        found = _steady(release, errand, tried_s)
        latest_s = min(math.floor(deadline_s - found.seconds), tried_s)
        if slots is None or latest_s >= (begins_s := slots.around(tried_s)[0]):
            break
        tried_s = int(min(begins_s - 1, latest_s + _SLOTS_TRIED * 60 * slots.minutes))
    return replace(found, departure_s=latest_s)


def _latest_moving(release: LoadedRelease, errand: Errand, deadline_s: float) -> Schedule:
    tour = _Tour(release, errand, release.paths.rules.closed)
    departure_s = tour.latest(deadline_s)
    closed = rules_of(release.network, release.head.departing(_moment(departure_s))).closed
    if closed != tour.closed:  # the stops are those of the departure
        tour = _Tour(release, errand, closed)
        departure_s = tour.latest(deadline_s)
    return tour.scheduled(departure_s)


class _Tour:
    """An errand's stops, driven through the slots from any departure."""

    def __init__(self, release: LoadedRelease, errand: Errand, closed: frozenset[int]) -> None:
        self._release, self._errand, self.closed = release, errand, closed
        self._stops = errand.stops(closed)
        self._navigator: Navigator = release.navigator_for(errand.excluded, errand.needs_turns)
        self._unit_s = seconds_in(release.head.unit)
        self._first: Course | None = None  # it is the same for every departure

    def in_one_slot(self, departure_s: float) -> Schedule | None:
        """The short cut: nothing beats a route that has no penalty and ends within its slot."""
        slots, (source, target, *others) = self._release.head.slots, self._stops
        if others or slots is None or (source.node is not None and source.node == target.node):
            return None
        choice = self._navigator.choice(packed(self._stops))
        if choice is None or choice.cost != choice.leg.duration:
            return None
        found = Schedule(self._release, departure_s, self._stops, [choice.leg])
        return found if departure_s + found.seconds <= slots.around(departure_s)[1] else None

    def scheduled(self, departure_s: float) -> Schedule:
        drives, release = self._drives(departure_s), self._release.departing(_moment(departure_s))
        return Schedule(release, departure_s, self._stops, [each.leg for each in drives], drives)

    def latest(self, deadline_s: float) -> int:
        """Leaving later never arrives earlier, so one second parts the early from the late."""
        tried_s = math.floor(deadline_s)
        early_s, late_s = -math.inf, tried_s + 1
        for attempt in count():
            seconds = sum(drive.leg.duration for drive in self._drives(tried_s)) * self._unit_s
            slack_s = deadline_s - tried_s - seconds
            early_s, late_s = (tried_s, late_s) if slack_s >= 0 else (early_s, tried_s)
            if late_s - early_s <= 1:
                break
            tried_s += math.floor(slack_s) or 1
            if early_s == -math.inf:
                tried_s = min(tried_s, late_s - 2**attempt)
            elif attempt > _GUESSES or not early_s < tried_s < late_s:
                tried_s = int(early_s + late_s) // 2
        return int(early_s)

    def _drives(self, departure_s: float) -> list[Drive]:
        navigator, drives, elapsed = self._navigator, [], 0.0
        starts, course = navigator.departures(self._stops[0]), self._first
        penalties = partial(
            self._release.penalties, self._errand.excluded, self._errand.needs_turns
        )
        for number, (source, target) in enumerate(pairwise(self._stops)):
            if source.node is not None and source.node == target.node:
                drives.append(standing(elapsed))
                continue
            course = course or Course(navigator, starts, navigator.arrivals(target), penalties)
            self._first = self._first or course
            ahead = spells(self._release, departure_s, elapsed)
            if not course.is_joined or (drive := course.drive(ahead)) is None:
                raise NoLeg(number)
            drives.append(drive)
            course = None
            elapsed += drive.leg.duration
            if number < len(self._stops) - 2:
                may_reverse = self._errand.may_reverse
                starts = going_on(navigator, drive.leg, drive.onward, target, may_reverse)
        return drives
