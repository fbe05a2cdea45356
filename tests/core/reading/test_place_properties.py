"""The parsers of places against references, on damaged cells, and in company."""

import json
import math

import numpy as np
import pyarrow as pa
import pytest
import shapely
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.support.places import polyline, town
from veilroute.core.columns.layout import Layout
from veilroute.core.reading import points as point_reading
from veilroute.core.reading.degrees import read_coordinate, read_coordinates
from veilroute.core.reading.geometry_text import read_geometry
from veilroute.core.reading.points import PointReader
from veilroute.core.reading.positions import cell_positions
from veilroute.formats.options import TraceOptions
from veilroute.formats.tables.decoders.cell_text import plain_column
from veilroute.formats.tables.table import Table

FEWER = settings(max_examples=15)
POSITION = st.tuples(st.floats(-180, 180), st.floats(-90, 90)) | st.just((3.01, 56.004))
LINE = st.lists(POSITION, min_size=2, max_size=4)
SHAPES = st.one_of(
    POSITION.map(shapely.Point),
    POSITION.map(lambda position: shapely.Point(*position, 2e9)),
    LINE.map(shapely.LineString),
    LINE.map(lambda line: shapely.LineString([(*each, 2e9) for each in line])),
    st.lists(LINE, min_size=1, max_size=2).map(shapely.MultiLineString),
)
WRITERS = [
    lambda shape: shapely.to_wkt(shape, rounding_precision=-1),
    lambda shape: shapely.to_wkb(shape, hex=True, byte_order=0, flavor="iso"),
    lambda shape: shapely.to_wkb(shapely.set_srid(shape, 4326), hex=True, include_srid=True),
    lambda shape: json.dumps(shape.__geo_interface__),
]
PAIRS = ["{}, {}", "[{},{}]", "({} {})", "{}E {}N", "SRID=3857;POINT({} {})", "x={};y={}"]
SOUND = st.one_of(
    st.builds(lambda write, shape: write(shape), st.sampled_from(WRITERS), SHAPES),
    st.builds(lambda form, position: form.format(*position), st.sampled_from(PAIRS), POSITION),
    LINE.map(json.dumps),
    LINE.map(polyline),
    LINE.map(lambda line: str([{"lon": x, "lat": y, "t": 2e9} for x, y in line])),
    st.sampled_from(["", "[]", "POINT EMPTY", "MULTIPOINT (3 56, 3 56)", "3.0 56.0,3.1 56.1"]),
)
SPLINTERS = st.sampled_from([*"[](){},;:.-\"' 019eENSW°", "", "nan", "null", "1e999", "FFFFFFFF"])
ANGLES = st.sampled_from(["3.01", "56,004N", "W 3.01", "5600.24N", "56°0'14.4\"N", "56d0m14s"])


@st.composite
def damaged(draw, sound):
    text = draw(sound)
    for _ in range(draw(st.integers(0, 2))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(SPLINTERS) + text[at + draw(st.integers(0, 3)) :]
    return text


@given(shape=SHAPES, write=st.sampled_from(WRITERS))
def test_geometry_reads_as_geos_wrote_it(shape, write):
    expected = shapely.get_coordinates(shape)
    assert read_geometry(write(shape)).positions == pytest.approx(expected, abs=1e-12)


def test_the_published_example_of_an_encoded_polyline():
    found = read_geometry("_p~iF~ps|U_ulLnnqC_mqNvxq`@").positions / 1e5
    assert found.tolist() == [[38.5, -120.2], [40.7, -120.95], [43.252, -126.453]]


@given(cell=damaged(SOUND))
def test_the_short_cuts_read_a_point_as_the_parser_does(cell):
    quick, slow = (cell_positions(pa.array([text])) for text in (cell, f" {cell}"))
    assert quick.forms == slow.forms
    assert np.array_equal([quick.x, quick.y], [slow.x, slow.y], equal_nan=True)


@given(cell=damaged(ANGLES), decimal=st.sampled_from([None, "point", "comma"]))
def test_and_an_angle(cell, decimal):
    [number], [hemisphere] = read_coordinates(pa.array([cell]), decimal)
    assert np.array_equal([number, hemisphere], read_coordinate(cell, decimal), equal_nan=True)


@pytest.mark.parametrize("cell", ["56°61'", "56.5°30'", "N56S", "56 N 3", "3.01O", "2026-03-02x"])
def test_what_is_no_angle(cell):
    assert math.isnan(read_coordinate(cell, None)[0])


def assert_each_row_alone(cells, **options):
    def arrays(part):
        reading = reader.read(part)
        faults = [
            [reason for reason, rows in reading.faults.items() if rows[at]]
            for at in range(reading.counts.sum())
        ]
        columns = [*reading.values.values(), *reading.observed]
        return [
            str(item) for item in zip(*(each.tolist() for each in columns), faults, strict=True)
        ]

    names = cells.schema.names
    layout = Layout(Table("", names, iter(())), {name: at for at, name in enumerate(names)})
    reader = PointReader(town(), TraceOptions(**options), layout)
    alone = [item for at in range(len(cells)) for item in arrays(cells[at : at + 1])]
    assert arrays(cells) == alone and not arrays(cells[:0]), "another row mattered"


def rows_of(**cells):
    rows = st.lists(st.fixed_dictionaries(cells), min_size=2, max_size=4)
    return rows.map(pa.RecordBatch.from_pylist)


TIMES = st.sampled_from(["2000000000", "2026-03-02T08:00:00Z", "", "[2000000000, 2000000009]"])
IN_ONE_CELL = {
    "cells": rows_of(time=TIMES, line=damaged(SOUND), trip=st.sampled_from(["", "a"])),
    "interval_s": st.sampled_from([None, 15]),
    "axis_order": st.sampled_from([None, "lat_lon"]),
}


@FEWER
@given(**IN_ONE_CELL)
def test_a_cell_reads_the_same_alone_as_in_company(cells, interval_s, axis_order):
    assert_each_row_alone(cells, interval_s=interval_s, axis_order=axis_order)


@pytest.mark.long
def test_that_check_fails_on_a_reader_that_learns_the_form(monkeypatch):
    def learning(column):
        positions = cell_positions(column)
        positions.forms[:] = positions.forms.max(initial=0)
        return positions

    monkeypatch.setattr(point_reading, "cell_positions", learning)
    searching = settings(phases=[Phase.generate], report_multiple_bugs=False)
    with pytest.raises(AssertionError, match="another row mattered"):
        searching(given(**IN_ONE_CELL)(lambda **case: assert_each_row_alone(**case)))()


@pytest.mark.long
@given(
    cells=rows_of(time=TIMES, lon=damaged(ANGLES), lat=damaged(ANGLES), x_hemisphere=SPLINTERS),
    unit=st.sampled_from([None, "nmea", "e7"]),
)
def test_so_does_an_angle(cells, unit):
    assert_each_row_alone(cells, coordinate_unit=unit)


NUMBERS = st.none() | st.floats()
NESTED = {
    pa.list_(pa.float64()): st.lists(NUMBERS, max_size=4),
    pa.list_(pa.list_(pa.float64())): st.lists(
        st.none() | st.lists(NUMBERS, max_size=5), max_size=3
    ),
    pa.struct({"lat": pa.float64(), "lon": pa.float64()}): st.tuples(NUMBERS, NUMBERS),
    pa.list_(pa.struct({"x": pa.float64(), "y": pa.float64(), "t": pa.timestamp("s")})): st.lists(
        st.none() | st.tuples(NUMBERS, NUMBERS, st.integers(-(2**62), 2**62)), max_size=3
    ),
    pa.binary(): SHAPES.map(shapely.to_wkb) | st.binary(max_size=30),
}


@FEWER
@given(data=st.data(), kind=st.sampled_from(list(NESTED)))
def test_and_a_typed_cell(data, kind):
    column = pa.array(data.draw(st.lists(st.none() | NESTED[kind], min_size=2, max_size=4)), kind)
    plain = plain_column(column, None)
    assert str(plain[1:].to_pylist()) == str(plain_column(column[1:], None).to_pylist())
    cells = pa.record_batch({"time": [2e9] * len(plain), "line": plain})
    assert_each_row_alone(cells, interval_s=1)
