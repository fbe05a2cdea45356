"""What OSRM's `--segment-speed-file` reads: from node, to node and km/h, with no header.

There is no fourth column. Without a rate, OSRM chooses its routes by these speeds too; with a
blank one, it would keep its old routes and only time them anew.
"""

from collections.abc import Iterator

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.export.edge_table import parts
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.network import Network
from veilroute.graph.ragged import runs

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
    nodes, offsets = network.shape_osm_nodes, network.shape_offsets
    assert nodes is not None and offsets is not None
    is_directed = network.topology.directed
    speed_kmh = np.nan_to_num(speed_kmh, nan=_MOST_KMH).clip(_LEAST_KMH, _MOST_KMH)
    is_left_out = _slower_overlaps(nodes, offsets, is_directed, speed_kmh)
    for edges in parts(len(speed_kmh)):
        counts = (np.diff(offsets[edges.start : edges.stop + 1]) - 1) * ~is_left_out[edges]
        first = runs(offsets[edges], counts)
        tails, heads, speeds = nodes[first], nodes[first + 1], speed_kmh[edges].repeat(counts)
        # An editor's unsaved nodes are negative, and OSRM would refuse the whole file for one.
        if not (saved := (tails > 0) & (heads > 0)).any():
            continue
        for ends in [(tails, heads)] if is_directed else [(tails, heads), (heads, tails)]:
            rows = zip(*(column[saved].tolist() for column in (*ends, speeds)), strict=True)
            yield b"".join([b"%d,%d,%.2f\n" % row for row in rows])


def _slower_overlaps(nodes: Ints, offsets: Ints, is_directed: bool, speed_kmh: Floats) -> Bools:
    """Where ways share a segment, each has an edge of just that one. OSRM has one speed for them
    all, and a route would take the quickest."""
    edges = np.flatnonzero(np.diff(offsets) == 2)
    ends = np.column_stack([nodes[offsets[edges]], nodes[offsets[edges] + 1]])
    ends = ends if is_directed else np.sort(ends)
    order = np.lexsort((-speed_kmh[edges], *ends.T))
    is_slower = np.zeros(len(speed_kmh), dtype=bool)
    is_slower[edges[order[1:]]] = ~np.diff(ends[order], axis=0).any(axis=1)
    return is_slower
