"""Monaco, Andorra, Krems and Malta, © OpenStreetMap contributors."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.formats.reading import load_paths
from tests.support.in_process import InProcess
from tests.support.maps.relations import Relations
from tests.support.requirements import shared_file

pytestmark = pytest.mark.long
MAPS = ["monaco.osm.pbf", "andorra.osm.pbf", "krems.osm.gz", "malta-latest.osm.pbf"]


@cache
def served(name):
    return InProcess(load_paths([shared_file(f"osm/{name}")]).network)


def pairs(network, count, near_bans=False):
    rng, tails = np.random.default_rng(8), network.topology.tails
    nodes = tails[network.ban_lanes if near_bans else ~network.ferry]
    places = np.column_stack([network.lon, network.lat])[nodes]
    for _ in range(count):
        ends = rng.choice(places, 2) + rng.normal(0, 3e-4, (2, 2))
        yield ";".join("{:.6f},{:.6f}".format(*end) for end in ends)


def routes(service, texts, **options):
    replies = (service.ask("route", text, annotations="nodes", **options) for text in texts)
    return [reply["routes"] for reply in replies if reply["code"] == "Ok"]


@pytest.mark.parametrize("name", MAPS)
def test_no_route_takes_a_forbidden_turn(name):
    network, relations = served(name).network, Relations(shared_file(f"osm/{name}"))
    texts = [*pairs(network, 2000), *pairs(network, 500 * bool(relations.rules), near_bans=True)]
    found = routes(served(name), texts)
    assert len(found) > 0.99 * len(texts)
    assert [relations.broken_by(route) for (route,) in found if relations.broken_by(route)] == []
    # The reading does find those of a router that knows no turns.
    careless = routes(InProcess(replace(network, ban_offsets=None)), texts[2000:])
    assert any(relations.broken_by(route) for (route,) in careless) == bool(relations.rules)


def test_a_forbidden_turn_in_monaco_is_gone_round():
    ((route,),) = routes(served(MAPS[0]), ["7.415560,43.728567;7.415562,43.728590"])
    assert Relations(shared_file(f"osm/{MAPS[0]}")).broken_by(route) == []


def test_alternatives_on_malta_are_bounded_legal_and_free_of_loops():
    malta, relations = served(MAPS[-1]), Relations(shared_file(f"osm/{MAPS[-1]}"))
    found = routes(malta, pairs(malta.network, 300), alternatives=3)
    assert 0.35 < np.mean([len(each) > 1 for each in found]) < 0.65
    for best, *others in found:
        known = best["legs"][0]["annotation"]["nodes"]
        for other in others:
            nodes = other["legs"][0]["annotation"]["nodes"]
            assert best["duration"] <= other["duration"] <= 1.25 * best["duration"] + 0.001
            assert len(set(nodes) & set(known)) < 0.85 * len(known)
            assert len(nodes) - len(set(nodes)) <= 4 or len(known) > len(set(known))
            assert relations.broken_by(other) == []
