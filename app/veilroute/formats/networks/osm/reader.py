"""OpenStreetMap as a directed network, whose nodes are the junctions."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.attribution import SAMPLE, SAMPLE_MARK
from veilroute.formats.networks.coordinates import distance_m
from veilroute.formats.networks.draft import Draft, Shapes
from veilroute.formats.networks.osm.chains import Chains, merge_chains
from veilroute.formats.networks.osm.child_process import roads_of
from veilroute.formats.networks.osm.restrictions import Tracer, over_chains
from veilroute.formats.networks.osm.ways import Roads, Way
from veilroute.formats.tables.collectors import Numbering
from veilroute.formats.tables.table import Origin
from veilroute.formats.tables.text import Text
from veilroute.graph.arrays import Bools, Floats, Ints
from veilroute.graph.network import joined_ways


@dataclass(frozen=True)
class _Segments:
    """A row for each, with a column for its tail and its head, or for forward and backward."""

    way: Ints
    ids: Ints
    points: Floats
    # As `ids`, but counted from 0, and each side of a barrier has a node of its own.
    nodes: Ints
    is_local: Bools


def read_osm(text: Text, is_pbf: bool) -> Draft:
    roads = roads_of(text, is_pbf)
    ways, segments = roads.ways, _segments(text.name, roads)
    tracer = Tracer(ways, segments.way, segments.ids)
    traced = list(map(tracer.trace, roads.relations.by_id.values()))
    restrictions = [each for each in traced if each]
    moves = [move for each in restrictions for move in tracer.turning_points(each)]

    # A change of name or class keeps its node, since directions mention it. So does a change of
    # access. Any other would only change the ids by which users' files name the edges.
    labels = Numbering()
    label = np.array([labels[repr((w.name, w.road_class, w.roundabout))] for w in ways])
    label = 2 * label + [any(passage.local for passage in w.passages) for w in ways]
    two_way = np.array([w.two_way for w in ways])[segments.way]
    kept = segments.nodes[:, ::-1].ravel()[moves]
    tails, heads = segments.nodes.T
    chains = merge_chains(tails, heads, two_way, label[segments.way], kept)

    draft = _draft(text.name, roads, segments, chains)
    _describe(draft, ways, segments, chains)
    draft.restrictions = over_chains(restrictions, chains)
    _warn(draft, roads, segments, traced.count(None))
    if not is_pbf and SAMPLE_MARK in text.head():
        draft.attribution = SAMPLE
    return draft


def _segments(name: str, roads: Roads) -> _Segments:
    ids, points = roads.rows[:, 0], roads.points()
    way = np.repeat(np.arange(len(roads.ways)), [way.size for way in roads.ways])
    is_placed = ~np.isnan(points[:, 0])
    # Gaps cut a way: they are never bridged.
    first = np.flatnonzero(
        (way[:-1] == way[1:]) & (ids[:-1] != ids[1:]) & is_placed[:-1] & is_placed[1:]
    )
    if len(first) == 0:
        raise InvalidInput(f"{name} holds no road for cars whose nodes are in the file.")
    vertices = np.column_stack([first, first + 1])
    way, ids = way[first], ids[vertices]
    nodes = np.unique(ids, return_inverse=True)[1].reshape(-1, 2)
    # At a junction, nothing says which of the roads a gate belongs to.
    is_gate = np.isin(ids, roads.local_gates) & (np.bincount(nodes.ravel())[nodes] == 2)
    is_local = np.array([[each.local for each in w.passages] for w in roads.ways])[way]
    is_barrier = np.isin(ids, roads.barriers)
    nodes[is_barrier] = nodes.max() + 1 + np.arange(is_barrier.sum())
    return _Segments(way, ids, points[vertices], nodes, is_local | is_gate.any(axis=1)[:, None])


def _draft(name: str, roads: Roads, segments: _Segments, chains: Chains) -> Draft:
    starts = chains.offsets[:-1]
    enter = 2 * chains.segments + chains.against
    vertices = np.insert(enter ^ 1, starts, enter[starts])
    ids, points = segments.ids.ravel()[vertices], segments.points.reshape(-1, 2)[vertices]
    shapes = Shapes(chains.offsets + np.arange(len(starts) + 1), points, ids)

    first, last = shapes.offsets[:-1], shapes.offsets[1:] - 1
    ends = np.concatenate([first, last])
    nodes = segments.nodes.ravel()[vertices[ends]]
    _, example, node = np.unique(nodes, return_index=True, return_inverse=True)
    tails, heads = node.reshape(2, -1)
    pair = np.minimum(tails, heads) * len(example) + np.maximum(tails, heads)
    _, group, sizes = np.unique(pair, return_inverse=True, return_counts=True)
    # Between the same junctions, the first node on the way tells edges apart.
    has_via = (sizes[group] > 1) & (last > first + 1)
    edge_ids = _edge_ids(
        ids[ends],
        np.where(np.tile(has_via, 2), ids[np.concatenate([first + 1, last - 1])], ids[ends]),
        ids[np.concatenate([last, first])],
    )
    ways = [roads.ways[way] for way in segments.way[chains.segments[starts]].tolist()]
    return Draft(
        Origin(name, np.array([way.id for way in ways]), "way"),
        _numbered(map(str, ids[ends[example]].tolist()), "s"),
        tails,
        heads,
        directed=True,
        edge_ids=edge_ids[: len(ways)],
        backward_ids=edge_ids[len(ways) :],
        backward=np.array([way.two_way for way in ways]),
        texts={"name": [w.name for w in ways], "road_class": [w.road_class for w in ways]},
        flags={"roundabout": np.array([way.roundabout for way in ways])},
        positions=points[ends[example]],
        shapes=shapes,
        crs="EPSG:4326",
        turning_places=np.flatnonzero(np.isin(ids[ends[example]], roads.turning_places)),
        closed_segments=roads.closed_segments(),
    )


def _describe(draft: Draft, ways: list[Way], segments: _Segments, chains: Chains) -> None:
    """A chain has the sum of its segments' times, any of their flags, and the first sign."""
    starts, order, way = chains.offsets[:-1], chains.segments, segments.way[chains.segments]
    metres = distance_m(segments.points[order, 0], segments.points[order, 1])
    speeds = np.array([[each.speed_m_s for each in w.passages] for w in ways])
    durations = np.array([w.duration_s for w in ways], dtype=np.float64)
    timetabled = np.bincount(way, metres, len(ways)) / durations
    speeds = np.where(timetabled[:, None] > 0, timetabled[:, None], speeds)
    tolls = np.array([[each.toll for each in w.passages] for w in ways])
    signs = np.array([[each.destinations for each in w.passages] for w in ways], dtype=object)
    refs = np.array([w.ref for w in ways], dtype=object)[way]

    times = []
    for is_back, flags, texts in (
        (False, draft.flags, draft.texts),
        (True, draft.backward_flags, draft.backward_texts),
    ):
        side = (chains.against ^ is_back).astype(np.int64)
        times.append(np.add.reduceat(metres / speeds[way, side], starts))
        flags["local"] = np.logical_or.reduceat(segments.is_local[order, side], starts)
        flags["toll"] = np.logical_or.reduceat(tolls[way, side], starts)
        texts["ref"] = _first_texts(refs, starts, is_back)
        texts["destinations"] = _first_texts(signs[way, side], starts, is_back)
    tunnels = np.array([w.tunnel for w in ways])
    draft.flags["tunnel"] = np.logical_or.reduceat(tunnels[way], starts)
    draft.texts["osm_ways"] = _ways_by_length(ways, way, metres, chains)
    draft.numbers["baseline"], draft.backward_baseline = times
    draft.baseline_source = "length at the tag 'maxspeed', else at the usual speed of the class"


def _ways_by_length(ways: list[Way], way: Ints, metres: Floats, chains: Chains) -> list[str]:
    """For each chain, its ways, from the one that it follows furthest."""
    count = len(chains.offsets) - 1
    chain = np.repeat(np.arange(count), np.diff(chains.offsets))
    pairs, pair = np.unique(chain * len(ways) + way, return_inverse=True)
    chain, way = np.divmod(pairs, len(ways))
    order = np.lexsort((-np.bincount(pair, metres), chain))
    ids = [ways[at].id for at in way[order].tolist()]
    bounds = np.searchsorted(chain, np.arange(count + 1)).tolist()
    return [joined_ways(ids[start:stop]) for start, stop in pairwise(bounds)]


def _first_texts(texts: np.ndarray, starts: Ints, from_the_end: bool) -> list[str]:
    """For each chain, the first that is not empty."""
    none = -1 if from_the_end else len(texts)
    positions = np.where(texts != "", np.arange(len(texts)), none)
    chosen = (np.maximum if from_the_end else np.minimum).reduceat(positions, starts)
    return list(np.append(texts, "")[chosen])


def _edge_ids(sources: Ints, vias: Ints, targets: Ints) -> list[str]:
    """Made of node ids, so that they outlast changes elsewhere on the map."""
    rows = zip(sources.tolist(), vias.tolist(), targets.tolist(), strict=True)
    return _numbered((f"{s}_{t}" if via == s else f"{s}_{via}_{t}" for s, via, t in rows), ".")


def _numbered(ids: Iterable[str], mark: str) -> list[str]:
    """An id that repeats gets the mark and its number."""
    seen: Counter[str] = Counter()
    distinct = []
    for text in ids:
        seen[text] += 1
        distinct.append(text if seen[text] == 1 else f"{text}{mark}{seen[text]}")
    return distinct


def _warn(draft: Draft, roads: Roads, segments: _Segments, untraced: int) -> None:
    missing, relations = roads.rows[np.isnan(roads.points()[:, 0]), 0], roads.relations
    barriers = np.unique(segments.ids[np.isin(segments.ids, roads.barriers)])
    draft.warn_of(roads.deleted_count, "Nodes, ways and relations dropped as marked deleted")
    draft.warn_of(roads.other_ways, "Ways dropped as not built for cars, such as footpaths")
    draft.warn_of(roads.closed_ways, "Roads dropped as closed to the public's cars")
    draft.warn_of(len(np.unique(missing)), "Missing nodes, at which roads were cut")
    draft.warn_of(len(barriers), "Barriers, at which roads were cut")
    draft.warn_of(len(relations.conditional), "Turn restrictions ignored as conditional")
    draft.warn_of(len(relations.timed), "Turn restrictions that are conditional, obeyed all day")
    draft.warn_of(
        len(relations.broken) + untraced,
        "Turn restrictions ignored as broken: a member is missing, not open to cars, or not joined",
    )
