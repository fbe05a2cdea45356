"""A network: a topology, and the public facts about its nodes and edges."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import orjson

from veilroute.graph.arrays import Arrays, Bools, Floats, Ints
from veilroute.graph.topology import Topology

# orjson holds the GIL for about 5 ms over this much.
_JSON_BYTES_A_CALL = 500_000
_BETWEEN_WAYS = ";"
# A speed limit is in km/h if positive, in mph if negative, and 0 if unknown. Or there is none:
NO_SPEED_LIMIT = 1000
# These play no part in a sum, and a fleet's older version would not know them.
_NOT_IN_SPEC = (
    "osm_ways",
    "turn_lanes",
    "closed_arms",
    "speed_limits",
    "edge_speed_limits",
    "timed_offsets",
    "timed_lanes",
    "timed_spans",
    "timed_is_local",
    "timed_without_clock",
)


@dataclass(frozen=True, eq=False)
class Network:
    """An attribute is None when nothing has it; single gaps are NaN, or "" in text."""

    topology: Topology
    node_ids: list[str]
    edge_ids: list[str]

    # Per node, in WGS 84 degrees.
    lon: Floats | None = None
    lat: Floats | None = None

    # Per edge. `baseline` is in the dataset's unit and `length` in metres.
    baseline: Floats | None = None
    length: Floats | None = None
    capacity: Floats | None = None
    bpr_coefficient: Floats | None = None
    bpr_power: Floats | None = None
    name: list[str] | None = None
    road_class: list[str] | None = None
    roundabout: Bools | None = None
    # The road's number, and the places that its signs name.
    ref: list[str] | None = None
    destinations: list[str] | None = None
    # The OpenStreetMap ways that it runs along, as in "12;7". The first is its longest, if known.
    osm_ways: list[str] | None = None
    # None where the import did not say. A `local` edge serves the ends of a route only.
    ferry: Bools | None = None
    toll: Bools | None = None
    tunnel: Bools | None = None
    local: Bools | None = None
    # The lanes of general traffic at its end, left to right, as in "left|through;right|none".
    turn_lanes: list[str] | None = None
    # Where there are no `speed_limits`.
    edge_speed_limits: Ints | None = None

    # Edge e's line, from source to target with both ends, is the rows
    # shape_offsets[e]:shape_offsets[e + 1] of shape_points (lon, lat). No rows means straight.
    shape_offsets: Ints | None = None
    shape_points: Floats | None = None
    # The OpenStreetMap node at each point, which is how segment speeds find merged edges.
    shape_osm_nodes: Ints | None = None
    # The limit, posted or implied by a zone, on the segment that begins at each point.
    speed_limits: Ints | None = None
    # The arms of roads that are closed to cars, which a driver sees in passing. Each has a row for
    # every edge that passes or ends at it, in order: the row of `shape_points`, the arm's bearing,
    # whether traffic may leave by it, and whether it counts as an exit, as a driveway does not.
    closed_arms: Ints | None = None

    # Ban i forbids driving the lanes ban_lanes[ban_offsets[i]:ban_offsets[i + 1]] in a row.
    ban_offsets: Ints | None = None
    ban_lanes: Ints | None = None
    # Timed rule i forbids driving timed_lanes[timed_offsets[i]:timed_offsets[i + 1]] in a row, so
    # a rule with one lane closes it. They are no bans, and the matcher takes their roads as open.
    timed_offsets: Ints | None = None
    timed_lanes: Ints | None = None
    # When they are in force: the rule, its first minute, and the minute after its last. Minutes
    # count from Monday 00:00, local time.
    timed_spans: Ints | None = None
    # By rule: whether it leaves its lane open to local traffic, and whether it holds at all hours
    # on a dataset that has no clock.
    timed_is_local: Bools | None = None
    timed_without_clock: Bools | None = None
    # Nodes with room to turn round.
    turning_places: Ints | None = None
    driving_side: str = "right"
    # Roads that are closed to cars, such as busways: each segment's two ends, as (lon, lat).
    # They are no edges. The matcher keeps the times of those who drive there off the roads nearby.
    closed_segments: Floats | None = None

    @property
    def has_turns(self) -> bool:
        """Whether its import read turns. If not, a route may leave any node by any lane."""
        return self.ban_offsets is not None

    @cached_property
    def node_index(self) -> dict[str, int]:
        return {node_id: node for node, node_id in enumerate(self.node_ids)}

    @cached_property
    def edge_index(self) -> dict[str, int]:
        return {edge_id: edge for edge, edge_id in enumerate(self.edge_ids)}

    def line(self, edge: int) -> Floats | None:
        """The edge's (lon, lat) points from source to target; None without coordinates."""
        if self.shape_offsets is not None and self.shape_points is not None:
            start, end = self.shape_offsets[edge : edge + 2]
            if end > start:
                return self.shape_points[start:end]
        if self.lon is None or self.lat is None:
            return None
        ends = [self.topology.tails[edge], self.topology.heads[edge]]
        points = np.column_stack([self.lon[ends], self.lat[ends]])
        return None if np.isnan(points).any() else points

    def osm_way_ids(self, edges: slice) -> list[int | None]:
        """The main way of each."""
        if self.osm_ways is None:
            return [None] * len(self.edge_ids[edges])
        return [
            int(ways.partition(_BETWEEN_WAYS)[0]) if ways else None for ways in self.osm_ways[edges]
        ]

    def to_arrays(self) -> Arrays:
        topology = self.topology
        arrays: Arrays = {
            "tails": topology.tails.astype(np.int32),
            "heads": topology.heads.astype(np.int32),
            "directed": np.array(topology.directed),
        }
        if topology.centroids is not None:
            arrays["centroids"] = topology.centroids
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, list | str):
                arrays[field.name] = np.frombuffer(orjson.dumps(value), dtype=np.uint8)
            elif isinstance(value, np.ndarray):
                arrays[field.name] = value
        return arrays

    def spec_arrays(self) -> Arrays:
        left_out: dict[str, Any] = dict.fromkeys(_NOT_IN_SPEC)
        return replace(self, **left_out).to_arrays()

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Network":
        values: dict[str, Any] = {}
        for field in fields(cls):
            if (array := arrays.get(field.name)) is not None:
                is_text = array.dtype == np.uint8
                values[field.name] = _decoded(array.tobytes()) if is_text else array
        topology = Topology(
            node_count=len(values["node_ids"]),
            tails=arrays["tails"].astype(np.int64),
            heads=arrays["heads"].astype(np.int64),
            directed=bool(arrays["directed"]),
            centroids=arrays.get("centroids"),
        )
        return cls(topology, **values)


def joined_ways(ids: Iterable[int | str]) -> str:
    """An entry of `osm_ways`."""
    return _BETWEEN_WAYS.join(map(str, dict.fromkeys(ids)))


def _decoded(text: bytes) -> Any:
    """A string, or a list of strings, which is read a part at a time."""
    if not text.startswith(b"["):
        return orjson.loads(text)
    items, start, size = [], 1, _JSON_BYTES_A_CALL
    while (quote := text.find(b'","', start + size)) >= 0:
        try:
            items += orjson.loads(b"[%b]" % text[start : quote + 1])
            start, size = quote + 2, _JSON_BYTES_A_CALL
        except orjson.JSONDecodeError:  # that comma was inside a string
            size *= 2
    items += orjson.loads(b"[" + text[start:])
    return items
