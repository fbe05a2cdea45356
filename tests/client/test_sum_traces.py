"""Sums made from Python: of any engine's table, equal to an upload's, and of different people."""

import pickle
import subprocess
import traceback

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import veilroute
from tests.formats.reading import ingested, told
from tests.support.maps import fleet
from veilroute.formats.options import TraceOptions

VANS = {
    str(7001 + number): [(round(time), lon, lat) for time, lon, lat in points]
    for number, points in enumerate(fleet.fleet(4).values())
}
ROWS = [(who, *point) for who, points in VANS.items() for point in points]
TABLE = pa.table(list(zip(*ROWS, strict=True)), ["vehicle_id", "time", "lon", "lat"])
IDS, INSTANTS = TABLE["vehicle_id"].combine_chunks(), TABLE["time"].cast(pa.timestamp("s", "UTC"))


def having(**columns):
    return pa.table({name: TABLE[name] for name in TABLE.column_names} | columns)


def of_vans(*ids):
    return TABLE.filter(pc.is_in(IDS, pa.array(ids)))


def secret(sums):
    return sums._sums.secret(sums.spec.terms)


def refusal(code, call, *args, **options):
    with pytest.raises(veilroute.Error) as caught:
        call(*args, **options)
    assert caught.value.code == code
    return caught.value


@pytest.fixture(scope="module")
def upload(spec):
    read = ingested(spec.terms, fleet.as_csv(VANS, "vehicle_id,time,lon,lat"), TraceOptions())[0]
    assert read.secret.any()
    return read


FORMS = {
    "table": lambda: TABLE,
    "large_string": lambda: having(vehicle_id=IDS.cast(pa.large_string())),
    "string_view": lambda: having(vehicle_id=IDS.cast(pa.string_view())),
    "dictionary": lambda: having(vehicle_id=IDS.dictionary_encode()),
    "dictionary of views": lambda: having(
        vehicle_id=pa.DictionaryArray.from_arrays(
            pa.array([list(VANS).index(row[0]) for row in ROWS], pa.uint32()),
            pa.array(list(VANS), pa.string_view()),
        )
    ),
    "runs": lambda: having(vehicle_id=pc.run_end_encode(IDS)),
    "integer ids": lambda: having(vehicle_id=IDS.cast(pa.uint16())),
    "float ids": lambda: having(vehicle_id=IDS.cast(pa.float64())),
    "zone": lambda: having(time=INSTANTS.cast(pa.timestamp("ns", "Asia/Tokyo"))),
    "no zone": lambda: having(time=INSTANTS.cast(pa.timestamp("us"))),
    "other columns": lambda: having(tags=[["a"]] * len(ROWS), nothing=pa.nulls(len(ROWS))),
    "shuffled": lambda: TABLE.take(np.random.default_rng(0).permutation(len(ROWS))),
    "batch": lambda: TABLE.to_batches()[0],
    "batches": lambda: iter(TABLE.to_batches(7)),
    "reader": lambda: TABLE.to_reader(7),
    "columns": lambda: TABLE.to_pydict(),
    "pandas": lambda: having(time=INSTANTS).to_pandas(strings_to_categorical=True),
    "pandas with an index": lambda: TABLE.to_pandas().set_index("vehicle_id"),
    "pandas in chunks": lambda: [TABLE.to_pandas()[:50], pd.DataFrame(), TABLE.to_pandas()[50:]],
}


@pytest.mark.parametrize("form", FORMS)
def test_any_table_gives_the_sums_of_an_upload_and_starts_no_process(
    spec, upload, form, monkeypatch
):
    monkeypatch.setattr("veilroute.formats.tables.confinement.run_child", None)
    monkeypatch.setattr(subprocess, "Popen", None)
    sums = veilroute.sum_traces(spec, FORMS[form]())
    assert np.array_equal(secret(sums), upload.secret)
    assert sums.contributor_column == upload.unit == "vehicle_id"


def test_parts_add_up_to_the_whole_with_its_receipt_even_from_other_processes(spec, upload):
    tables = [of_vans("7001"), TABLE[:0], [], of_vans("7002", "7003", "7004")]
    total = sum(pickle.loads(pickle.dumps(veilroute.sum_traces(spec, each))) for each in tables)
    assert np.array_equal(secret(total), upload.secret)
    for name in ("rows", "rows_used", "dropped", "contributors", "edges_covered", "last_time"):
        assert total.receipt[name] == told(upload)[name]


@pytest.mark.parametrize("nothing", [TABLE[:0], [], pd.DataFrame(), TABLE[:0].to_pydict()])
def test_no_rows_make_a_valid_version(client, spec, nothing):
    sums = veilroute.sum_traces(spec, nothing)
    assert not secret(sums).any()
    assert "noise alone" in " ".join(client.upload_sums(spec.dataset, sums).warnings)


@pytest.mark.parametrize("spelling", ["7001", " 7001", "7001.0", 7001])
def test_a_contributor_in_two_parts_is_refused_however_spelt(spec, spelling):
    own = of_vans("7001")
    half = own[len(own) // 2 :]
    first, other, second = (
        veilroute.sum_traces(spec, each)
        for each in (
            own[: len(own) // 2],
            of_vans("7002"),
            half.set_column(0, "vehicle_id", pa.array([spelling] * len(half))),
        )
    )
    error = refusal("split_contributor", sum, [first, other, pickle.loads(pickle.dumps(second))])
    assert "7001" not in error.detail
    assert veilroute.contributor_ids([spelling]).to_pylist() == ["7001"]


def test_tables_that_are_each_one_contributor_add(spec, upload):
    parts = (of_vans(who).drop_columns("vehicle_id") for who in VANS)
    total = sum(veilroute.sum_traces(spec, each, contributor_column="file") for each in parts)
    assert np.array_equal(secret(total), upload.secret)


def test_contributor_ids_take_any_column():
    cells = ["7", None, "NULL", "007", "7.0"]
    for column in (cells, pa.chunked_array([cells[:2], cells[2:]]), pd.Series(cells)):
        assert veilroute.contributor_ids(column).to_pylist() == ["7", "", "", "007", "7"]
    assert veilroute.contributor_ids(np.array([7, np.nan])).to_pylist() == ["7", ""]
    assert veilroute.contributor_ids([]).to_pylist() == []
    refusal("invalid_input", veilroute.contributor_ids, "vehicle_id")


def test_what_is_sealed_has_one_size_whoever_is_in_it(spec):
    assert len({len(veilroute.sum_traces(spec, each).seal()) for each in (TABLE, TABLE[:0])}) == 1


def test_sums_for_something_else_do_not_add(client, sqlite_api, spec):
    sums = veilroute.sum_traces(spec, of_vans("7001"))
    elsewhere = client.spec(fleet.trips_dataset(sqlite_api))
    by_driver = of_vans("7002").rename_columns({"vehicle_id": "driver_id"})
    for other in (veilroute.sum_traces(elsewhere, []), veilroute.sum_traces(spec, by_driver)):
        refusal("other_spec", sum, [sums, other])


def breaking_off():
    yield TABLE
    raise ValueError("after van 7001")


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (TABLE, {"contributor_column": "plate"}, "plate"),
        (TABLE, {"contributer_column": "vehicle_id"}, "contributer_column"),
        (TABLE, {"delimiter": "tab"}, "delimiter"),
        (TABLE.drop_columns("lon"), {}, "x_column"),
        ("vehicle_id\n7001", {}, "not a str"),
        (ROWS, {}, "not a tuple"),
        (None, {}, "not a NoneType"),
        (pd.DataFrame({"vehicle_id": [1, "7001"]}), {}, "one type"),
        ([TABLE, having(vehicle_id=IDS.cast(pa.int64()))], {}, "same columns"),
        ([TABLE, TABLE.drop_columns("lat")], {}, "same columns"),
        (breaking_off(), {}, "ValueError"),
    ],
    ids=range(11),
)
def test_a_refusal_names_its_cause_and_quotes_no_cell(spec, table, options, cause):
    error = refusal("invalid_input", veilroute.sum_traces, spec, table, **options)
    assert cause in error.detail
    assert "7001" not in "".join(traceback.format_exception(error))
    assert "7001" not in repr(error.__context__)


def test_a_fault_of_ours_is_an_error_too_and_no_repr_holds_a_cell(spec, monkeypatch):
    shown = repr(veilroute.sum_traces(spec, TABLE))
    assert shown == f"Sums(spec={spec!r}, contributor_column='vehicle_id')"
    refusal("invalid_input", veilroute.sum_traces, spec.dataset, TABLE)
    monkeypatch.setattr("veilroute.onsite.traces.sum_points", lambda *_: {}["7001"])
    assert "7001" not in refusal("internal_error", veilroute.sum_traces, spec, TABLE).detail
