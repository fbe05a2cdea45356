"""The distance, duration and weight that every route, leg and step has."""

import numpy as np

from veilroute.db.paging import Document
from veilroute.graph.arrays import Floats

DISTANCE_DECIMALS = 1
# OSRM gives one, but a dataset that declares no unit may be in minutes.
DURATION_DECIMALS = 3
_DISTANCE_SCALE, _DURATION_SCALE = 10**DISTANCE_DECIMALS, 10**DURATION_DECIMALS
SCALES = np.array([_DISTANCE_SCALE, _DURATION_SCALE], dtype=np.float64)


def measures(metres: float, cost: float) -> Document:
    # Rounded as numpy rounds a table, so that its cells are equal to these.
    duration = round(cost * _DURATION_SCALE) / _DURATION_SCALE
    distance = round(metres * _DISTANCE_SCALE) / _DISTANCE_SCALE
    return {"distance": distance, "duration": duration, "weight": duration}


def legs_without_steps(metres: Floats, costs: Floats) -> list[Document]:
    distances, durations = metres.round(DISTANCE_DECIMALS), costs.round(DURATION_DECIMALS)
    return [
        {"distance": distance, "duration": duration, "weight": duration, "steps": (), "summary": ""}
        for distance, duration in zip(distances.tolist(), durations.tolist(), strict=True)
    ]
