"""The guarantee, from the file on: one contributor's bytes move the sums within the norms.

Each test adds a contributor with any content, at any places, to a table of others.
test_from_documents.py does the same for GeoJSON and GPX.
"""

import bz2
import gzip
import io
import lzma
import zipfile
from datetime import datetime, timedelta
from functools import partial
from itertools import cycle

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

from tests.formats.reading import refusal, zipped
from tests.formats.typed import parquet, xlsx
from tests.support.maps import fleet
from tests.support.neighbours import (
    BY_SLOT,
    CELLS,
    IN_PERIOD,
    PLACES,
    PLAIN,
    SPECS,
    TRICKS,
    assert_neighbours,
    decode_in_this_process,
    stored,
)
from veilroute.core import ingest
from veilroute.core.records import TIMES, Opened
from veilroute.formats.options import TraceOptions, TripOptions
from veilroute.formats.tables.collectors import Codes, Numbers, Texts
from veilroute.formats.tables.delimited import open_csv
from veilroute.formats.tables.sources import unpack_body
from veilroute.formats.tables.text import Text

VANS = fleet.fleet(5)
WILD_TRACKS = list(fleet.fleet(3, seed=1, noise_m=30, outliers=0.2, park_s=400).values())
TRIP_HEADER, GPS_HEADER = ["contributor", "edge", "travel_time"], ["van", "time", "lon", "lat"]
NUMBERED = {"contributor_column": "1", "time_column": "2", "x_column": "3", "y_column": "4"}
DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab"}
DIALECTS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(list(DELIMITERS)),
        "end": st.sampled_from(["\n", "\r\n", "\r"]),
        "encoding": st.sampled_from(["utf-8", "utf-16-le", "utf-16-be"]),
    }
)
USUAL = {"delimiter": ",", "end": "\n", "encoding": "utf-8"}
with_fixtures = partial(settings, suppress_health_check=[HealthCheck.function_scoped_fixture])


def as_text(rows, header, delimiter, end, encoding):
    text = "".join(delimiter.join(row) + end for row in [header] * bool(header) + rows)
    # In UTF-8, a lone surrogate gives bytes that are no text.
    return text.encode(encoding, "surrogatepass")


def gps_rows(crowd):
    return [line.split(",") for line in fleet.csv_lines(dict(list(VANS.items())[:crowd]))]


TRIP_CASES = {
    "crowd": st.sampled_from([0, 1, 300]),
    "written": st.sampled_from(["45.000", "45", "45.5"]),
    "theirs": st.lists(
        st.lists(CELLS, max_size=3).map(lambda cells: ["x", *cells]), min_size=1, max_size=8
    )
    | st.sampled_from(TRICKS).map(lambda cell: [["x", "1", cell]])
    | st.floats(0, 1e4).map(lambda time: [["x", edge, str(time)] for edge in fleet.GRID.edge_ids]),
    "places": PLACES,
    "dialect": DIALECTS,
}


def check_trips(crowd, written, theirs, places, dialect):
    others = [[f"Zoë{n}", str(n % 3), written] for n in range(crowd)]
    saved = partial(as_text, header=TRIP_HEADER, **dialect)
    assert assert_neighbours(saved, others, theirs, places, TripOptions()).any() == bool(crowd)


@settings(max_examples=250)
@given(**TRIP_CASES)
@example(300, "45", [["\nx", "1", "45"]], [0], USUAL | {"end": "\r"})
@example(300, "45", [["\nx", "1", "45"]] * 3, [0, 0.3, 0.9], USUAL | {"end": "\r"})
def test_trips(crowd, written, theirs, places, dialect):
    check_trips(crowd, written, theirs, places, dialect)


MOMENTS = st.sampled_from(["13/02/2026 08:00", "02/13/2026 20:00", "1e18", "2026-03-02 08:00:00"])


@given(**TRIP_CASES, moments=st.lists(MOMENTS | CELLS, min_size=1), spec=SPECS)
def test_trips_that_state_times(crowd, written, theirs, places, dialect, moments, spec):
    """Some of the others' dates are ambiguous, and the newcomer's must not settle them."""
    dates = ("2026-03-02T07:30:00Z", "2026-07-02 16:30:00", "02/03/2026 08:00", "1772438400")
    others = [[f"Zoë{n}", str(n % 3), written, dates[n % 4]] for n in range(crowd)]
    theirs = [[*row, moment] for row, moment in zip(theirs, cycle(moments))]
    saved = partial(as_text, header=[*TRIP_HEADER, "entered_at"], **dialect)
    assert_neighbours(saved, others, theirs, places, TripOptions(), spec)


def open_as_a_whole(spec, body, options, receipt):
    """As weights are read: all rows must fit one learned dialect."""
    table = open_csv(Text(unpack_body("", body)), options, lambda names: "edge" in names)
    who, edge, seconds = Texts(), Codes(spec.network.edge_index), Numbers(table, "")
    origin = table.read(list(enumerate([who, edge, seconds])), 10**6)
    origin.refuse(edge.finish() < 0, "unknown edge")
    columns = [who.values, edge.finish(), seconds.finish(origin), np.zeros(len(who.values))]
    return Opened({"contributor"}, [pa.record_batch(columns, schema=TIMES)])


def test_that_check_fails_on_a_reader_that_learns_from_the_whole_file(monkeypatch):
    monkeypatch.setattr(ingest, "open_trips", open_as_a_whole)
    check_trips(300, "45.000", [["x", "1", "38.5"]], [1], USUAL)
    with pytest.raises(AssertionError, match="move too far"):
        check_trips(300, "45.000", [["x", "1", '"38,5"']], [1], USUAL)
    with pytest.raises(AssertionError, match="other keys can tell"):
        check_trips(300, "45.000", [["x", "no such edge", "1"]], [1], USUAL)
    searching = settings(phases=[Phase.generate], report_multiple_bugs=False)
    with pytest.raises(AssertionError, match=r"move too far|other keys can tell"):
        searching(given(**TRIP_CASES)(lambda **case: check_trips(**case)))()


def test_that_check_fails_on_a_contributor_who_is_bounded_in_parts(monkeypatch):
    def in_parts(batches, size):
        for batch in batches:
            for start in range(0, len(batch), 20):
                yield from grouped([batch[start : start + 20]], size)

    grouped, theirs = ingest.by_contributor, [["x", edge, "60"] for edge in fleet.GRID.edge_ids]
    check_trips(0, "45", theirs, [0], USUAL)
    monkeypatch.setattr(ingest, "by_contributor", in_parts)
    with pytest.raises(AssertionError, match="move too far"):
        check_trips(0, "45", theirs, [0], USUAL)


@st.composite
def wild_points(draw):
    """A real drive, with some cells replaced by anything."""
    rows = [[fleet.iso(t), str(x), str(y)] for t, x, y in draw(st.sampled_from(WILD_TRACKS))]
    for row, column, cell in draw(
        st.lists(st.tuples(st.integers(0, 20), st.integers(0, 2), CELLS))
    ):
        rows[row][column] = cell
    return rows


GPS_CASES = {"crowd": st.sampled_from([0, 5]), "points": wild_points(), "places": PLACES}


@given(**GPS_CASES, dialect=DIALECTS, has_header=st.booleans(), spec=SPECS)
def test_gps_in_csv(crowd, points, places, dialect, has_header, spec):
    # Everyone has the same two trip ids, and the newcomer may be the first to use either.
    others = [[*row, "ab"[at // 15 % 2]] for at, row in enumerate(gps_rows(crowd))]
    theirs = [["x", *point, "ba"[at // 15 % 2]] for at, point in enumerate(points)]
    header, options = [*GPS_HEADER, "trip"], TraceOptions(trip_column="trip")
    if not has_header:
        delimiter = DELIMITERS[dialect["delimiter"]]
        header, options = [], TraceOptions(**NUMBERED, trip_column="5", delimiter=delimiter)
    saved = partial(as_text, header=header, **dialect)
    assert assert_neighbours(saved, others, theirs, places, options, spec).any() == bool(crowd)


def without_line_ends(pack):
    """A whole archive that fits in one cell."""
    packed = (pack(f"other{n},1,2,3".encode()) for n in range(1000))
    return next(each for each in packed if not set(each) & set(b'\r\n,"'))


def zip_of(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("a.csv"), content.replace(b",", b";"))
    return buffer.getvalue()


# Ids that begin as another encoding, format or archive does.
FIRST_IDS = [
    b"\xff\xfe1", b"\xfe\xff1", b"\xff\xfe\0\0x", b"x\0y\0", b"\0x\0y", b"\xef\xbb\xbfx",
    b"{3F2504E0-4F89}", b"<unknown>", b"<?xml?>", b"\x1e{x", b"\nx", b"\rx", b"contributor",
    b"\x1f\x8bx", b"\x1f\x8b\x08\x08\0\0\0\0\0\0x", b"BZh91AY&SY", b"\xfd7zXZ\0", b"PK\x03\x04",
    b"PK\x05\x06", b"PAR1\x15", b"\xd0\xcf\x11\xe0",
    *map(without_line_ends, (partial(gzip.compress, mtime=0), bz2.compress, zip_of)),
]  # fmt: skip
PACKINGS = {"none": bytes, "gzip": gzip.compress, "xz": lzma.compress, "bzip2": bz2.compress}


@pytest.mark.parametrize("who", FIRST_IDS, ids=lambda who: who[:12].hex())
def test_without_a_header_the_first_id_chooses_nothing(who):
    others = [line.encode() for line in fleet.csv_lines(VANS)]
    theirs = [who + line.encode() for line in fleet.csv_lines({"": WILD_TRACKS[0]})]
    for end, crowd, packing in zip(
        (b"\n", b"\r", b"\r\n", b"\n"), (5, 5, 0, 5), PACKINGS, strict=True
    ):

        def saved(rows):
            return PACKINGS[packing](b"".join(row + end for row in rows))  # noqa: B023

        for stated in (None, packing):
            options = TraceOptions(**NUMBERED, compression=stated)
            before = assert_neighbours(saved, others * bool(crowd), theirs, [0], options)
            assert before.any() == bool(crowd)


def test_a_stated_compression_holds_against_one_who_has_both_ends_of_the_file():
    others = [line.encode() + b"\n" for line in fleet.csv_lines(VANS)]
    theirs, saved = [b"PK\x03\x04\n", zip_of(b"a b c")], b"".join
    assert_neighbours(saved, others, theirs, [0, 1], TraceOptions(**NUMBERED, compression="none"))
    with pytest.raises(AssertionError):
        assert_neighbours(saved, others, theirs, [0, 1], TraceOptions(**NUMBERED))


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, partial(lambda x: zipped({"a.csv": x}))]
)
def test_an_archive_without_a_header_is_read_when_whole_and_refused_when_cut(pack):
    text, options = "\n".join(fleet.csv_lines(VANS)).encode(), TraceOptions(**NUMBERED)
    assert np.array_equal(stored(pack(text), options, PLAIN)[0], stored(text, options, PLAIN)[0])
    assert "cut short" in refusal(fleet.traces, pack(text)[:-40], **NUMBERED)


@pytest.mark.parametrize(
    ("top", "delimiter"),
    [
        ("who,when,x1,y1", ","), ("who, when, x1, y1", ","), ("# who,when,x1,y1", ","),
        (",when,x1,y1", ","), ("who; when; x1; y1", ","), ("who when x1 y1", " "),
        ("Fleet export\n\nwho, when, x1, y1", ";"), ("who\twhen\tx1\ty1", ","),
    ],
)  # fmt: skip
def test_a_row_cannot_stand_in_for_a_header_that_is_not_recognised(top, delimiter):
    rows = "\n".join(fleet.csv_lines(VANS)).replace(",", delimiter)
    for theirs in (delimiter.join(GPS_HEADER), delimiter.join([*GPS_HEADER, "more"])):
        assert "`header_line`" in refusal(fleet.traces, f"{top}\n{theirs}\n{rows}")
    assert "expected the header" in refusal(fleet.traces, f"{top}\n{rows}")


def test_nor_can_it_in_a_sheet_or_in_parquet(monkeypatch):
    decode_in_this_process(monkeypatch)
    for names in (["who", "when", "x1", "y1"], ["who, if known", "when", "x1", "y1"]):
        assert "expected the header" in refusal(fleet.traces, xlsx([names, GPS_HEADER]))
        body = parquet({name: [cell] for name, cell in zip(names, GPS_HEADER, strict=True)})
        assert "`time_column`" in refusal(fleet.traces, body)


def test_a_title_passes_if_it_is_short_set_off_or_named():
    expected, long = fleet.traces(fleet.as_csv(VANS))[0], "Vans, north depot, March, final\n"
    for title in ("GPS of the north depot, March\n", f"{long}\n", f"# {long},,,\n"):
        assert fleet.traces(title + fleet.as_csv(VANS))[0] == expected
    assert "line 1: expected" in refusal(fleet.traces, long + fleet.as_csv(VANS))
    assert fleet.traces(long + fleet.as_csv(VANS), header_line=2)[0] == expected
    assert "line 3: expected" in refusal(fleet.traces, long + fleet.as_csv(VANS), header_line=3)
    assert "does not apply" in refusal(fleet.traces, "", header_line=1, **NUMBERED)


# What follows a cell's place, where `@` is its column and row.
SHEET_CELLS = st.sampled_from(
    [
        '<c r="@" s="1"><v>1772438400</v></c>', '<c r="@" s="2"><v>1e300</v></c>',
        '<c r="@" s="2"><v>-1</v></c>', '<c r="@" s="99"><v>NaN</v></c>', '<c r="@"><v>x</v></c>',
        '<c r="@" t="s"><v>999999</v></c>', '<c r="@" t="e"><v>#N/A</v></c>',
        '<c r="@" t="d"><v>2026-13-45</v></c>', '<c r="@" t="b"><v>7</v></c>', "<c/>",
        '<c r="@" t="str"><v>a&#10;van-0-0,1,2,3&#0;\x01\uffff</v></c>',
        '<c r="@" t="inlineStr"><is><t>"_x000A_</t></is></c>',
    ]
)  # fmt: skip


def sheet_of(rows):
    """Rows are lists of text, or of XML where a cell begins with `<`."""

    def cell(text, place):
        whole = text if text[:1] == "<" else f'<c r="@" t="inlineStr"><is><t>{text}</t></is></c>'
        return whole.replace("@", place)

    lines = (
        f'<row r="{n}">{"".join(cell(text, f"{column}{n}") for column, text in row.items())}</row>'
        for n, row in enumerate(rows, start=1)
    )
    with zipfile.ZipFile(io.BytesIO(STYLED)) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    xml = f"<worksheet><sheetData>{''.join(lines)}</sheetData></worksheet>"
    return zipped(parts | {"xl/worksheets/sheet1.xml": xml})


# Its first style is a duration's, and its second a date's.
STYLED = xlsx([[timedelta(hours=30), datetime(2026, 3, 2)]])


@with_fixtures(max_examples=40)
@given(
    crowd=st.sampled_from([0, 5]),
    odd=st.lists(
        st.tuples(st.integers(0, 20), st.sampled_from([*"BCDE", "FAO", "XFD"]), SHEET_CELLS)
    ),
    places=PLACES,
    has_header=st.booleans(),
)
@example(5, [(0, "E", '<c r="@" s="1"><v>1772438400</v></c>')], [0], True)
@example(5, [(0, "FAO", '<c r="@"><v>1</v></c>')], [1], True)
def test_gps_in_a_workbook(monkeypatch, crowd, odd, places, has_header):
    decode_in_this_process(monkeypatch)
    lines = [line.split(",") for line in fleet.csv_lines({"x": WILD_TRACKS[0]})]
    header, others, theirs = (
        [dict(zip("ABCDE", row, strict=False)) for row in rows]
        for rows in ([[*GPS_HEADER, "note"]] * has_header, gps_rows(crowd), lines)
    )
    for row, column, cell in odd:
        theirs[row][column] = cell
    options = TraceOptions() if has_header else TraceOptions(**NUMBERED)
    before = assert_neighbours(
        lambda rows: sheet_of(header + rows), others, theirs, places, options
    )
    assert before.any() == bool(crowd)


INT64 = st.none() | st.integers(-(2**63), 2**63 - 1)
TIME_TYPES = {
    pa.int64(): (INT64, int),
    pa.float64(): (st.none() | st.floats(), float),
    pa.timestamp("ms"): (INT64, lambda t: int(t * 1e3)),
    pa.timestamp("ns", "Asia/Tokyo"): (INT64, lambda t: int(t * 1e9)),
    pa.binary(): (st.none() | st.binary(max_size=9), lambda t: fleet.iso(t).encode()),
}


@with_fixtures()
@given(
    data=st.data(),
    crowd=st.sampled_from([0, 5]),
    kind=st.sampled_from(list(TIME_TYPES)),
    who=st.sampled_from([b"x", b"\xff\nvan-0-0", b"", None]),
    places=PLACES,
    options=st.sampled_from([TraceOptions(), TraceOptions(**NUMBERED)]),
    spec=SPECS,
)
def test_gps_in_parquet(monkeypatch, data, crowd, kind, who, places, options, spec):
    decode_in_this_process(monkeypatch)
    wild, written = TIME_TYPES[kind]
    vans = list(VANS.items())[:crowd]
    others = [[van.encode(), written(t), x, y] for van, track in vans for t, x, y in track]
    theirs = [[who, written(t), x, y] for t, x, y in WILD_TRACKS[0]]
    for row in data.draw(st.lists(st.sampled_from(theirs), max_size=4)):
        row[1], row[2] = data.draw(wild), data.draw(st.just(row[2]) | st.none() | st.floats())

    def saved(rows):
        kinds = (pa.binary(), kind, pa.float64(), pa.float64())
        columns = [pa.array([row[at] for row in rows], each) for at, each in enumerate(kinds)]
        columns[0] = columns[0].view(pa.string())
        return parquet(dict(zip(GPS_HEADER, columns, strict=True)), row_group_size=50)

    assert assert_neighbours(saved, others, theirs, places, options, spec).any() == bool(crowd)


@with_fixtures(max_examples=20)
@given(cells=st.lists(st.tuples(CELLS, CELLS), max_size=5), places=PLACES, form=st.booleans())
def test_trips_in_a_workbook_and_in_parquet(monkeypatch, cells, places, form):
    decode_in_this_process(monkeypatch)
    others = [[f"Zoë{n}", str(n % 3), "45.000", "2026-03-02 07:30:00"] for n in range(30)]
    theirs = [
        ["x", "1", *(ascii(cell)[1:-1].replace("&", "").replace("<", "") for cell in pair)]
        for pair in cells
    ]
    header = [*TRIP_HEADER, "entered_at"]

    def saved(rows):
        if form:
            return sheet_of([dict(zip("ABCD", row, strict=True)) for row in [header, *rows]])
        return parquet(
            {n: pa.array([r[at] for r in rows], pa.string()) for at, n in enumerate(header)}
        )

    for spec in (BY_SLOT, IN_PERIOD):
        assert assert_neighbours(saved, others, theirs, places, TripOptions(), spec).any()
