"""The roads that no car of ours may use, which drivers still see, and some vehicles drive."""

from typing import NamedTuple

import numpy as np

from veilroute.formats.networks.osm import road_tags
from veilroute.formats.networks.osm.access import is_never_driven
from veilroute.formats.networks.osm.road_tags import Tags
from veilroute.graph.arrays import Floats, Ints

# What a closed road is, as bits. One that has none of them is not kept.
_CARRIES_OTHERS, _IS_ARM, _IS_EXIT, _RUNS_FORWARD, _RUNS_BACKWARD = (1 << bit for bit in range(5))
_DRIVES = ("driveway", "parking_aisle")
_NO_EXITS = (*_DRIVES, "drive-through", "emergency_access")


def traits_of(tags: Tags) -> int:
    if is_never_driven(tags):
        return 0
    kind, service = road_tags.road_class(tags), tags.get("service")
    is_road = kind in road_tags.CAR_CLASSES or kind in ("busway", "bus_guideway")
    is_for_buses = any(tags.get(key) in ("yes", "designated") for key in ("bus", "psv", "taxi"))
    is_seen_on = tags.get("tunnel", "no") == "no" and service not in _DRIVES
    found = _CARRIES_OTHERS * ((is_road or is_for_buses) and is_seen_on)
    if is_road:
        forward, backward = road_tags.directions(tags)
        found |= _IS_ARM | _IS_EXIT * (service not in _NO_EXITS)
        found |= _RUNS_FORWARD * forward | _RUNS_BACKWARD * backward
    return found


class ClosedRoads(NamedTuple):
    """A row for each segment, with a column for its tail and its head."""

    ids: Ints
    points: Floats
    traits: Ints

    def driven_segments(self) -> Floats | None:
        """Those on which buses, taxis or their owners' vehicles are seen."""
        is_placed = ~np.isnan(self.points).any(axis=(1, 2))
        segments = self.points[(self.traits & _CARRIES_OTHERS > 0) & is_placed]
        return segments if len(segments) else None

    def arms(self) -> Ints:
        """Each end of a segment: its node, its bearing, and whether it is a way out and an exit."""
        east, north = (self.points[:, 1] - self.points[:, 0]).T
        east = ((east + 180) % 360 - 180) * np.cos(np.radians(self.points[:, 0, 1]))
        is_arm = (self.traits & _IS_ARM > 0) & (np.hypot(east, north) > 0)
        (tails, heads), traits = self.ids[is_arm].T, self.traits[is_arm]
        bearing = np.rint(np.degrees(np.arctan2(east, north)[is_arm])).astype(np.int64)
        is_exit = traits & _IS_EXIT > 0
        at_tails = (tails, bearing % 360, traits & _RUNS_FORWARD > 0, is_exit)
        at_heads = (heads, (bearing + 180) % 360, traits & _RUNS_BACKWARD > 0, is_exit)
        return np.concatenate([np.column_stack(at_tails), np.column_stack(at_heads)])
