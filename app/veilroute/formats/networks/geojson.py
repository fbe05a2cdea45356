"""GeoJSON lines, joined by the end nodes that they name, or else at shared vertices."""

from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from veilroute import limits
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.networks.columns.edge_table import Conventions, read_edges
from veilroute.formats.networks.columns.records import Record, record_table
from veilroute.formats.networks.coordinates import distance_m
from veilroute.formats.networks.draft import Draft, Shapes, check_size
from veilroute.formats.networks.geojson_features import Features
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.table import end_names, plain
from veilroute.formats.tables.text import Text
from veilroute.graph.arrays import Floats, Ints

# In degrees this is a centimetre, which is all that OpenStreetMap keeps.
_DECIMALS = 7
_TELLING_LINES = 20
_SOURCE, _TARGET = "first vertex", "last vertex"


@dataclass(frozen=True)
class _Survey:
    """The first pass: all geometry, and how many features have a value for each property."""

    filled: Counter[str]
    features: int
    points: Floats
    part_sizes: Ints
    part_feature: Ints


def read_geojson(text: Text, options: ImportOptions) -> Draft:
    features = Features(text)
    survey = _survey(text.name, features)
    if survey.features == 0:
        raise _no_lines(text.name)
    source, target = _end_properties(survey, options)
    if source and target and options.join != "vertices":
        ends = options.model_copy(update={"source_column": source, "target_column": target})
        draft = _join_by_properties(text.name, features, survey, ends)
        note = f"Lines were joined by the properties {source!r} and {target!r}."
        if not (options.join or options.source_column) and _ends_disagree(draft):
            draft = _join_at_vertices(text.name, features, survey, options)
            note = (
                f"Lines that share a value of {source!r} or {target!r} do not meet, so they were "
                "joined at shared vertices. Set the option `join` to properties if that is wrong."
            )
        draft.warnings.append(note)
    elif options.join == "properties":
        raise InvalidInput(
            f"{text.name}: not every line names its end nodes. "
            "Name those properties with the options `source_column` and `target_column`."
        )
    else:
        draft = _join_at_vertices(text.name, features, survey, options)
    draft.crs = features.crs or "OGC:CRS84"
    draft.warn_of(features.not_lines, "Features dropped as they are not lines")
    return draft


def _no_lines(name: str) -> InvalidInput:
    return InvalidInput(f"{name} holds no LineString, and a network needs at least one edge.")


def _survey(name: str, features: Features) -> _Survey:
    filled: Counter[str] = Counter()
    coordinates, sizes, owners, count = array("d"), array("q"), array("q"), 0
    for feature in features:
        filled.update(key for key, value in feature.properties.items() if value)
        for part in feature.parts:
            coordinates.frombytes(features.points(feature, part).tobytes())
            sizes.append(len(part))
            owners.append(count)
        count += 1
        check_size(name, edges=count, points=len(coordinates) // 2)
        if len(filled) > limits.MAX_COLUMNS:
            raise TooLarge(f"{name}: features may have {limits.MAX_COLUMNS} kinds of property.")
    points = np.array(coordinates).reshape(-1, 2)
    return _Survey(filled, count, points, np.array(sizes), np.array(owners))


def _end_properties(survey: _Survey, options: ImportOptions) -> list[str | None]:
    """The properties by which every line names its source and its target."""
    complete = {plain(key): key for key, count in survey.filled.items() if count == survey.features}
    choices = (options.source_column, options.target_column)
    return [
        chosen or next((complete[plain(name)] for name in names if plain(name) in complete), None)
        for chosen, names in zip(choices, end_names(complete), strict=True)
    ]


def _join_by_properties(
    name: str, features: Features, survey: _Survey, options: ImportOptions
) -> Draft:
    records = ((feature.number, feature.properties) for feature in features)
    table = record_table(name, survey.filled, records, "feature")
    draft = read_edges(table, options, Conventions(ids_are_keys=False, has_free_tags=True))
    sizes = np.bincount(survey.part_feature, survey.part_sizes, survey.features)
    draft.shapes = Shapes.of_sizes(sizes.astype(np.int64), survey.points)
    if features.directed is not None:
        draft.directed = features.directed
    return draft


def _ends_disagree(draft: Draft) -> bool:
    """In a city's street file, `from` and `to` are often cross streets or house numbers."""
    assert draft.shapes is not None
    drawn, first, last = draft.shapes.ends()
    if len(drawn) < _TELLING_LINES:
        return False
    tails, heads = draft.tails[drawn], draft.heads[drawn]
    middles = np.tile((first + last) / 2, (2, 1))
    reaches = np.tile(np.hypot(*(last - first).T), 2)
    nodes = np.concatenate([tails, heads])
    # Compare each line with one other at the same node. Lines that meet have near middles.
    _, example, node = np.unique(nodes, return_index=True, return_inverse=True)
    partner = example[node]
    apart = np.hypot(*(middles - middles[partner]).T) > reaches + reaches[partner]
    return bool(apart.sum() > 0.25 * (partner != np.arange(len(nodes))).sum())


def _join_at_vertices(
    name: str, features: Features, survey: _Survey, options: ImportOptions
) -> Draft:
    if len(survey.points) == 0:
        raise _no_lines(name)
    shapes, owner, tails, heads = _cut_at_junctions(survey)
    pieces = np.searchsorted(owner, np.arange(survey.features + 1)).tolist()

    def records() -> Iterator[Record]:
        for feature, (start, stop) in zip(features, pairwise(pieces), strict=True):
            for piece in range(start, stop):
                ends = {_SOURCE: str(tails[piece]), _TARGET: str(heads[piece])}
                yield feature.number, feature.properties | ends

    table = record_table(name, [_SOURCE, _TARGET, *survey.filled], records(), "feature")
    ends = options.model_copy(update={"source_column": _SOURCE, "target_column": _TARGET})
    numbered = [
        f"_{piece + 1}" if stop - start > 1 else ""
        for start, stop in pairwise(pieces)
        for piece in range(stop - start)
    ]
    draft = read_edges(
        table,
        ends,
        Conventions(ids_are_keys=False, has_free_tags=True, two_way=True, id_suffixes=numbered),
    )
    draft.shapes = shapes
    share = _shares(shapes, owner)
    for key in draft.numbers.keys() & {"length", "baseline"}:
        draft.numbers[key] *= share
    if draft.backward_baseline is not None:
        draft.backward_baseline *= share
    draft.warn_of((np.diff(pieces) == 0).sum(), "Features dropped as they have no extent")
    return draft


def _cut_at_junctions(survey: _Survey) -> tuple[Shapes, Ints, Ints, Ints]:
    """The pieces' lines, features and end nodes. Nodes are numbered from west to east."""
    rounded = np.round(survey.points, _DECIMALS)
    vertex = np.unique(rounded[:, 0] + 1j * rounded[:, 1], return_inverse=True)[1]
    part = np.repeat(np.arange(len(survey.part_sizes)), survey.part_sizes)
    moves = np.concatenate([[True], (np.diff(vertex) != 0) | (np.diff(part) != 0)])
    vertex, part, points = vertex[moves], part[moves], survey.points[moves]

    new_part = np.diff(part) != 0
    is_end = np.concatenate([[True], new_part]) | np.concatenate([new_part, [True]])
    cuts = np.flatnonzero(is_end | (np.bincount(vertex)[vertex] > 1))
    node = np.unique(vertex[cuts], return_inverse=True)[1]
    piece = np.flatnonzero(part[cuts[:-1]] == part[cuts[1:]])
    first, sizes = cuts[piece], cuts[piece + 1] - cuts[piece] + 1
    rows = np.arange(sizes.sum()) + np.repeat(first - (np.cumsum(sizes) - sizes), sizes)
    shapes = Shapes.of_sizes(sizes, points[rows])
    return shapes, survey.part_feature[part[first]], node[piece], node[piece + 1]


def _shares(shapes: Shapes, owner: Ints) -> Floats:
    """Each piece's share of its feature's length."""
    start, end = shapes.points[:-1], shapes.points[1:]
    in_degrees = (np.abs(shapes.points) <= (180, 90)).all()
    steps = distance_m(start, end) if in_degrees else np.hypot(*(end - start).T)
    lengths = shapes.sum_steps(steps) + 1e-12
    shares: Floats = lengths / np.bincount(owner, lengths)[owner]
    return shares
