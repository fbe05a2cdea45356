"""One row's time, in each way that it is written. What is in doubt is named."""

from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from tests.support.cases import PARIS
from tests.support.maps import fleet
from veilroute.core.columns.time_names import stated_by
from veilroute.core.reading.times.parts import Fault
from veilroute.core.reading.timestamps import Clock
from veilroute.core.spec import Period, Spec
from veilroute.formats.options import TraceOptions

PLAIN = Spec(fleet.GRID, fleet.POLICY)
WEEKLY = Spec(fleet.GRID, replace(fleet.POLICY, slots=PARIS))
DAILY_BUDGET = replace(WEEKLY, period=Period(1_772_406_000, 1_772_492_400, "Europe/Paris"))
MOMENT = "2026-03-02T08:21:44"


def clock(spec=WEEKLY, name="time", date_name="", **options):
    chosen = TraceOptions(**options)
    return Clock(chosen, spec, chosen.time_unit, stated_by(name, date_name), orders_points=True)


def read(time, date=None, /, zone=None, **options):
    """In UTC, or the reason. The dataset is in Paris, an hour ahead."""
    cells = (None if cell is None else pa.array([cell]) for cell in (time, date, zone))
    times = clock(**options).read(*cells)
    if times.fault[0]:
        return Fault(times.fault[0]).name.lower()
    return datetime.fromtimestamp(times.seconds[0], UTC).replace(tzinfo=None).isoformat()


@pytest.mark.parametrize(
    "cell",
    [
        "Mon, 02 Mar 2026 09:21:44 +0100", "Mon, 2 Mar 2026 08:21:44 GMT",
        "Mon Mar  2 09:21:44 2026", "Mon Mar 02 09:21:44 CET 2026",
        "Mon Mar 02 08:21:44 +0000 2026", "[02/Mar/2026:03:21:44 -0500]",
        "Mon Mar 02 2026 09:21:44 GMT+0100 (Central European Standard Time)",
        "02-MAR-26 09.21.44", "02-MAR-26 09.21.44.000000 AM EUROPE/PARIS",
        "02-MAR-26 09.21.44 +01:00", "02MAR2026:09:21:44", "2026-Mar-02 09:21:44",
        "Monday, March 2nd, 2026 at 9:21:44\u202fAM", "March 2, 2026 9:21:44 a.m.",
        "2. März 2026 09:21:44", "2 mars 2026 09:21:44", "2026年3月2日 09:21:44",
        "09:21:44 2 March 2026", "9:21:44 AM March 2, 2026", "09:21:44 02.03.2026",
        "2026-03-02 09:21:44 Europe/Paris", "2026-03-02T09:21:44[Europe/Paris]",
        "2026-03-02T09:21:44+01:00[Europe/Paris]", "2026-03-02T08:21:44Z[UTC]",
        "2026-03-02 03:21:44 (America/New_York)", "2026-03-02 01:21:44 PDT",
        "2026-03-02 10:21:44 CEST", "2026-03-02 09:21:44 +0100 CET", "2026-03-02 13:51:44 UTC+5:30",
        "2026-03-02 09:21:44+01", "2026-03-02T08:21:44.0000000Z", "2026-03-02 09:21:44:000",
        "2026-03-02 05:21:44 PM JST", "2026:03:02 09:21:44", "2026-03-02-09.21.44.000000",
        "2026-03-02_09-21-44", "20260302 092144", "20260302_092144", "20260302-09:21:44",
        "20260302T092144+01:00", "20260302092144", "20260302092144000", 20260302092144,
        "2026-3-2 9:21:44", "2.3.2026 9.21.44", "02.03.26 09:21:44", "2026-W10-1T09:21:44",
        " 1772439704 ", "1,772,439,704", "'1772439704", "1.772439704e9",
    ],
)  # fmt: skip
def test_one_moment(cell):
    assert read(cell) == MOMENT


@pytest.mark.parametrize(
    ("time", "date", "options"),
    [
        ("092144", "20260302", {}),
        ("92144", "20260302", {"spec": PLAIN, "timezone": "Europe/Paris"}),
        (92144, 20260302, {}),
        (92144.0, "2026-03-02", {}),
        ("092144.000", "2 Mar 2026", {}),
        ("082144Z", "20260302", {}),
        ("092144", "260302", {"date_order": "ymd"}),
        ("092144", "020326", {"date_order": "dmy"}),
        (92144, 20326, {"date_order": "dmy"}),
        ("092144", "20,260,302", {}),
        ("092144", "3022026", {"date_order": "mdy"}),
        ("260302092144", None, {"date_order": "ymd"}),
        ("20326092144", None, {"date_order": "dmy"}),
        ("26-03-02 09:21:44", None, {"date_order": "ymd"}),
        ("26-MAR-02 09:21:44", None, {"date_order": "ymd"}),
        ("09.21.44", "2026-03-02", {}),
        ("9:21:44 AM", "3/2/2026 12:00:00 AM", {"date_order": "mdy"}),
        ("1899-12-30 09:21:44", "2026-03-02 00:00:00", {}),
        ("09:21:44", datetime(2026, 3, 2), {}),
        ("09:21:44", "46083", {}),
        ("0.390092593", "46083", {"time_unit": "days"}),
        ("09:21:44.000000", None, {"date": "2026-03-02"}),
        ("092144", "", {"date": "2026-03-02"}),
        ("09:21:44", "2026-03-02", {"date": "2020-01-01"}),
        ("33704", "2026-03-02", {"time_origin": "midnight"}),
        ("33704", "2026-03-02", {"name": "seconds_since_midnight"}),
        ("44", None, {"time_origin": "2026-03-02T09:21"}),
        ("1456474904", None, {"time_origin": "1980-01-06T00:00Z", "time_unit": "seconds"}),
        ("44000", None, {"time_origin": "2026-03-02T09:21 01:00", "name": "Timestamp(ms)"}),
        ("2144", "20260302", {"name": "time_hhmmss", "timezone": "Etc/GMT+8"}),
        ("2026-03-02 13:51:44 IST", None, {"timezone": "Asia/Kolkata"}),
        ("2026-03-02 16:21:44 CST", None, {"timezone": "Asia/Shanghai"}),
        ("2026-03-02 02:21:44 CST", None, {"timezone": "America/Chicago"}),
        ("09:21:44", "fleet/2026-03-02/van7.csv", {"date_name": "file"}),
        ("092144", "20260302_van7.txt", {"date_name": "file_name"}),
        ("09:21:44", "2026/03/02", {"date_name": "folder"}),
        ("09:21:44", "2026-03-02/20260302081500.plt", {"date_name": "file"}),
        ("03|02|2026 09h21m44", None, {"time_format": "%m|%d|%Y %Hh%Mm%S"}),
        ("2026.061 09:21:44.0", None, {"time_format": "%Y.%j %T"}),
        ("2 mars 26 5:21:44 pm JST", None, {"time_format": "%e %B %y %r %Z"}),
        ("Mar  2 09:21:44", None, {"time_format": "%b %d %X", "date": "2026-01-01"}),
        (92144, 20326, {"time_format": "%d%m%y %H%M%S"}),
        (2144, 20260302, {"time_format": "%H%M%S", "timezone": "Etc/GMT+8"}),
        (9214400, 20260302, {"time_format": "%H%M%S%2f"}),
        ("1772439704", None, {"time_format": "%s"}),
    ],
)
def test_that_moment_with_a_date_or_options(time, date, options):
    assert read(time, date, **options) == MOMENT


@pytest.mark.parametrize(
    ("time", "date", "moment"),
    [
        ("2026-03-02T24:00:00Z", None, "2026-03-03T00:00:00"),
        ("24:00", "2026-03-02", "2026-03-02T23:00:00"),
        ("240000", "20260302", "2026-03-02T23:00:00"),
        ("2016-12-31T23:59:60.5Z", None, "2017-01-01T00:00:00.500000"),
        ("235960", "20161231", "2016-12-31T23:00:00"),
        ("12:05 AM", "2026-03-02", "2026-03-01T23:05:00"),
        ("0921", "20260302", "2026-03-02T08:21:00"),
        ("202603020921", None, "2026-03-02T08:21:00"),
        ("092144.25", "20260302", "2026-03-02T08:21:44.250000"),
        ("25/12/99 01:00", None, "1999-12-25T00:00:00"),
        ("2014-02-01 00:00:00.739166+01", None, "2014-01-31T23:00:00.739166"),
        ("2026-10-25 02:30 CEST", None, "2026-10-25T00:30:00"),
        ("2026-10-25 02:30 CET", None, "2026-10-25T01:30:00"),
    ],
)
def test_other_moments(time, date, moment):
    assert read(time, date) == moment


@pytest.mark.parametrize(
    ("reason", "time", "date", "options"),
    [
        *(("ambiguous_date", f"{day} 09:21", None, {}) for day in ("26-03-02", "26/03/02")),
        ("ambiguous_date", "02/03/2026 09:21", None, {"date_order": "ymd"}),
        ("ambiguous_date", "082144", "260302", {"spec": PLAIN}),
        ("ambiguous_date", "260302082144", None, {}),
        ("ambiguous_time", "1430", "20260302", {"spec": PLAIN}),
        ("ambiguous_time", "30175", "2026-03-02", {}),
        ("ambiguous_time", "142144000", "2026-03-02", {}),
        *(("ambiguous_zone", f"2026-03-02 09:21 {zone}", None, {}) for zone in ("IST", "BST")),
        ("ambiguous_zone", "2026-03-02 09:21 CST", None, {"timezone": "Europe/London"}),
        ("ambiguous_zone", "2026-03-02 09:21", None, {"name": "Time (IST)"}),
        ("bad_zone", "2026-03-02 09:21 Europe/Atlantis", None, {}),
        ("bad_date", "09:21", "2026-02-30", {}),
        ("bad_date", "09:21", "20261332", {"date": "2026-03-02"}),
        ("bad_date", "09:21", "2026-03-01T23:00:00Z", {}),
        ("bad_date", "09:21", "2026-03-02/2026-03-03.csv", {"date_name": "file"}),
        ("bad_date", "09:21", "van7.csv", {"date_name": "file"}),
        ("no_date", "09:21:44", None, {}),
        ("no_date", "092144", None, {"spec": PLAIN}),
        ("no_date", "09h21", None, {"time_format": "%Hh%M"}),
        ("relative_time", "15000", None, {}),
        ("relative_time", "15000", None, {"name": "time_ms", "date": "2026-03-02"}),
        ("other_time_format", "2026-03-02 09:21", None, {"time_format": "%d/%m/%Y %R"}),
        ("other_time_format", "0921", "20260302", {"time_format": "%H%M%S"}),
        ("repeated_hour", "2026-10-25 02:30:00", None, {}),
        ("repeated_hour", "2026-11-01 01:30 America/New_York", None, {}),
        ("repeated_hour", datetime(2026, 10, 25, 2), None, {}),
        ("skipped_hour", "2026-03-29 02:30:00", None, {}),
        *(
            ("bad_time", cell, None, {})
            for cell in ("", "noon", "2 March 2026", "2026-03-02 24:01", "2026-03-02 13:00 AM")
        ),
    ],
)
def test_a_doubt_is_named(reason, time, date, options):
    assert read(time, date, **options) == reason


@pytest.mark.parametrize(("which", "hour"), [("first", "00"), ("second", "01")])
def test_an_option_says_which_of_the_two_hours(which, hour):
    assert read("2026-10-25 02:30", repeated_hour=which) == f"2026-10-25T{hour}:30:00"
    assert read("2026-10-25 03:30", repeated_hour=which) == "2026-10-25T02:30:00"


@pytest.mark.parametrize(
    ("name", "hour"),
    [
        *((name, "08") for name in ("time_utc", "Time (UTC)", "GMT Time", "UTCTIME", "timeUtc")),
        ("Time (UTC+2)", "06"), ("time [America/New_York]", "12"), ("Time (EET)", "06"),
        ("Time (CET)", "06"), ("Time (EET/EEST)", "05"), ("time_est", "06"), ("local_time", "06"),
    ],
)  # fmt: skip
def test_a_zone_in_the_header_wins_over_the_datasets(name, hour):
    assert read("2026-07-01 08:00", name=name) == f"2026-07-01T{hour}:00:00"
    assert read("2026-07-01 08:00+03", name=name) == "2026-07-01T05:00:00"
    assert read("2026-07-01 08:00", name=name, timezone="Asia/Dubai") == "2026-07-01T04:00:00"


@pytest.mark.parametrize("zone", ["Asia/Kolkata", "+05:30", "+0530", "5.5", "UTC+5:30"])
def test_a_column_of_zones(zone):
    assert read("2026-03-02 13:51:44", zone=zone) == read("1772439704", zone=zone) == MOMENT


@pytest.mark.parametrize(
    "options",
    [
        *(
            {"time_format": text}
            for text in ("yyyy-MM-dd", "%Q %H", "%H:%M %", "%Y-%M-%d %H:%M", "%I:%M", "%Y %H", "%F")
        ),
        {"time_format": "%H%::%"},
        {"time_format": "%b %d %H:%M"},
        {"date": "02/03/2026"},
        {"time_origin": "noon"},
    ],
)
def test_an_option_that_cannot_work_is_refused(options):
    with pytest.raises(ValidationError):
        TraceOptions(**options)


FORMATS = [
    "%Y-%m-%d %H:%M:%S", "%a, %d %b %Y %H:%M:%S", "%c", "%d-%b-%y %I.%M.%S %p", "%Y%m%d%H%M%S",
    "%B %d, %Y %I:%M:%S %p", "%d/%b/%Y:%H:%M:%S", "%Y%m%dT%H%M%S", "%d.%m.%Y %H:%M:%S",
]  # fmt: skip


@given(
    seconds=st.integers(2 * 10**8, 3 * 10**9),
    form=st.sampled_from(FORMATS),
    zone=st.sampled_from(["UTC", "Europe/Paris", "America/St_Johns", "Australia/Lord_Howe"]),
    is_told=st.booleans(),
)
def test_what_strftime_writes_is_read_back(seconds, form, zone, is_told):
    local = datetime.fromtimestamp(seconds, ZoneInfo("UTC" if seconds < 1.33e9 else zone))
    options = {"timezone": local.tzinfo.key, "repeated_hour": ("first", "second")[local.fold]}
    times = clock(time_format=form if is_told else None, **options).read(
        pa.array([local.strftime(form)])
    )
    assert (times.seconds[0], times.fault[0]) == (seconds, 0)


PIECES = st.sampled_from(
    [*"-/.:,T Z+[]'", "2026", "03", "2", "26", "24", "60", "0", "082144", "82144", "20260302",
     "2026-10-25", "02:30", "Mar", "Mon", "PM", "CET", "IST", "Europe/Paris", "1772439704", "e9"]
)  # fmt: skip
CELLS = st.lists(PIECES, max_size=3).map("".join) | st.lists(
    PIECES | st.text("\0\n٣²é%", max_size=2)
).map("".join)
OPTIONS = st.fixed_dictionaries(
    {"spec": st.sampled_from([PLAIN, WEEKLY, DAILY_BUDGET])},
    optional={
        "name": st.sampled_from(["time_ms", "time_utc", "hhmm", "Time (IST)"]),
        "date_name": st.just("file"),
        "date": st.just("2026-10-25"),
        "date_order": st.sampled_from(["dmy", "mdy", "ymd"]),
        "time_format": st.sampled_from(["%H%M%S", "%F %R%z", "%y%j %I%p %Z", "%s.%f"]),
        "time_origin": st.sampled_from(["midnight", "0001-01-01", "2026-10-25T02:30"]),
        "time_unit": st.sampled_from(["days", "nanoseconds"]),
    },
)


@given(
    rows=st.lists(st.tuples(CELLS, CELLS, CELLS), max_size=5),
    options=OPTIONS,
    width=st.integers(1, 3),
)
@settings(max_examples=60)
def test_a_row_reads_the_same_alone_as_in_company(rows, options, width):
    def table(some):
        columns = [pa.array([row[at] for row in some], pa.string()) for at in range(width)]
        with np.errstate(all="ignore"):
            times = clock(**options).read(*columns)
        assert np.isfinite(times.seconds[times.fault == 0]).all()
        return np.column_stack([*times.span, *times[:2], *times[3:]])

    for row, together in zip(rows, table(rows), strict=True):
        assert np.array_equal(table([row])[0], together, equal_nan=True)
