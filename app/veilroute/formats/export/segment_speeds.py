"""What OSRM's `--segment-speed-file` reads: from node, to node and km/h, with no header.

There is no fourth column. Without a rate, OSRM chooses its routes by these speeds too; with a
blank one, it would keep its old routes and only time them anew.
"""

from collections.abc import Iterator

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.export.edge_table import parts
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network

# A speed of 0 would close the road, and a time of 0 has no speed.
_LEAST_KMH, _MOST_KMH = 0.01, 1000.0
_IMPORT_AGAIN = (
    "Import it again from an .osm or .osm.pbf file as OpenStreetMap gives it, move the dataset to "
    "that network, upload and release."
)


def require_osm_nodes(network: Network) -> None:
    if network.shape_osm_nodes is None or network.shape_osm_nodes.max() <= 0:
        raise InvalidInput(
            "OSRM's speeds go by the OpenStreetMap nodes along each road, and this release's "
            f"network does not have them. {_IMPORT_AGAIN}",
            "no_osm_nodes",
        )


def segment_speeds(network: Network, speed_kmh: Floats) -> Iterator[bytes]:
    """Each segment has the speed of its edge, which is NaN where that takes no time."""
    tails, heads, edge = _segments(network)
    speed = np.nan_to_num(speed_kmh, nan=_MOST_KMH).clip(_LEAST_KMH, _MOST_KMH)[edge]
    # Where ways overlap, OSRM has one speed for both. A route would take the quicker.
    order = np.lexsort((-speed, heads, tails))
    is_new = (np.diff(tails[order], prepend=0) != 0) | (np.diff(heads[order], prepend=0) != 0)
    kept = np.sort(order[is_new])
    for part in parts(len(kept)):
        rows = zip(*(each[kept[part]].tolist() for each in (tails, heads, speed)), strict=True)
        yield b"".join([b"%d,%d,%.2f\n" % row for row in rows])


def _segments(network: Network) -> tuple[Ints, Ints, Ints]:
    """In each direction of travel: the two nodes, and the edge."""
    nodes, offsets = network.shape_osm_nodes, network.shape_offsets
    assert nodes is not None and offsets is not None
    edge = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    # An editor's unsaved nodes are negative, and OSRM would refuse the whole file for one.
    first = np.flatnonzero((edge[:-1] == edge[1:]) & (nodes[:-1] > 0) & (nodes[1:] > 0))
    tails, heads, edge = nodes[first], nodes[first + 1], edge[first]
    if network.topology.directed:
        return tails, heads, edge
    return np.append(tails, heads), np.append(heads, tails), np.tile(edge, 2)
