import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tests.support.releases_in_memory import relabelled, tree_network
from veilroute.graph.forest import as_forest
from veilroute.graph.halving import halving_anchors, most_overlap

trees = given(seed=st.integers(0, 2**32), count=st.integers(2, 200), reach=st.integers(1, 40))


def rooted(seed, count, reach):
    rng = np.random.default_rng(seed)
    return as_forest(relabelled(rng, tree_network(rng, count, reach)).topology, 0)


def line_to_root(parent, place):
    line = [place]
    while parent[line[-1]] >= 0:
        line.append(parent[line[-1]])
    return line


@trees
def test_common_ancestors_match_a_walk_to_the_root(seed, count, reach):
    forest = rooted(seed, count, reach)
    pairs = np.random.default_rng(seed).integers(0, count, (30, 2))
    lines = [set(line_to_root(forest.parent, place)) for place in range(count)]
    expected = [max(lines[first] & lines[second]) for first, second in pairs]
    assert forest.common_ancestors(*pairs.T).tolist() == expected


@trees
def test_halving_keeps_the_papers_two_logarithms(seed, count, reach):
    forest = rooted(seed, count, reach)
    anchor, uses = halving_anchors(forest), np.zeros(count)
    for place in forest.children:
        line = line_to_root(forest.parent, place)
        uses[line[: line.index(anchor[place])]] += 1
        assert len(line_to_root(anchor, place)) - 1 <= 2 * math.log2(count)
    assert most_overlap(forest, anchor) == uses.max() <= math.log2(count)
