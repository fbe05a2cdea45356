"""What an uploader is told about the file that they have just sent. Nobody else may see it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from veilroute.core.receipts.advice import Advice, matching, places, rows, times
from veilroute.core.receipts.archive import ArchiveReceipt, File
from veilroute.core.receipts.timing import Timing
from veilroute.core.spec import Period
from veilroute.errors import Problem
from veilroute.formats.options import TraceOptions, TripOptions, WeightOptions
from veilroute.formats.tables.headers import storable
from veilroute.formats.tables.spreadsheet import ROUNDED_IDS, first_rounded
from veilroute.formats.tables.stray_rows import stray_notes
from veilroute.formats.tables.table import Table
from veilroute.graph.arrays import Bools, Ints

FILTERED, OUTSIDE_PERIOD = "filtered", "outside_period"
GPX_COLUMNS = {"contributor": "file", "time": "time", "lon": "lon", "lat": "lat"}
_FIRST_FEW = 5
_BROKEN_GPX = "It is not GPX, or it breaks off. Any points before the fault were read."
_OWN_FAULT = "It met a fault in the service. Please report it."
_OPTIONS = {*TraceOptions.model_fields, *TripOptions.model_fields, *WeightOptions.model_fields}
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
    archive: ArchiveReceipt | None = field(default=None, repr=False)
    # The places of an archive's files follow one another. Each has a receipt while it is read.
    first_place: int = 0
    last_place: int = 0
    refusal: Problem | None = field(default=None, repr=False)

    @property
    def rows(self) -> int:
        return self.rows_used + self.dropped.total()

    @property
    def rows_wanted(self) -> int:
        # A range picks some periods out of a lake, unless it misses them all.
        picks = bool(self.period and self.period.is_range and self.rows_used)
        return self.rows - self.dropped[FILTERED] - picks * self.dropped[OUTSIDE_PERIOD]

    def describe(self, table: Table, columns: dict[str, int]) -> None:
        self.columns = {role: table.columns[at] for role, at in columns.items()}
        self.header, self.place = [storable(name) for name in table.columns if name], table.noun
        self.notes += table.notes + stray_notes(table)
        for reason in (FILTERED, OUTSIDE_PERIOD):
            self.drop(reason, np.array(table.skipped[reason]))

    def expect_files(self, folder_depth: int | None) -> None:
        self.archive, self.place = ArchiveReceipt(folder_depth), "file"
        self.columns = dict(GPX_COLUMNS)  # as an empty zip is one of GPX files

    @contextmanager
    def of_file(self, path: str, content: bytes | Problem) -> Iterator["Receipt"]:
        assert self.archive
        yield (own := Receipt(first_place=self.last_place + 1))
        self.last_place = own.first_place + own.last_place
        for reason, count in own.dropped.items():
            self.drop(reason, np.add(own.first_place, own.first_dropped[reason]), count)
        unit = own.columns.get("contributor") if own.last_place else None
        if unit and not self.archive.read_bytes:
            self.columns, self.header = own.columns, own.header
        elif not self.archive.read_bytes:
            self.columns = {}
        size = len(content) if isinstance(content, bytes) else 0
        self.archive.add(File(path, own.first_place, own.place, unit), size, own.notes, own.refusal)

    def absorb(self, other: "Receipt", first_place: int = 0) -> None:
        """That of other files or other contributors, whose places count from `first_place`."""
        was_read = self.archive.read_bytes if self.archive else self.columns
        is_read = other.archive.read_bytes if other.archive else other.columns
        if not was_read and (is_read or other.archive):
            self.columns, self.header, self.place = other.columns, other.header, other.place
        if other.archive:
            self.archive = self.archive or ArchiveReceipt(other.archive.folder_depth)
            self.archive.absorb(other.archive, first_place)
        for reason, count in other.dropped.items():
            self.drop(reason, np.add(first_place, other.first_dropped[reason]), count)
        self.rows_used += other.rows_used
        self.contributors = (self.contributors or 0) + (other.contributors or 0)
        self.notes = list(dict.fromkeys(self.notes + other.notes))
        self.timing.absorb(other.timing)

    def drop_unreadable(self, place: int, fault: Exception) -> None:
        """Of a feature, a GPX file, or with place 0 any file. Only our own errors quote nothing."""
        self.drop("unreadable", [place])
        if isinstance(fault, Problem) and (place == 0 or self.place == "file"):
            self.refusal = type(fault)(fault.detail, fault.code, **fault.extra)
        elif place == 0 or self.place == "file":
            self.refusal = Problem(_BROKEN_GPX if place else _OWN_FAULT)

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

    def drop(self, reason: str, places: Sequence[int] | Ints, count: int | None = None) -> None:
        """With a `count`, the `places` are only the first."""
        if len(places):
            self.dropped[reason] += count or len(places)
            self.last_place = max(self.last_place, int(places[-1]))
            first = places if len(places) == 1 else np.unique(places)[:_FIRST_FEW].tolist()
            known = self.first_dropped.get(reason, [])
            self.first_dropped[reason] = sorted({*known, *map(int, first)})[:_FIRST_FEW]

    def sift(self, places: Ints, faults: dict[str, Bools]) -> Bools:
        """Drops each row for the first fault that it has, and returns which rows have none."""
        usable = np.ones(len(places), dtype=bool)
        self.last_place = max(self.last_place, int(places.max(initial=0)))
        for reason, faulty in faults.items():
            self.drop(reason, places[usable & faulty])
            usable &= ~faulty
        return usable

    def warnings(self) -> list[str]:
        rows = self.rows_wanted
        telling = [
            f"{count:,} of the {rows:,} rows {advice.text}" for advice, count in self._telling()
        ]
        if count := self.dropped["total_row"]:
            telling.append(f"Rows of totals were left out: {count:,}.")
        if count := self.dropped["unreadable"]:
            is_mixed = self.archive and any(file.noun == "feature" for file in self.archive.files)
            things = "files or features" if is_mixed else f"{self.place}s"
            telling.append(f"{count:,} of the {things} cannot be read, or not to their end.")
        telling += self.archive.warnings() if self.archive else []
        if count := self.dropped["failed"]:
            telling.append(f"A fault in the service cost {count:,} rows. Please report it.")
        if self.period and (count := self.dropped[OUTSIDE_PERIOD]):
            cure = " Send each period's rows under its own `observed_at`."
            telling.append(
                f"{count:,} of the {self.rows - self.dropped[FILTERED]:,} rows were left out, as "
                f"their time lies outside {in_words(self.period)}."
                + cure
                * (not self.period.is_range)
            )
        if self.edges_covered == 0:
            cause = (
                "No row gave a time on an edge"
                if rows
                else f"The {'archive' if self.archive else 'file'} has no rows"
            )
            cause += " that the option `where` keeps" if self.rows and not rows else ""
            telling.append(f"{cause}, so a release of it would be noise alone.")
        return [*self.notes, *telling, *self.timing.warnings()]

    def document(self) -> dict[str, Any]:
        problems = self.archive.main_problems() if self.archive and self.archive.is_poor else []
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
            "poor": self._is_poor(),
            "header": self.header
            or next(filter(None, (p.extra.get("header") for p in problems)), []),
            **({"questions": asked} if (asked := self._questions(problems)) else {}),
            **(self.archive.document(self.first_dropped) if self.archive else {}),
        }

    def _is_poor(self) -> bool:
        lacks_files = self.archive is not None and self.archive.is_poor
        return lacks_files or (2 * self.rows_used < self.rows_wanted and not self.is_complete)

    def _telling(self) -> list[tuple[Advice, int]]:
        return [
            (_ADVICE[reason], count)
            for reason, count in self.dropped.most_common()
            if reason in _ADVICE and not self.is_complete
            if _ADVICE[reason].is_always_told or count >= _TELLING_SHARE * self.rows_wanted
        ]

    def _questions(self, problems: list[Problem]) -> list[dict[str, Any]]:
        """The options that the warnings ask for, each once."""
        notes = [*self.notes, *(self.archive.doubts() if self.archive else [])]
        named = re.findall(r"`(\w+)[`=]", " ".join(notes))
        asked = [(p.extra.get("option"), p.extra.get("candidates", [])) for p in problems]
        asked += [(advice.option, []) for advice, _ in self._telling()]
        found: dict[str, list[str]] = {}
        for option, candidates in asked + [(option, []) for option in named]:
            if option in _OPTIONS:
                found.setdefault(option, candidates)
        return [{"option": option, "candidates": found[option]} for option in found]


def in_words(period: Period) -> str:
    zone = ZoneInfo(period.timezone)
    start, end = (datetime.fromtimestamp(each, zone) for each in (period.start, period.end))
    ends = " to ".join(each.isoformat(timespec="minutes") for each in (start, end))
    return f"the period from {ends.replace('+00:00', 'Z')}"
