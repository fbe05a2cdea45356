"""Telling what a file is from its first bytes. Names mislead, so they count for little."""

import re
from typing import Literal

from veilroute import limits
from veilroute.formats.networks.lines.layers import part_of_shapefile
from veilroute.formats.networks.other_formats import other_format
from veilroute.formats.tables.dimacs_text import has_arcs, has_coordinates
from veilroute.formats.tables.sources import Source
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.tntp_text import has_flows, has_metadata
from veilroute.formats.tables.typed_files import typed_kind

Kind = Literal[
    "osm", "graphml", "geojson", "json", "tntp", "dimacs",
    "tntp_nodes", "tntp_flows", "dimacs_nodes", "table", "other", "foreign",
    "shapefile", "shapefile_part", "geopackage", "flatgeobuf", "geoparquet", "typed_table",
]  # fmt: skip

_MARKS: dict[bytes, Kind] = {b"SQLite format 3\0": "geopackage", b"fgb\x03fgb": "flatgeobuf"}
_SHAPES = b"\0\0\x27\x0a"
_GEOMETRY_IN_FOOTER = re.compile(rb'"primary_column"|\x18\x08geometry')
_XML_ROOT = re.compile(r"<(?:\w+:)?(osm|graphml)[\s>/]")
_PROSE = re.compile(r"(^|/)(readme|licen[cs]e)(\.md|\.txt)?$", re.IGNORECASE)
_TNTP_NODES = re.compile(r"^\W*node\w*[ \t]+x\w*[ \t]+y\w*\W*$", re.IGNORECASE | re.MULTILINE)


def is_pbf(text: Text) -> bool:
    return b"OSMHeader" in text.source.head(32)


def _binary_kind(source: Source) -> Kind | None:
    start = source.head(16)
    for mark, kind in _MARKS.items():
        if start.startswith(mark):
            return kind
    if part_of_shapefile(source.name) or start.startswith(_SHAPES):
        # The index begins as the shapes do.
        suffix = (part_of_shapefile(source.name) or ("", "shp"))[1]
        return "shapefile" if suffix == "shp" and start.startswith(_SHAPES) else "shapefile_part"
    typed = typed_kind(source)
    if typed == "parquet" and _GEOMETRY_IN_FOOTER.search(_tail(source)):
        return "geoparquet"
    return "typed_table" if typed else None


def _tail(source: Source) -> bytes:
    tail = b""
    with source.open() as stream:
        while block := stream.read(limits.MIB):
            tail = tail[-limits.MIB :] + block
    return tail


def detect(text: Text) -> Kind:
    if is_pbf(text):
        return "osm"
    if binary := _binary_kind(text.source):
        return binary
    head = text.head().lstrip()
    if other_format(head):
        return "foreign"
    if "\0" in head[:1000] or _PROSE.search(text.name):
        return "other"
    if has_flows(head):
        return "tntp_flows"
    if has_metadata(head):
        is_net = not re.search(r"<TOTAL OD FLOW>|volume\s+cost", head, re.IGNORECASE)
        return "tntp" if is_net else "other"
    if head.startswith("<"):
        root = _XML_ROOT.search(head)
        return "other" if root is None else "osm" if root[1] == "osm" else "graphml"
    if head.startswith("{"):
        if re.search(r'"(features|geometry|coordinates)"\s*:', head):
            return "geojson"
        return "json" if re.search(r'"(edges|nodes)"\s*:', head) else "other"
    if has_arcs(head):
        return "dimacs"
    if has_coordinates(head):
        return "dimacs_nodes"
    is_node_file = re.search(r"node.*\.tntp", text.name, re.IGNORECASE)
    return "tntp_nodes" if is_node_file or _TNTP_NODES.search(head[:200]) else "table"
