"""A `paths` release as a table to publish. It reads the release and the map, and nothing else."""

from collections.abc import Iterator, Sequence
from typing import Literal

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput
from veilroute.formats.export import EDGE_FIELDS
from veilroute.formats.export.edge_table import EdgeTable, Values
from veilroute.formats.export.segment_speeds import require_osm_nodes, segment_speeds
from veilroute.service.queries.edges import ReleasedEdges, When
from veilroute.service.queries.speeds import slowdowns, speeds_kmh
from veilroute.service.releases.provenance import provenance
from veilroute.service.runtime.context import Context

Which = When | Literal["all"]

_PUBLISHED = (
    "edge", "slot", "travel_time", "speed_kmh", "slowdown", "measured", "name", "osm_way_id",
)  # fmt: skip
_DETAILS = ("slot_start", "low", "high", "source", "target", "length", "road_class", "osm_way_ids")
# A CSV file has nowhere else to keep them.
_ON_EVERY_ROW = ("unit", "release", "epsilon", "delta", "attribution")


def weights_table(
    context: Context,
    released: ReleasedEdges,
    form: str,
    every_slot: bool,
    chosen: Sequence[str] | None,
) -> EdgeTable:
    with context.database.reading() as connection:
        about = provenance(connection, released.head.id)
    names, slots = _names(released, form), released.head.slots
    if unknown := [name for name in chosen or () if name not in names]:
        raise InvalidInput(
            f"columns: this export has no {unknown[0]!r:.60}. It has {', '.join(names)}."
        )

    def values() -> Iterator[Values]:
        each_slot = released.in_every_slot(context) if every_slot else [released]
        return (_values(each, about) for each in each_slot)

    names = list(dict.fromkeys(chosen or names))
    count = slots.count if slots and every_slot else 1
    return EdgeTable(released.network, names, values, count, about)


def osrm_speeds(context: Context, released: ReleasedEdges) -> tuple[Iterator[bytes], Document]:
    """The file, and what it has no place to say of itself."""
    network, unit = released.network, released.head.unit
    require_osm_nodes(network)
    if unit is None:
        raise InvalidInput(
            "The unit of these travel times is unknown, so they give no speeds. Set the dataset's "
            "`unit`.",
            "no_unit",
        )
    with context.database.reading() as connection:
        about = provenance(connection, released.head.id)
    return segment_speeds(network, speeds_kmh(network, released.weight, unit)), about


def _names(released: ReleasedEdges, form: str) -> list[str]:
    """Scripts may read CSV by position, so a new column goes last."""
    if form not in ("csv", "geojson"):
        return [*_PUBLISHED, *_DETAILS]
    added = [name for name in _PUBLISHED if name != "slot"] + ["osm_way_ids"]
    added += ["slot_start"] if released.head.slots else []
    if form == "csv":
        names = ["edge", *released.columns(with_bounds=False), *added, *_ON_EVERY_ROW]
    else:
        names = [*EDGE_FIELDS, *released.columns(with_bounds=True), *added]
    return list(dict.fromkeys(names))


def _values(released: ReleasedEdges, about: Document) -> Values:
    head, network, weight = released.head, released.network, released.weight
    return {
        **released.columns(with_bounds=True),
        "slot": head.slot,
        "slot_start": head.slots.label(head.slot or 0) if head.slots else None,
        "travel_time": weight,
        "speed_kmh": speeds_kmh(network, weight, head.unit),
        "slowdown": slowdowns(network, weight, head.unit),
        **{name: about[name] for name in _ON_EVERY_ROW},
    }
