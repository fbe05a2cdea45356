"""One-way streets, read from an OpenStreetMap file without the product's importer."""

from itertools import pairwise

import osmium


def forbidden_moves(path):
    """Pairs of neighbouring OSM nodes that a car may drive between in the other order only."""
    against, allowed = set(), set()
    for way in osmium.FileProcessor(str(path), osmium.osm.WAY):
        if "highway" not in way.tags and "route" not in way.tags:
            continue
        implied = way.tags.get("junction") == "roundabout" or way.tags.get("highway") == "motorway"
        oneway = way.tags.get("oneway", "yes" if implied else "no")
        nodes = [node.ref for node in way.nodes][:: -1 if oneway == "-1" else 1]
        allowed.update(pairwise(nodes))
        (against if oneway in ("yes", "true", "1", "-1") else allowed).update(pairwise(nodes[::-1]))
    return against - allowed


def wrong_way_moves(route, forbidden):
    """Of an OSRM route that was asked for with `annotations=nodes`."""
    moves = (move for leg in route["legs"] for move in pairwise(leg["annotation"]["nodes"]))
    return [move for move in moves if move in forbidden]
