"""Keyset paging: a page costs the same wherever it starts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from veilroute.errors import InvalidInput

Document = dict[str, Any]


@dataclass(frozen=True)
class PageRequest:
    cursor: str | None = None
    limit: int = 100
    descending: bool = False

    def position(self) -> int:
        """The cursor of a list that is ordered by a number."""
        cursor = self.cursor or "0"
        if not (cursor.isascii() and cursor.isdigit() and len(cursor) < 10):
            raise InvalidInput("The cursor is not one that this list gave out as `next`.")
        return int(cursor)


def read_page(
    connection: sa.Connection,
    query: sa.Select[Any],
    key: sa.ColumnElement[Any],
    page: PageRequest,
    document: Callable[[sa.Row[Any]], Document],
) -> Document:
    if page.cursor:
        last = page.position() if isinstance(key.type, sa.Integer) else page.cursor
        query = query.where(key < last if page.descending else key > last)
    query = query.order_by(key.desc() if page.descending else key).limit(page.limit + 1)
    rows = connection.execute(query).all()
    following = str(rows[-2]._mapping[key]) if len(rows) > page.limit else None
    return {"items": [document(row) for row in rows[: page.limit]], "next": following}


def every_item(read: Callable[[PageRequest], Document]) -> Iterator[Document]:
    page = read(PageRequest(limit=1000))
    yield from page["items"]
    while page["next"]:
        page = read(PageRequest(page["next"], limit=1000))
        yield from page["items"]
