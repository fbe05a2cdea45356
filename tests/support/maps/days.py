"""Synthetic trips through a day whose true times are given by slot and edge."""

import numpy as np

from tests.support.api import body
from tests.support.maps.traffic import simulated_trips


def trips_through_day(rng, network, truths, count):
    """Rows of contributor, edge, time and slot. Each slot has as many trips as the next."""
    each, parts = count // len(truths), []
    for slot, truth in enumerate(truths):
        trip, edge, time = simulated_trips(rng, network, truth, each)
        parts.append((trip + slot * each, edge, time, np.full(len(edge), slot)))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def release_with_an_empty_evening(api, network, driven):
    """Of three slots. A crowd takes about 75 s on each edge in the first, and 100 s in the next."""
    slots = {"cycle": "day", "minutes": 480}
    dataset = api.dataset(network, None, input="trips", sensitivity=None, slots=slots)
    rows = [
        f"{hour}-{driver},{edge},{seconds + driver % 21 - 10},2026-03-02T{hour}:00Z"
        for hour, seconds in (("04", 75), ("12", 100))
        for driver in range(200)
        for edge in driven
    ]
    content = "\n".join(["contributor,edge,travel_time,entered_at", *rows])
    body(api.post(f"/v1/datasets/{dataset}/trips", content=content), 201)
    return api.release(dataset)["id"]
