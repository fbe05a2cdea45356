"""Raw GPS gives the same rows however it was exported, and the receipt says what was wrong."""

import gzip
import json
import lzma
import random
import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyproj
import pytest

from tests.formats.reading import refusal, zipped
from tests.support.maps import fleet
from tests.support.maps.fleet import GRID, START, as_csv, as_geojson, as_gpx, as_gpx_zip, traces
from tests.support.maps.graphs import network_of
from veilroute import limits
from veilroute.core import ingest
from veilroute.core.reading import matching
from veilroute.core.reading.timestamps import Clock
from veilroute.core.spec import Spec
from veilroute.errors import TooLarge
from veilroute.formats.options import TraceOptions

VANS = fleet.fleet(4)
FIRST = next(iter(VANS.values()))
POINT_COUNT = sum(map(len, VANS.values()))
TO_UTM = pyproj.Transformer.from_crs(4326, 32629, always_xy=True).transform
IN_UTM = {who: [(t, *TO_UTM(x, y)) for t, x, y in points] for who, points in VANS.items()}


def written(form, zone=UTC):
    return lambda seconds: datetime.fromtimestamp(seconds, zone).strftime(form)


def shuffled():
    lines = fleet.csv_lines(VANS)
    random.Random(0).shuffle(lines)
    return "\n".join(["vehicle,time,lon,lat", *lines])


def geojson(change, **members):
    features = [change(fleet.feature(*van), van[1]) for van in VANS.items()]
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, indent=1)


def with_times_inside(feature, points):
    del feature["properties"]["coordTimes"]
    feature["geometry"]["coordinates"] = [[x, y, 0, t] for t, x, y in points]
    return feature


def as_multiline(feature, _):
    times = feature["properties"].pop("coordTimes")
    feature["properties"]["coordinateProperties"] = {"times": [times]}
    feature["geometry"] = {
        "type": "MultiLineString",
        "coordinates": [feature["geometry"]["coordinates"]],
    }
    return feature


def projected(feature, points):
    feature["geometry"]["coordinates"] = [TO_UTM(x, y) for _, x, y in points]
    return feature


def point_features():
    for who, points in VANS.items():
        for t, x, y in points:
            geometry = {"type": "Point", "coordinates": [x, y]}
            yield json.dumps({"properties": {"driver_id": who, "time": t}, "geometry": geometry})


SEMICOLONS = (
    as_csv(VANS, "Vehicle ID,Timestamp,Longitude,Latitude").replace(",", ";").replace(".", ",")
)
NUMBERS = {"contributor_column": "1", "time_column": "2", "x_column": "3", "y_column": "4"}
UTM_CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32629"}}
GPX_IN_FOLDERS = {f"{who}/t.gpx.gz": gzip.compress(as_gpx(p).encode()) for who, p in VANS.items()}
EXPORTS = {
    "unix seconds": (as_csv(VANS, time=int), {}),
    "unix milliseconds": (as_csv(VANS, time=lambda t: int(t * 1000)), {}),
    "milliseconds from 0": (as_csv(VANS, "van,time_ms,x,y", lambda t: (t - START) * 1000), {}),
    "offsets": (as_csv(VANS, time=written("%F %T%z", ZoneInfo("Asia/Kolkata"))), {}),
    "date and time apart": (as_csv(VANS, "taxi,date,time,lng,lat", written("%d.%m.%Y,%T")), {}),
    "any order": (shuffled(), {}),
    "semicolons": (("Fleet export\n\n" + SEMICOLONS).replace("\n", "\r\n").encode("utf-16"), {}),
    "no header": ("\n".join(fleet.csv_lines(VANS)), NUMBERS),
    "other names": (as_csv(VANS, "a,b,c,d"), dict(zip(NUMBERS, "abcd", strict=True))),
    "projected": (as_csv(IN_UTM, "car,time,easting,northing"), {"crs": "EPSG:32629"}),
    "gzip": (gzip.compress(as_csv(VANS).encode()), {}),
    "xz in zip": (zipped({"gps.csv.xz": lzma.compress(as_csv(VANS).encode())}), {}),
    "gpx": (as_gpx_zip(VANS), {}),
    "gpx.gz": (zipped(GPX_IN_FOLDERS), {}),
    "geojson": (as_geojson(VANS), {}),
    "times in coordinates": (geojson(with_times_inside), {"contributor_column": "vehicle"}),
    "numbers as text": (re.sub(r"(-8\.\d+|41\.\d+)(?=[],])", r'"\1"', as_geojson(VANS)), {}),
    "multilines": (geojson(as_multiline), {}),
    "geojson with a crs": (geojson(projected, crs=UTM_CRS), {}),
    "a crs after the features": (geojson(projected)[:-1] + f', "crs": {json.dumps(UTM_CRS)}}}', {}),
    "a feature a line": ("\n".join(point_features()), {}),
}  # fmt: skip


@pytest.fixture(scope="module")
def expected():
    return traces(as_csv(VANS))[0]


def test_points_become_the_true_times_of_whole_edges():
    by_owner, receipt = traces(as_csv(VANS))
    seconds = [time for rows in by_owner for _, time in rows]
    assert len(seconds) >= 16 and seconds == pytest.approx(
        [fleet.TRUE_SECONDS] * len(seconds), abs=3
    )
    assert receipt["columns"] == {name: name for name in ("contributor", "time", "lon", "lat")}
    assert (receipt["rows"], receipt["rows_used"]) == (POINT_COUNT, POINT_COUNT)
    assert (receipt["contributors"], receipt["warnings"]) == (4, [])
    assert receipt["edges_covered"] == len({edge for rows in by_owner for edge, _ in rows})


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_same_rows(expected, name):
    body, options = EXPORTS[name]
    by_owner, receipt = traces(body, **options)
    assert (receipt["rows_used"], receipt["dropped"]) == (POINT_COUNT, {})
    assert list(map(len, by_owner)) == list(map(len, expected))
    assert np.concatenate(by_owner) == pytest.approx(np.concatenate(expected), abs=1e-4)


@pytest.mark.parametrize(
    ("cell", "options"),
    [
        ("2026-03-02T08:00:00Z", {}),
        ("2026-03-02 09:00:00+01", {}),
        ("2026-03-02 08:00:00.000 UTC", {}),
        ("2026/3/2 8:00", {}),
        ("2026-03-02T03:00:00", {"timezone": "America/New_York"}),
        ("02.03.26 08:00:00", {}),
        ("02/03/2026 08:00:00", {"date_order": "dmy"}),
        ("3/2/2026 12:00:00 AM", {"date_order": "mdy", "timezone": "America/Los_Angeles"}),
        ("20260302080000", {}),
        ("20260302T080000Z", {}),
        *((f"{START * scale:.0f}", {}) for scale in (1, 1e3, 1e6, 1e9)),
        (f"{25569 + START / 86400}", {"time_unit": "days"}),
    ],
)
def test_ways_to_write_one_moment(cell, options):
    for others in ([], ["1"], ["08:00"]):
        clock = Clock(TraceOptions(**options), Spec(GRID, fleet.POLICY), options.get("time_unit"))
        assert clock.read(pa.array([cell, *others])).seconds[0] == pytest.approx(START, abs=1e-3)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (",1,-8.6,41.1", "no_contributor"),
        *(
            (f"x,{time},-8.6,41.1", "bad_time")
            for time in ("", "2026-03-02", "2026-13-01 08:00", "1e300")
        ),
        ("x,08:00,-8.6,41.1", "no_date"),
        ("x,02/03/2026 08:00,-8.6,41.1", "ambiguous_date"),
        *(
            (f"x,1,{place}", "bad_coordinate")
            for place in (",", "nan,41.1", "-8.6,91", "530000,4550000")
        ),
        ("x,1,0,0", "off_map"),
        ("x,1,-8.61,41.1", "off_map"),
        ("x,1,-8.6,41.1", "unmatched"),
        (fleet.csv_lines(VANS)[3], "repeated_time"),
    ],
)
def test_a_bad_point_is_dropped_alone_and_counted(expected, row, reason):
    by_owner, receipt = traces(as_csv(VANS) + row)
    assert by_owner == expected and receipt["contributors"] == 4
    assert (receipt["dropped"], receipt["first_dropped"]) == (
        {reason: 1},
        {reason: [POINT_COUNT + 2]},
    )


@pytest.mark.parametrize(
    ("body", "options", "words"),
    [
        (as_csv(VANS, "contributor,time,lat,lon"), {}, "look swapped"),
        (as_csv(IN_UTM, "contributor,time,y,x"), {"crs": "32629"}, "look swapped"),
        (as_csv(IN_UTM), {}, "`crs`"),
        (as_csv(VANS).replace(",41.", ",42."), {}, "lie off the map"),
        (as_csv(VANS, time=lambda t: t * 30), {}, "`max_gap_s`"),
        (as_geojson(VANS).replace('"vehicle"', '"name"'), {}, "`contributor_column`"),
    ],
    ids=range(6),
)
def test_the_receipt_says_why_a_file_is_poor(body, options, words):
    receipt = traces(body, **options)[1]
    assert receipt["poor"] and words in " ".join(receipt["warnings"])
    assert ("far outside" in " ".join(receipt["warnings"])) == ("off the map" in words)
    assert ("swapped" in " ".join(receipt["warnings"])) == ("swapped" in words)


def test_the_receipt_says_how_times_without_a_zone_were_read():
    local = as_csv(VANS, time=written("%F %T"))
    assert "read as UTC" in traces(local)[1]["warnings"][0]
    assert traces(local, timezone="Europe/Lisbon")[1]["warnings"] == []
    assert "changed nothing" in traces(as_csv(VANS), timezone="Europe/Lisbon")[1]["warnings"][0]


def test_a_trip_column_splits_drives_and_leaves_the_unit(expected):
    body = "driver,trip,time,lon,lat\n" + "".join(f"ann,{line}\n" for line in fleet.csv_lines(VANS))
    assert "`contributor_column`" in refusal(traces, body)
    (rows,), receipt = traces(body, trip_column="trip")
    assert sorted(rows) == sorted(row for each in expected for row in each)
    assert (receipt["columns"]["contributor"], receipt["contributors"]) == ("driver", 1)
    assert "`trip_column`" in " ".join(traces(body, contributor_column="driver")[1]["warnings"])


def test_a_points_own_accuracy_widens_its_reach():
    beside = [(t, x, 41.1 - 0.0006) for t, x in enumerate(np.arange(-8.6, -8.59, 0.0002))]

    def dropped(accuracy, **options):
        lines = [f"{line},{accuracy}" for line in fleet.csv_lines({"x": beside})]
        return set(
            traces("\n".join(["van,time,lon,lat,accuracy", *lines]), **options)[1]["dropped"]
        )

    assert dropped("") == dropped(3) == {"off_map"}
    assert dropped(40) == dropped("", accuracy_m=40) == set()
    assert dropped(150) == {"inaccurate"}


def test_a_bad_gpx_file_spoils_no_other(expected):
    bomb = '<!DOCTYPE gpx [<!ENTITY a "aa">]>' + as_gpx(FIRST).partition("\n")[2]
    bad = {"a.gpx": "<gpx><trk", "b.gpx": bomb, "c.gpx.gz": b"\x1f\x8b?", "notes.txt": b"\0"}
    by_owner, receipt = traces(zipped(bad | {f"{who}.gpx": as_gpx(p) for who, p in VANS.items()}))
    assert by_owner == expected and receipt["columns"]["contributor"] == "file"
    assert (receipt["place"], receipt["first_dropped"]) == ("file", {"unreadable": [1, 2, 3, 4]})
    assert "4 of the files cannot be read" in receipt["warnings"][0]
    assert "entities" in refusal(traces, bomb)


def test_one_gpx_file_is_one_contributor_and_keeps_what_precedes_a_cut():
    assert traces(as_gpx(FIRST))[0] == traces(as_csv({"x": FIRST}))[0]
    receipt = traces(as_gpx(FIRST).rpartition("<trkpt")[0])[1]
    assert (receipt["rows_used"], receipt["dropped"]) == (len(FIRST) - 1, {"unreadable": 1})


def test_a_zip_may_hold_a_fleet_of_files_or_none():
    receipt = traces(as_gpx_zip({f"van-{n}": FIRST[:3] for n in range(300)}))[1]
    assert receipt["contributors"] == 300
    assert traces(zipped({}))[1]["columns"] == receipt["columns"]


def test_a_feature_is_found_whatever_its_length_and_its_text(expected, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FEATURE_CHARS", 900_000)

    def padded(feature, _):
        feature["properties"]["note"] = '\\"}{]' * 70_001
        return feature

    assert traces(geojson(padded))[0] == expected
    monkeypatch.setattr(limits, "MAX_FEATURE_CHARS", 300_000)
    assert traces(geojson(padded))[1]["dropped"] == {"unreadable": 4}


@pytest.mark.parametrize(
    ("body", "options", "words"),
    [
        ("a,b,c,d\n1,2,3,4\n", {}, "expected the header contributor,time,lon,lat"),
        ("vehicle,lon,lat\n", {}, "`time_column`"),
        ("id,time,lon,lat\n", {}, "`contributor_column`"),
        (as_csv({}), {"x_column": "lat"}, "set both"),
        (as_csv({}), {"crs": "EPSG:1"}, "not a known coordinate system"),
        (as_csv({}), {"format": "gpx"}, "`format`"),
        ("<kml></kml>", {}, "not GPX"),
        (as_gpx([]), {"x_column": "x"}, "`x_column` does not apply"),
        (as_gpx([]), {"contributor_column": "driver"}, "each file is one contributor"),
        (as_geojson(VANS)[:-9], {}, "not valid JSON"),
        (json.dumps({"features": [], "crs": UTM_CRS}).replace("32629", "1"), {}, "`crs`"),
        (as_gpx_zip(VANS)[:-30], {}, "damaged"),
        (zipped({"a.csv": "", "b.csv": ""}), {"folder_depth": 1}, "`folder_depth` needs"),
        (as_csv({}), {"network": network_of(2, [(0, 1)])}, "coordinates"),
    ],
    ids=range(14),
)
def test_only_the_header_the_options_or_the_container_refuse_a_file(body, options, words):
    assert words in refusal(traces, body, **options)


@pytest.mark.parametrize("form", [as_csv, as_gpx_zip, as_geojson])
def test_points_are_limited(monkeypatch, form):
    monkeypatch.setattr(limits, "MAX_TRIP_ROWS", POINT_COUNT - 1)
    with pytest.raises(TooLarge):
        traces(form(VANS))


def test_batches_and_cores_change_nothing(expected, monkeypatch):
    monkeypatch.setattr(matching, "_BATCH_POINTS", 7)
    monkeypatch.setattr(ingest, "_GROUP_ROWS", 11)
    assert traces(shuffled(), cores=3) == traces(shuffled())
    assert traces(shuffled(), cores=3)[0] == expected


def test_a_contributor_whose_drive_is_cut_into_pieces_stays_one(monkeypatch):
    monkeypatch.setattr(matching, "_BATCH_POINTS", 7)
    monkeypatch.setattr(matching, "_LONGEST_DRIVE", 15)
    monkeypatch.setattr(ingest, "_GROUP_ROWS", 11)
    by_owner, receipt = traces(shuffled(), cores=2)
    assert (len(by_owner), receipt["contributors"], receipt["rows"]) == (4, 4, POINT_COUNT)
