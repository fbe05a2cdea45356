"""Answer distance queries from a single_source or all_pairs release, on any number of threads."""

from abc import ABC, abstractmethod

import numpy as np

from veilroute.errors import InvalidInput, TooLarge
from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.graph.forest import Forest
from veilroute.graph.network import Network
from veilroute.graph.pacing import paced
from veilroute.graph.reach import positions_by_value
from veilroute.graph.shortest import distance_table
from veilroute.graph.topology import Topology
from veilroute.privacy.mechanisms.distances.layouts import pair_keys
from veilroute.privacy.mechanisms.distances.requirements import most_searches
from veilroute.routing.roadmap import Roadmap
from veilroute.streets.stops import Stop


class DistanceOracle(ABC):
    """Nodes are positions. A distance is infinite where there is no route."""

    @abstractmethod
    def distances(self, sources: Ints, targets: Ints) -> Floats:
        """From each source to the target at the same position."""

    def table(self, sources: Ints, targets: Ints) -> Floats:
        """A row per source and a column per target."""
        cells = self.distances(np.repeat(sources, len(targets)), np.tile(targets, len(sources)))
        return cells.reshape(len(sources), len(targets))


def load_oracle(roadmap: Roadmap, kind: str, mechanism: str, arrays: Arrays) -> DistanceOracle:
    if kind == "single_source":
        return _SourceOracle(roadmap.network, arrays)
    if kind != "all_pairs":
        raise InvalidInput(f"A {kind} release does not answer distance queries.")
    if mechanism in ("direct", "covering"):
        return _PairOracle(roadmap.network.topology, arrays)
    return _ForestOracle(arrays) if "from_root" in arrays else _GraphOracle(roadmap, arrays)


class _SourceOracle(DistanceOracle):
    def __init__(self, network: Network, arrays: Arrays) -> None:
        self._source = int(arrays["source"])
        self._source_id = network.node_ids[self._source]
        self._directed = network.topology.directed
        self._from_source: Floats = arrays["from_source"]

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        outward = sources == self._source
        inward = (targets == self._source) & (not self._directed)
        if not (outward | inward).all():
            raise InvalidInput(
                f"This release holds only distances from node {self._source_id!r}. "
                "Ask from there, or make an all_pairs release."
            )
        return self._from_source[np.where(outward, targets, sources)]


class _PairOracle(DistanceOracle):
    def __init__(self, topology: Topology, arrays: Arrays) -> None:
        self._topology = topology
        self._centre = arrays.get("centre", np.arange(topology.node_count))
        # A last key above all others gives every search somewhere to land.
        self._keys = np.append(arrays["pair_keys"], np.iinfo(np.int64).max)
        self._distances = np.append(arrays["pair_distances"], np.inf)

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        sources, targets = self._centre[sources], self._centre[targets]
        keys = pair_keys(self._topology, sources, targets)
        slots = np.searchsorted(self._keys, keys)
        found = np.where(self._keys[slots] == keys, self._distances[slots], np.inf)
        return np.where(sources == targets, 0.0, found)


class _ForestOracle(DistanceOracle):
    def __init__(self, arrays: Arrays) -> None:
        self._forest = Forest(arrays["nodes"].astype(np.int64), arrays["parent"].astype(np.int64))
        self._place = np.argsort(self._forest.nodes)
        self._from_root = arrays["from_root"]

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        first, second = self._place[sources], self._place[targets]
        joined = self._forest.root[first] == self._forest.root[second]
        found = np.full(len(sources), np.inf)
        found[joined] = self._forest.between(self._from_root, first[joined], second[joined])
        return found.clip(min=0.0)


class _GraphOracle(DistanceOracle):
    """It ignores turns, as the distances that the other mechanisms release do."""

    def __init__(self, roadmap: Roadmap, arrays: Arrays) -> None:
        self._topology, self._weights = roadmap.network.topology, arrays["weights"]
        self._navigator = roadmap.ignoring_turns(self._weights)

    def distances(self, sources: Ints, targets: Ints) -> Floats:
        if self._navigator.has_hierarchy:
            legs = map(self._navigator.leg, paced(_stops(sources)), _stops(targets))
            return np.array([leg.duration if leg else np.inf for leg in legs], dtype=np.float64)
        self._check_work(sources)
        found = np.empty(len(sources))
        for rows in paced(positions_by_value(sources)):
            found[rows] = self.table(sources[rows[:1]], targets[rows])[0]
        return found

    def table(self, sources: Ints, targets: Ints) -> Floats:
        if self._navigator.has_hierarchy:
            return self._navigator.table(_stops(sources), _stops(targets))
        self._check_work(sources)
        return distance_table(self._topology, self._weights, sources, targets)

    def _check_work(self, sources: Ints) -> None:
        most = most_searches(self._topology)
        if len(np.unique(sources)) > most:
            raise TooLarge(f"Ask this release about at most {most:,} different sources at a time.")


def _stops(nodes: Ints) -> list[Stop]:
    return list(map(Stop, nodes.tolist()))
