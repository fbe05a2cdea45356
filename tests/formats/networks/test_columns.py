"""The columns of a map: which plays each role, in which unit, and what is left unused."""

import pytest

from tests.formats.reading import case, collection, ends, fixture, line, load, refusal, warned

EACH_WAY = "ab ba bc dc"


def directed(header, codes, **options):
    rows = "".join(f"{a},{b},{code}\n" for a, b, code in zip("abc", "bcd", codes, strict=True))
    imported = load(f"u,v,{header}\n{rows}", **options)
    return " ".join(map("".join, ends(imported.network))), imported


@pytest.mark.parametrize("header", ["Direction", "DIR", "ONE_WAY", "trafdir", "DIR_TRAVEL"])
@pytest.mark.parametrize(
    "codes", ["0 1 -1", "0.0 1.0 −1", "TW FT TF", "b f t", "Both Forward Backward"]
)
def test_the_usual_codes(header, codes):
    ways, imported = directed(header, codes.split())
    assert (ways, imported.columns["direction"]) == (EACH_WAY, header)
    assert not warned(imported, "direction_codes")


@pytest.mark.parametrize(
    ("codes", "ways", "reading"),
    [
        (["F", "T", "T"], "ab ba bc cd", "true and false"),
        (["", "F", "T"], EACH_WAY, "from and to"),
        (["B", "N", "F"], "ab ba cd", "N was read as closed"),
        (["N", "FT", "TF"], EACH_WAY, "N was read as two-way"),
        (["2", "1", "-1"], EACH_WAY, "2 was read as two-way"),
    ],
)
def test_a_code_with_two_readings_is_warned_of(codes, ways, reading):
    found, imported = directed("oneway", codes)
    assert found == ways and warned(imported, reading)


def test_options_name_the_column_and_its_codes():
    assert warned(directed("Fahrtrichtung", "123")[1], "looks like a direction: 'Fahrtrichtung'")
    options = {
        "direction_column": "Fahrtrichtung",
        "direction_codes": "1=both,2=forward,3=backward",
    }
    ways, imported = directed("Fahrtrichtung", "123", **options)
    assert ways == EACH_WAY and not warned(imported, "`direction_")
    assert "one of forward" in refusal(directed, "dir", "123", direction_codes="1=up")


@pytest.mark.parametrize("codes", [["N", "S", "N"], ["N"] * 3, ["EASTBOUND"] * 3])
def test_the_compass_is_no_direction_of_travel(codes):
    ways, imported = directed("direction", codes)
    assert ways == "ab bc cd" and warned(imported, "looks like a direction")


@pytest.mark.parametrize("codes", [["1", "0", "0"], ["Y", "N", ""], ["T", "F", "F"]])
def test_a_two_way_flag_is_not_read_as_a_one_way_flag(codes):
    for header in ("two_way", "Bidirectional"):
        assert directed(header, codes)[0] == "ab ba bc cd"
    odd = [*codes[:2], "odd"]
    assert directed("TWOWAY_RD", odd, direction_column="TWOWAY_RD")[0] == "ab ba bc cd"


@pytest.mark.parametrize(
    ("codes", "is_assumed"),
    [(["T", "W", "A"], True), (["Double sens", "Sens direct", "Sens inverse"], False)],
)
def test_codes_of_other_agencies(codes, is_assumed):
    ways, imported = directed("TrafDir", codes)
    assert (ways, warned(imported, "direction_codes")) == (EACH_WAY, is_assumed)


@pytest.mark.parametrize(
    ("codes", "is_telling"),
    [
        (["TW", "FT", "TF"], True), (["", "", "FT"], True), (["B", "F", "T"], True),
        (["0", "1", "-1"], True), (["One-way", "Two-way", ""], True), (["FT"] * 3, False),
        (["0", "1", "0"], False), (["T", "F", "T"], False), (["TF", "NY", "CA"], False),
    ],
)  # fmt: skip
def test_codes_of_direction_are_noticed_under_any_name(codes, is_telling):
    assert warned(directed("attr7", codes)[1], "looks like a direction: 'attr7'") == is_telling
    assert not warned(directed("oneway,attr7", [f"yes,{code}" for code in codes])[1], "attr7")


def test_a_code_of_direction_is_noticed_far_down_a_file():
    rows = "".join(f"{node},{node + 1},\n" for node in range(2000))
    assert warned(load(f"u,v,flow\n{rows}0,9,TF\n"), "looks like a direction: 'flow'")


def test_codes_may_be_given_for_the_column_directed():
    assert directed("directed", "xox", direction_codes="x=forward,o=both")[0] == "ab bc cb cd"


@pytest.mark.parametrize("name", ["MPH", "SPD", "v_kmh"])
def test_unused_speeds_are_warned_of(name):
    assert warned(load(f"u,v,{name}\na,b,30\n"), f"the network is public: '{name}'")


def test_rows_that_already_list_each_direction_are_not_turned():
    imported = load("u,v,dir\na,b,1\nb,a,-1\n")
    assert ends(imported.network) == [("a", "b"), ("b", "a")] and warned(
        imported, "opposite record"
    )


def test_two_columns_must_agree():
    assert directed("oneway,dir", ["no,0", "yes,1", "-1,-1"])[0] == EACH_WAY
    assert "'oneway' or 'dir'" in refusal(directed, "oneway,dir", ["no,0", "yes,1", "yes,-1"])
    assert load("u,v,length_m,length_km\na,b,1500,1.5\n").network.length[0] == 1500
    assert "`length_column`" in refusal(load, "u,v,length_m,length_km\na,b,1500,9\n")
    assert ends(load("u,v,tail,head\na,b,1,2\nb,c,2,3\n").network) == [("a", "b"), ("b", "c")]
    assert "`source_column`" in refusal(load, "u,v,tail,head\na,b,1,2\nb,c,1,2\n")
    assert "'StartJunction' could be" in refusal(load, "StartJunction,EndJunction\na,b\n")


@pytest.mark.parametrize(
    ("name", "look"),
    [
        ("SPD_LIM", "a speed limit"),
        ("FUNC_CLASS", "a road class"),
        ("F_ZLEV", "a level"),
        ("FFS", "a speed limit"),
        ("RIJRICHTNG", "a direction"),
        ("fahrtricht", "a direction"),
        ("OVERPASS", "a level"),
        ("ramp_length", "a length"),
        ("RoadID", "an edge id"),
    ],
)
def test_an_unused_column_that_looks_telling_is_warned_of_unless_it_is_empty(name, look):
    assert warned(load(f"u,v,{name}\na,b,3\n"), f"looks like {look}")
    assert not warned(load(f"u,v,{name}\na,b,\n"), f"looks like {look}")


@pytest.mark.parametrize(
    "rows",
    [
        "length_mi,free_speed_mph_mean\na,b,1,30",
        "LinkLengthFt,Speed limit [mph]\na,b,5280,30",
        "length_mi_total,free_speed_mph\na,b,1,30",
        "length,free_speed\na,b,1 mi,30 mph",
        "length,free_speed\n,,mi,mph\na,b,1,30",
        "miles,free_flow_time\na,b,1,0:02:00",
    ],
)
def test_units_in_names_cells_and_rows(rows):
    imported = load(f"u,v,{rows}\n")
    assert (imported.network.length[0], imported.network.baseline[0]) == pytest.approx(
        (1609.344, 120)
    )
    assert not warned(imported, "assumed")


@pytest.mark.parametrize("speed", ["free_speed", "speed_limit", "maxspeed"])
def test_miles_beside_bare_speeds_are_warned_of(speed):
    assert warned(load(f"u,v,length_mi,{speed}\na,b,1,30\n"), "may well be in mph")


def test_what_a_spreadsheet_did():
    for rows in ("-,-,-\n1,a,b", "1,a,b\nSubtotal,,\nTotal,1,1\nAverage,1,1"):
        assert load(f"id,u,v\n{rows}\n").network.edge_ids == ["1"]
    assert warned(load("u,v,id\na,b,1\n1,1,Total\n"), "look like totals")
    assert "a row of totals" in refusal(load, "id,u,v,length\n1,a,b,100\n,,,100\n")
    assert "line 3: a node id is in sci" in refusal(load, "u,v\n1,2\n2,1.23457E+11\n")
    assert "edge id is in sci" in refusal(load, "id,u,v\n1E+15,1,2\n")
    assert load("u,v\n1e+05,1E5\n").network.node_ids == ["1e+05", "1E5"]
    assert load("u,v\n1,1.0\n1.0,1.1\n").network.node_ids == ["1", "1.0", "1.1"]
    files = {"e": "u,v\n1.0,2.0\n", "n": "id,lon,lat\n1,8,47\n2,9,47\nTotal,17,94\n"}
    assert load(files).network.node_ids == ["1", "2"]


@pytest.mark.parametrize(
    ("nodes", "sign"),
    [
        ("a,37.7,-122.4\nb,37.8,-122.4\nc,37.8,-122.3", "beyond ±90"),
        ("a,40.7,-74\nb,40.8,-74\nc,40.8,-73.9", "latitude -74"),
        ("a,47.37,8.54\nb,47.37,8.55\nc,47.38,8.55", "lengths fit the other way"),
    ],
)
def test_swapped_axes_are_warned_of(nodes, sign):
    files = {"e": "u,v,length\na,b,753\nb,c,1112\n", "n": f"id,x,y\n{nodes}\n"}
    assert warned(load(files), "look swapped") and warned(load(files), sign)
    assert not warned(load(files, x_column="y", y_column="x"), "swapped")


@pytest.mark.parametrize(
    ("city", "lon", "lat"),
    [("Berlin", 13.4, 52.5), ("London", -0.1, 51.5), ("Sao Paulo", -46.6, -23.5)],
)
def test_a_swap_shows_without_lengths_if_it_moves_a_map_off_a_city(city, lon, lat):
    points = [[lon, lat], [lon + 0.01, lat]]
    assert warned(load(collection(line([point[::-1] for point in points]))), f"lie at {city}")
    assert not warned(load(collection(line(points))), "swapped")


def test_lengths_that_fit_outweigh_a_city_the_other_way_round():
    nodes = "id,x,y\na,52.5,13.4\nb,52.51,13.4\nc,52.51,13.41\n"
    assert not warned(load({"e": "u,v,length\na,b,1082\nb,c,1112\n", "n": nodes}), "swapped")


def test_openstreetmap_in_the_far_north_is_not_swapped():
    nodes = '<node id="1" lat="78.22" lon="15.6"/><node id="2" lat="78.23" lon="15.6"/>'
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>'
    assert not warned(load(f'<osm version="0.6">{nodes}{way}</osm>'), "swapped")


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("town.osm", {"speed_unit": "mph"}), ("town.osm", {"direction_column": "oneway"}),
        ("network.json", {"name_column": "name"}), ("osmnx.graphml", {"source_column": "u"}),
        ("streets.geojson", {"layer": "roads"}), ("streets.geojson", {"delimiter": "tab"}),
        ("edges.csv", {"tolerance_m": 1}), ("edges.csv", {"speed_unit": "mph"}),
        ("edges.csv", {"x_column": "x"}), ("edges.csv", {"crs": "EPSG:2056"}),
    ],
    ids=str,
)  # fmt: skip
def test_an_option_that_cannot_be_honoured_is_refused(name, option):
    assert f"`{next(iter(option))}` does not apply" in refusal(load, fixture(name), **option)


@pytest.mark.parametrize(
    ("old", "new", "edges"),
    [
        ('<way id="2"', "<way action='delete' visible='true' user='a>b' id=\"2\"", ["11_13"]),
        ('<node id="11"', '<node action="delete" id="11"', ["12_13", "13_14"]),
        ('<node id="14"', '<node visible="false" id="14"', ["11_13"]),
    ],
)
def test_what_an_editor_deleted_is_dropped(old, new, edges):
    imported = load(case("base.osm").decode().replace(old, new))
    assert imported.network.edge_ids == edges and warned(imported, "marked deleted: 1.")


def test_a_class_may_stand_in_either_of_two_columns():
    text = "u,v,facility_type,link_type_name,link_type\na,b,,primary,3\nb,c,trunk,x,2\nc,d,,,9\n"
    assert load(text).network.road_class == ["primary", "trunk", ""]


@pytest.mark.parametrize(
    ("name", "metres"),
    [("length_mil", 1609.344), ("LENGTH_FEE", 0.3048), ("length_kil", 1000), ("length_met", 1),
     ("distance_k", 1000), ("distance_m", 1), ("distance_y", 1), ("dist_kilom", 1000)],
)  # fmt: skip
def test_a_unit_that_a_shapefile_cut_short(name, metres):
    assert load(f"u,v,{name}\na,b,1\n").network.length[0] == pytest.approx(metres)


def test_a_cut_name_that_could_be_times_or_speeds_is_asked_about():
    text = "u,v,length,FREE_FLOW_\na,b,1000,36\n"
    assert "`baseline_column`" in refusal(load, text) and "`speed_column`" in refusal(load, text)
    assert load(text, speed_column="free_flow_speed").network.baseline[0] == pytest.approx(100)
    assert load(text, baseline_column="FREE_FLOW_").network.baseline[0] == 36


@pytest.mark.parametrize(("length", "unit"), [(0.622, "km"), (2040, "ft"), (0.39, "mi")])
def test_even_one_length_that_fits_another_unit_is_warned_of(length, unit):
    text = 'length,wkt\n{},"LINESTRING (3 56, 3.01 56)"\n'
    imported = load(text.format(length))
    assert imported.network.length[0] == length and warned(imported, f"fit the map in {unit}.")
    assert not warned(load(text.format(length), length_unit="m"), "fit the map")
    assert not warned(load(text.format(630)), "fit the map")


@pytest.mark.parametrize("name", ["segment_id", "TMC", "XDSegID"])
def test_edges_that_0_1_0_numbered_keep_their_numbers_until_a_column_is_named(name):
    road = collection(line([[3, 56], [3.01, 56]], oneway="yes", **{name: "x"}))
    for text in (f"{name},u,v\nx,a,b\n", road):
        numbered, named = load(text), load(text, edge_column=name)
        assert numbered.network.edge_ids == ["0"] and warned(numbered, f"an edge id: {name!r}")
        assert named.network.edge_ids == ["x"] and not warned(named, "an edge id")
    assert not warned(load(f"id,{name},u,v\n7,x,a,b\n"), "an edge id")
    lines = load(f"{name},oneway,x1,y1,x2,y2\nx,yes,3,56,3.01,56\n")
    assert lines.network.edge_ids == ["x"]
