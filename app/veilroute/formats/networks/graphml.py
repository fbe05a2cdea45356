"""GraphML as OSMnx, NetworkX and igraph save it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from xml.parsers import expat

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.networks.columns.edge_table import Conventions, read_edges
from veilroute.formats.networks.columns.node_table import X, Y, read_nodes
from veilroute.formats.networks.columns.records import Record, record_table
from veilroute.formats.networks.draft import Draft, check_size
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.text import Text
from veilroute.formats.tables.xml_text import xml_blocks

# An element's own attributes, kept apart from data keys of the same name.
_NODE, _SOURCE, _TARGET = "graphml node", "graphml source", "graphml target"


def read_graphml(text: Text, options: ImportOptions) -> Draft:
    document = _Document(text, options)
    edges = document.edges()
    # The keys come before the graph, so they are known once an edge has been read.
    first = list(islice(edges, 1))
    columns = [_SOURCE, _TARGET, "id", "directed", *document.names("edge")]
    table = record_table(text.name, columns, chain(first, edges), "line", options.decimal)
    # Each direction of a two-way street has an edge of its own, so `oneway` adds nothing.
    used = tuple(name for name in table.columns if plain(name) == "oneway")
    conventions = Conventions(ids_are_keys=False, made_ends=(_SOURCE, _TARGET), used=used)
    draft = read_edges(table, options, conventions)
    draft.honoured.add("decimal")
    draft.directed = draft.directed is not False
    draft.crs = document.graph.get("crs") or draft.crs
    _add_nodes(draft, document, options)
    return draft


def _add_nodes(draft: Draft, document: "_Document", options: ImportOptions) -> None:
    columns = [_NODE, *document.names("node")]
    chosen = {"node_column": _NODE}
    if draft.crs and {"x", "y"} <= set(columns) and not options.x_column:
        # A projected OSMnx graph also keeps lon and lat, but its lines match x and y.
        chosen |= {"x_column": "x", "y_column": "y"}
    table = record_table(draft.origin.name, columns, iter(document.nodes), "line", options.decimal)
    read_nodes(table, options.model_copy(update=chosen)).add_to(draft)
    del draft.columns["node"]

    label = options.node_column or ("name" if "name" in columns else "id")
    labels = [node.get(label, "").strip() for _, node in document.nodes]
    # igraph writes positions as ids, and the user's own ids as an attribute.
    is_positional = all(node_id == f"n{node}" for node, node_id in enumerate(draft.node_ids))
    are_keys = all(labels) and len(set(labels)) == len(labels) == len(draft.node_ids)
    if options.node_column and not are_keys:
        raise InvalidInput(f"{draft.origin.name}: not every node has a {label!r} of its own.")
    if are_keys and (is_positional or options.node_column):
        draft.node_ids, draft.columns["node"] = labels, label
        draft.warnings.append(f"Node ids were taken from the attribute {label!r}.")


@dataclass
class _Key:
    name: str
    domain: str


@dataclass
class _Element:
    tag: str
    line: int
    values: dict[str, str] = field(default_factory=dict)


class _Document:
    """Streams the edges. The nodes and the graph's own data are complete once those are read."""

    def __init__(self, text: Text, options: ImportOptions) -> None:
        self.nodes: list[Record] = []
        self.graph: dict[str, str] = {}
        self._text = text
        self._keys: dict[str, _Key] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._open: list[_Element] = []
        self._edges: list[Record] = []
        self._characters: list[str] = []
        self._directed: str | None = None
        self._progress_at = 0
        chosen = [options.node_column, options.x_column, options.y_column]
        self._node_keys = {plain(name) for name in [_NODE, "name", "id", *chosen] if name}
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters.append

    def names(self, domain: str) -> list[str]:
        return [key.name for key in self._keys.values() if key.domain in (domain, "all")]

    def edges(self) -> Iterator[Record]:
        fed = 0
        for block in chain(xml_blocks(self._text), [None]):
            data = (block or "").encode(errors="replace")
            try:
                self._parser.Parse(data, block is None)
            except expat.ExpatError as error:
                raise self._error(
                    f"this is not valid XML ({expat.ErrorString(error.code)})."
                ) from None
            fed += len(data)
            if fed - self._progress_at > limits.MAX_RECORD_CHARS:
                raise TooLarge(
                    f"{self._text.name}: a value may have {limits.MAX_RECORD_CHARS} bytes."
                )
            yield from self._edges
            self._edges.clear()

    def _error(self, cause: str) -> InvalidInput:
        return InvalidInput(f"{self._text.name}, line {self._parser.CurrentLineNumber}: {cause}")

    def _start(self, qualified_tag: str, attributes: dict[str, str]) -> None:
        tag = qualified_tag.rpartition(":")[2]
        if len(self._open) == limits.MAX_NESTING:
            raise TooLarge(f"{self._text.name}: XML may nest {limits.MAX_NESTING} deep.")
        if not self._open and tag != "graphml":
            raise self._error("expected a <graphml> element.")
        self._progress_at = self._parser.CurrentByteIndex
        self._characters.clear()
        if tag == "node":
            attributes = {_NODE: attributes.get("id", "")}
        elif tag == "edge":
            attributes = {
                _SOURCE: attributes.get("source", ""),
                _TARGET: attributes.get("target", ""),
                "id": attributes.get("id", ""),
                "directed": attributes.get("directed", self._directed or "true"),
            }
        elif tag == "key":
            self._declare(attributes)
        elif tag == "graph" and len(self._open) == 1:
            if self._directed is not None:
                raise self._error("this is a second graph. Send one graph a file.")
            self._directed = "false" if attributes.get("edgedefault") == "undirected" else "true"
        elif tag == "hyperedge":
            raise self._error("a network has no hyperedges.")
        self._open.append(_Element(tag, self._parser.CurrentLineNumber, attributes))

    def _declare(self, attributes: dict[str, str]) -> None:
        if self._directed is not None:
            raise self._error("keys must be declared before the graph.")
        if len(self._keys) == limits.MAX_COLUMNS:
            raise TooLarge(f"{self._text.name}: a file may have {limits.MAX_COLUMNS} keys.")
        key = attributes.get("id", "")
        self._keys[key] = _Key(attributes.get("attr.name", key), attributes.get("for", "all"))
        if any(axis.is_in([self._keys[key].name], None) for axis in (X, Y)):
            self._node_keys.add(plain(self._keys[key].name))

    def _end(self, _: str) -> None:
        element = self._open.pop()
        parent = self._open[-1] if self._open else element
        if element.tag == "data" and (key := self._keys.get(element.values.get("key", ""))):
            values = self.graph if parent.tag in ("graph", "graphml") else parent.values
            values[key.name] = "".join(self._characters)
        elif element.tag == "default" and parent.tag == "key":
            self._set_default(self._keys[parent.values.get("id", "")], "".join(self._characters))
        elif element.tag == "edge":
            self._edges.append((element.line, self._defaults["edge"] | element.values))
        elif element.tag == "node":
            values = self._defaults["node"] | element.values
            kept = {k: v for k, v in values.items() if plain(k) in self._node_keys}
            self.nodes.append((element.line, kept))
            check_size(self._text.name, nodes=len(self.nodes))

    def _set_default(self, key: _Key, value: str) -> None:
        for domain, defaults in self._defaults.items():
            if key.domain in (domain, "all"):
                defaults[key.name] = value
