"""A time and a drive for each point, where a row may hold a whole drive."""

from functools import partial
from hashlib import blake2b

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from veilroute.core.reading.cells import as_text, each_text, matches, merged
from veilroute.core.reading.geojson import TURN_MARK, text_of
from veilroute.core.reading.geometry import Form
from veilroute.core.reading.observed import When
from veilroute.core.reading.point_times import PointClock
from veilroute.core.reading.positions import Positions
from veilroute.formats.tables.decoders.cell_text import is_list
from veilroute.formats.tables.spreadsheet import unescape
from veilroute.graph.arrays import Bools, Floats, Ints

_LONGEST_CELL = 100
_NEEDLESS = "The option `interval_s` changed nothing: no line lacks times of its own."
_PARTLY = "Some points have times of their own, so the option `interval_s` was not used for them."


class LineClock:
    """A point's time is its own where it has one, or else its turn after its row's start."""

    def __init__(self, clock: PointClock, interval_s: float | None) -> None:
        self._clock, self._interval_s = clock, interval_s
        self._saw_own_times = self._saw_turns = False  # for the receipt alone

    def of_cells(self, cells: pa.RecordBatch, positions: Positions) -> When:
        """`cells` are the row's others."""
        counts, own = positions.counts, dict(positions.times)
        is_line, is_uneven = positions.parts > 0, np.zeros(len(cells), bool)
        for row, times in _listed_times(cells["time"], np.flatnonzero(is_line)):
            if len(times) == counts[row]:
                own[row] = times
            else:
                is_uneven[row] = row not in own
        self._saw_own_times |= bool(own) or bool((~is_line & (positions.forms >= Form.NAMED)).any())
        if not is_line.any():
            return self._clock.read(cells)

        has_own = np.isin(np.arange(len(cells)), list(own))
        texts = pa.array([time for row in sorted(own) for time in own[row]], pa.string())
        timed = _with_times(_repeated(cells.filter(has_own), counts[has_own]), texts)
        started = self._clock.read(cells.filter(~has_own))
        from_start = np.arange(len(started.seconds)).repeat(counts[~has_own])
        when = _merged(has_own.repeat(counts), self._clock.read(timed), _taken(started, from_start))

        is_empty = is_line & (positions.forms == Form.BLANK)
        is_untimed = (
            is_line & ~has_own & ~is_empty & ~is_uneven & (positions.forms != Form.TOO_LONG)
        )
        turns = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        faults = {
            "empty_line": is_empty,
            "uneven_times": is_uneven,
            "line_in_parts": is_untimed & (positions.parts > 1),
        }
        faults = {reason: rows.repeat(counts) for reason, rows in faults.items()}
        return self._in_turns(when, is_untimed.repeat(counts), turns, faults)

    def of_features(self, cells: pa.RecordBatch) -> When:
        """Of GeoJSON, which is already cut into points."""
        times = as_text(cells["time"])
        is_untimed = matches(times, f"{TURN_MARK}[0-9]{{1,9}}$")
        self._saw_own_times |= not is_untimed.all()
        if not is_untimed.any():
            return self._clock.read(cells)
        turns = np.zeros(len(cells), np.int64)
        marked = pc.extract_regex(times.filter(is_untimed), f"{TURN_MARK}(?P<turn>[0-9]+)$")
        turns[is_untimed] = marked.field("turn").cast(pa.int64())
        starts = pc.replace_substring_regex(times, f"{TURN_MARK}[0-9]{{1,9}}$", "")
        return self._in_turns(self._clock.read(_with_times(cells, starts)), is_untimed, turns, {})

    def notes(self) -> list[str]:
        if not self._interval_s or not self._saw_own_times:
            return self._clock.notes()
        return [*self._clock.notes(), _PARTLY if self._saw_turns else _NEEDLESS]

    def _in_turns(
        self, when: When, is_untimed: Bools, turns: Ints, faults: dict[str, Bools]
    ) -> When:
        self._saw_turns |= bool(is_untimed.any())
        later_s = np.where(is_untimed, turns * (self._interval_s or 0.0), 0.0)
        faults = faults | {"no_interval": is_untimed & (not self._interval_s)} | when.faults
        return When(
            when.seconds + later_s, (when.span[0] + later_s, when.span[1] + later_s), faults
        )


def drive_keys(cells: pa.RecordBatch, positions: Positions, seconds: Floats) -> Ints:
    """A number from a row's own cells, where counting drives would depend on other people's.

    A line is a drive of its own unless it names its trip. One that is repeated is the same drive.
    """
    keys, is_named = np.zeros(len(cells), np.int64), np.zeros(len(cells), bool)
    if "trip" in cells.schema.names:
        keys = each_text(_trip_key, cells["trip"], np.int64)
        is_named = keys != _trip_key("")
    ends = positions.counts.cumsum()
    for row in np.flatnonzero((positions.parts > 0) & ~is_named):
        points = slice(ends[row] - positions.counts[row], ends[row])
        keys[row] = _digest(
            b"".join(each[points].tobytes() for each in (seconds, positions.x, positions.y))
        )
    return keys.repeat(positions.counts)


def _trip_key(trip: str) -> int:
    return _digest(unescape(trip.strip()).encode())


def _digest(content: bytes) -> int:
    return int.from_bytes(blake2b(content, digest_size=8).digest(), signed=True)


def _listed_times(column: pa.Array, rows: Ints) -> list[tuple[int, list[str]]]:
    """Of those rows whose time is a list."""
    if is_list(column.type):
        lists = [list(map(text_of, each or [])) for each in column.take(rows).to_pylist()]
    elif pa.types.is_string(column.type):
        rows = rows[matches(column.take(rows), r"^\s*[\[{].*[\]}]\s*$")]
        items = (cell.strip()[1:-1].split(",") for cell in column.take(rows).to_pylist())
        lists = [[item.strip(" '\"") for item in each] for each in items]
    else:
        return []
    return list(zip(rows.tolist(), lists, strict=True))


def _repeated(cells: pa.RecordBatch, counts: Ints) -> pa.RecordBatch:
    """A long cell is cut first, or a copy for each point could fill the memory."""
    short = [pc.utf8_slice_codeunits(as_text(each), 0, _LONGEST_CELL) for each in cells.columns]
    return pa.record_batch(short, cells.schema.names).take(np.arange(len(cells)).repeat(counts))


def _with_times(cells: pa.RecordBatch, times: pa.Array) -> pa.RecordBatch:
    return cells.set_column(cells.schema.get_field_index("time"), "time", times)


def _taken(when: When, rows: Ints) -> When:
    faults = {reason: faulty[rows] for reason, faulty in when.faults.items()}
    return When(when.seconds[rows], (when.span[0][rows], when.span[1][rows]), faults)


def _merged(is_first: Bools, first: When, second: When) -> When:
    merge = partial(merged, is_first)
    faults = {
        reason: merge(first.faults.get(reason, False), second.faults.get(reason, False), bool)
        for reason in second.faults | first.faults
    }
    span = merge(first.span[0], second.span[0], float), merge(first.span[1], second.span[1], float)
    return When(merge(first.seconds, second.seconds, float), span, faults)
