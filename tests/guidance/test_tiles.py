"""What a tile holds, against shapely's clipping and GDAL's reading. The maps are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from tests.support.maps.town import random_map
from tests.support.tiles import read_tile, tile_at
from veilroute.graph.network import Network
from veilroute.graph.topology import Topology
from veilroute.guidance.tiles import cutting, mvt
from veilroute.guidance.tiles.grid import EXTENT, Tile, project
from veilroute.guidance.tiles.roads import TiledRoads

SIDE = 41


def drawn(network, tile):
    """Each piece's edge, and its line in the tile's units, as GDAL reads them."""
    roads, tile = TiledRoads(network), Tile(*tile)
    pieces = cutting.cut(roads.index, tile, roads.edge_count)
    content = mvt.encode("speeds", pieces, {"edge": roads.edge_ids.take(pieces.lanes)})
    return [(each["edge"], in_units(each["line"], tile)) for each in read_tile(content, tile)]


def in_units(line, tile):
    points = np.column_stack(project(*shapely.get_coordinates(line).T))
    return shapely.LineString((points * 2 ** tile[0] - tile[1:]) * EXTENT)


def grid(side=SIDE, degrees=0.001, **facts):
    """Two-way streets. Each of `facts` maps whether an edge is on an avenue to its value."""
    nodes = np.arange(side**2).reshape(side, side)
    tails = np.append(nodes[:, :-1], nodes.T[:, :-1])
    heads = np.append(nodes[:, 1:], nodes.T[:, 1:])
    is_avenue = np.tile(np.arange(side).repeat(side - 1) % 10 == 5, 2)
    network = Network(
        Topology(side**2, tails, heads, directed=False),
        list(map(str, range(side**2))),
        [f"{'avenue' if on else 'street'} {edge}" for edge, on in enumerate(is_avenue)],
        10.021 + nodes.ravel() % side * degrees,
        0.01 + nodes.ravel() // side * degrees,
    )
    values = {name: np.where(is_avenue, *pair) for name, pair in facts.items()}
    if "road_class" in values:
        values["road_class"] = values["road_class"].tolist()
    return replace(network, **values)


@pytest.mark.parametrize("seed", range(12))
def test_lines_are_those_of_the_map_clipped_to_the_buffer(seed):
    rng = np.random.default_rng(seed)
    network, _ = random_map(rng, directed=seed % 2 == 0)
    longest = max(
        map(network.line, range(len(network.edge_ids))), key=lambda line: np.ptp(line[:, 0])
    )
    tile = tile_at(*longest[:2].mean(axis=0), 13 + seed % 4)
    pieces = drawn(network, tile)
    low, high = -cutting.BUFFER, EXTENT + cutting.BUFFER
    for edge, name in enumerate(network.edge_ids):
        whole = in_units(shapely.LineString(network.line(edge)), tile)
        found = shapely.MultiLineString([line for each, line in pieces if each == name])
        wanted = whole.intersection(shapely.box(low + 2, low + 2, high - 2, high - 2))
        assert wanted.length < 2 or found.buffer(2.5).covers(wanted)
        assert found.is_empty or whole.buffer(2.5).covers(found)
    corners = shapely.bounds([line for _, line in pieces])
    assert len(pieces) and low - 0.01 <= corners.min() and corners.max() <= high + 0.01


def test_a_winding_road_keeps_only_the_bends_that_its_zoom_can_show():
    along = np.linspace(0, 1, 2001)
    points = np.column_stack([10.021 + along / 50, 0.01 + np.sin(along * 20 * np.pi) / 5000])
    network = Network(
        Topology(2, np.array([0]), np.array([1]), True), ["a", "b"], ["ab"], *points[[0, -1]].T,
        shape_offsets=np.array([0, len(points)]), shape_points=points,
    )  # fmt: skip
    counts = []
    for z in (7, 12, 13):
        ((_, line),) = drawn(network, tile := tile_at(10.03, 0.01, z))
        assert line.hausdorff_distance(in_units(shapely.LineString(points), tile)) < 2.5 + 4 * (
            z < 12
        )
        counts.append(len(line.coords))
    assert counts[0] == 2 < 20 < counts[1] < counts[2] < 200


def test_a_road_over_the_180th_meridian_is_on_both_sides_and_not_round_the_world():
    topology = Topology(2, np.array([0]), np.array([1]), True)
    network = Network(topology, [*"ab"], ["ab"], np.array([179.99, -179.99]), np.full(2, -16.8))
    found = [len(drawn(network, tile_at(lon, -16.8, 12))) for lon in (179.99, -179.99, 0)]
    assert found == [1, 1, 0]


@pytest.mark.parametrize(
    "facts",
    [
        {"road_class": ("Primary", "residential")},
        {"road_class": ("['secondary', 'residential']", "")},
        {"baseline": (5.0, 15.0)},
        {"baseline": (5.0, 15.0), "road_class": ("1", "7")},
        {"capacity": (4000.0, 500.0), "baseline": (9.0, 10.0)},
    ],
    ids=str,
)
def test_below_zoom_12_the_avenues_stay_and_most_streets_go(facts):
    network = grid(**facts)
    kinds = {
        z: [edge.split()[0] for edge, _ in drawn(network, tile_at(10.03, 0.02, z))] for z in (9, 12)
    }
    avenues = 8 * (SIDE - 1)
    assert len(kinds[12]) == len(network.edge_ids) and kinds[12].count("avenue") == avenues
    assert kinds[9].count("avenue") > 0.9 * avenues
    assert kinds[9].count("street") < 0.11 * len(network.edge_ids)


def test_a_map_with_no_facts_is_thinned_and_still_spans_the_city():
    network, tile = grid(), tile_at(10.03, 0.02, 10)
    lines = shapely.MultiLineString([line for _, line in drawn(network, tile)])
    city = in_units(shapely.LineString([(10.021, 0.01), (10.061, 0.05)]), tile)
    assert len(lines.geoms) < len(network.edge_ids) / 3
    assert lines.envelope.area > 0.7 * city.envelope.area


@pytest.mark.parametrize("z", [0, 3, 5, 7])
def test_main_roads_stay_joined_when_their_edges_shrink_to_nothing(z):
    pieces = drawn(grid(road_class=("trunk", "service")), tile_at(10.03, 0.02, z))
    joined = shapely.MultiLineString([line for _, line in pieces]).buffer(0.1)
    assert joined.geom_type == "Polygon" and 0 < len(pieces) < 8 * (SIDE - 1)


def test_a_crowded_tile_gets_a_coarser_grid(monkeypatch):
    network, tile = grid(road_class=("trunk", "trunk")), tile_at(10.03, 0.02, 10)
    assert len(drawn(network, tile)) == len(network.edge_ids)
    monkeypatch.setattr(cutting, "MOST_OVERVIEW_PIECES", 500)
    assert 100 < len(drawn(network, tile)) <= 500


def test_every_kind_of_value_comes_back_from_a_table_of_any_size():
    count, rng = 17_000, np.random.default_rng(0)
    starts = rng.integers(0, EXTENT, (count, 2))
    pieces = mvt.Pieces(np.arange(count), starts, np.ones(count, int), np.ones_like(starts))
    texts = ["", "Żebbuġ 🚗", "x" * 20_000, *map(str, range(count - 3))]
    plain = {
        "real": np.where(rng.random(count) < 0.1, np.nan, rng.random(count)),
        "whole": rng.choice([-1, 0, 127, 128, 2**31 - 1], count),
        "flag": rng.random(count) < 0.5,
    }
    content = mvt.encode("speeds", pieces, plain | {"text": mvt.Texts.of(texts)})
    found = read_tile(content, (1, 0, 0))
    assert [each.get("text", "") for each in found] == texts
    for name, absent in (("real", np.nan), ("whole", -1), ("flag", None)):
        np.testing.assert_array_equal([each.get(name, absent) for each in found], plain[name])
