"""What edges have in common: covariates, and the random effects that the public map suggests."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, hstack
from scipy.sparse.csgraph import connected_components, dijkstra

from veilroute.estimation.neighbours import Neighbours
from veilroute.estimation.parameters import TripEffects
from veilroute.graph.arrays import Floats, Ints
from veilroute.privacy.mechanisms.trip_scale import TripScale

_RUN_EDGES = (3, 6, 12, 24)
# Covariates are logarithms, cut at this distance from their centre so that no few edges decide.
_WIDEST = 2.5
# As a share of the mean traffic. Smaller counts are not told apart.
_QUIET = 0.1


class Effects:
    def __init__(self, near: Neighbours, scale: TripScale, deviations: TripEffects) -> None:
        self.deviations = deviations
        self._ends = [near.tails, near.heads]
        kinds = (
            (self._ends, deviations.junction),
            ([near.pair, *_runs(near)], deviations.run),
            (near.groups, deviations.area),
        )
        # A row for each edge and a column for each effect. An entry is the effect's deviation.
        self.design = hstack(
            [_indicators(g) * (sd / len(groups) ** 0.5) for groups, sd in kinds for g in groups],
            format="csr",
        )
        # Of what an edge shares with a few others at most. Only data on or beside it can tell this.
        self.local_variance = deviations.edge**2 + deviations.junction**2 + deviations.run**2
        size = np.log(scale.baseline + scale.offset)
        self._size = (size - size.mean()).clip(-_WIDEST, _WIDEST)

    def covariates(self, volume: Floats) -> list[Floats]:
        return [self._size, self._size**2 / 2, *self.traffic_covariates(volume)]

    def traffic_covariates(self, volume: Floats, usual: Floats | float = 1.0) -> list[Floats]:
        """Drivers avoid slow roads, so an edge that is quieter than those beside it is suspect."""
        logs = np.log((volume + _QUIET) / (usual + _QUIET))
        logs = (logs - np.average(logs, weights=np.sqrt(volume + _QUIET))).clip(-_WIDEST, _WIDEST)
        beside = (np.bincount(end, logs)[end] / np.bincount(end)[end] for end in self._ends)
        return [logs, logs**2 / 4, *(logs - mean for mean in beside)]


def _indicators(group: Ints) -> csr_array:
    column = np.unique(group, return_inverse=True)[1]
    return csr_array((np.ones(len(group)), column, np.arange(len(group) + 1)))


def _runs(near: Neighbours) -> Iterator[Ints]:
    """Each street, cut into runs of several lengths, and whole. A street goes straight on."""
    if not near.streets:
        return
    count = len(near.tails)
    ahead, behind = near.streets[0][:count], near.streets[1]
    goes_on = np.flatnonzero(behind[ahead] == np.arange(count))
    links = csr_array((np.ones(len(goes_on)), (goes_on, ahead[goes_on])), shape=(count, count))
    street = connected_components(links, directed=False)[1].astype(np.int64)
    # A street starts at its edge that none leads into. A ring has no such edge, and any will do.
    order = np.lexsort((links.sum(axis=0), street))
    starts = order[np.unique(street[order], return_index=True)[1]]
    position: Floats = dijkstra(links, indices=starts, min_only=True)
    for length in _RUN_EDGES:
        yield street * count + (position // length).astype(np.int64)
    yield street
