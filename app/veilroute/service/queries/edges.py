"""Free answers about the edges of a `paths` release: its weights, a spanning tree, a matching."""

from collections.abc import Iterator
from typing import Literal

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.graph.arrays import Arrays, Floats, Ints
from veilroute.graph.matching import best_matching
from veilroute.graph.network import Network
from veilroute.graph.spanning import spanning_forest
from veilroute.privacy.mechanisms.structures import structure_error_bound
from veilroute.service.networks import load_roadmap
from veilroute.service.principals import Principal
from veilroute.service.queries.loading import find_head
from veilroute.service.releases.catalogue import release_arrays
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work

_ROWS_AT_A_TIME = 4096


class ReleasedEdges:
    def __init__(self, context: Context, principal: Principal, release_id: str) -> None:
        head = find_head(context, release_id)
        principal.require_dataset(head.dataset)
        if head.kind != "paths":
            raise InvalidInput(
                f"This release is of kind {head.kind}. Only a paths release has weights.",
                "wrong_kind",
            )
        self.release_id = release_id

        def load() -> tuple[Arrays, int]:
            with context.database.reading() as connection:
                arrays = release_arrays(connection, release_id)
            return arrays, sum(array.nbytes for array in arrays.values())

        self._arrays = context.export_cache.get(release_id, load)
        self.network: Network = load_roadmap(context, head.network_uid).network

    def columns(self, with_bounds: bool) -> dict[str, Floats]:
        count, arrays = self.network.topology.edge_count, self._arrays
        columns = {"noisy": arrays["noisy"][:count], "weight": arrays["weight"]}
        if len(arrays["noisy"]) > count:  # trips draw a count and a delay for each edge
            columns["noisy_delay"] = arrays["noisy"][count:]
        return columns | {name: arrays[name] for name in ("low", "high") if with_bounds}

    def records(
        self, with_bounds: bool, start: int = 0, stop: int | None = None
    ) -> Iterator[Document]:
        columns, ids = self.columns(with_bounds), self.network.edge_ids
        stop = len(ids) if stop is None else min(stop, len(ids))
        for first in range(start, stop, _ROWS_AT_A_TIME):
            part = slice(first, min(first + _ROWS_AT_A_TIME, stop))
            rows = zip(ids[part], *(each[part].tolist() for each in columns.values()), strict=True)
            yield from (dict(zip(("edge", *columns), row, strict=True)) for row in rows)

    @property
    def weight(self) -> Floats:
        return self._arrays["weight"]

    def structure(self, kind: str, edges: Ints) -> Document:
        weight, low, high = self.weight, self._arrays["low"], self._arrays["high"]
        edge_error = max((weight - low).max(initial=0.0), (high - weight).max(initial=0.0))
        return {
            "edges": [self.network.edge_ids[edge] for edge in edges.tolist()],
            "error_bound": float(structure_error_bound(self.network.topology, kind, edge_error)),
            "release": self.release_id,
        }


def spanning_tree(work: Work, release_id: str) -> Document:
    released = ReleasedEdges(work.context, work.principal, release_id)
    edges = spanning_forest(released.network.topology, released.weight)
    return released.structure("spanning_tree", edges)


def matching(
    work: Work, release_id: str, objective: Literal["min", "max"], perfect: bool
) -> Document:
    released = ReleasedEdges(work.context, work.principal, release_id)
    edges = best_matching(released.network.topology, released.weight, objective, perfect)
    return released.structure("matching", edges)
