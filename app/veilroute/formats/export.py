"""Networks and releases as streams of CSV and GeoJSON."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import orjson

from veilroute.errors import InvalidInput
from veilroute.formats.tables.spreadsheet import escape

if TYPE_CHECKING:
    from veilroute.graph.arrays import Floats
    from veilroute.graph.network import Network

EDGE_FIELDS = ("id", "source", "target", "baseline", "length", "capacity", "name", "road_class")
NODE_FIELDS = ("id", "lon", "lat")

_CHUNK_ROWS = 4096
# Some spreadsheets split at semicolons or tabs, which would start a new cell mid-text.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def csv_chunks(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[bytes]:
    lines = (",".join(map(_cell, row)) + "\r\n" for row in chain([header], rows))
    while chunk := "".join(islice(lines, _CHUNK_ROWS)):
        yield chunk.encode()


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = escape(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if value is None or value != value:
        return ""
    return str(value)


def edge_records(
    network: "Network", start: int = 0, stop: int | None = None
) -> Iterator[dict[str, Any]]:
    for part in _parts(len(network.edge_ids), start, stop):
        ends = (network.topology.tails, network.topology.heads)
        columns = [
            network.edge_ids[part],
            *([network.node_ids[node] for node in end[part].tolist()] for end in ends),
            *(_values(getattr(network, field), part) for field in EDGE_FIELDS[3:]),
        ]
        for row in zip(*columns, strict=True):
            yield dict(zip(EDGE_FIELDS, row, strict=True))


def node_records(
    network: "Network", start: int = 0, stop: int | None = None
) -> Iterator[dict[str, Any]]:
    for part in _parts(len(network.node_ids), start, stop):
        columns = [network.node_ids[part], _values(network.lon, part), _values(network.lat, part)]
        for row in zip(*columns, strict=True):
            yield dict(zip(NODE_FIELDS, row, strict=True))


def _parts(count: int, start: int, stop: int | None) -> Iterator[slice]:
    end = count if stop is None else min(stop, count)
    return (slice(at, min(at + _CHUNK_ROWS, end)) for at in range(start, end, _CHUNK_ROWS))


def _values(column: "Floats | list[str] | None", part: slice) -> list[Any]:
    if column is None:
        return [None] * (part.stop - part.start)
    if isinstance(column, list):
        return [text or None for text in column[part]]
    return [None if math.isnan(value) else value for value in column[part].tolist()]


def geojson_chunks(
    network: "Network", extra: "Mapping[str, Floats]" = MappingProxyType({})
) -> Iterator[bytes]:
    """A FeatureCollection of the edges. One whose ends have no position has a null geometry."""
    if network.lon is None:
        raise InvalidInput(
            "This network has no coordinates, so it has no GeoJSON form. Ask for CSV instead.",
            code="no_coordinates",
        )
    return _feature_collection(network, extra)


def _feature_collection(network: "Network", extra: "Mapping[str, Floats]") -> Iterator[bytes]:
    directed = orjson.dumps(bool(network.topology.directed))
    yield b'{"type":"FeatureCollection","directed":' + directed + b',"features":[\n'
    features = (
        _feature(network, edge, record | {key: float(extra[key][edge]) for key in extra})
        for edge, record in enumerate(edge_records(network))
    )
    separator = b""
    while chunk := b",\n".join(islice(features, _CHUNK_ROWS)):
        yield separator + chunk
        separator = b",\n"
    yield b"\n]}\n"


def _feature(network: "Network", edge: int, properties: dict[str, Any]) -> bytes:
    line = network.line(edge)
    geometry = None if line is None else {"type": "LineString", "coordinates": line.tolist()}
    return orjson.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
