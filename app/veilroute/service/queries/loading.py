"""Bring a stored release into memory, ready for queries."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, NamedTuple

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput, NotFound
from veilroute.graph.arrays import Arrays
from veilroute.graph.network import Network
from veilroute.privacy.slots import Slots
from veilroute.routing.bounded_routes import ReleasedPaths, scaled_times
from veilroute.routing.legs import Navigator
from veilroute.routing.oracles import DistanceOracle, load_oracle
from veilroute.service.dataset_rows import dataset_row, policy_of, slots_of
from veilroute.service.networks import load_roadmap
from veilroute.service.principals import OPERATOR
from veilroute.service.queries.measured import slot_measured
from veilroute.service.queries.warm_up import warm_up
from veilroute.service.releases import catalogue
from veilroute.service.releases.paths_contents import with_likely_errors
from veilroute.service.runtime.cache import SizedCache, Use
from veilroute.service.runtime.context import Context
from veilroute.service.serving import served_release
from veilroute.service.units import Unit, seconds_in, unit_of

# Measured on road networks: two metrics on the hierarchy and their sums, by whether it has turns.
_METRIC_BYTES_PER_EDGE = {False: 200, True: 900}
# Likewise one metric with its sums, and the turn graph and hierarchy of a network without turns.
_INDEX_BYTES_PER_EDGE = {False: 150, True: 750}
_TURN_BYTES_PER_EDGE = 250


@dataclass(frozen=True)
class ReleaseHead:
    """What a query must know of a release before it is loaded."""

    id: str
    dataset: str
    network_uid: str
    kind: str
    mechanism: str
    error_bound: float
    slots: Slots | None = None
    unit: Unit | None = None
    # The one that a query is about. Each is loaded on its own.
    slot: int | None = None
    # What the stored times are multiplied by, to be in `unit`.
    scale: float = 1.0
    # Whether the dataset answers from it now: so not an older release, nor another hour's slot.
    is_served: bool = False

    @cached_property
    def key(self) -> str:
        return f"{self.id}/{self.slot}/{self.unit}/{self.scale}"

    def stamp(self, slot_measured: float | None) -> Document:
        """What an answer says of where it came from."""
        stamp: Document = {"release": self.id, "unit": self.unit}
        if self.slot is None:
            return stamp
        return stamp | {"slot": self.slot, "slot_measured": slot_measured}

    def in_seconds(self) -> "ReleaseHead":
        """For a `paths` release, and clients that know no other unit."""
        if self.unit in (None, "seconds"):
            return self
        scale = seconds_in(self.unit)
        return replace(self, unit="seconds", scale=scale, error_bound=self.error_bound * scale)

    def departing(self, moment: datetime | None) -> "ReleaseHead":
        """By default, now. Without slots, a `paths` release holds at any time."""
        if self.slots:
            current = self.slots.at(datetime.now(UTC))
            slot = self.slots.at(moment) if moment else current
            return replace(self, slot=slot, is_served=self.is_served and slot == current)
        if moment and self.kind != "paths":
            raise _wrong_kind(self, "depart_at needs a paths release")
        return self

    def in_slot(self, slot: int) -> "ReleaseHead":
        if self.slots is None:
            raise InvalidInput("This release has no slots. Leave `slot` out.", "no_slots")
        if slot >= self.slots.count:
            raise InvalidInput(f"slot: this release has slots 0 to {self.slots.count - 1}.")
        return replace(self, slot=slot, is_served=False)

    def at(self, when: int | datetime | None) -> "ReleaseHead":
        """In a slot, at a time of departure, or now."""
        return self.in_slot(when) if isinstance(when, int) else self.departing(when)

    @cached_property
    def served_as(self) -> str | None:
        return f"{self.dataset}/{self.scale}" if self.is_served else None


class _Contents(NamedTuple):
    network: Network
    oracle: ReleasedPaths | DistanceOracle
    slot_measured: float | None


@dataclass(slots=True, eq=False)
class LoadedRelease:
    """As one key reads it. The indexes that it builds count as that key's in the cache."""

    head: ReleaseHead
    cache: SizedCache
    key_id: str
    network: Network
    oracle: ReleasedPaths | DistanceOracle
    slot_measured: float | None = None

    def stamp(self) -> Document:
        return self.head.stamp(self.slot_measured)

    @property
    def paths(self) -> ReleasedPaths:
        if not isinstance(self.oracle, ReleasedPaths):
            raise _wrong_kind(
                self.head, "It holds distances only; this query needs a paths release"
            )
        return self.oracle

    def navigator_for(self, excluded: int, needs_turns: bool = False) -> Navigator:
        """The first call with new arguments takes as long as loading the release did."""
        paths, network, uid = self.paths, self.network, self.head.network_uid
        adds_turns = needs_turns and not network.has_turns
        if not (excluded or adds_turns):
            return paths.navigator
        key, edges = f"{self.head.key}/{excluded}/{adds_turns}", network.topology.edge_count

        def build() -> tuple[Navigator, int]:
            size_bytes = edges * _INDEX_BYTES_PER_EDGE[network.has_turns or adds_turns]
            if adds_turns:
                self.cache.add_to(uid, "turns", edges * _TURN_BYTES_PER_EDGE)
            self.cache.make_room(key, size_bytes)
            return paths.roadmap.navigator(paths.weight, excluded, adds_turns), size_bytes

        return self.cache.get(key, build, Use(self.key_id), parent=uid)


def find_head(context: Context, release_id: str) -> ReleaseHead:
    with context.database.reading() as connection:
        row = catalogue.release_row(connection, release_id)
        catalogue.require_kept(row)
        dataset = dataset_row(connection, OPERATOR, row.dataset)
        served = served_release(connection, dataset)
        return _head(connection, dataset, row, served is not None and served.id == row.id)


def served_head(context: Context, dataset_id: str) -> ReleaseHead:
    with context.database.reading() as connection:
        dataset = dataset_row(connection, OPERATOR, dataset_id)
        if row := served_release(connection, dataset):
            return _head(connection, dataset, row, is_served=True)
    raise NotFound("This dataset has no paths release yet. An analyst can make one.", "no_release")


def already_loaded(context: Context, head: ReleaseHead, key_id: str) -> LoadedRelease | None:
    contents: _Contents | None = context.cache.peek(head.key, Use(key_id, head.served_as))
    return contents and LoadedRelease(head, context.cache, key_id, *contents)


def load_release(context: Context, head: ReleaseHead, key_id: str) -> LoadedRelease:
    if head.kind in catalogue.INLINE_KINDS:
        raise _wrong_kind(head, f"It answers no queries: read `result` at /v1/releases/{head.id}")

    def load() -> tuple[_Contents, int]:
        warm_up()
        roadmap = load_roadmap(context, head.network_uid)
        network = roadmap.network
        arrays = _arrays(context, head, network)
        network.node_index  # noqa: B018 - built here, not on the event loop
        size_bytes = sum(array.nbytes for array in arrays.values())
        size_bytes += network.topology.edge_count * _METRIC_BYTES_PER_EDGE[network.has_turns]
        context.cache.make_room(head.key, size_bytes)
        oracle = (
            ReleasedPaths(roadmap, scaled_times(arrays, head.scale))
            if head.kind == "paths"
            else load_oracle(roadmap, head.kind, head.mechanism, arrays)
        )
        return _Contents(network, oracle, slot_measured(arrays)), size_bytes

    contents = context.cache.get(
        head.key, load, Use(key_id, head.served_as), parent=head.network_uid
    )
    return LoadedRelease(head, context.cache, key_id, *contents)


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


def _head(
    connection: sa.Connection, dataset: sa.Row[Any], row: sa.Row[Any], is_served: bool
) -> ReleaseHead:
    release = row.document
    return ReleaseHead(
        release["id"],
        release["dataset"],
        row.network_uid,
        release["kind"],
        release["mechanism"],
        release["accuracy"]["error_bound"],
        slots_of(release),
        unit_of(connection, dataset),
        is_served=is_served,
    )


def _wrong_kind(head: ReleaseHead, consequence: str) -> InvalidInput:
    return InvalidInput(f"This release is of kind {head.kind}. {consequence}.", "wrong_kind")
