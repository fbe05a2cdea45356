"""Records with named values, as GraphML and GeoJSON have them, laid out as a table."""

from collections.abc import Iterable, Iterator

from veilroute.formats.tables.headers import plain
from veilroute.formats.tables.table import Row, Table

Record = tuple[int, dict[str, str]]


def record_table(
    name: str, keys: Iterable[str], records: Iterator[Record], noun: str, decimal: str | None = None
) -> Table:
    """Keys that differ only in case or punctuation, such as `id` and `@id`, share a column."""
    columns: list[str] = []
    by_plain: dict[str, int] = {}
    position: dict[str, int] = {}
    for key in keys:
        position[key] = by_plain.setdefault(plain(key), len(columns))
        if position[key] == len(columns):
            columns.append(key)

    def rows() -> Iterator[Row]:
        for place, values in records:
            cells = [""] * len(columns)
            for key, value in values.items():
                if value and key in position:
                    cells[position[key]] = value
            yield place, cells

    return Table(name, columns, rows(), noun=noun, decimal=decimal or "point")
