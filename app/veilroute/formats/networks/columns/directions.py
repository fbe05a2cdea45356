"""In which directions the records of an edge table may be travelled."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from veilroute.formats.networks.columns.casting import Cast
from veilroute.formats.networks.columns.direction_codes import (
    Reading,
    Ways,
    code_of,
    read_codes,
    stated_codes,
)
from veilroute.formats.networks.columns.roles import ONEWAY_NAMES, TEXT_ROLES, TWO_WAY_NAMES
from veilroute.formats.networks.draft import Draft
from veilroute.formats.networks.osm import road_tags
from veilroute.formats.tables.roles import listed
from veilroute.formats.two_way import CLOSED_COST
from veilroute.graph.arrays import Bools

# With more unknown codes than this, a column called `direction` holds something else.
_MOST_UNKNOWN = 0.1


class _Column(NamedTuple):
    at: int
    reading: Reading
    forward: Bools
    backward: Bools


def set_directions(draft: Draft, cast: Cast, two_way: bool) -> None:
    count, numbers, is_chosen = len(draft.tails), cast.numbers, cast.chosen("direction")
    if "reverse_cost" in numbers and not is_chosen:
        cost = numbers.get("cost", np.zeros(count))
        draft.forward = ~(cost < 0) & (cost != CLOSED_COST)
        draft.backward = (numbers["reverse_cost"] >= 0) & (numbers["reverse_cost"] != CLOSED_COST)
        cast.accounted |= set(cast.candidates("direction"))
    elif any(cast.texts.get("directed", ())) and not is_chosen:
        column = _read(cast, cast.at["directed"], [(True, two_way)] * count, is_a_flag=True)
        draft.honoured.add("direction_codes")
        _warn_of_unknown(draft, column.reading)
        draft.forward, draft.backward = column.forward, column.backward
        if draft.backward.all():
            draft.directed = False
    elif found := _direction_column(cast, count):
        cast.at["direction"] = found.at
        draft.honoured.add("direction_codes")
        _take(draft, cast, found, two_way)
    elif two_way or any(ONEWAY_NAMES(name) for name in cast.table.columns):
        draft.forward, draft.backward = _as_arrays(_implied(cast, count))
        if not two_way:
            _undouble(draft)


def _direction_column(cast: Cast, count: int) -> _Column | None:
    columns = []
    for at in cast.candidates("direction"):
        is_a_flag = ONEWAY_NAMES(cast.table.columns[at])
        column = _read(cast, at, _implied(cast, count), is_a_flag)
        filled = sum(n for cell, n in Counter(cast.cells(at)).items() if code_of(cell))
        is_coded = is_a_flag or column.reading.unknown.total() <= _MOST_UNKNOWN * filled
        if cast.chosen("direction") or (filled and is_coded):
            columns.append(column)
    if any(
        (each.forward != columns[0].forward).any() or (each.backward != columns[0].backward).any()
        for each in columns
    ):
        raise TEXT_ROLES["direction"].question(cast.table, [column.at for column in columns])
    cast.accounted |= {column.at for column in columns}
    return columns[0] if columns else None


def _read(cast: Cast, at: int, usual: list[Ways], is_a_flag: bool) -> _Column:
    code_by_cell = {cell: code_of(cell) for cell in set(cast.cells(at))}
    codes = [code_by_cell[cell] for cell in cast.cells(at)]
    stated = stated_codes(cast.options.direction_codes)
    reading = read_codes(cast.table.columns[at], Counter(codes), is_a_flag, stated)
    if "" in reading.meanings:
        usual = [reading.meanings[""]] * len(codes)
    return _Column(at, reading, *_as_arrays(list(map(reading.meanings.get, codes, usual))))


def _as_arrays(ways: list[Ways]) -> tuple[Bools, Bools]:
    table = np.array(ways, dtype=bool).reshape(-1, 2)
    return table[:, 0], table[:, 1]


def _take(draft: Draft, cast: Cast, column: _Column, two_way: bool) -> None:
    label = cast.label(column.at)
    name = cast.table.columns[column.at]
    is_sure = cast.chosen("direction") or ONEWAY_NAMES(name) or TWO_WAY_NAMES(name)
    against = column.backward & ~column.forward
    if not (two_way or is_sure) and against.any() and _has_opposite(draft, ~against)[against].all():
        draft.warnings.append(
            f"Each record that {label} would turn round has an opposite record, so each was read "
            "as one edge from its source to its target. Set `direction_column` to obey that column."
        )
        cast.accounted.add(cast.at.pop("direction"))
        return
    draft.forward, draft.backward = column.forward, column.backward
    draft.warnings += [
        f"In {label}, {doubt}: the option `direction_codes` settles it."
        for doubt in column.reading.doubts
    ]
    _warn_of_unknown(draft, column.reading)
    if not two_way:
        _undouble(draft)


def _warn_of_unknown(draft: Draft, reading: Reading) -> None:
    codes = listed([code for code, _ in reading.unknown.most_common()])
    draft.warn_of(
        reading.unknown.total(),
        f"The option `direction_codes` can explain {codes}. Direction flags that were not "
        "understood, and read as blank",
    )


def _implied(cast: Cast, count: int) -> list[Ways]:
    classes, junctions = (cast.texts.get(role, [""] * count) for role in ("road_class", "junction"))
    pairs = list(zip(classes, junctions, strict=True))
    ways = {
        (kind, junction): road_tags.directions({"highway": kind, "junction": junction})
        for kind, junction in set(pairs)
    }
    return [ways[pair] for pair in pairs]


def _undouble(draft: Draft) -> None:
    """OSMnx marks a street as two-way, and also gives each direction a record."""
    assert draft.forward is not None and draft.backward is not None
    two_way = draft.forward & draft.backward
    is_twin = two_way & _has_opposite(draft, draft.forward)
    if is_twin.sum() > 0.9 * two_way.sum():
        draft.backward = draft.backward & ~is_twin


def _has_opposite(draft: Draft, among: Bools) -> Bools:
    nodes = len(draft.node_ids)
    keys = (draft.tails * nodes + draft.heads)[among]
    return np.isin(draft.heads * nodes + draft.tails, keys)
