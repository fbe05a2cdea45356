"""The service's own JSON form of a network."""

from array import array
from collections.abc import Iterator
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from veilroute import limits
from veilroute.errors import InvalidInput
from veilroute.formats.networks.assembly import Imported, assemble
from veilroute.formats.networks.draft import Draft, Restriction, check_size
from veilroute.formats.options import Attribution, DrivingSide, ImportOptions
from veilroute.formats.tables.collectors import Numbering
from veilroute.formats.tables.json_stream import JsonStream
from veilroute.formats.tables.sources import unpack_body
from veilroute.formats.tables.table import Origin
from veilroute.formats.tables.text import Text

_Id = Annotated[str | int, Field(description="Text. An integer is read as its decimal text.")]
_Amount = Annotated[float, Field(ge=0, le=limits.MAX_WEIGHT)]
_NUMBERS = ("baseline", "length", "capacity")
_TEXTS = ("name", "road_class")


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class NodeDocument(_Strict):
    id: _Id
    lon: float | None = Field(None, ge=-180, le=180, description="Longitude in WGS 84 degrees.")
    lat: float | None = Field(None, ge=-90, le=90, description="Latitude in WGS 84 degrees.")


class EdgeDocument(_Strict):
    id: _Id | None = Field(None, description="By default the edge's position, counted from 0.")
    source: _Id
    target: _Id
    baseline: _Amount | None = Field(None, description="The public free-flow time.")
    length: _Amount | None = Field(None, description="In metres.")
    capacity: _Amount | None = Field(None, description="In vehicles, as the counts are.")
    name: str | None = Field(None, description="The street's name.")
    road_class: str | None = Field(None, description="Any label, such as `primary` or `ferry`.")
    toll: bool | None = Field(None, description="Once one edge says, the rest default to false.")
    osm_way_id: int | None = Field(None, ge=1, lt=10**18, description="Its OpenStreetMap way.")


class RestrictionDocument(_Strict):
    type: Literal["no", "only"] = Field(
        "no",
        description="`no` forbids driving these edges in a row. With `only`, a route that has "
        "driven the first must follow the rest for as long as it goes on.",
    )
    edges: list[_Id] = Field(min_length=2, max_length=limits.MAX_RESTRICTION_EDGES)


class NetworkDocument(_Strict):
    """A network. All of it is public."""

    id: str = Field(pattern=limits.NAME_PATTERN)
    directed: bool
    nodes: list[NodeDocument] | None = Field(
        None, description="If given, it must hold every node that an edge names."
    )
    edges: list[EdgeDocument]
    restrictions: list[RestrictionDocument] | None = Field(None, description="Turn restrictions.")
    driving_side: DrivingSide | None = Field(None, description="By default right.")
    attribution: Attribution | None = Field(
        None, description="The map's credit. By default OpenStreetMap's, if edges name its ways."
    )


_Model = TypeVar("_Model", bound=_Strict)


def read_network_json(body: bytes) -> tuple[str, Imported]:
    name, draft = _read(Text(unpack_body("The network", body)), {})
    return name, assemble(draft, "json", ImportOptions())


def read_json_file(text: Text) -> Draft:
    """As a file, the document may leave its id and direction to the import."""
    return _read(text, {"id": "unnamed", "directed": True})[1]


def _read(text: Text, defaults: dict[str, Any]) -> tuple[str, Draft]:
    # Records are validated one by one, as millions of models would not fit in memory.
    stream, outline = JsonStream(text), dict(defaults)
    nodes = Numbering()
    listed, draft, restrictions = None, None, None
    for key in stream.keys():  # noqa: SIM118
        if key == "edges":
            draft, outline[key] = _edges(text.name, stream, nodes), []
        elif key == "nodes" and stream.peek() == "[":
            listed = _nodes(text.name, stream, nodes)
        elif key == "restrictions" and stream.peek() == "[":
            restrictions = list(_records(text.name, stream, RestrictionDocument, "restriction"))
        elif key in NetworkDocument.model_fields:
            outline[key] = stream.value()
        else:
            raise stream.error(f"{key[:80]!r} is not a field of a network.")
    stream.finish()
    document = _validated(NetworkDocument, outline, text.name)
    assert draft is not None
    draft.node_ids, draft.directed = list(nodes), document.directed
    draft.driving_side, draft.attribution = document.driving_side, document.attribution
    if restrictions is not None:
        draft.restrictions = list(_restrictions(draft, restrictions))
    if listed:
        _place_nodes(draft, listed)
    if "baseline" in draft.numbers:
        draft.baseline_source = "the field 'baseline'"
    return document.id, draft


def _validated(model: type[_Model], value: Any, place: str) -> _Model:
    try:
        return model.model_validate(value)
    except ValidationError as error:
        fault = error.errors()[0]
        field = f"{fault['loc'][0]!r:.80}: " if fault["loc"] else ""
        raise InvalidInput(f"{place}: {field}{fault['msg']}.") from None


def _records(name: str, stream: JsonStream, model: type[_Model], key: str) -> Iterator[_Model]:
    for position, item in enumerate(stream.items()):
        yield _validated(model, item, f"{name}, {key} {position}")


def _nodes(name: str, stream: JsonStream, nodes: Numbering) -> dict[int, tuple[Any, Any]]:
    listed: dict[int, tuple[Any, Any]] = {}
    for node in _records(name, stream, NodeDocument, "node"):
        code = nodes[str(node.id)]
        if code in listed:
            raise InvalidInput(f"{name}, node {len(listed)}: the id {node.id!r:.80} is repeated.")
        if (node.lon is None) != (node.lat is None):
            raise InvalidInput(f"{name}, node {len(listed)}: give both lon and lat, or neither.")
        listed[code] = (node.lon, node.lat)
        check_size(name, nodes=len(listed))
    return listed


def _edges(name: str, stream: JsonStream, nodes: Numbering) -> Draft:
    ids: list[str] = []
    ends = array("q")
    ways: list[str] = []
    tolls: list[bool | None] = []
    numbers = {key: array("d") for key in _NUMBERS}
    texts: dict[str, list[str]] = {key: [] for key in _TEXTS}
    for edge in _records(name, stream, EdgeDocument, "edge"):
        ids.append(str(len(ids) if edge.id is None else edge.id))
        ends.extend((nodes[str(edge.source)], nodes[str(edge.target)]))
        tolls.append(edge.toll)
        ways.append(str(edge.osm_way_id or ""))
        for key, column in numbers.items():
            value = getattr(edge, key)
            column.append(np.nan if value is None else value)
        for key, words in texts.items():
            words.append(getattr(edge, key) or "")
        if len(ids) > limits.MAX_EDGES:
            check_size(name, edges=len(ids))
    tails, heads = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    draft = Draft(Origin(name, np.arange(len(ids)), "edge"), [], tails, heads, edge_ids=ids)
    draft.numbers = {key: np.array(column) for key, column in numbers.items()}
    draft.texts = texts | {"osm_ways": ways}
    if tolls.count(None) < len(tolls):
        draft.flags["toll"] = np.array(tolls, dtype=bool)
    return draft


def _restrictions(draft: Draft, documents: list[RestrictionDocument]) -> Iterator[Restriction]:
    record_of = {edge_id: record for record, edge_id in enumerate(draft.edge_ids or ())}
    for number, document in enumerate(documents):
        place = f"{draft.origin.name}, restriction {number}"
        paths: list[tuple[int, ...]] = [()]
        for edge_id in map(str, document.edges):
            if (record := record_of.get(edge_id)) is None:
                raise InvalidInput(f"{place}: no edge has the id {edge_id!r:.80}.")
            moves = range(2 * record, 2 * record + (1 if draft.directed else 2))
            paths = [
                (*path, move)
                for path in paths
                for move in moves
                if not path or draft.end_of(path[-1]) == draft.end_of(move ^ 1)
            ]
            if not paths:
                raise InvalidInput(
                    f"{place}: the edge {edge_id!r:.80} does not begin where the one before ends."
                )
            if len(paths) > 2:
                raise InvalidInput(f"{place}: the loop {edge_id!r:.80} has no direction to follow.")
        yield Restriction(document.type == "only", paths)


def _place_nodes(draft: Draft, listed: dict[int, tuple[Any, Any]]) -> None:
    if len(listed) < len(draft.node_ids):
        node = next(node for node in range(len(draft.node_ids)) if node not in listed)
        cause = f"the node {draft.node_ids[node]!r:.80} is not among `nodes`."
        draft.origin.refuse((draft.tails == node) | (draft.heads == node), cause)
    draft.crs = "EPSG:4326"
    draft.positions = np.array([listed[node] for node in range(len(listed))], dtype=np.float64)
