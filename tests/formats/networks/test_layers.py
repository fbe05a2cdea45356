"""Shapefiles, GeoPackages, FlatGeobuf and GeoParquet."""

import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
import shapely

from tests.formats.reading import case, ends, load, load_paths, refusal, warned, zipped
from tests.formats.typed import gis_files, parquet, wkb
from tests.support.requirements import shared_file

LINES = wkb(
    [[(500_000, 4_650_000), (500_100, 4_650_000)], [(500_100, 4_650_000), (500_100, 4_650_100)]]
)
ROADS = (LINES, {"from_node_id": [1, 2], "to_node_id": [2, 3], "street_name": ["Große", "Łąka"]})
POINTS = ([shapely.to_wkb(shapely.Point(0, 0))], {"id": [1]})
UTM = "EPSG:32619"

pytestmark = pytest.mark.filterwarnings("ignore:Normalized/laundered")


def assert_is_the_roads(imported):
    network = imported.network
    assert (ends(network), network.name) == ([("1", "2"), ("2", "3")], ["Große", "Łąka"])
    assert (network.lon[0], network.length[0]) == pytest.approx((-69, 100), abs=0.5)


def test_a_shapefile_in_parts_with_litter_cut_names_and_no_index():
    files = gis_files("shp", UTM, "cp1250", roads=ROADS, nodes=POINTS)
    del files["roads.shx"]
    litter = {"._roads.shp": b"\0\x05\x16\x07" + bytes(99), ".DS_Store": b"\0\0\0\x01Bud1"}
    imported = load({name.upper(): content for name, content in files.items()} | litter)
    assert_is_the_roads(imported)
    assert (imported.format, imported.columns["source"]) == ("shapefile", "from_node_")


def test_a_zipped_shapefile_that_names_no_encoding():
    files = gis_files("shp", UTM, "UTF-8", roads=ROADS)
    packed = {f"a b/{name}": content for name, content in files.items() if name != "roads.cpg"}
    archive = zipped(packed | {"__MACOSX/a b/._roads.shp": "litter"})
    assert_is_the_roads(load(archive, name_column="street_name"))


def test_a_missing_part_is_named():
    files = gis_files("shp", UTM, roads=ROADS)

    def without(suffix):
        return {name: content for name, content in files.items() if not name.endswith(suffix)}

    assert ".dbf, with the columns, is missing" in refusal(load, without("dbf"))
    assert ".shp is missing" in refusal(load, without("shp"))
    assert "cut short" in refusal(load, files | {"roads.shp": files["roads.shp"][:-20]})
    assert "cut short" in refusal(load, files | {"roads.dbf": files["roads.dbf"][:-130]})
    assert warned(load(without("prj")), "`crs`")


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_one_of_several_layers_is_named(suffix):
    files = gis_files(suffix, UTM, nodes=POINTS, rails=(LINES, {"id": [8, 9]}), roads=ROADS)
    assert "'rails', 'roads'. Name one with the option `layer`" in refusal(load, files)
    assert_is_the_roads(load(files, layer="Roads"))


def test_geoparquet_in_its_own_encoding_and_system():
    points = [[{"x": x, "y": y} for x, y in shapely.from_wkb(each).coords] for each in LINES]
    geo = {"encoding": "linestring", "crs": {"id": {"authority": "EPSG", "code": 32619}}}
    assert_is_the_roads(load(parquet(ROADS[1] | {"geometry": points}, geo)))
    assert ends(load(parquet(ROADS[1])).network) == [("1", "2"), ("2", "3")]


def test_no_file_leads_a_reader_to_another(tmp_path):
    (other := tmp_path / "other.geojson").write_bytes(case("a1-direction.geojson"))
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    pointer = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()
    assert "found no geopackage" in refusal(load, {"a.gpkg": pointer}, format="geopackage")
    assert ".shp is missing or damaged" in refusal(load, {"a.shp": pointer, "a.dbf": pointer})
    assert "cannot be read" in refusal(load, {"a.fgb": b"fgb\x03fgb\x01" + pointer})


def test_a_geopackages_views_are_never_run(tmp_path):
    (path := tmp_path / "map.gpkg").write_bytes(gis_files("gpkg", UTM, roads=ROADS)["map.gpkg"])
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            """
            CREATE VIEW endless AS WITH RECURSIVE n AS (SELECT 1 UNION ALL SELECT 1 FROM n)
                SELECT roads.* FROM n, roads;
            INSERT INTO gpkg_contents (table_name, data_type) VALUES ('endless', 'features');
            INSERT INTO gpkg_geometry_columns VALUES ('endless', 'geom', 'LINESTRING', 32619, 0, 0);
            """
        )
    assert_is_the_roads(load_paths([path]))
    assert "no layer 'endless'" in refusal(load_paths, [path], layer="endless")


@pytest.mark.parametrize(
    ("name", "arcs"), [("stockholm.zip", 1308), ("fmm.gpkg", 30), ("final-network.zip", 222)]
)
def test_real_layers(name, arcs):
    assert load_paths([shared_file(f"gis/{name}")]).network.topology.edge_count == arcs


def test_a_layer_that_ends_early_is_refused():
    assert "cut short" in refusal(load, case("e4-roads.fgb")[:-50])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("suffix", "kind", "numbers", "metres"),
    [
        ("gpkg", 8, (3, 0, 0, 100, 100, 200, 0), 314),
        ("gpkg", 2002, (2, 0, 0, 7, 100, 0, 8), 100),
        ("shp", 2002, (2, 0, 0, 7, 100, 0, 8), 100),
    ],
    ids=["an arc", "measures", "measures in a shapefile"],
)
def test_lines_of_other_kinds(tmp_path, suffix, kind, numbers, metres):
    import pyogrio.raw

    geometry = struct.pack(f"<BII{len(numbers) - 1}d", 1, kind, *numbers)
    geometries, ids = np.array([geometry], dtype=object), [np.array([7])]
    path = tmp_path / f"map.{suffix}"
    pyogrio.raw.write(path, geometries, ids, ["id"], geometry_type="Unknown", crs="EPSG:3857")
    network = load_paths(sorted(tmp_path.iterdir())).network
    assert (network.edge_ids[0], network.length[0]) == ("7", pytest.approx(metres, abs=1))


def test_a_shapefile_in_windows_encoding_that_does_not_say_so():
    files = gis_files("shp", UTM, "cp1252", roads=(LINES, {"Straße": ["Große", "Mühle"]}))
    del files["roads.cpg"]
    assert load(files, name_column="Straße", directed=False).network.name == ["Große", "Mühle"]
