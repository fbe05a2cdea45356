"""Workbooks and Parquet files read as their CSV would, and cannot exhaust the machine."""

import contextvars
import gzip
import io
import resource
import zipfile
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from tests.formats.reading import (
    load,
    refusal,
    triangle,
    trips,
    trips_receipt,
    weights,
    weights_receipt,
    zipped,
)
from tests.formats.typed import parquet, xlsx
from tests.support.maps import fleet
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.tables.confinement import Decoder

MAP = triangle()
TIMES = [45.5, 83, 100]
ROWS = [["edge", "travel_time"], *zip((1, 2, 3), TIMES, strict=True)]


def edited(book, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        return zipped({n: archive.read(n).replace(old, new) for n in archive.namelist()})


def test_a_sheet_as_people_keep_it():
    rows = [
        [],
        [None, "Times, March"],
        [],
        *([None, *row] for row in ROWS),
        [],
        [None, "Total", 228.5],
    ]
    book = xlsx(Times=rows, Empty=[])
    assert weights(book, MAP) == weights(gzip.compress(book), MAP, decimal="comma") == TIMES
    assert "row 6: the value of edge '2' is negative" in refusal(
        weights, edited(book, b">83<", b">-83<"), MAP
    )
    assert weights_receipt(book, MAP)["place"] == "row"
    assert "`delimiter`" in refusal(weights, book, MAP, delimiter="tab")


def test_one_of_several_sheets_is_named():
    assert weights(xlsx(Notes=[["made", "up"]], Times=ROWS), MAP) == TIMES
    assert "only 'Times'" in weights_receipt(xlsx(Notes=[["x"]], Times=ROWS), MAP)["warnings"][0]
    book = xlsx(Old=ROWS[:2], Times=ROWS)
    assert "'Old', 'Times'" in refusal(weights, book, MAP)
    assert weights(book, MAP, sheet="times") == TIMES


def test_cells_formatted_as_times():
    cells = [time(0, 0, 45, 500_000), timedelta(seconds=83), "100 s"]
    assert weights(xlsx([ROWS[0], *zip((1, 2, 3), cells, strict=True)]), MAP) == TIMES


def test_an_id_too_long_for_a_spreadsheet_is_caught():
    assert "scientific notation" in refusal(
        weights, xlsx([ROWS[0], [1.2345678901234567e17, 5]]), MAP
    )


def test_a_network_in_a_workbook():
    edges, nodes = [["from", "to"], [1, 2]], [["id", "lon", "lat"], [1, 8.5, 47], [2, 8.6, 47]]
    assert load(xlsx(Links=edges, Nodes=nodes)).network.lon.tolist() == [8.5, 8.6]
    assert load(xlsx(Old=edges, New=[*edges, [2, 3]]), layer="New").network.node_ids == [*"123"]


@pytest.mark.parametrize(
    "values",
    [
        pa.array(TIMES, pa.float32()),
        pa.array([Decimal("45.500"), Decimal(83), Decimal(100)]),
        pa.array([45_500, 83_000, 100_000], pa.duration("ms")),
        pa.array(["45,5", "83", "100"]).dictionary_encode(),
    ],
    ids=lambda values: str(values.type),
)
def test_parquets_types(values):
    body = parquet({"edge": [1.0, 2.0, 3.0], "tags": [[1], [], None], "travel_time": values})
    assert weights(body, MAP, decimal="comma") == TIMES


def test_gps_reads_the_same_in_each():
    vans = fleet.fleet(2)
    rows = [
        (who, datetime.fromtimestamp(round(t), UTC), x, y) for who in vans for t, x, y in vans[who]
    ]
    header = ["van", "time", "lon", "lat"]
    expected = fleet.traces("\n".join(",".join(map(str, row)) for row in [header, *rows]))[0]
    assert len(expected) == 2
    columns = dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))
    columns["time"] = pa.array(columns["time"]).cast(pa.timestamp("ns", "Asia/Tokyo"))
    assert fleet.traces(parquet(columns), timezone="America/Lima")[0] == expected
    split = [(who, at.date(), at.time(), x, y) for who, at, x, y in rows]
    by_owner = fleet.traces(xlsx([["van", "date", "time", "lon", "lat"], *split]))[0]
    assert [[edge for edge, _ in own] for own in by_owner] == [
        [e for e, _ in own] for own in expected
    ]


def test_no_cell_changes_how_anothers_row_is_read():
    others = [["driver", "edge", "tt", "note"], ["#1", 1, 45.125], ["b", 2, "83,5", "x"]]
    theirs = [["x\nb", 3, 9], ["x", 1e308, -1, '"', *["wide"] * 50], ["x", 1, datetime(2026, 1, 1)]]
    alone = trips(xlsx(others), MAP)
    assert alone == [(0, 0, 45.125), (1, 1, 83.5)]
    absurd = edited(xlsx(others + theirs), b"<v>46023", b"<v>1e300")
    assert trips(absurd, MAP) == [*alone, (2, 2, 9)]

    who = pa.array([b"a", b"\xff\n", None]).view(pa.string())
    when = pa.array([0, 2**63 - 1, -(2**63) + 1], pa.timestamp("us", "UTC"))
    days = pa.array([0, 2**31 - 1, -(2**31)], pa.date32())
    body = parquet(
        {"driver": who, "edge": [1] * 3, "tt": [45, np.inf, np.nan], "at": when, "on": days}
    )
    assert trips(body, MAP) == [(0, 0, 45)]


def test_a_table_without_rows_is_a_version():
    empty = parquet(pa.table({"driver": ["a"], "edge": [1], "tt": [1]}).slice(0, 0))
    assert [trips_receipt(body, MAP)["rows"] for body in (empty, xlsx([]))] == [0, 0]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (lambda: parquet({"edge": [1], "tt": [987654]})[:-9], "damaged"),
        (lambda: edited(xlsx(ROWS), b"</sheetData>", b"<987654"), "damaged"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "old xls"),
    ],
)
def test_damage_is_named_without_a_value(body, cause):
    detail = refusal(weights, body(), MAP)
    assert cause in detail and "987654" not in detail


BOMBS = {
    "a cell in the far corner": lambda: edited(xlsx(ROWS), b'r="B4"', b'r="XFD1048576"'),
    "a sheet of blanks": lambda: edited(xlsx(ROWS), b"<sheetData>", b"<sheetData>" + b" " * 2**27),
    "one text in every row": lambda: parquet(
        {
            "edge": pa.DictionaryArray.from_arrays(np.zeros(10**5, np.int8), ["x" * 10**6]),
            "tt": pa.nulls(10**5),
        },
        store_schema=False,
        dictionary_pagesize_limit=2**22,
    ),
    "rows of nothing": lambda: parquet({"edge": pa.nulls(50_000_001)}),
}


@pytest.mark.parametrize("bomb", BOMBS)
def test_a_bomb_is_refused(bomb):
    with pytest.raises(TooLarge):
        contextvars.Context().run(weights, BOMBS[bomb](), MAP)  # not forked, as on a server


def test_a_stray_cell_far_down_is_named():
    book = xlsx([*ROWS, ["x"]])
    far = edited(edited(book, b'r="A5"', b'r="ZZ104857"'), b'<row r="5"', b'<row r="104857"')
    assert "row 104857: expected 2 cells" in refusal(weights, far, MAP)


# The tests' own context forks its decoders. An empty one starts them as a server does.
BOTH_WAYS = pytest.mark.parametrize("context", [contextvars.copy_context, contextvars.Context])


@BOTH_WAYS
def test_a_decoder_can_write_no_file_and_dump_no_memory(context):
    for kind in (resource.RLIMIT_FSIZE, resource.RLIMIT_CORE):
        assert context().run(Decoder("resource:getrlimit", "").run, kind, 0)[0] == 0


@BOTH_WAYS
def test_a_crash_is_a_refusal(context):
    with pytest.raises(InvalidInput, match="is damaged"):
        context().run(Decoder("ctypes:string_at", "is damaged.").run, 1, 0)
