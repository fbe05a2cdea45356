"""The code that need not be right must keep contributors apart: in company, each gets what they
would get alone, to the bit. And where it raises, only the rows at fault are lost."""

import json
import math
from datetime import datetime

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.formats.reading import ingested, read_trips, told
from tests.formats.typed import parquet, xlsx
from tests.support.maps import fleet
from tests.support.neighbours import CELLS, PLAIN, SPECS, decode_in_this_process
from veilroute.core.columns.layout import Layout
from veilroute.core.grouping import by_contributor
from veilroute.core.ingest import Matching, Upload, ingest
from veilroute.core.reading import points as point_reading
from veilroute.core.reading.matching import Matcher
from veilroute.core.reading.numbers import read_numbers
from veilroute.core.reading.points import PointReader
from veilroute.core.reading.timestamps import Clock
from veilroute.core.reading.trips import TripReader
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.splitting.traces import open_traces
from veilroute.formats.options import TraceOptions, TripOptions
from veilroute.formats.tables.decoders.cell_text import plain_column
from veilroute.formats.tables.table import Table

VANS = fleet.fleet(4)
TEXTS = CELLS.map(lambda cell: cell.encode(errors="replace").decode())
MOMENTS = st.builds(
    str.__add__,
    st.datetimes(datetime(1969, 1, 1), datetime(2201, 1, 1)).map(datetime.isoformat),
    st.sampled_from(["", "Z", "+05:45", "-19:59"]),
)
TIME_CELLS = MOMENTS | TEXTS | st.sampled_from(["08:00:30", "1772438400", "03/02/2026 08:00", "7"])
DATE_CELLS = TEXTS | st.sampled_from(["2026-03-02", "02.03.2026", "20260303", "Monday"])
DEGREES = TEXTS | st.floats(-9, 42).map(str) | st.sampled_from(["-8,6", "41.1"])
DECIMALS = st.sampled_from([None, "point", "comma"])


def rows_of(**cells):
    return st.lists(st.fixed_dictionaries(cells), min_size=2, max_size=6).map(
        pa.RecordBatch.from_pylist
    )


def assert_each_alone(reader, cells):
    def row(reading, at):
        arrays = [*reading.values.values(), *reading.faults.values(), *reading.observed]
        return [float(array[at]) for array in arrays]

    with np.errstate(all="ignore"):
        together = reader.read(cells)
        for at in range(len(cells)):
            alone = row(reader.read(cells[at : at + 1]), 0)
            assert np.array_equal(row(together, at), alone, equal_nan=True), "another row mattered"


POINT_CASES = {
    "cells": rows_of(
        time=TIME_CELLS, date=DATE_CELLS, lon=DEGREES, lat=DEGREES, accuracy=TEXTS, trip=TEXTS,
        crs=st.sampled_from(["", "EPSG:32629", "none such"]),
    ),
    "spec": SPECS,
    "decimal": DECIMALS,
}  # fmt: skip


def check_points(cells, spec, decimal):
    assert_each_alone(PointReader(spec, TraceOptions(decimal=decimal), Layout()), cells)


@given(**POINT_CASES)
def test_points_are_read_alone(cells, spec, decimal):
    check_points(cells, spec, decimal)


def test_that_check_fails_on_a_reader_that_learns_the_decimal_mark(monkeypatch):
    def learning(column, decimal):
        return read_numbers(column, "comma" if "," in "".join(column.to_pylist()) else decimal)

    monkeypatch.setattr(point_reading, "read_numbers", learning)
    searching = settings(phases=[Phase.generate], report_multiple_bugs=False)
    with pytest.raises(AssertionError, match="another row mattered"):
        searching(given(**POINT_CASES)(lambda **case: check_points(**case)))()


@given(
    cells=rows_of(travel_time=TEXTS, edge=TEXTS, entered_at=TIME_CELLS, date=DATE_CELLS),
    spec=SPECS,
    decimal=DECIMALS,
)
def test_trips_are_read_alone(cells, spec, decimal):
    names = cells.schema.names
    header, columns = Table("", names, iter(())), {name: at for at, name in enumerate(names)}
    assert_each_alone(TripReader(spec, TripOptions(decimal=decimal), header, columns), cells)


@given(moment=MOMENTS, zone=st.sampled_from(["UTC", "Europe/Paris", "Australia/Lord_Howe"]))
def test_the_short_cut_for_iso_times_reads_as_python_does(moment, zone):
    clock = Clock(TraceOptions(timezone=zone), PLAIN)
    # A space in front takes it off the short cut.
    quick, slow = clock.read(pa.array([moment, f" {moment}"])).seconds
    assert quick == slow and not math.isnan(quick)


@given(
    values=st.lists(st.none() | st.integers(-(2**31), 2**31 - 1), min_size=2),
    kind=st.sampled_from([pa.date32(), pa.time32("s"), pa.float32(), pa.binary(4), pa.int32()]),
)
def test_typed_cells_are_turned_alone(values, kind):
    column = pa.array(values, pa.int32()).view(kind)
    alone = [plain_column(column[at : at + 1], None)[0] for at in range(len(values))]
    assert list(map(str, plain_column(column, None))) == list(map(str, alone))


@settings(max_examples=25)
@given(seed=st.integers(0, 99), noise_m=st.sampled_from([4, 30]), size=st.sampled_from([1, 10**6]))
def test_contributors_are_matched_alone(seed, noise_m, size):
    def matched(vehicles):
        receipt, found = Receipt(), []
        points = open_traces(PLAIN, fleet.as_csv(vehicles).encode(), TraceOptions(), receipt).rows
        matcher = Matcher(fleet.GRID, TraceOptions(), 2, receipt)
        for group in by_contributor(points, size):
            found += matcher.times(group).drop_columns("contributor").to_pylist()
        return found

    vehicles = fleet.fleet(4, seed, noise_m=noise_m, outliers=0.1, park_s=400 * (seed % 2))
    alone = [row for who in vehicles for row in matched({who: vehicles[who]})]
    assert alone and matched(vehicles) == alone


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_the_spellings_of_an_id_that_are_one_contributor(monkeypatch, form):
    decode_in_this_process(monkeypatch)
    same, others = ["7", "7.0", "7,00", " 7 ", "\ufeff7", "7\x1a"], ["07", "7.5", "7a", "'7"]
    header, rows = ["driver", "edge", "tt"], [[who, "1", "45"] for who in [*same, *others, "NULL"]]
    body = {
        "csv": lambda: "\n".join(map(";".join, [header, *rows])),
        "xlsx": lambda: xlsx([header, *([who.replace("\x1a", ""), *row] for who, *row in rows)]),
        "parquet": lambda: parquet(
            dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))
        ),
    }[form]()
    read, (contributor, *_) = read_trips(body, fleet.GRID)
    assert contributor.tolist() == [0] * len(same) + [1, 2, 3, 4]
    assert told(read)["dropped"] == {"no_contributor": 1}


def test_and_in_geojson():
    track = next(iter(VANS.values()))
    features = [fleet.feature(who, track) for who in (7, 7.0, "7.0", "\ufeff7", "07")]
    assert fleet.traces(json.dumps({"features": features}))[1]["contributors"] == 2


def with_a_fault(monkeypatch, owner, name, fails):
    sound = getattr(owner, name)

    def faulty(self, batch):
        if fails(batch):
            raise ZeroDivisionError
        return sound(self, batch)

    monkeypatch.setattr(owner, name, faulty)


@pytest.mark.parametrize(
    ("owner", "name", "value", "lost"),
    [(PointReader, "read", "-8.5999", 1), (Matcher, "times", -85999000, 2)],
)
def test_a_value_that_makes_code_raise_costs_only_its_own_rows(
    monkeypatch, owner, name, value, lost
):
    expected = ingested(PLAIN, fleet.as_csv(VANS), TraceOptions())[0].secret
    with_a_fault(monkeypatch, owner, name, lambda batch: value in batch["lon"].to_pylist())
    body = (fleet.as_csv(VANS) + "x,1,-8.5999,41.1\nx,2,-8.6,41.1\n").encode()
    read = ingest(PLAIN, Upload(lambda: body, TraceOptions()), Matching())
    assert np.array_equal(read.secret, expected) and read.receipt.dropped["failed"] == lost
    assert "A fault in the service" in " ".join(read.receipt.warnings())


def test_a_fault_that_needs_no_rows_fails_the_upload(monkeypatch):
    with_a_fault(monkeypatch, Matcher, "times", lambda _: True)
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        fleet.traces(fleet.as_csv(VANS))
