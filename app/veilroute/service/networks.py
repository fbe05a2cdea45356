"""Networks: public, and immutable once stored."""

import secrets
from typing import Any

import numpy as np
import sqlalchemy as sa

from veilroute.db import blobs
from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import networks, timestamp
from veilroute.errors import Conflict, NotFound
from veilroute.formats.networks.free_flow_speeds import baseline_unit
from veilroute.formats.networks.importing import Imported, InputFile, read_network
from veilroute.formats.networks.network_json import read_network_json
from veilroute.formats.options import ImportOptions
from veilroute.graph.arrays import pack, unpack
from veilroute.graph.network import Network
from veilroute.graph.timed_rules import timed_rule_count
from veilroute.guidance.drawn_map import drawn_map_bytes
from veilroute.routing.ordering import contraction_order
from veilroute.routing.roadmap import Roadmap
from veilroute.service import events
from veilroute.service.credentials import require_active
from veilroute.service.erasures import describe_network_deletion
from veilroute.service.map_credit import credit_in
from veilroute.service.network_uses import uses_of, why_it_stays
from veilroute.service.principals import OPERATOR, Principal
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.jobs import Work
from veilroute.service.runtime.parcel import Parcel
from veilroute.service.units import stored_baseline_unit

# Measured on road networks: ids as objects with their indexes, the arcs and the hierarchy.
_LOADED_BYTES_PER_ELEMENT = 490
_TURN_BYTES_PER_ELEMENT = 200
_LATER_FIELDS = {
    "restriction_count": 0,
    "timed_rule_count": 0,
    "driving_side": "right",
    "columns": {},
}


def create_network(work: Work, body: Parcel) -> Document:
    work.reach("reading", 0.1)
    return _store(work, *read_network_json(body.take()))


def import_network(
    work: Work, network_id: str, files: list[InputFile], options: ImportOptions
) -> Document:
    work.reach("reading", 0.1)
    with work.context.database.reading() as connection:
        _require_unused(connection, network_id)
    return _store(work, network_id, read_network(files, options))


def get_network(context: Context, principal: Principal, network_id: str) -> Document:
    with context.database.reading() as connection:
        row = network_row(connection, network_id)
        uses = uses_of(connection, principal, [row.uid])
    return _stored_document(row) | {"used_by": uses[row.uid]}


def list_networks(context: Context, principal: Principal, page: PageRequest) -> Document:
    with context.database.reading() as connection:
        listed = read_page(
            connection, sa.select(networks), networks.c.id, page, lambda row: {"row": row}
        )
        rows = [item["row"] for item in listed["items"]]
        uses = uses_of(connection, principal, [row.uid for row in rows])
    return listed | {"items": [_stored_document(row) | {"used_by": uses[row.uid]} for row in rows]}


def delete_network(
    context: Context, principal: Principal, network_id: str, dry_run: bool = False
) -> Document | None:
    """A dry run returns what it would erase."""
    with context.database.reading() if dry_run else context.database.writing() as connection:
        uid = network_row(connection, network_id, lock=not dry_run).uid
        if uses := uses_of(connection, OPERATOR, [uid])[uid]:
            raise Conflict(why_it_stays(uses), "network_in_use")
        if dry_run:
            return describe_network_deletion(network_id)
        connection.execute(networks.delete().filter_by(uid=uid))
        blobs.delete(connection, [_blob_name(uid)])
        events.record(connection, principal, "network_deleted", network_id)
    return None


def hold_network(connection: sa.Connection, uid: str) -> None:
    """Keeps one that was read earlier from being deleted until the transaction ends."""
    if connection.scalar(sa.select(networks.c.id).filter_by(uid=uid).with_for_update()) is None:
        raise Conflict("The network was deleted or replaced meanwhile. Try again.")


def load_network(context: Context, network_id: str) -> Network:
    with context.database.reading() as connection:
        uid = network_row(connection, network_id).uid
    return load_roadmap(context, uid).network


def credit_of(context: Context, network_id: str) -> str | None:
    with context.database.reading() as connection:
        return credit_in(network_row(connection, network_id).document)


def load_roadmap(context: Context, uid: str) -> Roadmap:
    def load() -> tuple[Roadmap, int]:
        with context.database.reading() as connection:
            packed = blobs.read(connection, _blob_name(uid))
        if packed is None:
            raise NotFound("The network was deleted.", "network_not_found")
        arrays = unpack(packed)
        network = Network.from_arrays(arrays)
        elements = network.topology.node_count + network.topology.edge_count
        size_bytes = 2 * len(packed) + elements * _LOADED_BYTES_PER_ELEMENT
        size_bytes += (
            drawn_map_bytes(network) + network.has_turns * elements * _TURN_BYTES_PER_ELEMENT
        )
        return Roadmap(network, arrays.get(_order_name(network))), size_bytes

    return context.cache.get(uid, load)


def network_row(connection: sa.Connection, network_id: str, lock: bool = False) -> sa.Row[Any]:
    query = sa.select(networks).filter_by(id=network_id)
    row = connection.execute(query.with_for_update() if lock else query).first()
    if row is None:
        raise NotFound("No network has this id. Check the list of networks.", "network_not_found")
    return row


def _store(work: Work, network_id: str, imported: Imported) -> Document:
    work.reach("ordering", 0.5)
    arrays = imported.network.to_arrays()
    if (order := contraction_order(imported.network)) is not None:
        arrays[_order_name(imported.network)] = order
    packed = pack(arrays)
    uid = f"net_{secrets.token_hex(12)}"
    document = _document(network_id, imported)
    work.reach("storing", 0.9)
    with work.context.database.writing() as connection:
        require_active(connection, work.principal)
        try:
            with connection.begin_nested():
                row = {"id": network_id, "uid": uid, "document": document}
                connection.execute(networks.insert(), row)
        except sa.exc.IntegrityError:
            _require_unused(connection, network_id)
            raise
        blobs.write(connection, _blob_name(uid), packed)
        events.record(connection, work.principal, "network_created", network_id)
        return work.finish(connection, document | {"used_by": []})


def _order_name(network: Network) -> str:
    return "lane_order" if network.has_turns else "order"


def _document(network_id: str, imported: Imported) -> Document:
    network = imported.network
    return {
        "id": network_id,
        "directed": bool(network.topology.directed),
        "node_count": int(network.topology.node_count),
        "edge_count": network.topology.edge_count,
        "restriction_count": imported.restriction_count,
        "timed_rule_count": timed_rule_count(network),
        "driving_side": network.driving_side,
        "format": imported.format,
        "baseline_source": imported.baseline_source,
        "baseline_unit": baseline_unit(network),
        "columns": imported.columns,
        "attribution": imported.attribution,
        "bounds": _bounds(network),
        "warnings": imported.warnings,
        "created_at": timestamp(),
    }


def _stored_document(row: sa.Row[Any]) -> Document:
    """Networks that older versions stored lack some fields."""
    document: Document = row.document
    later = {key: document.get(key, usual) for key, usual in _LATER_FIELDS.items()}
    later |= {"baseline_unit": stored_baseline_unit(document), "attribution": credit_in(document)}
    return document | later


def _bounds(network: Network) -> list[float] | None:
    if network.lon is None or network.lat is None or np.isnan(network.lon).all():
        return None
    return [
        float(end(axis)) for end in (np.nanmin, np.nanmax) for axis in (network.lon, network.lat)
    ]


def _require_unused(connection: sa.Connection, network_id: str) -> None:
    if connection.scalar(sa.select(networks.c.uid).filter_by(id=network_id)):
        raise Conflict(
            f"Network {network_id!r} exists, and networks never change. Choose another id.",
            "network_exists",
        )


def _blob_name(uid: str) -> str:
    return f"networks/{uid}"
