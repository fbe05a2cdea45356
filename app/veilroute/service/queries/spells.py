"""The slots that a journey passes through, one after another."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

from veilroute import limits
from veilroute.graph.arrays import Arrays, Floats
from veilroute.graph.timed_rules import InForce
from veilroute.routing.bounded_routes import scaled_times
from veilroute.service.queries.heads import ReleaseHead
from veilroute.service.queries.loading import LoadedRelease, exported_arrays, rules_of
from veilroute.service.units import seconds_in


@dataclass(frozen=True, eq=False)
class SlotSpell:
    """Its bounds count from the departure, in the release's unit. It needs no router."""

    release: LoadedRelease
    head: ReleaseHead
    begins: float
    ends: float

    @property
    def rules(self) -> InForce:
        return rules_of(self.release.network, self.head)

    @cached_property
    def stored(self) -> Arrays:
        return exported_arrays(self.release.context, self.head)

    @cached_property
    def arrays(self) -> Arrays:
        return scaled_times(self.stored, self.head.scale)

    @cached_property
    def weight(self) -> Floats:
        weight: Floats = self.stored["weight"].astype(float) * self.head.scale
        return weight


def spells(release: LoadedRelease, departure_s: float, after: float = 0.0) -> Iterator[SlotSpell]:
    """From so long `after` a departure in Unix seconds, for as long as a journey may take."""
    slots, unit_s = release.head.slots, seconds_in(release.head.unit)
    assert slots is not None
    moment_s = departure_s + after * unit_s
    while moment_s < departure_s + limits.MAX_JOURNEY_S:
        begins_s, moment_s = slots.around(moment_s)
        head = release.head.departing(datetime.fromtimestamp(begins_s, UTC))
        ends = (moment_s - departure_s) / unit_s
        yield SlotSpell(release, head, after, ends)
        after = ends
