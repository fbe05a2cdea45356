"""A release as files to publish, each read back by another program. The data is synthetic."""

import csv
import io
import json
import shutil
import sqlite3
import subprocess
from contextlib import closing
from urllib.parse import unquote

import pyarrow.parquet as pq
import pytest
import shapely

from tests.formats.reading import FIXTURES, STEP_M
from tests.support.api import body, hours_ago, problem
from tests.support.requirements import missing
from tests.web.dashboard.town import partly_driven_release

FORMS = ("csv", "geojson", "gpkg", "parquet")
PUBLISHED = ["edge", "slot", "travel_time", "speed_kmh", "slowdown", "measured", "name"]
PUBLISHED += ["osm_way_id"]
CREDIT = '© Ville d’Été, "open" data; OpenStreetMap'
NAME = '=Rue "É", 1'
HALF_DAYS = {"cycle": "day", "minutes": 720}
NODES = [{"id": "a", "lon": 14, "lat": 35}, {"id": "b", "lon": 14.01, "lat": 35}, {"id": "c"}]
EDGES = [
    {"id": "007", "source": "a", "target": "b", "length": 1000, "baseline": 60, "name": NAME}
    | {"osm_way_id": 2**33},
    {"id": "bc", "source": "b", "target": "c"},
]
LINE = "LINESTRING (14 35, 14.01 35)"


def gdal(program, *arguments):
    if not shutil.which(program):
        missing(f"GDAL's {program} is not on the PATH")
    done = subprocess.run([program, *arguments], capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def download(api, release, **params):
    reply = api.get(f"/v1/releases/{release}/weights", params=params)
    assert reply.status_code == 200, reply.text
    return reply


@pytest.fixture
def saved(tmp_path):
    def save(api, release, form, **params):
        path = tmp_path / f"export.{form}"
        path.write_bytes(download(api, release, format=form, **params).content)
        return path

    return save


def read_back(path):
    """Rows, with their `line` in WKT. Debian's GDAL has no driver for Parquet."""
    if path.suffix == ".parquet":
        rows = pq.read_table(path).to_pylist()
        return [
            row | {"line": shapely.to_wkt(shapely.from_wkb(row.get("geometry")))} for row in rows
        ]
    typed = ["-oo", "AUTODETECT_TYPE=YES", "-oo", "EMPTY_STRING_AS_NULL=YES"]
    how = typed if path.suffix == ".csv" else []
    collection = json.loads(gdal("ogr2ogr", "-f", "GeoJSON", "/vsistdout/", path, *how))
    return [
        each["properties"]
        | {"line": each["geometry"] and shapely.geometry.shape(each["geometry"]).wkt}
        for each in collection["features"]
    ]


def said_of_itself(path):
    if path.suffix == ".parquet":
        return {k.decode(): v.decode() for k, v in pq.read_metadata(path).metadata.items()}
    if path.suffix == ".geojson":
        return json.loads(path.read_bytes())
    lines = gdal("ogrinfo", "-so", "-al", path).splitlines()
    return dict(line.strip().split("=", 1) for line in lines if "=" in line)


@pytest.fixture(scope="module")
def release(shared_server):
    """In minutes, on a map whose second edge has no facts at all."""
    with shared_server("sqlite").client() as api:
        network = api.network(EDGES, nodes=NODES, attribution=CREDIT)
        times = {"007": [2, 3], "bc": [5, 7]}
        return api.release(api.dataset(network, times, slots=HALF_DAYS, unit="minutes"))["id"]


@pytest.mark.parametrize("form", FORMS)
def test_every_slot_reads_back(sqlite_api, release, saved, form):
    rows = read_back(saved(sqlite_api.with_key("reader"), release, form, slot="all"))
    name, line = (f"'{NAME}", None) if form == "csv" else (NAME, LINE)
    expected = [
        ["007", 0, 2, 30, 2, 1, name, 2**33, "00:00", line],
        ["bc", 0, 5, None, None, 1, None, None, "00:00", None],
        ["007", 1, 3, 20, 3, 1, name, 2**33, "12:00", line],
        ["bc", 1, 7, None, None, 1, None, None, "12:00", None],
    ]
    for row, wanted in zip(rows, expected, strict=True):
        row["slot_start"] = row["slot_start"][:5]  # GDAL may take it for a time
        found = [row.get(column) for column in (*PUBLISHED, "slot_start", "line")]
        assert [round(v, 2) if isinstance(v, float) else v for v in found] == wanted
    assert [row["slot"] for row in read_back(saved(sqlite_api, release, form, slot=1))] == [1, 1]


@pytest.mark.parametrize("form", FORMS)
def test_a_file_states_its_unit_release_guarantee_and_credit(sqlite_api, release, saved, form):
    path = saved(sqlite_api, release, form, slot="all")
    if form == "csv":
        header = download(sqlite_api, release, format=form).headers["Veilroute-Guarantee"]
        about = read_back(path)[-1] | {"guarantee": unquote(header)}
    else:
        about = said_of_itself(path)
    assert (about["unit"], about["release"], about["attribution"]) == ("minutes", release, CREDIT)
    assert (float(about["epsilon"]), float(about["delta"])) == (1e6, 0)
    assert "epsilon 1000000.0" in about["guarantee"] and "up to 1 minutes" in about["guarantee"]


def test_old_columns_keep_their_places(sqlite_api, release):
    header = download(sqlite_api, release, format="csv").text
    assert header.startswith("edge,noisy,weight,slot,measured,travel_time,")
    feature = download(sqlite_api, release, format="geojson").json()["features"][0]
    assert ",".join(feature["properties"]).startswith(
        "id,source,target,baseline,length,capacity,name,road_class,noisy,weight,low,high,slot,"
        "measured,edge,"
    )


def test_parquet_says_where_its_lines_are(sqlite_api, release, saved):
    path = saved(sqlite_api, release, "parquet")
    geo = json.loads(said_of_itself(path)["geo"])
    assert geo["columns"][geo["primary_column"]]["encoding"] == "WKB"
    assert pq.read_schema(path).names[:8] == PUBLISHED


@pytest.mark.parametrize("form", ["gpkg", "parquet"])
def test_no_coordinates_and_no_slots(api, saved, form):
    release = api.release(api.dataset())["id"]
    rows = read_back(saved(api, release, form, slot="all"))
    assert len(rows) == 8 and rows[0]["travel_time"] == pytest.approx(30, abs=0.01)
    assert {(row["slot"], row["speed_kmh"], row["line"]) for row in rows} == {(None, None, None)}
    problem(api.get(f"/v1/releases/{release}/weights?format={form}&slot=0"), 422, "no_slots")


@pytest.mark.parametrize("form", FORMS)
def test_a_map_exported_as_weights_or_a_network_is_read_again(sqlite_api, saved, form):
    api = sqlite_api
    network = api.import_files(FIXTURES / "town.osm")["id"]
    edges = api.items(f"/v1/networks/{network}/edges")
    release = api.release(dataset := api.dataset(network, {edge["id"]: 50 for edge in edges}))
    path = saved(api, release["id"], form)
    if form == "csv":
        assert api.upload(dataset, path.read_bytes())["version"] == 2
        return
    again = api.import_files(path)
    assert "OpenStreetMap" in again["attribution"]
    kept = ("id", "source", "target", "name", "osm_way_id")
    for edge, twin in zip(edges, api.items(f"/v1/networks/{again['id']}/edges"), strict=True):
        assert [edge[name] for name in kept] == [twin[name] for name in kept]


@pytest.mark.long
def test_files_of_many_parts_are_whole(sqlite_api, saved):
    count, api = 9000, sqlite_api
    nodes = [{"id": n, "lon": n / 1e4, "lat": 0} for n in range(count + 1)]
    network = api.network([{"source": n, "target": n + 1} for n in range(count)], nodes=nodes)
    times = {n: [n + 1 + slot * count for slot in range(4)] for n in range(count)}
    release = api.release(api.dataset(network, times, slots={"cycle": "day", "minutes": 360}))["id"]
    for form in FORMS:
        rows = read_back(path := saved(api, release, form, slot="all", columns="slot,travel_time"))
        assert [round(row["travel_time"]) for row in rows] == list(range(1, 4 * count + 1))
        assert form == "csv" or rows[-1]["line"] == "LINESTRING (0.8999 0, 0.9 0)"
    path = path.with_suffix(".gpkg")
    assert said_of_itself(path)["release"] == release
    assert "(0.900000, 0.000000)" in gdal("ogrinfo", "-so", "-al", path)
    with closing(sqlite3.connect(path)) as file:
        assert file.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_the_guarantee_names_what_is_protected(sqlite_api):
    def guarantee(release):
        return unquote(download(sqlite_api, release, format="csv").headers["Veilroute-Guarantee"])

    assert "everything that one contributor (one " in guarantee(partly_driven_release(sqlite_api))
    feed = sqlite_api.feed()
    sqlite_api.upload(feed, observed_at=hours_ago(1))
    said = guarantee(first := sqlite_api.release(feed, 0.5)["id"])
    assert "epsilon 0.5" in said and "in one hour" in said
    # Its times are estimated from earlier releases too, so its own epsilon is not the whole truth.
    assert said.endswith(sqlite_api.describe(feed)["guarantee"]) and "earlier releases" in said
    sqlite_api.release(feed, 2)
    assert guarantee(first) == said


def test_columns_can_be_chosen(sqlite_api, release):
    text = download(sqlite_api, release, format="csv", slot=0, columns="osm_way_id").text
    assert list(csv.reader(io.StringIO(text))) == [["osm_way_id"], [str(2**33)], [""]]


def test_accept_chooses_the_format(sqlite_api, release):
    accept = {"Accept": "application/vnd.apache.parquet"}
    assert sqlite_api.get(f"/v1/releases/{release}/weights", headers=accept).content[:4] == b"PAR1"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("weights?slot=all", "JSON hold the weights of one slot"),
        ("weights?slot=all&format=osrm", "OSRM takes the speeds of one slot"),
        ("weights?slot=all&format=csv&depart_at=2026-03-02T08:00", "either slot or depart_at"),
        ("weights?slot=every&format=csv", "or `all`"),
        ("weights?slot=-1&format=csv", "or `all`"),
        ("weights?slot=2&format=gpkg", "slots 0 to 1"),
        ("weights?format=gpkg&columns=edge,speed", "no 'speed'"),
        ("weights?columns=edge", "applies only to"),
        ("weights?format=osrm", "Import it again"),
        ("spanning_tree?slot=all", "slot"),
    ],
)
def test_what_cannot_be_written_is_refused(sqlite_api, release, query, cause):
    assert cause in problem(sqlite_api.get(f"/v1/releases/{release}/{query}"), 422)["detail"]


@pytest.mark.parametrize("directed", [True, False])
def test_osrm_gets_a_speed_for_each_segment_and_direction(sqlite_api, directed):
    api = sqlite_api
    network = api.import_files(FIXTURES / "town.osm", directed=directed)["id"]
    times = {edge["id"]: 40 for edge in api.items(f"/v1/networks/{network}/edges")}
    dataset = api.dataset(network, times)
    release = api.release(dataset)["id"]
    content = download(api, release, format="osrm").content
    rows = [line.split(",") for line in content.decode().splitlines()]
    segments_of = {"12": 3, "23": 3, "34": 3, "46": 2, "68": 2, "54": 1}
    back = {pair[::-1]: n for pair, n in segments_of.items() if pair != "54" or not directed}
    expected = {pair: n * STEP_M / 40 * 3.6 for pair, n in (segments_of | back).items()}
    assert {a + b: float(kmh) for a, b, kmh in rows} == pytest.approx(expected, abs=0.01)
    assert len(rows) == len(expected)

    api.upload(dataset, content, format="osrm")
    page = body(api.get(f"/v1/releases/{api.release(dataset)['id']}/weights"))
    assert {row["edge"]: row["noisy"] for row in page["items"]} == pytest.approx(times, abs=0.05)
