"""Which release a query is about, and which of its slots."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput, NotFound
from veilroute.graph.timed_rules import Hours
from veilroute.privacy.slots import DAY_MINUTES, Slots
from veilroute.service.dataset_rows import dataset_row, slots_of
from veilroute.service.principals import OPERATOR
from veilroute.service.releases import catalogue
from veilroute.service.runtime.context import Context
from veilroute.service.serving import served_release
from veilroute.service.units import Unit, seconds_in, unit_of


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
    converted_from: Unit | None = None
    # Whether the dataset answers from it now: so not an older release, nor another hour's slot.
    is_served: bool = False
    # Of the departure, from Monday. The slots of a day do not say, yet rules of the road ask.
    weekday: int | None = None

    @cached_property
    def hours(self) -> Hours | None:
        """Those of its slot. None without a clock."""
        if self.slots is None or self.slot is None:
            return None
        day, first = divmod(self.slot * self.slots.minutes, DAY_MINUTES)
        weekday = day if self.slots.cycle == "week" else self.weekday
        return Hours(weekday, first, first + self.slots.minutes)

    @cached_property
    def key(self) -> str:
        return f"{self.id}/{self.slot}/{self.unit}/{self.scale}"

    @property
    def stored_unit(self) -> Unit | None:
        return self.converted_from or self.unit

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
        bound = self.error_bound * scale
        return replace(
            self, unit="seconds", scale=scale, error_bound=bound, converted_from=self.unit
        )

    def departing(self, moment: datetime | None) -> "ReleaseHead":
        """By default, now. Without slots, a `paths` release holds at any time."""
        if self.slots:
            now = self.slots.local(datetime.now(UTC))
            local = self.slots.local(moment) if moment else now
            slot = self.slots.at(local)
            is_served = self.is_served and slot == self.slots.at(now)
            return replace(self, slot=slot, is_served=is_served, weekday=local.weekday())
        if moment and self.kind != "paths":
            raise wrong_kind(self, "depart_at and arrive_by need a paths release")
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


def wrong_kind(head: ReleaseHead, consequence: str) -> InvalidInput:
    return InvalidInput(f"This release is of kind {head.kind}. {consequence}.", "wrong_kind")
