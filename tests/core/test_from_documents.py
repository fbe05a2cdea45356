"""The guarantee from the bytes, for GPS in GeoJSON and GPX."""

import gzip
import json
import zipfile
from functools import partial

import numpy as np
import pyproj
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.formats.reading import refusal, zipped
from tests.support.maps import fleet
from tests.support.neighbours import PLACES, PLAIN, SPECS, TRICKS, assert_neighbours, stored
from veilroute.formats.options import TraceOptions

VANS = fleet.fleet(5)
WILD = next(iter(fleet.fleet(1, seed=1, noise_m=30, outliers=0.2, park_s=400).values()))
FEATURES = [json.dumps(fleet.feature(*van)) for van in VANS.items()]
THEIRS = json.dumps(fleet.feature("x", WILD))
CROWDS = st.sampled_from([0, 1, 5])
TO_UTM = pyproj.Transformer.from_crs(4326, 32629, always_xy=True).transform


def crs(name):
    return json.dumps({"type": "name", "properties": {"name": name}})


def collection(features, between=",", members=""):
    return f'{{"type": "FeatureCollection", {members}"features": [{between.join(features)}]}}'


def as_lines(records, end=b"\n", start=b""):
    return b"".join(start + (r.encode() if isinstance(r, str) else r) + end for r in records)


JSON_VALUES = st.recursive(
    st.none() | st.floats() | st.integers() | st.sampled_from(TRICKS) | st.text('"\\{}[]'),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["features", "crs", "type", "times"]), inner)
    ),
    max_leaves=6,
)
# Valid JSON that a parser may not take, and coordinate systems.
AWKWARD = ["[" * 2000 + "]" * 2000, "9" * 5000, "1e999", '{"a": 1, "a": 2}', "[]", "null"]
AWKWARD += ['"a line\nbreak"', crs("EPSG:32629"), crs("no such system")]


@st.composite
def odd_features(draw):
    changed = fleet.feature("x", WILD)
    wheres = ("properties note", "properties coordTimes", "geometry coordinates", "geometry type")
    for number, where in enumerate(draw(st.sets(st.sampled_from([*wheres, "crs", "features"])))):
        *member, name = where.split()
        (changed[member[0]] if member else changed)[name] = f"VALUE{number}"
    text = json.dumps(changed)
    for number in range(6):
        value = draw(JSON_VALUES.map(json.dumps) | st.sampled_from(AWKWARD))
        text = text.replace(f'"VALUE{number}"', value)
    return text


@given(
    crowd=CROWDS,
    odd=odd_features() | st.sampled_from(AWKWARD),
    places=PLACES,
    between=st.sampled_from([",", ",\n"]),
    encoding=st.sampled_from(["utf-8", "utf-16"]),
    spec=SPECS,
)
def test_a_collection(crowd, odd, places, between, encoding, spec):
    def saved(features):
        return collection(features, between).encode(encoding)

    before = assert_neighbours(saved, FEATURES[:crowd], [odd, THEIRS], places, TraceOptions(), spec)
    assert before.any() == bool(crowd)


CUTS = st.integers(1, len(THEIRS) - 1)
BROKEN_LINES = (
    odd_features()
    | CUTS.map(lambda at: THEIRS[:at])
    | CUTS.map(lambda at: THEIRS[at:])
    | st.sampled_from(
        [
            *AWKWARD, "{", "}", "]}", '"', "\0", "<gpx>", '{"features":null}', '{"features":[',
            THEIRS[:-1] + ', "type": "Feature"}', THEIRS + THEIRS[:50], b"\xff\xfe{\0", b"\x1f\x8b",
            b"PK\x03\x04", b"PAR1\0", collection([THEIRS], members=f'"crs": {crs("EPSG:32629")}, '),
            collection([], members=f'"crs": {crs("no such system")}, '),
        ]
    )
)  # fmt: skip


@settings(max_examples=200)
@given(
    crowd=CROWDS,
    odd=st.lists(BROKEN_LINES, min_size=1, max_size=3),
    places=PLACES,
    layout=st.sampled_from([{}, {"end": b"\r\n"}, {"start": b"\x1e"}, {"start": b" "}]),
    chosen=st.sampled_from([None, "geojson", "geojsonl"]),
    are_collections=st.booleans(),
)
@example(5, [THEIRS[:-1] + f', "crs": {crs("EPSG:32629")}, "features": []}}'], [0], {}, None, False)
@example(5, [collection([THEIRS])[:-30]], [0], {}, None, True)
@example(5, ["<gpx>"], [0], {}, None, False)
@example(5, [THEIRS[100:300]], [0], {}, None, False)
@example(5, [collection([THEIRS])[:-99], collection([THEIRS])[-99:]], [0, 1, 1], {}, None, True)
@example(5, [THEIRS[:40], THEIRS[40:]], [0, 1], {}, None, False)
def test_geojson_lines(crowd, odd, places, layout, chosen, are_collections):
    others = [collection([each]) if are_collections else each for each in FEATURES[:crowd]]
    saved, options = partial(as_lines, **layout), TraceOptions(format=chosen)
    before = assert_neighbours(saved, others, [*odd, THEIRS], places, options)
    assert before.any() == bool(crowd)


@pytest.mark.parametrize(
    "line",
    [
        THEIRS[:90], THEIRS[90:], "null", THEIRS[:-1] + ', "type": "Feature"}',
        THEIRS[:-1] + ', "features": null}', THEIRS[:-1] + f', "n": {"9" * 5000}}}',
        THEIRS[:-1] + f', "crs": {crs("no such system")}, "features": []}}',
    ],
    ids=range(7),
)  # fmt: skip
def test_one_odd_line_alone_is_like_an_empty_file(line):
    assert_neighbours(as_lines, [], [line], [0], TraceOptions())


@given(lines=st.lists(BROKEN_LINES | st.binary().map(bytes.splitlines).map(b"".join), min_size=1))
def test_with_the_format_and_compression_stated_no_line_matters_to_another(lines):
    options = TraceOptions(format="geojsonl", compression="none")
    for crowd in (0, 5):
        assert_neighbours(as_lines, FEATURES[:crowd], ["van,time,lon,lat", *lines], [0, 1], options)


@pytest.mark.parametrize("indent", [None, 0, 2])
def test_joined_collections_each_keep_their_own_system(indent):
    expected = fleet.traces(collection(FEATURES))[0]
    in_utm = [(who, [(t, *TO_UTM(x, y)) for t, x, y in points]) for who, points in VANS.items()]
    projected = [json.dumps(fleet.feature(*van)) for van in in_utm[:2]]
    parts = [
        collection(projected, members=f'"crs": {crs("EPSG:32629")}, '),
        collection(FEATURES[2:]),
    ]
    for order in (parts, parts[::-1]):
        joined = "\n".join(json.dumps(json.loads(part), indent=indent) for part in order)
        by_owner, receipt = fleet.traces(joined)
        assert (receipt["contributors"], receipt["dropped"]) == (5, {})
        assert np.concatenate(by_owner) == pytest.approx(np.concatenate(expected), abs=1e-4)


def test_features_of_several_lines_each_are_read():
    pretty = "\n".join(json.dumps(json.loads(each), indent=2) for each in FEATURES)
    assert fleet.traces(pretty) == fleet.traces(collection(FEATURES))


@pytest.mark.parametrize("between", [",", ",\n"])
def test_a_collection_that_is_cut_short_is_still_refused(between):
    whole = collection(FEATURES, between)
    for cut in (
        whole[:-1],
        whole[:-200],
        whole.replace(FEATURES[2], FEATURES[2][:-9]),
    ):
        assert "not valid JSON" in refusal(fleet.traces, cut)


def test_a_table_is_not_taken_for_geojson():
    for options in ({}, {"format": "geojson"}):
        assert refusal(fleet.traces, "who,when,x1,y1\na,1,2,3\n", **options)
    assert "expected the header" in refusal(fleet.traces, f"who,when,x1,y1\n{THEIRS}\n")


def damaged_zip(files):
    """The members whose name has `crc` do not match their checksum."""
    body = zipped(dict(files), zipfile.ZIP_STORED)
    return body.replace(b"<gpx><!-- crc -->", b"<gpx><!-- CRC -->")


NOISE = np.random.default_rng(0).bytes(600_000)
GPX = fleet.as_gpx(WILD).encode()
ODD_MEMBERS = st.sampled_from(
    [
        ("x.gpx.gz", gzip.compress(GPX + NOISE)[:-99]), ("x.gpx.gz", gzip.compress(bytes(2**25))),
        ("x.gpx.gz", gzip.compress(gzip.compress(GPX))), ("x.gpx", zipped({"a": "", "b": ""})),
        ("x.gpx", "<gpx><!-- crc --></gpx>"), ("mimetype", GPX), ("x.gpx", ""),
    ]
)  # fmt: skip


@given(
    crowd=CROWDS,
    member=ODD_MEMBERS
    | st.tuples(st.integers(0, 2000), st.integers(0, 2000), st.binary(max_size=8)).map(
        lambda cut: ("x.gpx", GPX[: cut[0]] + cut[2] + GPX[cut[0] + cut[1] :])
    ),
    places=PLACES,
    spec=SPECS,
)
def test_a_zip_of_gpx(crowd, member, places, spec):
    others = [(f"{who}.gpx", fleet.as_gpx(points)) for who, points in VANS.items()][:crowd]
    before = assert_neighbours(damaged_zip, others, [member], places, TraceOptions(), spec)
    assert before.any() == bool(crowd)


@pytest.mark.parametrize("name", ["mimetype", "[Content_Types].xml", "xl/workbook.xml", "a.csv"])
def test_no_members_name_makes_a_zip_of_gpx_anything_else(name):
    others = [(f"{who}.gpx", fleet.as_gpx(points)) for who, points in VANS.items()]
    for crowd in ([], others):
        assert_neighbours(damaged_zip, crowd, [(name, "?")], [0], TraceOptions(format="gpx"))
    assert fleet.traces(damaged_zip([(name, "?"), *others]))[1]["contributors"] == 5


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    ("record", "chosen"),
    [(GPX, None), (GPX, "gpx"), *((THEIRS, each) for each in (None, "geojson", "geojsonl"))],
    ids=range(5),
)
def test_the_recorded_unit_does_not_tell_an_empty_file_from_one_contributor(record, chosen, pack):
    options = TraceOptions(format=chosen)
    assert_neighbours(lambda records: pack(as_lines(records)), [], [record], [0], options)
    assert stored(as_lines([record]), options, PLAIN)[0].any()
