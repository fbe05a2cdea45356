"""Andorra, © OpenStreetMap contributors."""

import random
from itertools import pairwise

import numpy as np
import pytest
from routingpy.utils import decode_polyline5, decode_polyline6

from tests.support.maps.one_ways import forbidden_moves, wrong_way_moves
from tests.support.requirements import shared_file


def coordinates(andorra, count):
    draw = random.Random(count)
    return [
        ",".join(f"{float(node[axis]) + draw.gauss(0, 3e-4):.6f}" for axis in ("lon", "lat"))
        for node in draw.choices(andorra.nodes, k=count)
    ]


def test_no_route_runs_against_a_one_way(andorra):
    forbidden = forbidden_moves(shared_file("osm/andorra.osm.pbf"))
    route = andorra.route(
        ";".join(coordinates(andorra, 100)), annotations="nodes", overview="false"
    )
    assert wrong_way_moves(route, forbidden) == []
    for leg in route["legs"]:
        leg["annotation"]["nodes"].reverse()
    assert len(wrong_way_moves(route, forbidden)) > 1000


def test_steps_and_annotations_add_up_to_their_leg(andorra):
    options = {"steps": "true", "annotations": "true", "overview": "by_legs"}
    for leg in andorra.route(";".join(coordinates(andorra, 40)), **options)["legs"]:
        steps, points = leg["steps"], leg["geometry"]["coordinates"]
        for measure in ("duration", "distance"):
            assert sum(step[measure] for step in steps) == pytest.approx(leg[measure], abs=1)
            assert sum(leg["annotation"][measure]) == pytest.approx(leg[measure], abs=0.2)
        assert len(leg["annotation"]["nodes"]) == len(points)
        lines = [step["geometry"]["coordinates"] for step in steps]
        assert [line[0] for line in lines] == [step["maneuver"]["location"] for step in steps]
        assert [point for line in lines for point in line[:-1]] == points
        assert all(one[-1] == other[0] for one, other in pairwise(lines))


@pytest.mark.parametrize(
    ("form", "decode"), [("polyline", decode_polyline5), ("polyline6", decode_polyline6)]
)
def test_polylines_follow_the_same_line_as_geojson(andorra, form, decode):
    places = coordinates(andorra, 30)
    for text in (";".join(places), *map(";".join, pairwise(places))):
        plain = andorra.route(text, overview="full")["geometry"]["coordinates"]
        encoded = andorra.route(text, overview="full", geometries=form)["geometry"]
        assert np.abs(np.subtract(decode(encoded), plain)).max() < (
            6e-6 if form == "polyline" else 1e-9
        )


def test_cells_equal_routes(andorra):
    places = coordinates(andorra, 60)
    table = andorra.ok("table", ";".join(places), annotations="duration,distance")
    legs = andorra.route(";".join(places), overview="false")["legs"]
    for measure in ("duration", "distance"):
        assert np.diagonal(table[f"{measure}s"], 1).tolist() == [leg[measure] for leg in legs]
