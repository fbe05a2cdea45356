"""A row for each edge in each slot, read a batch at a time so that no export is held whole."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.graph.ragged import runs

BATCH_ROWS = 4096
# What is unknown is NaN among floats, and None in a list.
Column = Floats | list[Any]
# By name: a number for each edge, or one value for them all.
Values = Mapping[str, Floats | str | float | None]


class Batch(NamedTuple):
    edges: slice
    columns: dict[str, Column]


@dataclass(frozen=True)
class EdgeTable:
    """Each of `names` is among a slot's values, or else is a fact of the map."""

    network: Network
    names: Sequence[str]
    slots: Callable[[], Iterator[Values]]
    slot_count: int = 1
    # What the file says of itself, as JSON's values.
    about: Mapping[str, Any] = field(default_factory=dict)

    def batches(self) -> Iterator[Batch]:
        for values in self.slots():
            for edges in parts(len(self.network.edge_ids)):
                columns = {name: self._column(values, name, edges) for name in self.names}
                # Each on its own, as the next may be asked for in another turn of the queue.
                yield from paced([Batch(edges, columns)])

    def _column(self, values: Values, name: str, edges: slice) -> Column:
        if name not in values:
            return map_column(self.network, name, edges)
        value = values[name]
        size = edges.stop - edges.start
        return value[edges] if isinstance(value, np.ndarray) else [value] * size


def parts(count: int, start: int = 0, stop: int | None = None) -> Iterator[slice]:
    end = count if stop is None else min(stop, count)
    return (slice(at, min(at + BATCH_ROWS, end)) for at in range(start, end, BATCH_ROWS))


def map_column(network: Network, name: str, part: slice) -> Column:
    match name:
        case "id" | "edge":
            return network.edge_ids[part]
        case "source" | "target":
            ends = network.topology.tails if name == "source" else network.topology.heads
            return [network.node_ids[node] for node in ends[part].tolist()]
        case "osm_way_id":
            return network.osm_way_ids(part)
    stored: Column | None = getattr(network, "osm_ways" if name == "osm_way_ids" else name)
    if stored is None:
        return [None] * (part.stop - part.start)
    return [text or None for text in stored[part]] if isinstance(stored, list) else stored[part]


def listed(column: Column) -> list[Any]:
    return column if isinstance(column, list) else np.where(np.isnan(column), None, column).tolist()  # type: ignore[call-overload]


def lines(network: Network, edges: slice) -> tuple[Ints, Floats]:
    """How many points `Network.line` gives each edge, 0 for none, and all those points."""
    assert network.lon is not None and network.lat is not None
    ends = np.column_stack([network.topology.tails[edges], network.topology.heads[edges]])
    straight = np.stack([network.lon[ends], network.lat[ends]], axis=-1)
    sizes = np.where(np.isnan(straight).any(axis=(1, 2)), 0, 2)
    starts, points = 2 * np.arange(len(ends)), straight.reshape(-1, 2)
    if network.shape_offsets is not None and network.shape_points is not None:
        offsets = network.shape_offsets[edges.start : edges.stop + 1]
        is_shaped = np.diff(offsets) > 1
        sizes = np.where(is_shaped, np.diff(offsets), sizes)
        starts = np.where(is_shaped, len(points) + offsets[:-1] - offsets[0], starts)
        points = np.concatenate([points, network.shape_points[offsets[0] : offsets[-1]]])
    return sizes, points[runs(starts, sizes)]
