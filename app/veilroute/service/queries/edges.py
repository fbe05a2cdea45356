"""Free answers about the edges of a `paths` release: its weights, a spanning tree, a matching."""

from collections.abc import Iterator
from copy import copy
from datetime import datetime
from typing import Literal

import numpy as np

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.graph.matching import best_matching
from veilroute.graph.network import Network
from veilroute.graph.spanning import spanning_forest
from veilroute.privacy.mechanisms.structures import structure_error_bound
from veilroute.service.networks import load_roadmap
from veilroute.service.principals import Principal
from veilroute.service.queries.heads import find_head
from veilroute.service.queries.loading import exported_arrays
from veilroute.service.queries.measured import edges_measured, slot_measured
from veilroute.service.releases import catalogue
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work

# A slot, a time of departure, or now.
When = int | datetime | None


class ReleasedEdges:
    def __init__(self, context: Context, principal: Principal, release_id: str, when: When) -> None:
        head = find_head(context, release_id)
        principal.require_dataset(head.dataset)
        if head.kind != "paths":
            raise InvalidInput(
                f"This release is of kind {head.kind}. Only a paths release has weights.",
                "wrong_kind",
            )
        self.head = head.at(when)
        self._arrays = exported_arrays(context, self.head)
        self.network: Network = load_roadmap(context, head.network_uid).network

    def in_every_slot(self, context: Context) -> Iterator["ReleasedEdges"]:
        """They are read past the cache, where a week of them would push out everything else."""
        if self.head.slots is None:
            yield self
            return
        for slot in range(self.head.slots.count):
            other = copy(self)
            other.head = self.head.in_slot(slot)
            with context.database.reading() as connection:
                other._arrays = catalogue.release_arrays(connection, self.head.id, slot)
            yield other

    def columns(self, with_bounds: bool) -> Arrays:
        count, arrays = self.network.topology.edge_count, self._arrays
        columns = {"noisy": arrays["noisy"][:count], "weight": arrays["weight"]}
        if len(arrays["noisy"]) > count:  # trips draw a count and a delay for each edge
            columns["noisy_delay"] = arrays["noisy"][count:]
        columns |= {name: arrays[name] for name in ("low", "high") if with_bounds}
        if self.head.slot is not None:
            columns["slot"] = np.full(count, self.head.slot)
        return columns | {"measured": edges_measured(arrays)}

    def records(self, start: int, stop: int) -> Iterator[Document]:
        columns, part = self.columns(with_bounds=True), slice(start, stop)
        values = (each[part].tolist() for each in columns.values())
        for row in zip(self.network.edge_ids[part], *values, strict=True):
            yield dict(zip(("edge", *columns), row, strict=True))

    @property
    def weight(self) -> Floats:
        return self._arrays["weight"]

    @property
    def slot_measured(self) -> float | None:
        return slot_measured(self._arrays)

    def structure(self, kind: str, edges: Ints) -> Document:
        weight, low, high = self.weight, self._arrays["low"], self._arrays["high"]
        edge_error = max((weight - low).max(initial=0.0), (high - weight).max(initial=0.0))
        return {
            "edges": [self.network.edge_ids[edge] for edge in edges.tolist()],
            "error_bound": float(structure_error_bound(self.network.topology, kind, edge_error)),
            **self.head.stamp(self.slot_measured),
        }


def spanning_tree(work: Work, release_id: str, when: When) -> Document:
    released = ReleasedEdges(work.context, work.principal, release_id, when)
    edges = spanning_forest(released.network.topology, released.weight)
    return released.structure("spanning_tree", edges)


def matching(
    work: Work, release_id: str, when: When, objective: Literal["min", "max"], perfect: bool
) -> Document:
    released = ReleasedEdges(work.context, work.principal, release_id, when)
    edges = best_matching(released.network.topology, released.weight, objective, perfect)
    return released.structure("matching", edges)
