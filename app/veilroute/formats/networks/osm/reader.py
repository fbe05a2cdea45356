"""OpenStreetMap as a directed network, whose nodes are the junctions."""

from itertools import pairwise

import numpy as np

from veilroute.formats.networks.attribution import SAMPLE, SAMPLE_MARK
from veilroute.formats.networks.coordinates import distance_m
from veilroute.formats.networks.draft import Draft, Shapes
from veilroute.formats.networks.osm.access import Access
from veilroute.formats.networks.osm.chains import Chains
from veilroute.formats.networks.osm.child_process import roads_of
from veilroute.formats.networks.osm.layout import Layout, lay_out, numbered
from veilroute.formats.networks.osm.restrictions import Tracer, restrict
from veilroute.formats.networks.osm.roads import Roads, Way
from veilroute.formats.networks.osm.segments import Segments, segments_of
from veilroute.formats.networks.osm.timed_closures import timed_closures
from veilroute.formats.networks.timed_warnings import warn_of_conditions
from veilroute.formats.tables.table import Origin
from veilroute.formats.tables.text import Text
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import joined_ways


def read_osm(text: Text, is_pbf: bool, driving_side: str) -> Draft:
    roads = roads_of(text, is_pbf)
    segments = segments_of(text.name, roads)
    tracer = Tracer(roads.ways, segments.way, segments.ids)
    relations = [relation for each in roads.relations.by_id.values() for relation in each]
    traced = [(each, paths) for each in relations if (paths := tracer.trace(each))]
    turns, plain_turns = [], []
    for relation, restriction in traced:
        turns += (moves := list(tracer.turning_points(restriction)))
        plain_turns += moves if tracer.is_laid_out(relation) else []
    layout = lay_out(roads, segments, plain_turns, turns)

    draft = _draft(text.name, roads, segments, layout)
    _describe(draft, roads.ways, segments, layout.chains)
    _add_signs(draft, roads.ways, segments, layout.chains, driving_side)
    draft.timed_closures = list(timed_closures(text.name, roads, segments, layout.chains))
    restrict(draft, traced, layout.chains, len(segments.way))
    _warn(draft, roads, segments, len(relations) - len(traced))
    _warn_of_hours(draft, roads, segments, layout)
    if not is_pbf and SAMPLE_MARK in text.head():
        draft.attribution = SAMPLE
    return draft


def _draft(name: str, roads: Roads, segments: Segments, layout: Layout) -> Draft:
    chains = layout.chains
    starts, enter = chains.offsets[:-1], chains.moves
    vertices = np.insert(enter ^ 1, starts, enter[starts])
    ids, points = segments.ids.ravel()[vertices], segments.points.reshape(-1, 2)[vertices]
    shapes = Shapes(chains.offsets + np.arange(len(starts) + 1), points, ids)

    ends = np.concatenate([shapes.offsets[:-1], shapes.offsets[1:] - 1])
    nodes = segments.nodes.ravel()[vertices[ends]]
    _, example, node = np.unique(nodes, return_index=True, return_inverse=True)
    tails, heads = node.reshape(2, -1)
    node_ids = ids[ends[example]]
    has_room = np.isin(node_ids, roads.turning_places) | np.isin(node_ids, layout.dead_ends)
    ways = [roads.ways[way] for way in segments.way[chains.segments[starts]].tolist()]
    added = (way for at, way in enumerate(roads.ways) if at not in layout.left_out)
    closed = roads.closed_roads([way.id for way in added if not way.is_laid_out])
    return Draft(
        Origin(name, np.array([way.id for way in ways]), "way"),
        numbered(list(map(str, node_ids.tolist())), "s"),
        tails,
        heads,
        directed=True,
        edge_ids=layout.edge_ids[:, 0].tolist(),
        backward_ids=layout.edge_ids[:, 1].tolist(),
        forward=layout.is_open[:, 0],
        backward=layout.is_open[:, 1],
        texts={"name": [w.name for w in ways], "road_class": [w.road_class for w in ways]},
        flags={"roundabout": np.array([way.roundabout for way in ways])},
        positions=points[ends[example]],
        shapes=shapes,
        crs="EPSG:4326",
        turning_places=np.flatnonzero(has_room),
        closed_segments=closed.driven_segments(),
        closed_arms=closed.arms(),
    )


def _add_signs(
    draft: Draft, ways: list[Way], segments: Segments, chains: Chains, driving_side: str
) -> None:
    """Each segment has its own speed limit, and a chain has the lanes of its last."""
    way, side = segments.way[chains.segments], chains.against.astype(np.int64)
    limits = np.array([[each.speed_limit for each in w.passages] for w in ways])
    by_segment = np.column_stack([limits[way, side], limits[way, 1 - side]])
    draft.segment_speed_limits = np.insert(by_segment, chains.offsets[1:], 0, axis=0)
    for texts, last, sides in (
        (draft.texts, chains.offsets[1:] - 1, side),
        (draft.backward_texts, chains.offsets[:-1], 1 - side),
    ):
        ends = zip(way[last].tolist(), sides[last].tolist(), strict=True)
        lanes = (ways[at].passages[its_side].turn_lanes for at, its_side in ends)
        texts["turn_lanes"] = [each.text(driving_side) if each.arrows else "" for each in lanes]


def _describe(draft: Draft, ways: list[Way], segments: Segments, chains: Chains) -> None:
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


def _warn(draft: Draft, roads: Roads, segments: Segments, untraced: int) -> None:
    missing, relations = roads.rows[np.isnan(roads.points()[:, 0]), 0], roads.relations
    barriers = np.unique(segments.ids[np.isin(segments.ids, roads.gates(Access.CLOSED))])
    draft.warn_of(roads.deleted_count, "Nodes, ways and relations dropped as marked deleted")
    draft.warn_of(roads.other_ways, "Ways dropped as not built for cars, such as footpaths")
    draft.warn_of(roads.closed_ways, "Roads dropped as closed to the public's cars")
    draft.warn_of(len(np.unique(missing)), "Missing nodes, at which roads were cut")
    draft.warn_of(len(barriers), "Barriers, at which roads were cut")
    draft.warn_of(
        len(relations.broken) + untraced,
        "Turn restrictions ignored as broken: a member is missing, not open to cars, or not joined",
    )


def _warn_of_hours(draft: Draft, roads: Roads, segments: Segments, layout: Layout) -> None:
    draft.warn_of(
        len(layout.left_out),
        "Roads for local traffic at certain hours, left closed so that edges keep their ids",
    )
    marked = np.array([*roads.obstacles, *roads.node_readings], dtype=np.int64)
    on_roads = set(marked[np.isin(marked, segments.ids)].tolist())
    timed_count = len(draft.timed_restrictions)
    timed_count += len(
        {at for at, way in enumerate(roads.ways) for each in way.passages if each.is_timed}
        - layout.left_out
    )
    timed_count += sum(roads.obstacles[node].is_timed for node in on_roads & roads.obstacles.keys())
    at_nodes = [reading for node, reading in roads.node_readings.items() if node in on_roads]
    readings = [*roads.way_readings, *at_nodes, *roads.relations.readings.values()]
    warn_of_conditions(draft, timed_count, readings)
