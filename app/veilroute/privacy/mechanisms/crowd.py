"""How many contributors a release of trips needs. How many there are, and how far each drives, is
secret, so each figure is for a stated amount of driving."""

import math
from dataclasses import dataclass

from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import typical_route
from veilroute.privacy.mechanisms.trip_scale import SLOT_FREQUENCY, TripScale
from veilroute.privacy.mechanisms.trips import SLOTS_L1

# How long a sum must be, in deviations of its noise: the city's, a street's, and each of 24 hours'.
_FOR_THE_PACE, _FOR_A_STREET, _FOR_AN_HOUR = 25, 3, 5
MANY_TRIPS = 100


@dataclass(frozen=True, eq=False)
class Crowd:
    network: Network
    scale: TripScale
    has_phases: bool
    deviations: list[float]  # of the noise on each part that is measured

    def weight(self, trips: int) -> float:
        """What someone who makes that many typical trips adds to the sum of each edge on them."""
        edges = max(min(trips * typical_route(self.network).hops, len(self.scale.baseline)), 1)
        return edges**-0.5 if self.has_phases else min(self.scale.l1 / 2 / edges, 1.0)

    def needed(self) -> dict[str, float]:
        """Of contributors who make one trip each, unless the name says otherwise."""
        street = _FOR_A_STREET * self.deviations[0]
        needed = {
            "contributors_on_a_street": street / self.weight(1),
            "contributors_on_a_street_with_100_trips_each": street / self.weight(MANY_TRIPS),
        }
        if len(self.deviations) > 1:
            needed["contributors_for_the_pace"] = _FOR_THE_PACE * self.deviations[1]
        if len(self.deviations) > 2:
            slots = self.scale.slot_count
            curve = _FOR_AN_HOUR * self.deviations[3] * math.sqrt(24 * slots)
            curve *= 1 if self.has_phases else SLOT_FREQUENCY
            in_every_slot = math.sqrt(slots) if self.has_phases else min(SLOTS_L1, slots)
            in_a_slot = _FOR_A_STREET * self.deviations[2] / self.weight(1)
            needed["contributors_for_the_curve"] = curve
            needed["contributors_for_the_curve_in_every_slot"] = curve / in_every_slot
            needed["contributors_on_a_street_in_a_slot"] = in_a_slot
        return {name: float(f"{max(count, 1):.2g}") for name, count in needed.items()}
