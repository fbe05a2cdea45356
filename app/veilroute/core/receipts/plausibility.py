"""Warnings from comparing an upload with the public map. They choose nothing: they only tell
the uploader, who cannot read the values back, that a column or a unit may be wrong."""

import numpy as np

from veilroute.formats.tables.units import METRES_A_SECOND
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.paths_facts import free_flow, has_baseline

_MOST_ROWS = 100_000
# Times over free flow. Traffic lies within the first range, and seldom beyond the second.
_USUAL = (0.8, 3.0)
_POSSIBLE = (0.3, 6.0)
_UNIX_TIMES_FROM = 1e8
_FASTEST_M_S = 45
_MISTAKEN_UNITS = {"minutes": 60.0, "hours": 3600.0, "milliseconds": 0.001}


def time_doubts(
    network: Network,
    edge: Ints,
    seconds: Floats,
    unit: str | None,
    option: str,
    map_unit_s: float = 1.0,
) -> list[str]:
    """`seconds` were converted from `unit`, and `option` is the one that names their column."""
    step = 1 + len(edge) // _MOST_ROWS
    edge, seconds = edge[::step], seconds[::step]
    edge, seconds = edge[seconds > 0], seconds[seconds > 0]
    check = f"Check the options `{option}` and `unit`."
    if len(edge) and np.median(seconds) > _UNIX_TIMES_FROM:
        return [f"The values look like timestamps, and not like travel times. {check}"]
    usual = free_flow(network)
    if usual is None or not (known := usual[edge] > 0).any():
        return []
    edge, seconds = edge[known], seconds[known]
    usual = usual * map_unit_s if has_baseline(network) else usual
    ratio = float(np.median(seconds / usual[edge]))
    reference = "free-flow times" if has_baseline(network) else "times at 40 km/h"
    finding = f"they are typically {ratio:,.3g} times the map's {reference}. {check}"
    if unit in METRES_A_SECOND:
        return [] if 0.5 < ratio < 3.5 else [f"As {unit}, the speeds give odd times: {finding}"]
    if _fit_better_as_speeds(network, edge, seconds, usual[edge]):
        return [f"The values look like speeds, but were read as travel times. {check}"]
    if _POSSIBLE[0] <= ratio <= _POSSIBLE[1]:
        return []
    for name, factor in _MISTAKEN_UNITS.items():
        if unit in (None, "seconds") and 0.5 <= ratio * factor <= _POSSIBLE[1]:
            return [f"The values look like {name}, and not like seconds: {finding}"]
    if ratio < 1:
        return [f"The values look too small for travel times: {finding}"]
    return [
        f"The values look like counts, lengths or times of day, and not travel times: {finding}"
    ]


def _fit_better_as_speeds(network: Network, edge: Ints, values: Floats, usual: Floats) -> bool:
    """Times grow with an edge's length, and speeds do not."""
    if network.length is None or not (known := network.length[edge] > 0).any():
        return False
    values, usual, metres = values[known], usual[known], network.length[edge][known]
    as_times = _misfit(values / usual)
    as_speeds = [
        _misfit(metres / (values * factor) / usual)
        for factor in map(METRES_A_SECOND.__getitem__, ("km/h", "mph", "m/s"))
        if np.median(values) * factor < _FASTEST_M_S
    ]
    return len(values) > 1 and as_times > 0.15 and min(as_speeds, default=np.inf) < as_times / 3


def _misfit(ratios: Floats) -> float:
    return float(np.abs(np.log(ratios / np.clip(ratios, *_USUAL))).mean())


def coverage_doubts(covered: int, network: Network, least_share: float, outcome: str) -> list[str]:
    count = network.topology.edge_count
    if not 0 < covered < least_share * count:
        return []
    return [f"The file covers few edges: {covered:,} of {count:,}. {outcome}"]
