"""Whether a map's free-flow times can be seconds, judged by the speeds that they give."""

from typing import Literal

import numpy as np

from veilroute.formats.tables.units import METRES_A_SECOND, SECONDS
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network

# Of a whole map's median. Minutes taken for seconds make even a walk faster than this.
_SLOWEST_KMH, _FASTEST_KMH = 1.0, 200.0
_USUAL_KMH = (15.0, 130.0)
# Of one edge. Times are often rounded to a second, which says little of a shorter one.
_UNREACHED_KMH, _SHORTEST_M = 300.0, 150.0


def has_road_speeds(network: Network) -> bool | None:
    """With its times read as seconds. None if it lacks the times or the lengths to tell."""
    median = _median_kmh(network)
    return None if median is None else _SLOWEST_KMH <= median <= _FASTEST_KMH


def baseline_unit(network: Network) -> Literal["seconds"] | None:
    """Importers give seconds wherever a file states its unit, so that is what is presumed."""
    return None if network.baseline is None or has_road_speeds(network) is False else "seconds"


def speed_warnings(network: Network) -> list[str]:
    median = _median_kmh(network)
    if median is None:
        return []
    if not has_road_speeds(network):
        verdict = "which no car reaches" if median > _FASTEST_KMH else "which is less than a walk"
        return [
            f"Read as seconds, the free-flow times give a median speed of {_kmh(median)}, "
            f"{verdict}. {_cure(median)}"
        ]
    speeds = _speeds_kmh(network, _SHORTEST_M)
    if not (count := int((speeds > _UNREACHED_KMH).sum())):
        return []
    return [
        f"Edges whose free-flow speed no car reaches, above {_kmh(_UNREACHED_KMH)}: {count:,}. "
        f"The fastest has {_kmh(speeds.max())}. Routes will prefer them, so check their times."
    ]


def _cure(median_kmh: float) -> str:
    for name in ("minutes", "hours"):
        if _USUAL_KMH[0] <= (speed := median_kmh / SECONDS[name]) <= _USUAL_KMH[1]:
            return (
                f"As {name} they give {_kmh(speed)}. If they are, import the map again with "
                f"`time_unit={name}`."
            )
    return "Check the options `time_unit`, `length_unit` and `speed_unit`."


def _median_kmh(network: Network) -> float | None:
    speeds = _speeds_kmh(network, 0.0)
    return float(np.median(speeds)) if len(speeds) else None


def _speeds_kmh(network: Network, longer_than_m: float) -> Floats:
    if network.baseline is None or network.length is None:
        return np.empty(0)
    known = (network.baseline > 0) & (network.length > longer_than_m)
    with np.errstate(over="ignore"):
        speeds: Floats = network.length[known] / network.baseline[known] / METRES_A_SECOND["km/h"]
    return speeds


def _kmh(speed: float) -> str:
    return f"{speed:,.0f} km/h" if 10 <= speed < 1e9 else f"{speed:.2g} km/h"
