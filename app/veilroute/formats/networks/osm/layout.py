"""Which segments make an edge, and what it is called.

Users' files name edges, so ids must outlast what the import learns to read. Edges are therefore
laid out and named by plain tags alone, under rules that do not change. Only then are they fitted to
the rest: cut at a locked gate or where a road that opens at certain hours joins, or dropped.
"""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from veilroute.formats.networks.osm.access import Access
from veilroute.formats.networks.osm.chains import Chains, merge_chains
from veilroute.formats.networks.osm.roads import Roads, Way
from veilroute.formats.networks.osm.segments import Segments, parted
from veilroute.graph.arrays import Bools, Ints


class Layout(NamedTuple):
    chains: Chains
    # A row for each chain, with a column for forward and one for backward.
    edge_ids: np.ndarray
    is_open: Bools
    # The ids of the nodes at which a road would end, but for a gate or a road that was added.
    dead_ends: Ints
    # The numbers of the ways that were not added, so that no edge is cut for their sake.
    left_out: set[int]


def lay_out(roads: Roads, segments: Segments, plain_turns: list[int], turns: list[int]) -> Layout:
    """The moves of `plain_turns` end at a node, and those of `turns` too if they were added."""
    is_plain = np.array([way.is_laid_out for way in roads.ways])[segments.way]
    two_way = np.array([way.two_way for way in roads.ways])[segments.way]
    label = _labels(roads.ways)[segments.way]

    def merged(chosen: Bools, nodes: Ints, kept: Ints) -> Chains:
        tails, heads = nodes[chosen].T
        found = merge_chains(tails, heads, two_way[chosen], label[chosen], kept)
        return Chains(found.offsets, np.flatnonzero(chosen)[found.segments], found.against)

    nodes = np.unique(segments.ids, return_inverse=True)[1].reshape(-1, 2)
    nodes = parted(nodes, np.isin(segments.ids, roads.layout_ends))
    plain = merged(is_plain, nodes, nodes[:, ::-1].ravel()[plain_turns])
    kept = np.append(segments.nodes[is_plain], segments.nodes[:, ::-1].ravel()[turns])
    is_left_out = _needless_joiners(plain, segments, ~is_plain)
    is_added = ~is_plain & ~is_left_out
    added = merged(is_added, segments.nodes, kept)

    has_lost = ~segments.is_open & np.column_stack([is_plain, is_plain & two_way])
    pieces = plain.cut(_cuts(plain, segments, has_lost, segments.nodes[is_added]))
    chains = pieces.followed_by(added)
    edge_ids = _edge_ids(plain, chains, segments, nodes)

    sides = chains.against[:, None] ^ np.array([False, True])
    is_open = segments.is_open[chains.segments[:, None], sides.astype(np.int64)]
    is_open = np.logical_and.reduceat(is_open, chains.offsets[:-1])
    is_kept = is_open[:, 0] | is_open[:, 1]
    ends_alone = np.bincount(nodes[is_plain].ravel(), minlength=nodes.max() + 1)[nodes] == 1
    leads_on = np.bincount(segments.nodes.ravel())[segments.nodes] > 1
    dead_ends = segments.ids[ends_alone & leads_on]
    left_out = set(segments.way[is_left_out].tolist())
    return Layout(chains.only(is_kept), edge_ids[is_kept], is_open[is_kept], dead_ends, left_out)


def _needless_joiners(plain: Chains, segments: Segments, is_added: Bools) -> Bools:
    """The added roads that would cut an edge, though no route could ever run through them."""
    is_local = is_added & (segments.is_local | ~segments.is_open).all(axis=1)
    if not is_local.any():
        return is_local
    size, (tails, heads) = segments.nodes.max() + 1, segments.nodes[is_local].T
    links = coo_array((np.ones(len(tails), dtype=bool), (tails, heads)), shape=(size, size))
    part = connected_components(links, directed=False)[1]
    inner_nodes = segments.nodes.ravel()[np.delete(plain.moves, plain.offsets[:-1])]
    return is_local & np.isin(part[segments.nodes[:, 0]], part[inner_nodes])


def _labels(ways: list[Way]) -> Ints:
    """A change of name or class keeps its node, since directions mention it.

    So does a change of access. Any other would only change the ids.
    """
    labels: dict[Hashable, int] = {}
    numbers = []
    for way in ways:
        hours = () if way.is_laid_out else tuple(each.opening for each in way.passages)
        is_local = Access.LOCAL in way.layout
        label = (way.name, way.road_class, way.roundabout, is_local, hours)
        numbers.append(labels.setdefault(label, len(labels)))
    return np.array(numbers)


def _cuts(chains: Chains, segments: Segments, has_lost: Bools, joints: Ints) -> Ints:
    """The positions in `chains.segments` at which a chain must begin anew."""
    nodes, moves = segments.nodes.ravel(), chains.moves
    before, after = moves[:-1], moves[1:]
    lost = has_lost.ravel()
    is_cut = (nodes[before ^ 1] != nodes[after]) | np.isin(nodes[after], joints)
    is_cut |= (lost[before] != lost[after]) | (lost[before ^ 1] != lost[after ^ 1])
    return np.flatnonzero(is_cut) + 1


def _edge_ids(plain: Chains, chains: Chains, segments: Segments, plain_nodes: Ints) -> np.ndarray:
    """Of `chains`, whose segments begin with those of `plain`. No id passes to another road."""
    plain_count = len(plain.offsets) - 1
    whole = np.searchsorted(plain.offsets[:-1], chains.offsets[:-1], side="right") - 1
    is_whole = np.isin(chains.offsets, plain.offsets)
    is_whole = is_whole[:-1] & is_whole[1:]
    ids = _names(plain, segments.ids, plain_nodes, np.ones(plain_count, dtype=bool))
    if not is_whole.all():
        ids += _names(chains, segments.ids, segments.nodes, ~is_whole)
    distinct = np.array(numbered(ids, "."), dtype=object)
    edge_ids = np.empty((len(is_whole), 2), dtype=object)
    edge_ids[is_whole] = distinct[: 2 * plain_count].reshape(2, -1).T[whole[is_whole]]
    edge_ids[~is_whole] = distinct[2 * plain_count :].reshape(2, -1).T
    return edge_ids


def _names(chains: Chains, ids: Ints, nodes: Ints, wanted: Bools) -> list[str]:
    """Forward, and then backward. Made of node ids, they outlast changes elsewhere on the map."""
    moves = chains.moves
    first, last = moves[chains.offsets[:-1]], moves[chains.offsets[1:] - 1] ^ 1
    tails, heads = nodes.ravel()[first], nodes.ravel()[last]
    pair = np.minimum(tails, heads) * (nodes.max() + 1) + np.maximum(tails, heads)
    _, group, sizes = np.unique(pair, return_inverse=True, return_counts=True)
    # Between the same junctions, the first node on the way tells edges apart.
    has_via = np.tile(((sizes[group] > 1) & (np.diff(chains.offsets) > 1))[wanted], 2)
    starts, ends = np.append(first[wanted], last[wanted]), np.append(last[wanted], first[wanted])
    columns = (ids.ravel()[at].tolist() for at in (starts, starts ^ has_via, ends))
    rows = zip(*columns, strict=True)
    return [f"{s}_{t}" if via == s else f"{s}_{via}_{t}" for s, via, t in rows]


def numbered(ids: list[str], mark: str) -> list[str]:
    """An id that repeats gets the mark and its number."""
    if len(set(ids)) == len(ids):
        return ids
    seen: Counter[str] = Counter()
    distinct = []
    for text in ids:
        seen[text] += 1
        distinct.append(text if seen[text] == 1 else f"{text}{mark}{seen[text]}")
    return distinct
