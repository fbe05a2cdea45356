"""OpenStreetMap as a directed network, whose nodes are the junctions."""

from collections import Counter

import numpy as np

from veilroute.errors import InvalidInput
from veilroute.formats.networks.coordinates import distance_m
from veilroute.formats.networks.draft import Draft, Shapes
from veilroute.formats.networks.osm.chains import merge_chains
from veilroute.formats.networks.osm.child_process import roads_of
from veilroute.formats.networks.osm.ways import Roads, Way
from veilroute.formats.tables.collectors import Numbering
from veilroute.formats.tables.table import Origin
from veilroute.formats.tables.text import Text
from veilroute.graph.arrays import Floats, Ints


def read_osm(text: Text, is_pbf: bool) -> Draft:
    roads = roads_of(text, is_pbf)
    ids, points = roads.rows[:, 0], roads.points()
    way = np.repeat(np.arange(len(roads.ways)), [way.size for way in roads.ways])
    missing, blocked = np.isnan(points[:, 0]), np.isin(ids, list(roads.barriers))
    usable = ~missing & ~blocked
    # A segment is known by its first vertex. Gaps cut a way: they are never bridged.
    segments = np.flatnonzero(
        (way[:-1] == way[1:]) & (ids[:-1] != ids[1:]) & usable[:-1] & usable[1:]
    )
    if len(segments) == 0:
        raise InvalidInput(f"{text.name} holds no road for cars whose nodes are in the file.")
    draft = _merged(text.name, roads, points, segments, way[segments])
    draft.warn_of(roads.other_ways, "Ways dropped as not built for cars, such as footpaths")
    draft.warn_of(roads.closed_ways, "Roads dropped as closed to the public's cars")
    draft.warn_of(len(np.unique(ids[missing])), "Missing nodes, at which roads were cut")
    draft.warn_of(len(np.unique(ids[blocked])), "Barriers, at which roads were cut")
    return draft


def _merged(name: str, roads: Roads, points: Floats, segments: Ints, way: Ints) -> Draft:
    ids, ways = roads.rows[:, 0], roads.ways
    node = np.unique(ids, return_inverse=True)[1]
    # A change of name or class keeps its node, since directions mention it.
    labels = Numbering()
    label = np.array([labels[repr((w.name, w.road_class, w.roundabout))] for w in ways])
    two_way = np.array([w.two_way for w in ways])
    chains = merge_chains(node[segments], node[segments + 1], two_way[way], label[way])

    starts, against, way = chains.offsets[:-1], chains.against, way[chains.segments]
    enter, leave = segments[chains.segments] + against, segments[chains.segments] + ~against
    vertices = np.insert(leave, starts, enter[starts])
    shapes = Shapes(chains.offsets + np.arange(len(starts) + 1), points[vertices], ids[vertices])
    draft = _draft(name, shapes, ids[vertices], [ways[first] for first in way[starts].tolist()])

    metres = distance_m(points[enter], points[leave])
    speeds = np.array([(w.speed, w.backward_speed) for w in ways])
    along = against.astype(np.int64)
    draft.numbers["baseline"] = np.add.reduceat(metres / speeds[way, along], starts)
    draft.backward_baseline = np.add.reduceat(metres / speeds[way, 1 - along], starts)
    draft.baseline_source = "length at the tag 'maxspeed', else at the usual speed of the class"
    return draft


def _draft(name: str, shapes: Shapes, ids: Ints, ways: list[Way]) -> Draft:
    first, last = shapes.offsets[:-1], shapes.offsets[1:] - 1
    ends = np.concatenate([first, last])
    junctions, example, node = np.unique(ids[ends], return_index=True, return_inverse=True)
    tails, heads = node.reshape(2, -1)
    pair = np.minimum(tails, heads) * len(junctions) + np.maximum(tails, heads)
    _, group, sizes = np.unique(pair, return_inverse=True, return_counts=True)
    # Between the same junctions, the first node on the way tells edges apart.
    has_via = (sizes[group] > 1) & (last > first + 1)
    edge_ids = _edge_ids(
        ids[ends],
        np.where(np.tile(has_via, 2), ids[np.concatenate([first + 1, last - 1])], ids[ends]),
        ids[np.concatenate([last, first])],
    )
    return Draft(
        Origin(name, np.array([way.id for way in ways]), "way"),
        list(map(str, junctions.tolist())),
        tails,
        heads,
        directed=True,
        edge_ids=edge_ids[: len(ways)],
        backward_ids=edge_ids[len(ways) :],
        backward=np.array([way.two_way for way in ways]),
        texts={"name": [w.name for w in ways], "road_class": [w.road_class for w in ways]},
        roundabout=np.array([way.roundabout for way in ways]),
        positions=shapes.points[ends[example]],
        shapes=shapes,
        crs="EPSG:4326",
    )


def _edge_ids(sources: Ints, vias: Ints, targets: Ints) -> list[str]:
    """Made of node ids, so that they outlast changes elsewhere on the map."""
    seen: Counter[str] = Counter()
    ids = []
    for source, via, target in zip(sources.tolist(), vias.tolist(), targets.tolist(), strict=True):
        text = f"{source}_{target}" if via == source else f"{source}_{via}_{target}"
        seen[text] += 1
        ids.append(text if seen[text] == 1 else f"{text}.{seen[text]}")
    return ids
