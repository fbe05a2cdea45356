"""Some of a network's edges as a stream of GeoJSON, each with properties of the caller's."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import orjson

from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Ints
from veilroute.graph.network import Network

_FEATURES_IN_A_CHUNK = 1024
Properties = Mapping[str, Any]


def edge_features(
    network: Network, edges: Ints, records: Iterable[Properties], members: Properties
) -> Iterator[bytes]:
    """`records` has one for each of `edges`. `members` describe the whole collection."""
    if network.lon is None:
        raise InvalidInput(
            "This network has no coordinates, so its edges cannot be drawn. Ask for CSV instead.",
            "no_coordinates",
        )
    features = (_feature(network, *each) for each in zip(edges, records, strict=True))
    return _collection(features, members)


def _collection(features: Iterator[bytes], members: Properties) -> Iterator[bytes]:
    yield orjson.dumps({"type": "FeatureCollection", **members})[:-1] + b',"features":['
    before = b"\n"
    while lines := list(islice(features, _FEATURES_IN_A_CHUNK)):
        yield before + b",\n".join(lines)
        before = b",\n"
    yield b"\n]}\n"


def _feature(network: Network, edge: int, record: Properties) -> bytes:
    ids, topology, line = network.node_ids, network.topology, network.line(edge)
    ends = {"source": ids[topology.tails[edge]], "target": ids[topology.heads[edge]]}
    geometry = None if line is None else {"type": "LineString", "coordinates": line.tolist()}
    return orjson.dumps({"type": "Feature", "properties": {**record, **ends}, "geometry": geometry})
