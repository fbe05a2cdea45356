"""Lines, joined by the end nodes that they name, or else at shared vertices."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.columns.edge_table import Conventions, read_edges
from veilroute.formats.networks.columns.records import Record, record_table
from veilroute.formats.networks.draft import Draft, Shapes
from veilroute.formats.networks.lines.features import Features
from veilroute.formats.networks.lines.junctions import cut_at_junctions, no_lines
from veilroute.formats.networks.lines.levels import MAY_GIVE_LEVELS, read_levels
from veilroute.formats.networks.lines.overture import is_overture, read_overture
from veilroute.formats.networks.lines.survey import Survey, survey
from veilroute.formats.options import ImportOptions
from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.key_roles import SOURCE, TARGET, names_ends
from veilroute.formats.tables.table import Table, has_column

_TELLING_LINES = 20
_MADE_ENDS = ("first vertex", "last vertex")


def join_lines(features: Features, options: ImportOptions) -> Draft:
    draft = (read_overture if is_overture(features) else _join)(features, options)
    draft.crs = features.crs
    draft.warn_of(features.not_lines, "Features dropped as they are not lines")
    draft.columns |= features.columns
    draft.warnings += features.warnings
    draft.honoured |= features.honoured | {"join"}
    return draft


def _join(features: Features, options: ImportOptions) -> Draft:
    def may_give_levels(key: str) -> bool:
        return MAY_GIVE_LEVELS(key) or has_column([key], (), options.level_column)

    found = survey(features, may_give_levels)
    if found.drawing.count == 0:
        raise no_lines(features.name)
    complete = [key for key, count in found.filled.items() if count == found.drawing.count]
    chosen = (options.source_column, options.target_column)
    if options.join == "vertices":
        return _join_at_vertices(features, found, options)
    if not (any(chosen) or names_ends(complete, *chosen)):
        return _join_unnamed(features, found, options)
    draft = _join_by_properties(features, found, complete, options)
    source, target = draft.columns["source"], draft.columns["target"]
    note = f"Lines were joined by the properties {source!r} and {target!r}."
    if not (options.join or any(chosen)) and ends_disagree(draft):
        draft = _join_at_vertices(features, found, options)
        note = (
            f"Lines that share a value of {source!r} or {target!r} do not meet, so they were "
            "joined at shared vertices. Set the option `join` to properties if that is wrong."
        )
    draft.warnings.append(note)
    return draft


def _join_unnamed(features: Features, found: Survey, options: ImportOptions) -> Draft:
    advice = "Name those properties with the options `source_column` and `target_column`."
    if options.join == "properties":
        raise InvalidInput(f"{features.name}: not every line names its end nodes. {advice}")
    draft = _join_at_vertices(features, found, options)
    if names_ends(list(found.filled), None, None, loosely=True):
        draft.warnings.append(
            "Some properties look like end nodes, but are not all filled or not clearly named, so "
            f"lines were joined at shared vertices. {advice}"
        )
    return draft


def _table(
    features: Features, keys: list[str], records: Iterator[Record], options: ImportOptions
) -> Table:
    table = record_table(features.name, keys, records, features.noun, options.decimal)
    if features.delimiter:
        table.delimiter, table.decimal = features.delimiter, options.decimal
    features.honoured.add("decimal")
    return table


def _conventions(features: Features) -> Conventions:
    return Conventions(
        ids_are_keys=False,
        takes_segment_ids=features.takes_segment_ids,
        has_free_tags=True,
        has_own_lines=True,
    )


def _join_by_properties(
    features: Features, found: Survey, complete: list[str], options: ImportOptions
) -> Draft:
    chosen = options.source_column or options.target_column
    # Beside `u` and `v`, a `source` and a `target` that some lines have are a map's tags.
    keys = [key for key in found.filled if chosen or key in complete or not _is_an_end(key)]
    table = _table(features, keys, ((each.number, each.properties) for each in features), options)
    draft, drawing = read_edges(table, options, _conventions(features)), found.drawing
    sizes = np.bincount(drawing.owner, drawing.sizes, drawing.count)
    draft.shapes = Shapes.of_sizes(sizes.astype(np.int64), drawing.points[:, :2])
    if features.directed is not None:
        draft.directed = features.directed
    return draft


def _is_an_end(key: str) -> bool:
    return SOURCE.is_in([key], None) or TARGET.is_in([key], None)


def ends_disagree(draft: Draft) -> bool:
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


def _join_at_vertices(features: Features, found: Survey, options: ImportOptions) -> Draft:
    levels = read_levels(features.name, found, options.level_column)
    pieces = cut_at_junctions(features, found.drawing, levels, options)
    bounds = np.searchsorted(pieces.owner, np.arange(found.drawing.count + 1)).tolist()

    def records() -> Iterator[Record]:
        for feature, (start, stop) in zip(features, pairwise(bounds), strict=True):
            for piece in range(start, stop):
                ends = str(pieces.tails[piece]), str(pieces.heads[piece])
                yield feature.number, feature.properties | dict(zip(_MADE_ENDS, ends, strict=True))

    # In a table of TMC segments, the direction is the compass's.
    compass = [key for key in found.filled if plain(key) == "direction" and not features.two_way]
    conventions = replace(
        _conventions(features),
        two_way=features.two_way,
        id_suffixes=pieces.id_suffixes(),
        made_ends=_MADE_ENDS,
        lacks_levels=not (levels.columns or options.crossings == "join"),
        used=(*levels.columns.values(), *compass),
    )
    table = _table(features, [*_MADE_ENDS, *found.filled], records(), options)
    draft, share = read_edges(table, options, conventions), pieces.shares()
    for key in draft.numbers.keys() & {"length", "baseline"}:
        draft.numbers[key] *= share
    if draft.backward_baseline is not None:
        draft.backward_baseline *= share
    pieces.report_to(draft)
    if options.crossings != "join":
        draft.columns |= levels.columns
        draft.honoured.add("level_column")
    return draft
