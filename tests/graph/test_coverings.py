import gc
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.maps.graphs import network_of, random_multigraph
from tests.support.releases_in_memory import grid_network, path_network, relabelled, untidy_forest
from veilroute.graph.coverings import covering, covering_sizes, lemma_centres
from veilroute.graph.lattice import as_grid, lattice_centres
from veilroute.graph.links import links_of


def hops_to(topology, centres):
    return np.min(topology.graph.distances(centres.tolist()), axis=0)


@given(seed=st.integers(0, 2**32), radius=st.integers(0, 9))
def test_coverings_cover_and_are_no_larger_than_the_lemma_allows(seed, radius):
    rng = np.random.default_rng(seed)
    topology = (untidy_forest(rng, 3) if seed % 2 else random_multigraph(rng, False, 60)).topology
    lemma, best = lemma_centres(topology, radius), covering(topology, radius)
    assert hops_to(topology, lemma).max() <= radius
    assert np.array_equal(hops_to(topology, best.centres), best.hops)
    allowed = sum(max(size // (radius + 1), 1) for size in topology.graph.components().sizes())
    assert len(best.centres) <= len(lemma) <= allowed


def test_greedy_wins_where_the_spanning_tree_hides_shortcuts():
    ends = [(node, (node + step) % 200) for node in range(200) for step in (1, 9, 37)]
    topology = network_of(200, ends).topology
    assert covering(topology, 3).construction == "greedy"
    assert len(covering(topology, 3).centres) < len(lemma_centres(topology, 3))


@pytest.mark.parametrize(("rows", "columns"), [(2, 2), (2, 9), (7, 7), (12, 5)])
def test_a_relabelled_grid_is_recognised_and_its_lattice_covers(rows, columns):
    topology = relabelled(np.random.default_rng(0), grid_network(rows, columns)).topology
    grid = as_grid(links_of(topology))
    assert grid.shape == (min(rows, columns), max(rows, columns))
    for radius in range(12):
        assert hops_to(topology, lattice_centres(grid, radius)).max() <= radius


def test_near_grids_are_not_grids():
    grid = grid_network(6, 6).topology
    ends = np.c_[grid.tails, grid.heads]
    for edges in (np.delete(ends, 12, axis=0), np.r_[ends, [[7, 14]]]):
        assert as_grid(links_of(network_of(36, edges).topology)) is None
    assert as_grid(links_of(path_network(6).topology)) is None


def test_results_are_remembered_without_keeping_the_topology_alive():
    topology = grid_network(5, 5).topology
    assert covering_sizes(topology) is covering_sizes(topology)
    handle = weakref.ref(topology)
    del topology
    gc.collect()
    assert handle() is None
