"""A fleet's folder, as a zip or a tar: the same points as one file, and each file on its own."""

import gzip
import io
import json
import lzma
import tarfile
import zipfile

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.reading import as_bytes, ingested, refusal, zipped
from tests.formats.typed import parquet, xlsx
from tests.support.cases import POINT_COUNT, TIME_COUNT, TOTAL_SECONDS, case, read_case
from tests.support.maps import fleet
from tests.support.maps.fleet import as_csv, as_geojson, as_gpx, traces
from tests.support.neighbours import PLACES, PLAIN, SPECS, assert_neighbours, stored
from veilroute import limits
from veilroute.core.reading.stray_lines import line_with_commas, with_commas
from veilroute.core.spec import Spec
from veilroute.errors import InvalidInput, TooLarge
from veilroute.formats.options import TraceOptions

VANS = fleet.fleet(4)
POINTS = sum(map(len, VANS.values()))
NUMBERED = {"contributor_column": "1", "time_column": "2", "x_column": "3", "y_column": "4"}
BY_FILE, BY_FOLDER = {"contributor_column": "file"}, {"contributor_column": "folder"}
CABS = BY_FILE | {"y_column": "1", "x_column": "2", "time_column": "4"}


def tarred(files, mode="w", **how):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode, **how) as archive:
        for name, content in dict(files).items():
            member = tarfile.TarInfo(name)
            member.size = len(as_bytes(content))
            archive.addfile(member, io.BytesIO(as_bytes(content)))
    return buffer.getvalue()


def nameless(points):
    return "time,lon,lat\n" + "".join(f"{fleet.iso(t)},{x},{y}\n" for t, x, y in points)


def as_cab(points):
    return "".join(f"{y} {x} 0 {t:.0f}\r\n" for t, x, y in reversed(points))


def halves(path, write=nameless):
    """Each van's points in two files."""
    parts = ((who, day, points[day::2]) for who, points in VANS.items() for day in (0, 1))
    return {path.format(who=who, day=day): write(points) for who, day, points in parts}


def each_van(path, write):
    return {path.format(who=who): write(points) for who, points in VANS.items()}


DAYS = {f"{n}.csv": as_csv({who: each[n::2] for who, each in VANS.items()}) for n in (0, 1)}
A, B, C, D = VANS
SHAPES = {
    "a file a day": (zipped(DAYS), {}),
    "tar": (tarred(DAYS), {}),
    "tar.gz": (tarred(DAYS, "w:gz"), {}),
    "old tar.xz": (tarred(DAYS, "w:xz", format=tarfile.GNU_FORMAT), {}),
    "tar in zip": (zipped({"gps.tar.bz2": tarred(DAYS, "w:bz2")}), {}),
    "zips in zip": (zipped({f"{n}.zip": zipped({n: DAYS[n]}) for n in DAYS}), {}),
    "compressed files": (tarred({f"{n}.gz": gzip.compress(DAYS[n].encode()) for n in DAYS}), {}),
    "clutter": (zipped(DAYS | {"__MACOSX/._0.csv": "\0", ".DS_Store": "\0", "_SUCCESS": ""}), {}),
    "each its own dialect": (
        zipped({"0.csv": DAYS["0.csv"].replace(",", ";").encode("utf-16"), "1": DAYS["1.csv"]}), {}
    ),
    "a file each": (zipped(each_van("{who}.csv", nameless)), BY_FILE),
    "as Cabspotting": (tarred(each_van("cabs/new_{who}.txt", as_cab), "w:gz"), CABS),
    "a folder each": (zipped(halves("gps/{who}/{day}.csv")), BY_FOLDER),
    "from Windows": (zipped(halves("gps\\{who}\\{day}.csv")), BY_FOLDER),
    "from the folder": (tarred(halves("./{who}/{day}.csv")), BY_FOLDER),
    "folders within": (zipped(halves("{who}/{day}/gps.csv")), BY_FOLDER | {"folder_depth": 1}),
    "a folder a day": (zipped(halves("{day}/{who}.csv")), {"contributor_column": "file_name"}),
    "mixed formats": (
        zipped({
            f"{A}.gpx": as_gpx(VANS[A]), f"{B}.geojson": as_geojson({"other": VANS[B]}),
            f"{C}.csv.xz": lzma.compress(nameless(VANS[C]).encode()), D: nameless(VANS[D]),
        }),
        BY_FILE,
    ),
    "a column called file": (
        zipped(each_van("{who}.csv", lambda p: "file," + "".join(
            f"{line}\n{n}," for n, line in enumerate(nameless(p).split())
        ).rpartition("\n")[0])),
        BY_FILE,
    ),
}  # fmt: skip


@pytest.fixture(scope="module")
def expected():
    return traces(as_csv(VANS))[0]


@pytest.mark.parametrize("name", SHAPES)
def test_many_files_give_the_times_of_one(expected, name):
    body, options = SHAPES[name]
    by_owner, receipt = traces(body, **options)
    assert by_owner == expected
    assert (receipt["rows_used"], receipt["dropped"], receipt["warnings"]) == (POINTS, {}, [])


def test_workbooks_and_parquet_are_decoded_one_by_one(expected):
    def rows(who):
        return [(fleet.iso(t), x, y) for t, x, y in VANS[who]]

    def table(who):
        return parquet(dict(zip(("time", "lon", "lat"), zip(*rows(who), strict=True), strict=True)))

    files = {f"{who}/part-0": table(who) for who in (A, B)}
    files |= {"x/cut.parquet": table(C)[:-20] + b"PAR1", f"{C}/a.parquet": table(C)}
    files[f"{D}/a.xlsx"] = xlsx([("time", "lon", "lat"), *rows(D)])
    by_owner, receipt = traces(zipped(files), **BY_FOLDER)
    assert by_owner == expected and receipt["dropped"] == {"unreadable": 1}
    assert "Cannot read 'x/cut.parquet'. The Parquet file is damaged" in receipt["warnings"][1]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("f1-one-file-per-taxi.zip", NUMBERED | {"timezone": "UTC"}),
        ("f2-folder-per-person-plt.zip", BY_FOLDER),
        (
            "f2-folder-per-person-plt.zip",
            BY_FOLDER | {"y_column": "1", "x_column": "2", "date_column": "6", "time_column": "7"},
        ),
    ],
)
def test_the_shapes_of_t_drive_and_geolife(name, options):
    receipt, _, _, seconds, _ = read_case(case(name), **options)
    assert (receipt["contributors"], receipt["rows_used"]) == (3, POINT_COUNT)
    assert (receipt["files"], receipt["dropped"], receipt["warnings"]) == (3, {}, [])
    assert (len(seconds), seconds.sum()) == (TIME_COUNT, pytest.approx(TOTAL_SECONDS, abs=2))
    assert receipt["first_time"] == "2026-03-02T07:17:40Z"


def test_files_in_folders_that_are_each_taken_for_a_person_get_a_warning():
    body = case("f8-gpx-folder-per-driver.zip")
    receipt = read_case(body)[0]
    assert receipt["contributors"] == 10
    assert "`contributor_column=folder`" in receipt["warnings"][0]
    assert receipt["questions"] == [{"option": "contributor_column", "candidates": []}]
    receipt = read_case(body, **BY_FOLDER)[0]
    assert (receipt["contributors"], receipt["warnings"]) == (2, [])


@pytest.mark.parametrize(
    ("files", "options", "words"),
    [
        (halves("ann/2026-03-1{day}-{who}.csv"), BY_FILE, "have dates in their names"),
        (halves("gps/{who}/{day}/a.csv"), BY_FOLDER, "set `folder_depth=2`"),
        (DAYS | {"2.csv": as_csv(VANS, "van,time,x,y")}, {}, "in different ways"),
        (halves("{who}{day}.csv"), BY_FOLDER, "It lies in no folder"),
        (halves("{who}{day}.csv"), {}, "set it to 'file' or 'folder'"),
        (each_van("{who}.txt", as_cab), BY_FILE, "a row of 4 cells. Next, set `time_column`"),
        (DAYS | {"a.gpx": as_gpx(VANS[A])}, {"x_column": "lon"}, "'a.gpx'. The option `x_column`"),
        (DAYS | {"a.jpg": b"\xff\xd8\0\x10JFIF"}, {}, "this is binary data"),
        (DAYS | {"a.zip": zipped(DAYS)[:-9]}, {}, "'a.zip'. It cannot be unpacked"),
        (DAYS | {"a.gpx.gz": gzip.compress(bytes(2**25))}, {}, "250 times its packed size"),
        (DAYS | {"a.gpx": "<gpx><trk"}, {}, "'a.gpx'. It is not GPX, or it breaks off"),
        (DAYS | {"a.csv": as_csv({"x": VANS[A]}).replace("Z", "")}, {}, "'a.csv': Times without"),
    ],
    ids=range(12),
)
def test_a_warning_names_the_file_and_the_cause(files, options, words):
    assert words in " ".join(traces(zipped(files), **options)[1]["warnings"])


def test_dropped_rows_are_placed_by_file_and_line(expected):
    files = {"README": "Our vans."} | DAYS
    files["1.csv"] += "x,1772438400,0,0\nx,1772438410,-8.61,41.1\n"
    by_owner, receipt = traces(zipped(files))
    last = files["1.csv"].count("\n")
    assert by_owner == expected and not receipt["poor"] and "questions" not in receipt
    assert sum(receipt["dropped"].values()) == 3
    assert receipt["first_dropped"]["unreadable"] == [1] and receipt["place"] == "file"
    assert receipt["first_dropped_in"]["unreadable"] == [{"file": "README", "place": ""}]
    assert receipt["first_dropped"]["off_map"] == [3]
    assert {"file": "1.csv", "place": f"line {last}"} in receipt["first_dropped_in"]["off_map"]


def test_an_archive_whose_headers_leave_doubt_is_poor_and_asks():
    names = ["Fahrzeug", "Zeitpunkt", "Laenge", "Breite"]
    files = {name: DAYS[name].replace("contributor,time,lon,lat", ",".join(names)) for name in DAYS}
    receipt = traces(zipped(files | {"a.gpx": as_gpx(VANS[A][:9])}))[1]
    assert receipt["poor"] and receipt["rows_used"] == 9 and receipt["header"] == names
    assert receipt["questions"][0] == {"option": "contributor_column", "candidates": names}
    assert traces(zipped(files))[1]["columns"] == {}
    assert traces(zipped(DAYS), **BY_FILE)[1]["header"] == ["contributor", "time", "lon", "lat"]


def test_a_table_whose_names_are_unknown_is_asked_about_one_column_after_another(expected):
    names = ["Fahrzeug", "Zeitpunkt", "Laenge", "Breite"]
    for body, header in (
        (as_csv(VANS, ",".join(names)), names),
        ("\n".join(fleet.csv_lines(VANS)), ["1", "2", "3", "4"]),
    ):
        options = {}
        for answer in header:
            with pytest.raises(InvalidInput) as caught:
                traces(body, **options)
            asked = caught.value.extra
            assert asked["header"] == header and answer in asked["candidates"]
            assert "van-0" not in json.dumps(caught.value.document())
            options[asked["option"]] = answer
        assert traces(body, **options)[0] == expected


def test_one_file_is_one_contributor_unless_it_has_a_column_of_that_name(expected):
    assert traces(nameless(VANS[A]), **BY_FILE)[0] == traces(as_csv({A: VANS[A]}))[0]
    for name in ("file", "folder"):
        body = as_csv(VANS, f"{name},time,lon,lat")
        for packed in (body, zipped({"a/b.csv": body})):
            assert traces(packed, contributor_column=name)[0] == expected
    assert "send it in a zip" in refusal(traces, nameless(VANS[A]), **BY_FOLDER)
    assert "`folder_depth` needs" in refusal(traces, as_csv(VANS), folder_depth=1)


def test_files_of_one_person_whose_times_overlap_stay_apart_as_drives(expected):
    together = [sorted(row for rows in expected for row in rows)]
    for write, options in ((as_gpx, {}), (nameless, {"trip_column": "file"})):
        by_owner = traces(zipped(each_van("ann/{who}", write)), **BY_FOLDER, **options)[0]
        assert list(map(sorted, by_owner)) == together
    lines = zipped(each_van("ann/{who}.json", lambda points: as_geojson({"x": points})))
    assert list(map(sorted, traces(lines, **BY_FOLDER)[0])) == together


def test_the_recorded_unit_is_what_the_headers_name():
    def unit(files, **options):
        return ingested(PLAIN, tarred(files), TraceOptions(**options))[0].unit

    vans = {"a.csv": as_csv(VANS, "van,time,x,y"), "README": "Vans"}
    assert (unit(vans), unit(vans | DAYS)) == ("van", "contributor or van")
    assert (unit(vans, contributor_column="van"), unit(vans, **BY_FOLDER)) == ("van", "folder")


def test_a_damaged_tar_is_refused_or_said_to_be_cut():
    whole = tarred(each_van("{who}.txt", as_cab))
    second = whole.index(f"{B}.txt".encode())
    for body in (whole[:2000], whole[:second], whole[:second] + b"?" + whole[second + 1 :]):
        assert "damaged, cut short" in refusal(traces, body, **CABS)
    assert "a tar file that is cut short" in refusal(traces, tarred(DAYS)[:3000])
    assert "cut short" in traces(tarred(DAYS)[:3000], **NUMBERED)[1]["warnings"][0]


def test_links_and_odd_methods_are_dropped_and_never_followed(expected):
    with tarfile.open(fileobj=(buffer := io.BytesIO(tarred(DAYS))), mode="a") as archive:
        link = tarfile.TarInfo("again.csv")
        link.type, link.linkname = tarfile.SYMTYPE, "0.csv"
        archive.addfile(link)
    with zipfile.ZipFile(other := io.BytesIO(zipped(DAYS)), "a") as archive:
        archive.writestr("again.csv", DAYS["0.csv"], zipfile.ZIP_BZIP2)
    for body in (buffer, other):
        by_owner, receipt = traces(body.getvalue())
        assert by_owner == expected and receipt["dropped"] == {"unreadable": 1}


@pytest.mark.parametrize(
    ("limit", "value"),
    [("MAX_TRIP_ROWS", POINTS - 1), ("MAX_TRACE_FILES", 1), ("MAX_UNPACKED_BYTES", 1000)],
)
def test_the_limits_hold_for_all_the_files_together(monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(TooLarge):
        traces(tarred({"inner.zip": zipped(DAYS)}))


WILD = next(iter(fleet.fleet(1, seed=1, noise_m=30, outliers=0.2).values()))
SPLIT = as_csv({f"part{n}": WILD for n in range(5)}, "folder,time,lon,lat")
ODD_FILES = st.builds(
    lambda content, cut, junk: as_bytes(content)[: cut or None] + junk,
    st.sampled_from(
        [
            nameless(WILD), as_cab(WILD), as_gpx(WILD), SPLIT, nameless(WILD).encode("utf-16"),
            as_geojson(dict.fromkeys("abc", WILD)).replace('"vehicle"', '"folder"'), "",
            zipped({f"{n}/a.csv": SPLIT for n in "ab"}), tarred({"a/a.csv": SPLIT}),
            gzip.compress(SPLIT.encode()), "a,b,c,d\n", "lat,lon,time,time\n", b"\xd0\xcf\x11\xe0",
        ]
    ),
    st.just(0) | st.integers(0, 900),
    st.just(b"") | st.binary(max_size=9),
)  # fmt: skip


@settings(max_examples=30)
@given(
    crowd=st.sampled_from([0, 1, 4]),
    theirs=st.dictionaries(
        st.sampled_from(["x/a.csv", "x/b", "x/c.gpx", "x/d.json", "x/e.gz", "x/f.zip"]),
        ODD_FILES,
        min_size=1,
    ),
    places=PLACES,
    pack=st.sampled_from([lambda files: zipped(dict(files)), tarred]),
    spec=SPECS,
)
def test_no_file_of_one_person_matters_to_another(crowd, theirs, places, pack, spec):
    others = list(each_van("{who}/gps.csv", nameless).items())[:crowd]
    options = TraceOptions(**BY_FOLDER, folder_depth=1)
    before = assert_neighbours(pack, others, list(theirs.items()), places, options, spec)
    assert before.any() == bool(crowd)


@pytest.mark.parametrize(
    "who", [b"\x1f\x8b", b"PK\x03\x04", b"PAR1\x15", b"{", b"a" * 257 + b"ustar"]
)
def test_the_first_row_of_a_shared_file_chooses_nothing(who):
    others = [line.encode() + b"\n" for line in fleet.csv_lines(VANS)]
    theirs = [who + line.encode() + b"\n" for line in fleet.csv_lines({"": WILD})]
    for saved in (b"".join, lambda rows: zipped({"a": b"".join(rows), "b": ""})):
        assert assert_neighbours(saved, others, theirs, [0], TraceOptions(**NUMBERED)).any()


def test_nor_do_rows_that_pack_too_well_have_a_shared_file_dropped(monkeypatch):
    def saved(rows):
        return zipped({"a.csv": "van,time,lon,lat\n" + "\n".join(rows), "b.csv": ""})

    others, theirs = fleet.csv_lines(VANS), [f"x,1,2,3{' ' * 2**20}"] * 4
    assert assert_neighbours(saved, others, theirs, [0], TraceOptions()).any()
    for limit in ("FREE_UNPACKED_BYTES", "MAX_MEMBER_BYTES"):
        with monkeypatch.context() as patch, pytest.raises(TooLarge):
            patch.setattr(limits, limit, 2**21)
            traces(saved(others + theirs))


@settings(max_examples=60)
@given(data=st.data(), pack=st.sampled_from([zipped, tarred]))
def test_damage_to_an_archive_is_refused_or_counted(data, pack):
    body = bytearray(pack({"a.csv": nameless(WILD[:9]), "b.zip": zipped({"c.csv": "1,2"})}))
    for _ in range(data.draw(st.integers(1, 4))):
        body[data.draw(st.integers(0, min(len(body), 2200) - 1))] = data.draw(st.integers(0, 255))
    secret, seen = stored(bytes(body), TraceOptions(**BY_FILE), PLAIN)
    assert seen in (413, 422) if secret is None else np.isfinite(secret).all()


@pytest.mark.parametrize(
    "line", ["1,5;2;a b;4", "1,5|2|a b|4", '1,5\t2\t"a b"\t4', ' 1,5  2 "a b" 4 ', '"1,5",2,a b,4']
)
def test_without_a_header_each_line_has_its_own_delimiter(line):
    assert with_commas(pa.array([line, "a,b;c;d;e,f,g"]), 4).to_pylist() == [
        '"1,5",2,a b,4',
        "a,b;c;d;e,f,g",
    ]


@settings(max_examples=300)
@given(lines=st.lists(st.text('1a,;| \t"-', max_size=9), min_size=1), least=st.integers(2, 4))
def test_the_short_cut_for_delimiters_changes_nothing(lines, least):
    slow = [line_with_commas(line, least) for line in lines]
    assert with_commas(pa.array(lines), least).to_pylist() == slow


@pytest.mark.parametrize(
    ("folders", "header", "options", "unit", "people"),
    [
        (["day=1/van_id=a%2Fb", "day=2/van_id=a%2Fb", "day=2/van_id=c"], "", {}, "van_id", 2),
        (["who=a/hour=08", "who=b/hour=09"], "", {"contributor_column": "who"}, "who", 2),
        (["van=a", "van=__HIVE_DEFAULT_PARTITION__"], "", {}, "van", 1),
        # A column of the file's own comes first.
        (["operator=a", "operator=b"], "driver,", {}, "driver", 1),
        (["van=a", "van=b"], "van,", {"contributor_column": "van"}, "van", 1),
    ],
)
def test_a_partition_folder_is_a_column(folders, header, options, unit, people):
    files = {
        f"lake/{folder}/part-0.csv": f"{header}time,lon,lat\n"
        + "".join(f"{'x,' * bool(header)}{t + 999 * at},{x},{y}\n" for t, x, y in points)
        for at, (folder, points) in enumerate(zip(folders, fleet.fleet(3).values(), strict=False))
    }
    read = ingested(Spec(fleet.GRID, fleet.POLICY), zipped(files), TraceOptions(**options))[0]
    assert (read.unit or options["contributor_column"], read.receipt.contributors) == (unit, people)
