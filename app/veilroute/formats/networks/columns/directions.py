"""In which directions the records of an edge table may be travelled."""

import numpy as np

from veilroute.formats.networks.draft import Draft
from veilroute.formats.networks.osm import road_tags
from veilroute.formats.tables.collectors import GAPS
from veilroute.formats.two_way import CLOSED_COST
from veilroute.graph.arrays import Bools, Floats

_FLAGS = road_tags.ONEWAY_VALUES | {"t": (True, False), "f": (True, True)}
_SHAPEFILE_FLAGS = _FLAGS | {"t": (False, True), "f": (True, False)}


def set_directions(
    draft: Draft, texts: dict[str, list[str]], numbers: dict[str, Floats], two_way: bool
) -> None:
    count = len(draft.tails)
    if "reverse_cost" in numbers:
        cost = numbers.get("cost", np.zeros(count))
        draft.forward = ~(cost < 0) & (cost != CLOSED_COST)
        draft.backward = (numbers["reverse_cost"] >= 0) & (numbers["reverse_cost"] != CLOSED_COST)
    elif "directed" in texts:
        draft.forward, draft.backward = _stated(draft, texts["directed"], [(True, two_way)] * count)
        if count and draft.backward.all():
            draft.directed = False
    elif "oneway" in texts or two_way:
        flags = texts.get("oneway", [""] * count)
        draft.forward, draft.backward = _stated(draft, flags, _implied(texts, count))
        if not two_way and _lists_both_directions(draft, draft.forward & draft.backward):
            draft.backward = draft.backward & ~draft.forward


def _implied(texts: dict[str, list[str]], count: int) -> list[tuple[bool, bool]]:
    classes, junctions = (texts.get(role, [""] * count) for role in ("road_class", "junction"))
    return [
        road_tags.directions({"highway": kind, "junction": junction})
        for kind, junction in zip(classes, junctions, strict=True)
    ]


def _stated(draft: Draft, cells: list[str], usual: list[tuple[bool, bool]]) -> tuple[Bools, Bools]:
    flags = [cell.casefold() for cell in cells]
    # T and F are true and false, except beside B for both, where they are "to" and "from".
    meanings = _SHAPEFILE_FLAGS if "b" in flags else _FLAGS
    unknown = sum(flag not in meanings and flag not in GAPS for flag in flags)
    draft.warn_of(unknown, "Direction flags that were not understood, and read as blank")
    ways = np.array(list(map(meanings.get, flags, usual)), dtype=bool).reshape(-1, 2)
    return ways[:, 0], ways[:, 1]


def _lists_both_directions(draft: Draft, two_way: Bools) -> bool:
    """OSMnx marks a street as two-way, and also gives each direction a record."""
    tails, heads, nodes = draft.tails[two_way], draft.heads[two_way], len(draft.node_ids)
    return bool(np.isin(heads * nodes + tails, draft.tails * nodes + draft.heads).all())
