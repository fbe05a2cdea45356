"""What an uploader is told about the file that they have just sent. Nobody else may see it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from veilroute.core.receipts.advice import matching, places, rows, times
from veilroute.core.receipts.timing import Timing
from veilroute.core.spec import Period
from veilroute.formats.tables.headers import storable
from veilroute.formats.tables.spreadsheet import ROUNDED_IDS, first_rounded
from veilroute.formats.tables.stray_rows import stray_notes
from veilroute.formats.tables.table import Table
from veilroute.graph.arrays import Bools, Ints

FILTERED, OUTSIDE_PERIOD = "filtered", "outside_period"
_FIRST_FEW = 5
# A reason that takes this share of the rows gets a warning, which says what to do.
_TELLING_SHARE = 0.1
_ADVICE = rows.ADVICE | times.ADVICE | places.ADVICE | matching.ADVICE


@dataclass
class Receipt:
    """It is filled in as the file is read. `place` says what `first_dropped` counts."""

    columns: dict[str, str] = field(default_factory=dict)
    unit: str | None = None
    place: str = "line"
    rows_used: int = 0
    edges_covered: int = 0
    contributors: int | None = None
    # Whether every edge got its value, so that dropped rows cost nothing.
    is_complete: bool = False
    period: Period | None = None
    notes: list[str] = field(default_factory=list)
    timing: Timing = field(default_factory=Timing, repr=False)
    header: list[str] = field(default_factory=list, repr=False)
    dropped: Counter[str] = field(default_factory=Counter, repr=False)
    first_dropped: dict[str, list[int]] = field(default_factory=dict, repr=False)

    @property
    def rows(self) -> int:
        return self.rows_used + self.dropped.total()

    @property
    def rows_wanted(self) -> int:
        return self.rows - self.dropped[FILTERED]

    def describe(self, table: Table, columns: dict[str, int]) -> None:
        self.columns = {role: table.columns[at] for role, at in columns.items()}
        self.header, self.place = [storable(name) for name in table.columns if name], table.noun
        self.notes += table.notes + stray_notes(table)
        for reason in (FILTERED, OUTSIDE_PERIOD):
            self.drop(reason, np.array(table.skipped[reason]))

    def count_used(self, contributor: Ints) -> None:
        """Of each row that was used. No contributor may come in two calls."""
        self.rows_used += len(contributor)
        self.contributors = (self.contributors or 0) + len(np.unique(contributor))

    def doubt_ids(self, contributors: Sequence[str]) -> None:
        if first_rounded(contributors) is not None:
            self.note_once(f"Some contributors may count as one, as their ids are {ROUNDED_IDS}")

    def note_once(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def drop(self, reason: str, places: Sequence[int] | Ints) -> None:
        if len(places):
            self.dropped[reason] += len(places)
            first = places if len(places) == 1 else np.unique(places)[:_FIRST_FEW].tolist()
            known = self.first_dropped.get(reason, [])
            self.first_dropped[reason] = sorted({*known, *map(int, first)})[:_FIRST_FEW]

    def sift(self, places: Ints, faults: dict[str, Bools]) -> Bools:
        """Drops each row for the first fault that it has, and returns which rows have none."""
        usable = np.ones(len(places), dtype=bool)
        for reason, faulty in faults.items():
            self.drop(reason, places[usable & faulty])
            usable &= ~faulty
        return usable

    def warnings(self) -> list[str]:
        rows = self.rows_wanted
        telling = [
            f"{count:,} of the {rows:,} rows {_ADVICE[reason].text}"
            for reason, count in self.dropped.most_common()
            if reason in _ADVICE and not self.is_complete
            if _ADVICE[reason].is_always_told or count >= _TELLING_SHARE * rows
        ]
        if count := self.dropped["total_row"]:
            telling.append(f"Rows of totals were left out: {count:,}.")
        if count := self.dropped["unreadable"]:
            telling.append(f"{count:,} of the {self.place}s cannot be read, or not to their end.")
        if count := self.dropped["failed"]:
            telling.append(f"A fault in the service cost {count:,} rows. Please report it.")
        if self.period and (count := self.dropped[OUTSIDE_PERIOD]):
            telling.append(
                f"{count:,} of the {rows:,} rows were left out, as their time lies outside "
                f"{in_words(self.period)}. Send each period's rows under its own `observed_at`."
            )
        if self.edges_covered == 0:
            cause = "No row gave a time on an edge" if rows else "The file has no rows"
            cause += " that the option `where` keeps" if self.rows and not rows else ""
            telling.append(f"{cause}, so a release of it would be noise alone.")
        return [*self.notes, *telling, *self.timing.warnings()]

    def document(self) -> dict[str, Any]:
        counted = {} if self.contributors is None else {"contributors": self.contributors}
        return {
            "columns": self.columns,
            "unit": self.unit,
            "rows": self.rows,
            "rows_used": self.rows_used,
            "dropped": dict(self.dropped.most_common()),
            "first_dropped": self.first_dropped,
            "place": self.place,
            "edges_covered": self.edges_covered,
            **counted,
            **self.timing.document(),
            "poor": 2 * self.rows_used < self.rows_wanted and not self.is_complete,
            "header": self.header,
        }


def in_words(period: Period) -> str:
    zone = ZoneInfo(period.timezone)
    start, end = (datetime.fromtimestamp(each, zone) for each in (period.start, period.end))
    ends = " to ".join(each.isoformat(timespec="minutes") for each in (start, end))
    return f"the period from {ends.replace('+00:00', 'Z')}"
