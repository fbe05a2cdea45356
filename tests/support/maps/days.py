"""Synthetic trips through a day whose true times are given by slot and edge."""

import numpy as np

from tests.support.maps.traffic import simulated_trips


def trips_through_day(rng, network, truths, count):
    """Rows of contributor, edge, time and slot. Each slot has as many trips as the next."""
    each, parts = count // len(truths), []
    for slot, truth in enumerate(truths):
        trip, edge, time = simulated_trips(rng, network, truth, each)
        parts.append((trip + slot * each, edge, time, np.full(len(edge), slot)))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]
