"""What a release's travel times come to, given the public map's lengths and free-flow times."""

import numpy as np

from veilroute.formats.networks.free_flow_speeds import has_road_speeds
from veilroute.formats.tables.units import METRES_A_SECOND
from veilroute.graph.arrays import Floats
from veilroute.graph.network import Network
from veilroute.service.units import Unit, seconds_in


def speeds_kmh(network: Network, weight: Floats, unit: Unit | None) -> Floats:
    """NaN where the length or the unit is unknown, or the time is 0."""
    if unit is None or network.length is None:
        return np.full(len(weight), np.nan)
    return _ratio(network.length, weight * seconds_in(unit) * METRES_A_SECOND["km/h"])


def slowdowns(network: Network, weight: Floats, unit: Unit | None) -> Floats:
    """Each time over its free-flow time. NaN where that is unknown, or 0."""
    if network.baseline is None:
        return np.full(len(weight), np.nan)
    # As in `map_in_unit`: free-flow times share the unit, unless lengths show them to be seconds.
    return _ratio(weight * seconds_in(unit if has_road_speeds(network) else None), network.baseline)


def _ratio(above: Floats, below: Floats) -> Floats:
    with np.errstate(over="ignore"):
        ratio = np.divide(above, below, out=np.full(len(above), np.nan), where=below > 0)
    return np.where(np.isfinite(ratio), ratio, np.nan)
