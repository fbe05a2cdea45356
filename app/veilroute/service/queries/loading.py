"""Bring a stored release into memory, ready for queries."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput, NotFound
from veilroute.graph.arrays import Arrays
from veilroute.graph.network import Network
from veilroute.privacy.slots import Slots
from veilroute.routing.bounded_routes import ReleasedPaths, scaled_times
from veilroute.routing.oracles import DistanceOracle, load_oracle
from veilroute.service.dataset_rows import dataset_row, policy_of, slots_of
from veilroute.service.networks import load_roadmap
from veilroute.service.principals import OPERATOR
from veilroute.service.queries.measured import slot_measured
from veilroute.service.queries.warm_up import warm_up
from veilroute.service.releases import catalogue
from veilroute.service.releases.paths_contents import with_likely_errors
from veilroute.service.runtime.context import Context
from veilroute.service.serving import served_release
from veilroute.service.units import Unit, seconds_in, unit_of

# Measured on road networks: two metrics on the hierarchy and their sums, by whether it has turns.
_METRIC_BYTES_PER_EDGE = {False: 200, True: 900}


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

    @property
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
            return replace(self, slot=self.slots.at(moment or datetime.now(UTC)))
        if moment and self.kind != "paths":
            raise _wrong_kind(self, "depart_at needs a paths release")
        return self

    def in_slot(self, slot: int) -> "ReleaseHead":
        if self.slots is None:
            raise InvalidInput("This release has no slots. Leave `slot` out.", "no_slots")
        if slot >= self.slots.count:
            raise InvalidInput(f"slot: this release has slots 0 to {self.slots.count - 1}.")
        return replace(self, slot=slot)


@dataclass(frozen=True, eq=False)
class LoadedRelease:
    head: ReleaseHead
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


def find_head(context: Context, release_id: str) -> ReleaseHead:
    with context.database.reading() as connection:
        row = catalogue.release_row(connection, release_id)
        catalogue.require_kept(row)
        return _head(connection, dataset_row(connection, OPERATOR, row.dataset), row)


def served_head(context: Context, dataset_id: str) -> ReleaseHead:
    with context.database.reading() as connection:
        dataset = dataset_row(connection, OPERATOR, dataset_id)
        if row := served_release(connection, dataset):
            return _head(connection, dataset, row)
    raise NotFound("This dataset has no paths release yet. An analyst can make one.", "no_release")


def already_loaded(context: Context, head: ReleaseHead) -> LoadedRelease | None:
    loaded: LoadedRelease | None = context.cache.peek(head.key)
    # The network is touched last, so that it outlives every release that holds on to it.
    context.cache.peek(head.network_uid)
    return loaded


def load_release(context: Context, head: ReleaseHead) -> LoadedRelease:
    if head.kind in catalogue.INLINE_KINDS:
        raise _wrong_kind(head, f"It answers no queries: read `result` at /v1/releases/{head.id}")

    def load() -> tuple[LoadedRelease, int]:
        warm_up()
        roadmap = load_roadmap(context, head.network_uid)
        network = roadmap.network
        arrays = _arrays(context, head, network)
        network.node_index  # noqa: B018 - built here, not on the event loop
        size_bytes = sum(array.nbytes for array in arrays.values())
        size_bytes += network.topology.edge_count * _METRIC_BYTES_PER_EDGE[network.has_turns]
        context.cache.make_room(size_bytes)
        oracle = (
            ReleasedPaths(roadmap, scaled_times(arrays, head.scale))
            if head.kind == "paths"
            else load_oracle(roadmap, head.kind, head.mechanism, arrays)
        )
        return LoadedRelease(head, network, oracle, slot_measured(arrays)), size_bytes

    return context.cache.get(head.key, load)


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


def _head(connection: sa.Connection, dataset: sa.Row[Any], row: sa.Row[Any]) -> ReleaseHead:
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
    )


def _wrong_kind(head: ReleaseHead, consequence: str) -> InvalidInput:
    return InvalidInput(f"This release is of kind {head.kind}. {consequence}.", "wrong_kind")
