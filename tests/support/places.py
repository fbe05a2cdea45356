"""The three vans of the cases, with their places written in many ways."""

import csv
import io
import json
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tests.support.cases import case, case_map
from tests.support.paths_releases import trips_policy
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import POINTS
from veilroute.core.spec import Spec
from veilroute.core.splitting.traces import open_traces
from veilroute.formats.options import TraceOptions


@cache
def town():
    return Spec(case_map(), trips_policy(case_map()))


@cache
def drives():
    """Each one's van, start and positions, which are 15 s apart."""
    rows = csv.DictReader(io.StringIO(case("f4-polyline-column.csv").decode()))
    found = [(r["TAXI_ID"], int(r["TIMESTAMP"]), json.loads(r["POLYLINE"])) for r in rows]
    return [drive for drive in found if drive[2]]


def fixes():
    return [(v, t + 15 * at, x, y) for v, t, line in drives() for at, (x, y) in enumerate(line)]


def table(header, rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([header.split(","), *rows])
    return text.getvalue()


def by_point(header, write, delimiter=","):
    """`write` gives a point's cell, or its cells."""
    cells = [(van, t, write(x, y)) for van, t, x, y in fixes()]
    rows = [(van, t, *([c] if isinstance(c, str) else c)) for van, t, c in cells]
    return table(f"van,time,{header}", rows, delimiter)


def by_drive(name, write):
    return table(f"van,time,{name}", [(van, t, write(line, t)) for van, t, line in drives()])


def as_parquet(rows, columns, metadata=None, **how):
    known = {"van": [row[0] for row in rows], "time": [row[1] for row in rows]}
    body = io.BytesIO()
    pq.write_table(pa.table(known | columns, metadata=metadata), body, **how)
    return body.getvalue()


def polyline(positions, scale=1e5):
    steps = np.diff(np.rint(np.array(positions)[:, ::-1] * scale).astype(int), axis=0, prepend=0)
    text = ""
    for step in steps.ravel().tolist():
        rest = ~(2 * step) if step < 0 else 2 * step
        while rest >= 32:
            text, rest = text + chr(95 + rest % 32), rest // 32
        text += chr(63 + rest)
    return text


def read_points(body, spec=None, **options):
    """The points before any matching, and the receipt."""
    receipt, body = Receipt(), body.encode() if isinstance(body, str) else body
    batches = list(open_traces(spec or town(), body, TraceOptions(**options), receipt).rows)
    points = pa.Table.from_batches(batches, POINTS)
    assert "failed" not in receipt.dropped, "a reader raised"
    receipt.rows_used = receipt.edges_covered = len(points)
    return points, receipt


def assert_the_vans(body, within=1, **options):
    """`within` is in units of about a centimetre."""
    points, receipt = read_points(body, **options)
    assert (dict(receipt.dropped), receipt.warnings()) == ({}, [])
    vans, times, x, y = map(list, zip(*fixes(), strict=True))
    assert (points["contributor"].to_pylist(), points["time"].to_pylist()) == (vans, times)
    found = np.array([points["lon"], points["lat"]])
    assert np.abs(found - np.rint(np.array([x, y]) * 1e7)).max() <= within
    return points


def warnings_of(body, **options):
    return " ".join(read_points(body, **options)[1].warnings())
