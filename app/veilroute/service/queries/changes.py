"""What changed between two `paths` releases, or two slots. It reads only what they stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

import numpy as np

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.estimation.changes.comparison import Comparison, Side, compare
from veilroute.estimation.changes.observations import observe
from veilroute.estimation.changes.significance import LEVEL
from veilroute.graph.arrays import Ints
from veilroute.graph.network import Network
from veilroute.guidance.drawn_map import drawn_map_of
from veilroute.guidance.route_line import line_of
from veilroute.query_options import Terms
from veilroute.service.dataset_rows import dataset_row, policy_of
from veilroute.service.map_credit import stored_credit
from veilroute.service.networks import load_roadmap
from veilroute.service.principals import OPERATOR, Principal
from veilroute.service.queries.edges import When
from veilroute.service.queries.heads import ReleaseHead, find_head
from veilroute.service.queries.loading import LoadedRelease, exported_arrays
from veilroute.service.queries.places import Place, stops
from veilroute.service.queries.routes import feature, found_route, ids_along
from veilroute.service.releases import catalogue
from veilroute.service.releases.paths_contents import as_drawn
from veilroute.service.runtime.context import Context
from veilroute.service.units import map_in_unit, seconds_in

FIELDS = ("edge", "name", "time", "with_time", "change", "standard_error", "significant")
Sort = Literal["edge", "largest"]
_ROWS_AT_A_TIME = 4096
_A_MONDAY = datetime(2024, 1, 1)


class Question(NamedTuple):
    release_id: str
    when: When
    other_id: str | None
    other_slot: int | None


@dataclass(frozen=True)
class Pair:
    """Each in its slot. A change is the time of `head` less that of `other`."""

    head: ReleaseHead
    other: ReleaseHead

    @property
    def departure(self) -> datetime | None:
        """A reading of the local clock in the slot of `head`."""
        slots, slot = self.head.slots, self.head.slot or 0
        days = (self.head.weekday or 0) if slots and slots.cycle == "day" else 0
        return _A_MONDAY + timedelta(days, minutes=slot * slots.minutes) if slots else None

    def stamp(self) -> Document:
        head, other = self.head, self.other
        mine = {"unit": head.unit, "release": head.id, "slot": head.slot}
        return mine | {"with": other.id, "with_slot": other.slot}


def find_pair(context: Context, principal: Principal, question: Question) -> Pair:
    release_id, when, other_id, other_slot = question
    if other_id is None and other_slot is None:
        raise InvalidInput(
            "Give `with`, another release, or `with_slot`, another slot of this one."
        )
    head = _paths_head(context, principal, release_id)
    other = head if other_id is None else _paths_head(context, principal, other_id)
    _require_comparable(head, other)
    # One reading of the clock, so that both are in one slot.
    moment = when if isinstance(when, datetime) else datetime.now(UTC)
    head = head.in_slot(when) if isinstance(when, int) else head.departing(moment)
    if other_slot is None and isinstance(when, int) and other.slots:
        if other.slots != head.slots:
            raise InvalidInput(
                f"These releases have different slots, so slot {when} is not the same time in "
                "both. Give `with_slot` too, or `depart_at` in place of `slot`.",
                "different_slots",
            )
        other_slot = when
    return Pair(head, other.departing(moment) if other_slot is None else _in(other, other_slot))


class ChangedEdges:
    def __init__(self, context: Context, pair: Pair) -> None:
        self._context, self.pair = context, pair
        self.network: Network = load_roadmap(context, pair.head.network_uid).network
        self._found = _comparison(context, pair, self.network)

    def credit(self) -> str | None:
        return stored_credit(self._context, self.pair.head.network_uid)

    def summary(self) -> Document:
        found = self._found
        marked = found.change[found.significant]
        return {
            "edges": len(found.is_tested),
            "tested": int(found.is_tested.sum()),
            "significant": len(marked),
            "slower": int((marked > 0).sum()),
            "faster": int((marked < 0).sum()),
            "false_discovery_rate": LEVEL,
        }

    def chosen(self, significant: bool | None, sort: Sort) -> Ints:
        marks = self._found.significant
        edges = (
            np.arange(len(marks)) if significant is None else np.flatnonzero(marks == significant)
        )
        if sort == "edge":
            return edges
        return edges[np.argsort(-np.abs(self._found.change[edges]), kind="stable")]

    def records(self, edges: Ints) -> Iterator[Document]:
        found, ids, names = self._found, self.network.edge_ids, self.network.name
        for first in range(0, len(edges), _ROWS_AT_A_TIME):
            part = edges[first : first + _ROWS_AT_A_TIME]
            time, with_time = found.times[:, part]
            numbers = time, with_time, time - with_time, found.standard_errors(part)
            columns = (each.tolist() for each in (part, *numbers, found.significant[part]))
            for edge, *values in zip(*columns, strict=True):
                row = ids[edge], (names[edge] or None) if names else None, *values
                yield dict(zip(FIELDS, row, strict=True))


def route_change(
    context: Context,
    release: LoadedRelease,
    pair: Pair,
    ends: Sequence[Place],
    terms: Terms,
    as_feature: bool,
) -> Document:
    """The quickest route under `release`, which is the pair's first, timed under both."""
    network = release.network
    source, target = stops(release, ends, terms)
    route = found_route(release, terms, source, target)
    change = _comparison(context, pair, network).along(route.edges, route.shares)
    document = change._asdict() | pair.stamp() | ids_along(network, route)
    if not as_feature:
        return document
    return feature(line_of(drawn_map_of(network).lines, route.leg, source, target), document)


def _paths_head(context: Context, principal: Principal, release_id: str) -> ReleaseHead:
    head = find_head(context, release_id)
    principal.require_dataset(head.dataset)
    if head.kind != "paths":
        raise InvalidInput(
            f"{head.id} is of kind {head.kind}. Only paths releases can be compared.", "wrong_kind"
        )
    return head


def _require_comparable(head: ReleaseHead, other: ReleaseHead) -> None:
    if head.network_uid != other.network_uid:
        raise InvalidInput(
            "These releases are on different maps, whose edges are not the same. Choose two with "
            "one `network`, or ask each for a route between the same coordinates.",
            "different_maps",
        )
    if (head.unit is None) != (other.unit is None):
        known, unknown = (head, other) if head.unit else (other, head)
        raise InvalidInput(
            f"The dataset {known.dataset} is in {known.unit}, and {unknown.dataset} has no unit. "
            "Declare its `unit` in its settings.",
            "different_units",
        )


def _in(other: ReleaseHead, slot: int) -> ReleaseHead:
    if other.slots is None:
        raise InvalidInput(f"{other.id} has no slots. Leave `with_slot` out.", "no_slots")
    if slot >= other.slots.count:
        raise InvalidInput(f"with_slot: {other.id} has slots 0 to {other.slots.count - 1}.")
    return other.in_slot(slot)


def _comparison(context: Context, pair: Pair, network: Network) -> Comparison:
    """It is worked out outside the cache's lock, as it may be paused for another caller."""
    key = f"{pair.head.key} with {pair.other.key}"
    found: Comparison | None = context.export_cache.peek(key)
    if found is not None:
        return found
    new = compare(_side(context, pair.head, network), _side(context, pair.other, network))
    return context.export_cache.get(key, lambda: (new, new.size_bytes))


def _side(context: Context, head: ReleaseHead, network: Network) -> Side:
    stored, unit_s = exported_arrays(context, head), seconds_in(head.unit)
    with context.database.reading() as connection:
        row = catalogue.release_row(connection, head.id)
        catalogue.require_kept(row)
        dataset = dataset_row(connection, OPERATOR, head.dataset)
        policy = policy_of(dataset)
        drawn = as_drawn(connection, policy, row.document, stored)
    return Side(observe(map_in_unit(network, dataset), policy, drawn, unit_s), stored, unit_s)
