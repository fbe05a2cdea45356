"""Bring a stored release into memory, ready for queries."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import NamedTuple

from veilroute.db.paging import Document
from veilroute.graph.arrays import Arrays, Ints
from veilroute.graph.network import Network
from veilroute.graph.timed_rules import InForce, timed_rules_of
from veilroute.routing.bounded_routes import ReleasedPaths, scaled_times
from veilroute.routing.costs import Costs
from veilroute.routing.legs import Navigator
from veilroute.routing.oracles import DistanceOracle, load_oracle
from veilroute.service.dataset_rows import dataset_row, policy_of
from veilroute.service.networks import load_roadmap
from veilroute.service.principals import OPERATOR
from veilroute.service.queries.congestion import congestion
from veilroute.service.queries.heads import ReleaseHead, wrong_kind
from veilroute.service.queries.id_lists import id_lists
from veilroute.service.queries.measured import slot_measured
from veilroute.service.queries.warm_up import warm_up
from veilroute.service.releases import catalogue
from veilroute.service.releases.paths_contents import with_likely_errors
from veilroute.service.runtime.cache import Use
from veilroute.service.runtime.context import Context

# Measured on road networks: two metrics on the hierarchy and their sums, by whether it has turns.
_METRIC_BYTES_PER_EDGE = {False: 200, True: 900}
# Likewise one metric with its sums, and the turn graph and hierarchy of a network without turns.
_INDEX_BYTES_PER_EDGE = {False: 150, True: 750}
_TURN_BYTES_PER_EDGE = 250
_PENALTY_BYTES_PER_EDGE = 64


class _Contents(NamedTuple):
    network: Network
    oracle: ReleasedPaths | DistanceOracle
    slot_measured: float | None
    congestion: Ints | None


@dataclass(slots=True, eq=False)
class LoadedRelease:
    """As one key reads it. The indexes that it builds count as that key's in the cache."""

    head: ReleaseHead
    context: Context
    key_id: str
    network: Network
    oracle: ReleasedPaths | DistanceOracle
    slot_measured: float | None = None
    congestion: Ints | None = None  # by edge

    def departing(self, moment: datetime) -> "LoadedRelease":
        """In that moment's slot, which it may have to load."""
        head = self.head.departing(moment)
        is_same = head.hours == self.head.hours
        return self if is_same else load_release(self.context, head, self.key_id)

    def stamp(self) -> Document:
        return self.head.stamp(self.slot_measured)

    @property
    def paths(self) -> ReleasedPaths:
        if not isinstance(self.oracle, ReleasedPaths):
            raise wrong_kind(self.head, "It holds distances only; this query needs a paths release")
        return self.oracle

    @property
    def closed_lanes(self) -> frozenset[int]:
        """At the hours of its slot."""
        oracle = self.oracle
        return oracle.rules.closed if isinstance(oracle, ReleasedPaths) else frozenset()

    def navigator_for(self, excluded: int, needs_turns: bool = False) -> Navigator:
        """The first call with new arguments takes as long as loading the release did."""
        paths, network, uid = self.paths, self.network, self.head.network_uid
        adds_turns = needs_turns and not network.has_turns
        if not (excluded or adds_turns):
            return paths.navigator
        key = f"{self.head.key}/{excluded}/{adds_turns}/{paths.rules.key}"
        edges = network.topology.edge_count

        def build() -> tuple[Navigator, int]:
            size_bytes = edges * _INDEX_BYTES_PER_EDGE[network.has_turns or adds_turns]
            if adds_turns:
                self.context.cache.add_to(uid, "turns", edges * _TURN_BYTES_PER_EDGE)
            self.context.cache.make_room(key, size_bytes)
            return paths.roadmap.navigator(
                paths.weight, excluded, adds_turns, paths.rules
            ), size_bytes

        return self.context.cache.get(key, build, Use(self.key_id), parent=uid)

    def penalties(self, excluded: int, needs_turns: bool, rules: InForce) -> Costs:
        """Those of every slot, and of every release on its map."""
        uid, edges = self.head.network_uid, self.network.topology.edge_count

        def build() -> tuple[Costs, int]:
            costs = self.paths.roadmap.penalties(excluded, needs_turns, rules)
            return costs, edges * _PENALTY_BYTES_PER_EDGE

        key = f"{uid}/penalties/{excluded}/{needs_turns}/{rules.key}"
        return self.context.cache.get(key, build, Use(self.key_id), parent=uid)


def already_loaded(context: Context, head: ReleaseHead, key_id: str) -> LoadedRelease | None:
    use = Use(key_id, head.served_as)
    contents: _Contents | None = context.cache.peek(head.key, use)
    if contents and (rules := _other_rules(contents, head)):
        contents = context.cache.peek(f"{head.key}/{rules.key}", use)
    return contents and LoadedRelease(head, context, key_id, *contents)


def load_release(context: Context, head: ReleaseHead, key_id: str) -> LoadedRelease:
    if head.kind in catalogue.INLINE_KINDS:
        raise wrong_kind(head, f"It answers no queries: read `result` at /v1/releases/{head.id}")

    def load() -> tuple[_Contents, int]:
        warm_up()
        roadmap = load_roadmap(context, head.network_uid)
        network = roadmap.network
        arrays = _arrays(context, head, network)
        network.node_index  # noqa: B018 - built here, not on the event loop
        id_lists(network)
        size_bytes = sum(array.nbytes for array in arrays.values())
        size_bytes += network.topology.edge_count * _METRIC_BYTES_PER_EDGE[network.has_turns]
        context.cache.make_room(head.key, size_bytes)
        oracle = (
            ReleasedPaths(roadmap, scaled_times(arrays, head.scale), rules_of(network, head))
            if head.kind == "paths"
            else load_oracle(roadmap, head.kind, head.mechanism, arrays)
        )
        congested = congestion(network, arrays, head.stored_unit) if head.kind == "paths" else None
        return _Contents(network, oracle, slot_measured(arrays), congested), size_bytes

    def load_under(rules: InForce) -> tuple[_Contents, int]:
        assert isinstance(contents.oracle, ReleasedPaths)
        size_bytes = contents.network.topology.edge_count * _INDEX_BYTES_PER_EDGE[True]
        context.cache.make_room(f"{head.key}/{rules.key}", size_bytes)
        return contents._replace(oracle=contents.oracle.under(rules)), size_bytes

    use = Use(key_id, head.served_as)
    contents = context.cache.get(head.key, load, use, parent=head.network_uid)
    if rules := _other_rules(contents, head):
        key = f"{head.key}/{rules.key}"
        contents = context.cache.get(key, partial(load_under, rules), use, parent=head.key)
    return LoadedRelease(head, context, key_id, *contents)


def rules_of(network: Network, head: ReleaseHead) -> InForce:
    return timed_rules_of(network).in_force(head.hours)


def _other_rules(contents: _Contents, head: ReleaseHead) -> InForce | None:
    """Those of this weekday, if a slot of the day was loaded for one with different rules."""
    if contents.network.timed_offsets is None or not isinstance(contents.oracle, ReleasedPaths):
        return None
    rules = rules_of(contents.network, head)
    return None if rules is contents.oracle.rules else rules


def exported_arrays(context: Context, head: ReleaseHead) -> Arrays:
    """As they are stored, for readers that need no router."""

    def load() -> tuple[Arrays, int]:
        with context.database.reading() as connection:
            arrays = catalogue.release_arrays(connection, head.id, head.slot)
        return arrays, sum(array.nbytes for array in arrays.values())

    return context.export_cache.get(head.key, load)


def _arrays(context: Context, head: ReleaseHead, network: Network) -> Arrays:
    with context.database.reading() as connection:
        arrays = catalogue.release_arrays(connection, head.id, head.slot)
        if head.kind != "paths" or "shared" in arrays:
            return arrays
        release = catalogue.release_row(connection, head.id).document
        policy = policy_of(dataset_row(connection, OPERATOR, head.dataset))
    return with_likely_errors(arrays, release, network, policy)
