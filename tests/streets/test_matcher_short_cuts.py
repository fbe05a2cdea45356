"""The matcher's short cuts change no result. Its loops run here as Python, to be patched."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.maps.gps import Matcher
from tests.support.maps.town import random_map
from veilroute.streets.matcher import candidates, heap, transitions
from veilroute.streets.matcher.cleaning import clean
from veilroute.streets.matcher.matching import fixes_of
from veilroute.streets.matcher.records import MOST_LABELS, Rules, scratch_for
from veilroute.streets.matcher.viterbi import decode


def with_attributes(arrays):
    return arrays._make(
        each.view(np.recarray) if isinstance(each, np.ndarray) and each.dtype.names else each
        for each in arrays
    )


def kept_states(seed):
    """The lane and the score of each place that stays within the beam."""
    rng = np.random.default_rng(seed)
    network, scattered = random_map(rng, bool(seed % 2), (10, 45), degrees=2e-3)
    graph = with_attributes(Matcher(network).graph)
    fixes = fixes_of(graph, *scattered(5).T, 40.0 * np.arange(5), 20).view(np.recarray)
    scratch = with_attributes(scratch_for(len(graph.lanes), len(fixes)))
    clean(fixes, Rules())
    _, layer_count = decode(graph, Rules(), scratch, fixes)
    count = scratch.layers.end[:layer_count].max(initial=0)
    return scratch.states[["lane", "score"]][:count].tolist()


@pytest.fixture(scope="module")
def with_short_cuts():
    return list(map(kept_states, range(4)))


def test_searching_everywhere_finds_the_same(with_short_cuts, monkeypatch):
    monkeypatch.setattr(transitions, "_limit", lambda *_: math.inf)
    monkeypatch.setattr(candidates, "_may_be_closest", lambda *_: True)
    assert list(map(kept_states, range(4))) == with_short_cuts


def test_ending_the_searches_sooner_does_not(with_short_cuts, monkeypatch):
    limit = transitions._limit
    monkeypatch.setattr(transitions, "_limit", lambda *given: limit(*given) - 3)
    assert list(map(kept_states, range(4))) != with_short_cuts


@given(st.lists(st.none() | st.integers(-40, 40).map(lambda eighths: eighths / 8)))
def test_the_heap_gives_the_least_key_and_of_equal_ones_the_first(keys):
    """None stands for a pop."""
    queue, size, waiting = np.empty(len(keys) + 1, np.int64), 0, []
    for label, key in enumerate(keys, start=MOST_LABELS - len(keys)):
        if key is not None:
            size = heap.push(queue, size, heap.entry_of(key, label))
            waiting = sorted([*waiting, (key, label)])
        elif waiting:
            first, size = heap.pop(queue, size)
            assert first == waiting.pop(0)[1]
    assert size == len(waiting)
