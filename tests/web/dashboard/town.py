"""A synthetic town of three by three junctions, with a jam on the middle street."""

from itertools import product

from tests.support.maps.days import release_with_an_empty_evening

NODES = [{"id": f"n{x}{y}", "lon": x / 100, "lat": y / 100} for x, y in product(range(3), repeat=2)]
EDGES = [
    {"id": f"{way}{x}{y}", "source": f"n{x}{y}", "target": f"n{x + dx}{y + dy}"}
    for x, y in product(range(3), repeat=2)
    for way, dx, dy in (("east", 1, 0), ("north", 0, 1))
    if x + dx < 3 and y + dy < 3
]
JAMMED = ("east01", "east11")
TIMES = {edge["id"]: 600 if edge["id"] in JAMMED else 60 for edge in EDGES}
# Points on the map, as shares of its width and height, that lie beyond the town's corners.
SOUTH_WEST, NORTH_EAST = (0.1, 0.985), (0.9, 0.015)


def town_network(api, **facts):
    return api.network([edge | facts for edge in EDGES], nodes=NODES)


def town_dataset(api, **terms):
    return api.dataset(town_network(api, baseline=60, capacity=100), **{"weights": TIMES} | terms)


def partly_driven_release(api):
    """From trips. Nobody drove in the jam, nor anywhere in the last of three slots."""
    driven = [edge for edge in TIMES if edge not in JAMMED]
    return release_with_an_empty_evening(api, town_network(api, baseline=60), driven)
