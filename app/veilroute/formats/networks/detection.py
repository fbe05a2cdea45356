"""Telling what a file is from its first bytes. Names mislead, so they count for little."""

import re
from typing import Literal

from veilroute.formats.tables.dimacs_text import has_arcs, has_coordinates
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.tntp_text import has_flows, has_metadata

Kind = Literal[
    "osm", "graphml", "geojson", "json", "tntp", "dimacs",
    "tntp_nodes", "tntp_flows", "dimacs_nodes", "table", "other",
]  # fmt: skip

_XML_ROOT = re.compile(r"<(?:\w+:)?(osm|graphml)[\s>/]")
_PROSE = re.compile(r"(^|/)(readme|licen[cs]e)(\.md|\.txt)?$", re.IGNORECASE)
_TNTP_NODES = re.compile(r"^\W*node\w*[ \t]+x\w*[ \t]+y\w*\W*$", re.IGNORECASE | re.MULTILINE)


def is_pbf(text: Text) -> bool:
    return b"OSMHeader" in text.source.head(32)


def detect(text: Text) -> Kind:
    if is_pbf(text):
        return "osm"
    head = text.head().lstrip()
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
