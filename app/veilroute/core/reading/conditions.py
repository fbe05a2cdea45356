"""The option `where`: each row is kept or left by its own cells."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from datetime import datetime, time
from decimal import Decimal

import numpy as np
import pyarrow as pa

from veilroute.formats.tables.collectors import cleaned
from veilroute.formats.tables.decoders.cell_text import distinct
from veilroute.formats.tables.table import Table
from veilroute.graph.arrays import Bools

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

    def hold(self, cells: Sequence[pa.Array]) -> Bools:
        """`cells` are those of `columns`, of which there must be one at least."""
        holds = np.ones(len(cells[0]), dtype=bool)
        for wanted, column in zip(self._wanted.values(), cells, strict=True):
            texts, position = distinct(column)
            holds &= np.array([_meaning(each) in wanted for each in cleaned(texts)], bool)[position]
        return holds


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
