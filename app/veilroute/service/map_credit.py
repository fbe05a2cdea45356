"""Whom to credit for a map, wherever something that is drawn on it is published."""

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import networks
from veilroute.formats.networks.attribution import OPENSTREETMAP
from veilroute.service.runtime.context import Context


def credit_in(network: Document) -> str | None:
    """Plain text, which a user may have written. Maps that older versions stored do not say."""
    presumed = OPENSTREETMAP if network.get("format") == "osm" else None
    credit: str | None = network.get("attribution", presumed)
    return credit


def map_credit(connection: sa.Connection, network_uid: str) -> str | None:
    query = sa.select(networks.c.document).filter_by(uid=network_uid)
    return credit_in(connection.scalar(query) or {})


def stored_credit(context: Context, network_uid: str) -> str | None:
    with context.database.reading() as connection:
        return map_credit(connection, network_uid)
