"""The receipt's first and last time and its median speed."""

import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.formats.reading import read_trips, told, triangle
from tests.support.cases import PARIS, case, read_case
from veilroute.core.receipts.timing import Timing
from veilroute.web.schemas.uploads import Receipt

MARCH_2026 = 1_772_438_400


def of_points(times=(MARCH_2026,), kmh=(30,) * 20):
    timing = Timing()
    timing.add_points(np.array(times, float), np.array(kmh) / 3.6, np.ones(len(kmh)))
    return timing


def test_of_traces_it_leaves_out_parking_and_dropped_rows():
    metres = [50 + 100 * min(at, 5) + 100 * max(at - 45, 0) for at in range(52)]
    rows = [f"v,{MARCH_2026 + 10 * at},{3 + m / 62_180},56" for at, m in enumerate(metres)]
    body = "\n".join(["vehicle_id,time,lon,lat", "v,1500000000,9,9", *rows])
    receipt = read_case(body, "ladder.osm")[0]
    assert receipt["first_time"] == "2026-03-02T08:00:00Z"
    assert receipt["last_time"] == "2026-03-02T08:08:30Z"
    assert receipt["median_speed_kmh"] == 36


def test_an_ordinary_fleet_raises_no_alarm():
    receipt = read_case(case("s4-gpx-without-zone.gpx"))[0]
    assert 10 < receipt["median_speed_kmh"] < 60
    assert not any("median" in each or "last time" in each for each in receipt["warnings"])


def test_of_trips():
    body = "contributor,edge,seconds,entered_at\n" + "".join(
        f"a,{edge},50,2026-03-02T08:0{edge}:00+01:00\n" for edge in (1, 2, 3)
    )
    receipt = told(read_trips(body, triangle(), PARIS)[0])
    assert receipt["first_time"] == "2026-03-02T07:01:00Z"
    assert (receipt["last_time"], receipt["median_speed_kmh"]) == ("2026-03-02T07:03:00Z", 57.6)
    undated = Receipt(**told(read_trips("contributor,edge,seconds\na,1,50", triangle())[0]))
    assert (undated.first_time, undated.median_speed_kmh) == (None, 36)


@given(st.lists(st.tuples(st.floats(), st.floats(0, 1e9), st.floats(0, 1e12))), st.integers(0, 9))
def test_any_times_can_be_written_and_batches_do_not_matter(rows, cut):
    columns, whole, parts = np.array(rows).reshape(-1, 3).T, Timing(), Timing()
    whole.add_points(*columns)
    parts.add_points(*columns[:, cut:])
    parts.add_points(*columns[:, :cut])
    assert (whole.document(), whole.warnings()) == (parts.document(), parts.warnings())
    Receipt(**EMPTY | whole.document()).model_dump_json()


EMPTY = told(read_trips("contributor,edge,seconds\n", triangle())[0])


@pytest.mark.parametrize(
    ("timing", "words"),
    [
        (of_points([time.time() + 40 * 86_400]), "in the future"),
        (of_points([4e8]), "decades ago"),
        (of_points([0, MARCH_2026]), "run from 1970-01-01T00:00:00Z"),
        (of_points(kmh=[200] * 20), "200 km/h, which is too fast"),
        (of_points(kmh=[0.5] * 20), "faster than a walker"),
        (of_points([0, 86_400]), None),
        (of_points([1.2e9]), None),
        (of_points(kmh=[0] * 14 + [25] * 6), None),
        (of_points(kmh=[135] * 20), None),
    ],
)
def test_a_misread_is_told_and_nothing_else(timing, words):
    assert [words in warning for warning in timing.warnings()] == [True] * bool(words)
