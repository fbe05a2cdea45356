"""Large values, stored in parts because both databases limit one value to a gigabyte."""

from collections.abc import Iterable

import sqlalchemy as sa

from veilroute.db.tables import blobs

_PART_BYTES = 16 * 1024 * 1024


def write(connection: sa.Connection, name: str, data: bytes) -> None:
    for part, start in enumerate(range(0, len(data), _PART_BYTES)):
        row = {"name": name, "part": part, "data": data[start : start + _PART_BYTES]}
        connection.execute(blobs.insert(), row)


def read(connection: sa.Connection, name: str) -> bytes | None:
    parts = sa.select(blobs.c.data).where(blobs.c.name == name).order_by(blobs.c.part)
    return b"".join(connection.scalars(parts)) or None


def delete(connection: sa.Connection, names: Iterable[str]) -> None:
    if rows := [{"doomed": name} for name in names]:
        connection.execute(blobs.delete().where(blobs.c.name == sa.bindparam("doomed")), rows)


def names_under(connection: sa.Connection, prefix: str) -> list[str]:
    # Not LIKE, which ignores case on SQLite.
    starts = sa.func.substr(blobs.c.name, 1, len(prefix)) == prefix
    return list(connection.scalars(sa.select(blobs.c.name).where(starts, blobs.c.part == 0)))
