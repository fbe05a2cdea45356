"""Each way to write a place gives the same points, or a warning or refusal with the true cause."""

import json
import math
from dataclasses import replace

import pyarrow as pa
import pyproj
import pytest
import shapely

from tests.formats.reading import collection, line
from tests.support.cases import POINT_COUNT, TIME_COUNT, TOTAL_SECONDS, case, read_case
from tests.support.maps import fleet
from tests.support.neighbours import PLAIN, decode_in_this_process
from tests.support.places import (
    as_parquet,
    assert_the_vans,
    by_drive,
    by_point,
    drives,
    fixes,
    polyline,
    read_points,
    table,
    town,
    warnings_of,
)
from veilroute.core.spec import Period
from veilroute.errors import InvalidInput

UTM = pyproj.Transformer.from_crs(4326, 32631, always_xy=True).transform
ROME = {"contributor_column": "1", "time_column": "2", "point_column": "3"}
PORTO = {"contributor_column": "TAXI_ID", "where": ["MISSING_DATA=False"]}
LAT_LON, EVERY_15 = {"axis_order": "lat_lon"}, {"interval_s": 15}


@pytest.fixture(autouse=True)
def quick_decoding(monkeypatch):
    decode_in_this_process(monkeypatch)


def wkb(*position, srid=0, **how):
    point = shapely.set_srid(shapely.Point(position), srid)
    return shapely.to_wkb(point, hex=True, include_srid=bool(srid), **how)


def dms(degrees, form):
    minutes, seconds = divmod(round(abs(degrees) * 3600, 4), 60)
    return form.format(int(minutes // 60), int(minutes % 60), round(seconds, 4))


def nmea(degrees, width):
    return f"{int(abs(degrees)):0{width}}{abs(degrees) % 1 * 60:09.6f}"


def joined(positions, form="{} {}", between=", "):
    return between.join(form.format(*position) for position in positions)


def timed(positions, start):
    return [[x, y, start + 15 * at] for at, (x, y) in enumerate(positions)]


def measured(positions, start):
    return f"LINESTRING ZM ({joined(timed(positions, start), '{} {} 8 {}000')})"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("f3-point-in-one-cell.txt", ROME | LAT_LON | {"delimiter": "semicolon"}),
        ("f4-polyline-column.csv", PORTO | EVERY_15),
        ("f7-geoparquet-points.parquet", {}),
    ],
)
def test_the_cases_give_the_vans_times(name, options):
    receipt, _, _, seconds, _ = read_case(case(name), **options)
    assert (receipt["rows_used"], receipt["warnings"]) == (POINT_COUNT, [])
    assert (len(seconds), seconds.sum()) == (TIME_COUNT, pytest.approx(TOTAL_SECONDS, abs=1))


def test_a_loggers_hemisphere_letters():
    body = case("f6-hemisphere-letters.csv")
    points, _ = read_points(body, contributor_column="file")
    assert len(points) == 53
    assert (points["lon"][0].as_py(), points["lat"][0].as_py()) == (30155000, 560073780)


POINTS = {
    "wkt": ("geometry", lambda x, y: f"POINT ({x} {y})", {}),
    "wkt in small letters": ("the_geom", lambda x, y: f" point( {x}  {y} )", {}),
    "wkt with z and m": ("WKT", lambda x, y: f"Point ZM ({x} {y} 8 1e9)", {}),
    "wkt from a formula": ("geom", lambda x, y: f"POINT({x} {y})".replace(".", ","), {}),
    "wkt of one multipoint": ("geom", lambda x, y: f"MULTIPOINT (({x} {y}))", {}),
    "wkt, latitude first": ("position", lambda x, y: f"POINT({y} {x})", LAT_LON),
    "ewkt": ("geog", lambda x, y: "SRID=32631;POINT({} {})".format(*UTM(x, y)), {}),
    "projected wkt": ("geom", lambda x, y: "POINT({} {})".format(*UTM(x, y)), {"crs": "32631"}),
    "wkb": ("wkb_geometry", wkb, {}),
    "wkb as bytea": ("geom", lambda x, y: "\\x" + wkb(x, y, srid=4326).lower(), {}),
    "iso wkb": ("geom", lambda x, y: wkb(x, y, 8, byte_order=0, flavor="iso"), {}),
    "ewkb": ("geom", lambda x, y: wkb(*UTM(x, y), 8, srid=32631), {}),
    "geojson": ("location", lambda x, y: json.dumps({"type": "Point", "coordinates": [x, y]}), {}),
    "python's": ("location", lambda x, y: str({"coordinates": (x, y), "type": "Point"}), {}),
    "an object": ("gps", lambda x, y: json.dumps({"lat": y, "lng": x, "speed": 3}), {}),
    "labels": ("Ort", lambda x, y: f"Lat: {y}, Lon: {x}", {"point_column": "Ort"}),
    "a pair": ("coordinates", lambda x, y: f"{y}, {x}", LAT_LON),
    "a pair by its name": ("LatLng", lambda x, y: f"({y} {x})", {}),
    "a list by its name": ("Position (lon/lat)", lambda x, y: f"[{x},{y}]", {}),
    "a pair with a height": ("lon_lat", lambda x, y: f"{x},{y},8", {}),
    "decimal commas": ("lat_lon", lambda x, y: f"{y}; {x}".replace(".", ","), {}),
    "a pair with letters": ("position", lambda x, y: f"N {y} E {x}", {}),
    "a pair of angles": ("gps", lambda x, y: dms(y, "{}°{}'{}\"N ") + dms(x, "{}°{}'{}\"E"), {}),
    "a pair from nmea": ("position", lambda x, y: f"{nmea(y, 2)},N,{nmea(x, 3)},E", {}),
    "iso 6709": ("location", lambda x, y: f"{y:+.6f}{x:+011.6f}/", {}),
    "e7": ("latitudeE7,longitudeE7", lambda x, y: (round(y * 1e7), round(x * 1e7)), {}),
    "e6": ("lng_e6,lat_e6", lambda x, y: (round(x * 1e6), round(y * 1e6)), {}),
    "microdegrees": ("Lon (microdegrees),Lat (µdeg)", lambda x, y: (x * 1e6, y * 1e6), {}),
    "semicircles": (
        "position_long (semicircles),position_lat (semicircles)",
        lambda x, y: (round(x / 180 * 2**31), round(y / 180 * 2**31)),
        {},
    ),
    "mas": ("lon,lat", lambda x, y: (x * 3.6e6, y * 3.6e6), {"coordinate_unit": "milliarcseconds"}),
    "radians": ("lon_rad,lat_rad", lambda x, y: (math.radians(x), math.radians(y)), {}),
    "a misleading name": ("lonE7,latE7", lambda x, y: (x, y), {"coordinate_unit": "degrees"}),
    "nmea": ("lon,lat", lambda x, y: (nmea(x, 1), nmea(y, 2)), {"coordinate_unit": "nmea"}),
    "ddmmss": ("lon_ddmmss,lat_ddmmss", lambda *p: [dms(a, "{}{:02}{:07.4f}") for a in p], {}),
    "an address beside": ("lon,lat,location", lambda x, y: (x, y, "Depot"), {}),
    "satellites beside": ("lon,lat,NS,dir", lambda x, y: (x, y, 7, "W"), {}),
}  # fmt: skip


@pytest.mark.parametrize("name", POINTS)
def test_ways_to_write_a_point(name):
    header, write, options = POINTS[name]
    assert_the_vans(by_point(header, write), **options)


WESTERN = {
    "letters after": ("lon,lat", lambda x, y: (f"{-x}W", f"{y} N")),
    "letters before": ("LONGITUDE E/W,LATITUDE N/S", lambda x, y: (f"w{-x}", f"N {y}°")),
    "a minus too": ("lon,lat", lambda x, y: (f"{x} West", f"{y}N".replace(".", ","))),
    "marks": ("lon,lat", lambda x, y: (dms(x, "{}° {}' {}\" W"), dms(y, "{}º{}\u2032{}\u2033N"))),
    "signs": ("lon,lat", lambda x, y: (dms(x, "-{}:{}:{}"), dms(y, "{} {} {}"))),
    "words": ("lon,lat", lambda x, y: (dms(x, "{}d{}m{}sW"), dms(y, "{} deg {}' {}''"))),
    "an s for seconds": ("lon,lat", lambda x, y: (dms(x, "-{}d {}m {}s"), dms(y, "{}d{}m{}s"))),
    "minutes": ("lon,lat", lambda x, y: (f"W 8° {(-x - 8) * 60}'", f"41 {(y - 41) * 60:.7f}N")),
    "a column each": ("lat,N/S,lon,E/W", lambda x, y: (y, "N", -x, "W")),
    "lat_dir": ("lon_dir,lat_dir,lon,lat", lambda x, y: ("w", "n", -x, y)),
    "lat_ns": ("lat,lat_ns,lon,lon_ew", lambda x, y: (y, "N", -x, "W")),
    "exif": ("GPSLatitude,GPSLongitude,GPSLongitudeRef", lambda x, y: (y, -x, "West")),
    "beside each": ("lat,dir,lon,dir", lambda x, y: (nmea(y, 2), "N", nmea(x, 3), "W")),
    "the header": ("Longitude (°W),Latitude (°N)", lambda x, y: (-x, y)),
}  # fmt: skip


@pytest.mark.parametrize("name", WESTERN)
def test_a_western_fleet_stays_in_the_west(name):
    header, write = WESTERN[name]
    body = table(f"van,time,{header}", [("a", 2e9, *write(-8.595123, 41.101234))])
    points, receipt = read_points(body, PLAIN)
    assert (points["lon"].to_pylist(), points["lat"].to_pylist()) == ([-85951230], [411012340])
    assert receipt.warnings() == []


def test_hemispheres_by_number():
    numbers = {"contributor_column": "1", "time_column": "2", "y_column": "3", "x_column": "5"}
    body = "a,2000000000,4106.07404,N,00835.70738,W"
    points, _ = read_points(body, PLAIN, x_hemisphere_column="6", **numbers)
    assert points["lon"].to_pylist() == [-85951230]


LINES = {
    "json": ("POLYLINE", lambda p, t: json.dumps(p), EVERY_15),
    "tuples": ("path", lambda p, t: str([(y, x) for x, y in p]), EVERY_15 | LAT_LON),
    "by its name": ("latlng", lambda p, t: str([[y, x] for x, y in p]), EVERY_15),
    "an sql array": ("points", lambda p, t: f"{{{joined(p, '{{{},{}}}', ',')}}}", EVERY_15),
    "numpy's": ("track", lambda p, t: f"[{joined(p, '[ {} {} ]', ' ')}]", EVERY_15),
    "bare": ("route", lambda p, t: joined(p, "{1},{0}", ";"), EVERY_15 | LAT_LON),
    "wkt": ("geometry", lambda p, t: f"LINESTRING({joined(p)})", EVERY_15),
    "heights": ("wkt", lambda p, t: f"MultiLineString Z (({joined(p, '{} {} 8')}))", EVERY_15),
    "wkb": ("geom", lambda p, t: shapely.MultiLineString([p]).wkb_hex, EVERY_15),
    "geojson": ("geojson", lambda p, t: json.dumps(line(p)), EVERY_15),
    "encoded": ("polyline6", lambda p, t: polyline(p, 1e6), EVERY_15),
    "times in m": ("geom", lambda p, t: f"LINESTRING M ({joined(timed(p, t), '{} {} {}')})", {}),
    "times in wkb": ("geom", lambda p, t: shapely.from_wkt(measured(p, t)).wkb_hex, {}),
    "times in objects": (
        "trace",
        lambda p, t: json.dumps([{"lat": y, "lon": x, "time": s} for x, y, s in timed(p, t)]),
        {"line_column": "trace"},
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", LINES)
def test_ways_to_write_a_drive(name):
    header, write, options = LINES[name]
    points = assert_the_vans(by_drive(header, write), **options)
    assert len(set(points["drive"].to_pylist())) == len(drives())


def test_an_encoded_polyline_has_five_decimals_unless_told():
    assert_the_vans(by_drive("polyline", lambda p, t: polyline(p)), within=50, **EVERY_15)
    finer = by_drive("polyline", lambda p, t: polyline(p, 1e6))
    assert "`coordinate_unit` to e6" in warnings_of(finer, **EVERY_15)
    assert_the_vans(finer, coordinate_unit="e6", **EVERY_15)


def test_a_list_of_times_beside_a_line():
    rows = [(van, [s for *_, s in timed(p, t)], p) for van, t, p in drives()]
    options = {"time_column": "timestamps"}
    assert_the_vans(table("van,timestamps,polyline", rows), **options)
    _, receipt = read_points(table("van,timestamps,polyline", [("a", [1], rows[0][2])]), **options)
    assert set(receipt.dropped) == {"uneven_times"}


def test_each_point_of_a_drive_has_its_own_time_for_the_period():
    _, start, positions = drives()[0]
    spec = replace(town(), period=Period(start + 20, start + 70, "UTC"))
    points, receipt = read_points(table("van,time,polyline", [drives()[0]]), spec, **EVERY_15)
    assert points["time"].to_pylist() == [start + 30, start + 45, start + 60]
    assert receipt.dropped == {"outside_period": len(positions) - 3}


@pytest.mark.parametrize(
    ("cell", "dropped", "times"),
    [
        *((empty, {"empty_line": 1}, []) for empty in ("[]", "[[]]", "LINESTRING EMPTY")),
        *((bad, {"bad_coordinate": 1}, []) for bad in ("", "[[3.01,56.0],[3.0", "POLYGON EMPTY")),
        ("[[3.01,56.0],null,[0,0],[3.01,56.001]]", {"bad_coordinate": 1, "off_map": 1}, [0, 45]),
        ("MULTILINESTRING((3 56,3 56.1),(3 56,3 56.1))", {"line_in_parts": 4}, []),
    ],
)
def test_what_is_wrong_with_a_line_costs_no_other_point_its_time(cell, dropped, times):
    points, receipt = read_points(table("van,time,polyline", [("a", 2e9, cell)]), **EVERY_15)
    assert receipt.dropped == dropped and [t - 2e9 for t in points["time"].to_pylist()] == times


def test_a_trip_joins_rows_into_one_drive():
    rows = [("a", t, p, "one") for _, t, p in drives()]
    points, _ = read_points(table("van,time,polyline,run", rows), trip_column="run", **EVERY_15)
    assert len(set(points["drive"].to_pylist())) == 1


def geo(encoding="WKB", **more):
    columns = {"shape": {"encoding": encoding, **more}, "depot": {"encoding": "WKB"}}
    return {"geo": json.dumps({"primary_column": "shape", "columns": columns})}


def each_point(write):
    return [write(x, y) for *_, x, y in fixes()]


IN_UTM = each_point(lambda x, y: bytes.fromhex(wkb(*UTM(x, y))))
PROJJSON = pyproj.CRS(32631).to_json_dict()
NAMELESS = {key: each for key, each in PROJJSON.items() if key != "id"}
PARQUET_POINTS = {
    "a crs": ({"depot": IN_UTM[::-1], "shape": IN_UTM}, geo(crs=PROJJSON), {}),
    "a crs without an id": ({"shape": IN_UTM}, geo(crs=NAMELESS), {}),
    "a wrong crs": ({"shape": IN_UTM}, geo(crs="EPSG:1"), {"crs": "EPSG:32631"}),
    "no crs": ({"shape": each_point(lambda x, y: shapely.Point(x, y).wkb)}, geo(crs=None), {}),
    "native": ({"shape": each_point(lambda x, y: {"x": x, "y": y, "z": 8.0})}, geo("point"), {}),
    "plain wkb": ({"geom": each_point(lambda x, y: shapely.Point(x, y, 8).wkb)}, None, {}),
    "a structure": ({"wo": each_point(lambda x, y: {"latitude": y, "longitude": x})}, None, {}),
    "a tuple": ({"pos": each_point(lambda x, y: {"_1": y, "_2": x})}, None, LAT_LON),
    "a list": ({"lat_lon": each_point(lambda x, y: [y, x])}, None, {}),
    "a fixed list": (
        {"xy": pa.array(each_point(lambda x, y: [x, y]), pa.list_(pa.float64(), 2))}, None, {}
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", PARQUET_POINTS)
def test_points_in_parquet(name):
    columns, metadata, options = PARQUET_POINTS[name]
    assert_the_vans(as_parquet(fixes(), columns, metadata), **options)


@pytest.mark.parametrize(("role", "reason"), [("time", "bad_time"), ("lon", "bad_coordinate")])
def test_a_list_where_a_number_belongs_is_a_bad_cell(role, reason):
    body = as_parquet(fixes()[:1], {"lon": [3.01], "lat": [56.0], role: [[1, 2]]})
    assert read_points(body)[1].dropped == {reason: 1}


def test_parquets_own_type_for_geometry():
    class Wkb(pa.ExtensionType):
        def __arrow_ext_serialize__(self):
            return json.dumps({"crs": "srid:32631"}).encode()

        @classmethod
        def __arrow_ext_deserialize__(cls, storage, _):
            return cls(storage, "geoarrow.wkb")

    column = Wkb(pa.binary(), "geoarrow.wkb").wrap_array(pa.array(IN_UTM))
    assert_the_vans(as_parquet(fixes(), {"wo": column}, store_schema=False))


def test_drives_in_parquet():
    def drives_as(write, name="shape", metadata=None, **how):
        return as_parquet(drives(), {name: [write(p, t) for _, t, p in drives()]}, metadata, **how)

    assert_the_vans(drives_as(lambda p, t: p, "points"), **EVERY_15)
    native = drives_as(lambda p, t: [{"x": x, "y": y} for x, y in p], metadata=geo("linestring"))
    assert_the_vans(native, **EVERY_15)
    with pytest.raises(InvalidInput, match="`interval_s`"):
        read_points(native)
    binary = drives_as(lambda p, t: shapely.LineString(p).wkb, metadata=geo())
    assert_the_vans(binary, **EVERY_15)
    assert read_points(binary)[1].dropped == {"no_interval": POINT_COUNT}

    def collected(positions, start):
        rows = timed(positions, start)
        return [
            {"lon": x, "lat": y, "ts": pa.scalar(s, pa.timestamp("s")).as_py()} for x, y, s in rows
        ]

    from_spark = drives_as(collected, use_deprecated_int96_timestamps=True)
    assert_the_vans(from_spark)


def test_geojson_takes_an_order_and_an_interval():
    features = [line([[y, x] for x, y in p], van=van, start_time=t) for van, t, p in drives()]
    body = collection(*features)
    assert_the_vans(body, **LAT_LON, **EVERY_15)
    assert "`axis_order` to lat_lon" in warnings_of(body, **EVERY_15)
    assert read_points(body, **LAT_LON)[1].dropped == {"no_interval": POINT_COUNT}


@pytest.mark.parametrize(
    ("header", "write", "options", "cause"),
    [
        ("lon,lat", lambda x, y: (y, x), {}, "`x_column` and `y_column` say which"),
        ("lon,lat", lambda x, y: (f"{y}N", f"{x}E"), {}, "look swapped"),
        ("geom", lambda x, y: f"POINT({y} {x})", {}, "`axis_order` to lat_lon"),
        ("geom", lambda x, y: f"POINT({x} {y})", LAT_LON, "`axis_order` to lon_lat"),
        ("position", lambda x, y: f"{y}, {x}", {}, "`axis_order` set to lat_lon"),
        ("lon,lat", lambda x, y: (0, 0), {}, "at 0, 0"),
        ("lon,lat", lambda x, y: (-999, -999), {}, "no fix"),
        ("lon,lat", lambda x, y: ("", "NULL"), {}, "a blank for a place"),
        ("geom", lambda x, y: "POINT EMPTY", {}, "a blank for a place"),
        ("lon,lat", lambda x, y: ("?", y), {}, "no number and no angle"),
        ("lon,lat", lambda x, y: (x, y), {"decimal": "comma"}, "`decimal`"),
        ("location", lambda x, y: "Depot 3", {}, "`point_column`"),
        ("lon,lat", lambda x, y: (round(x * 1e6), round(y * 1e6)), {}, "`coordinate_unit` to e6"),
        ("lon,lat", lambda x, y: (x * 2**31 // 180, y * 2**31 // 180), {}, "to semicircles"),
        ("lon,lat", lambda x, y: (nmea(x, 3), nmea(y, 2)), {}, "to nmea"),
        ("lon_e7,lat_e7", lambda x, y: (x, y), {}, "to degrees"),
        ("lon,lat", UTM, {}, "in EPSG:32631"),
        ("lon,lat", lambda x, y: (x, y), {"crs": "32631"}, "in EPSG:4326"),
        ("lon,lat", lambda x, y: (x * 999, y * 999), {}, "too large for degrees"),
        ("lon,lat", lambda x, y: (-x, y), {}, "wrong sign"),
        ("geom", lambda x, y: f"SRID=1;POINT({x} {y})", {}, "system that is unknown"),
        ("geom", lambda x, y: f"POINT({x} {y})", EVERY_15, "`interval_s` changed nothing"),
        ("gps", lambda x, y: f"{y}N {x}E", LAT_LON, "`axis_order` changed nothing"),
        ("lon,lat,a", lambda x, y: (x, y, 1), {"x_hemisphere_column": "a"}, "changed nothing"),
    ],
)
def test_a_warning_gives_the_true_cause_and_no_other(header, write, options, cause):
    [note] = read_points(by_point(header, write), **options)[1].notes
    assert cause in note


def test_a_bare_pair_is_never_read_by_where_it_would_land():
    points, receipt = read_points(by_point("position", lambda x, y: f"[{x},{y}]"))
    assert not len(points) and receipt.dropped == {"ambiguous_axes": POINT_COUNT}


def test_gpx_is_offered_no_option_that_it_refuses():
    swapped = fleet.as_gpx([(2e9, 56.0, 3.01)])
    [note] = read_points(swapped)[1].notes
    assert "look swapped" in note and "`" not in note


@pytest.mark.parametrize(
    ("header", "options", "option"),
    [
        ("van,time,POLYLINE", {}, "interval_s"),
        ("van,time,Ort", LAT_LON, "point_column"),
        ("van,time,Laenge,Breite", {}, "x_column"),
        ("van,time,lon_raw,lat_raw,location", {}, "x_column"),
        ("van,time,geom,wkt", {}, "point_column"),
        ("van,time,Weg,Art", EVERY_15, "line_column"),
    ],
)
def test_the_header_alone_asks(header, options, option):
    with pytest.raises(InvalidInput) as refusal:
        read_points(f"{header}\n", **options)
    assert refusal.value.extra["option"] == option


@pytest.mark.parametrize(
    ("options", "refused"),
    [
        ({"point_column": "geom", "x_column": "lon"}, "x_column"),
        ({"point_column": "geom", "line_column": "geom"}, "line_column"),
        ({"point_column": "geom", "interval_s": 1}, "interval_s"),
        ({"line_column": "geom", "y_hemisphere_column": "lat"}, "y_hemisphere_column"),
        ({"x_column": "lon", "interval_s": 1}, "interval_s"),
        (LAT_LON, "axis_order"),
        ({"crs": "EPSG:32631", "coordinate_unit": "e6"}, "coordinate_unit"),
    ],
)
def test_options_that_cannot_be_honoured_are_refused(options, refused):
    with pytest.raises(InvalidInput, match=f"`{refused}`"):
        read_points("van,time,lon,lat,geom\n", **options)
