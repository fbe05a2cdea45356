"""Networks and releases as files. Here, a network's own edges and nodes."""

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

from veilroute.formats.export.csv_text import csv_chunks as csv_chunks
from veilroute.formats.export.edge_table import Column, EdgeTable, listed, map_column, parts
from veilroute.formats.export.geojson import table_geojson
from veilroute.graph.network import Network

EDGE_FIELDS = ("id", "source", "target", "baseline", "length", "capacity", "name", "road_class")
NODE_FIELDS = ("id", "lon", "lat")


def edge_fields(network: Network) -> tuple[str, ...]:
    return EDGE_FIELDS if network.osm_ways is None else (*EDGE_FIELDS, "osm_way_id")


def edge_records(
    network: Network, start: int = 0, stop: int | None = None
) -> Iterator[dict[str, Any]]:
    fields = edge_fields(network)
    for part in parts(len(network.edge_ids), start, stop):
        yield from _records(fields, [map_column(network, field, part) for field in fields])


def node_records(
    network: Network, start: int = 0, stop: int | None = None
) -> Iterator[dict[str, Any]]:
    for part in parts(len(network.node_ids), start, stop):
        axes = [map_column(network, axis, part) for axis in NODE_FIELDS[1:]]
        yield from _records(NODE_FIELDS, [network.node_ids[part], *axes])


def geojson_chunks(
    network: Network, about: Mapping[str, Any] = MappingProxyType({})
) -> Iterator[bytes]:
    return table_geojson(EdgeTable(network, edge_fields(network), lambda: iter([{}]), about=about))


def _records(fields: Sequence[str], columns: list[Column]) -> Iterator[dict[str, Any]]:
    return (dict(zip(fields, row, strict=True)) for row in zip(*map(listed, columns), strict=True))
