"""The option `where`: each row is kept or left by its own cells."""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal
from itertools import chain, compress

import numpy as np

from veilroute.formats.tables.collectors import cleaned
from veilroute.formats.tables.table import Row, Table, batches
from veilroute.graph.arrays import Bools

FILTERED = "filtered"
_NUMBER = re.compile(r"-?[0-9]{1,40}(?:[.,][0-9]{1,40})?")


class Conditions:
    def __init__(self, header: Table, where: Sequence[str]) -> None:
        self._wanted: dict[int, set[Hashable]] = {}
        for condition in where:
            name, _, value = condition.partition("=")
            column = header.named(name.strip(), "where")
            self._wanted.setdefault(column, set()).add(_meaning(value.strip()))

    @property
    def columns(self) -> list[int]:
        return list(self._wanted)

    def hold(self, cells: Sequence[Sequence[str]]) -> Bools:
        """`cells` are those of `columns`, of which there must be one at least."""
        holds = np.ones(len(cells[0]), dtype=bool)
        for wanted, texts in zip(self._wanted.values(), map(cleaned, cells), strict=True):
            matching = {text for text in set(texts) if _meaning(text) in wanted}
            holds &= np.array([text in matching for text in texts], dtype=bool)
        return holds

    def applied_to(self, table: Table) -> Table:
        def kept(batch: list[Row]) -> Iterator[Row]:
            holds = self.hold([[cells[at] for _, cells in batch] for at in self.columns])
            table.skipped[FILTERED].extend(place for place, _ in compress(batch, ~holds))
            return compress(batch, holds)

        rows = chain.from_iterable(map(kept, batches(table.rows)))
        return replace(table, rows=rows) if self._wanted else table


def _meaning(text: str) -> Hashable:
    """8 is 08 and 8.0, and 8:00 is 08:00:00. Case does not matter."""
    if _NUMBER.fullmatch(text):
        return Decimal(text.replace(",", "."))
    with suppress(ValueError, OverflowError):
        if ":" in text[:3]:
            return time.fromisoformat(text if text[2:3] == ":" else f"0{text}")
        moment = datetime.fromisoformat(text)
        return ("at", moment.timestamp()) if moment.tzinfo else moment
    return text.casefold()
