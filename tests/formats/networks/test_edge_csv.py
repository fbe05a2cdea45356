import pytest
import shapely

from tests.formats.reading import ends, fixture, fixtures, load, refusal, town, warned, weights


def test_ids_stay_as_typed_and_files_come_in_any_order():
    imported = load(fixtures("nodes.csv", "edges.csv"))
    network = imported.network
    assert network.edge_ids == ["007", "7", "e3", "e4", "e5"]
    assert network.node_ids == ["01", "02", "03", "04"]
    assert network.baseline.tolist() == [12.5, 20.25, 30, 45.75, 8]
    assert network.name[1] == "Main Street, north"
    assert imported.baseline_source == "the column 'baseline'"


@pytest.mark.parametrize(
    "header", ["source,target", "from,to", "u,v", "source,sink", "From Node,To Node", "SRC,DST"]
)
def test_usual_names_of_the_ends(header):
    network = load(f"{header}\na,b\nb,b\na,b\n").network
    assert ends(network) == [("a", "b"), ("b", "b"), ("a", "b")]
    assert network.edge_ids == ["0", "1", "2"]


def test_a_source_tag_is_not_a_source_node():
    assert ends(load("source,u,v\nsurvey,a,b\n").network) == [("a", "b")]


def test_columns_can_be_named_by_hand():
    text = "Nr,Von,Nach,Zeit\nx,1,2,1.5\n"
    assert "`source_column`" in refusal(load, text)
    names = {"edge_column": "nr", "source_column": "Von", "target_column": "Nach"}
    network = load(text, **names, baseline_column="Zeit", time_unit="minutes").network
    assert (network.edge_ids, ends(network), network.baseline[0]) == (["x"], [("1", "2")], 90)


def test_a_list_without_a_header_says_how_it_was_read():
    imported = load("# a comment\n1 2 5\n2 3 7\n")
    assert ends(imported.network) == [("1", "2"), ("2", "3")]
    assert warned(imported, "has no header")
    assert "`source_column`" in refusal(load, "road,0,1\n1,5,6\n2,7,8\n")


@pytest.mark.parametrize("column", ["weight", "travel_time", "cost", "time", "speed", "duration"])
def test_what_may_be_observed_never_becomes_the_baseline(column):
    imported = load(f"source,target,length,{column}\na,b,100,77\n")
    assert (imported.network.baseline, imported.baseline_source) == (None, None)
    assert warned(imported, repr(column))


@pytest.mark.parametrize(
    ("header", "seconds", "metres"),
    [
        ("Free flow time (min),length_km", 120, 3000),
        ("fftt_s,Length [mi]", 2, 4828.032),
        ("free_speed_mph,length", 3 / (2 * 0.44704), 3),
    ],
)
def test_units_in_headers_are_converted(header, seconds, metres):
    network = load(f"u,v,{header}\na,b,2,3\n").network
    assert (network.baseline[0], network.length[0]) == pytest.approx((seconds, metres))


def test_pgrouting_costs_close_directions_and_give_weights():
    text = fixture("pgrouting.csv")
    imported = load(text)
    network = imported.network
    assert ends(network) == [("1", "2"), ("2", "1"), ("2", "3"), ("4", "3")]
    assert network.edge_ids == ["1", "1_r", "2", "3_r"]
    assert network.lon.tolist() == [7.41, 7.411, 7.412, 7.413]
    assert network.baseline is None
    assert warned(imported, "closed in both directions: 1.")
    assert load(text, baseline_column="cost").network.baseline.tolist() == [10, 11, 20, 31]
    assert weights(text, network) == [10, 11, 20, 31]


def test_what_osm2pgrouting_writes():
    line = shapely.set_srid(shapely.LineString([(500000, 4650000), (500100, 4650000)]), 32619)
    text = "gid,source,target,length,length_m,cost,reverse_cost,one_way,oneway,the_geom\n"
    text += f"1,1,2,0.001,100,0.001,-0.001,1,YES,{shapely.to_wkb(line, True, include_srid=True)}\n"
    network = load(text).network
    assert (ends(network), network.length[0]) == ([("1", "2")], 100)
    assert network.lon[0] == pytest.approx(-69)


def test_a_line_in_several_parts_is_joined():
    network = load('u,v,wkt\na,b,"MULTILINESTRING ((0 0, 1 0), (1 0, 1 1))"\n').network
    assert network.line(0).tolist() == [[0, 0], [1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a,b,no\nb,c,yes", "ab ba bc"),
        ("a,b,False\nb,a,False\nb,c,True", "ab ba bc"),
        ("a,b,B\nb,c,F\nc,d,T", "ab ba bc dc"),
    ],
    ids=["one row a road", "one row a direction", "shapefile"],
)
def test_one_way_flags(rows, expected):
    assert " ".join(map("".join, ends(load(f"u,v,oneway\n{rows}\n").network))) == expected


def test_a_highway_column_of_route_numbers_gives_no_speeds():
    assert load("u,v,length,highway\na,b,100,I-95\n").network.baseline is None


def test_a_local_grid_in_the_range_of_degrees_is_not_read_as_degrees():
    edges = "u,v,length\n" + "".join(f"{n},{n + 1},1000\n" for n in range(12))
    nodes = "id,x,y\n" + "".join(f"{n},{n},0\n" for n in range(13))
    imported = load({"edges": edges, "nodes": nodes})
    assert imported.network.lon is None
    assert warned(imported, "do not fit the lengths")


def test_disconnected_parts_are_counted():
    imported = load("u,v\na,b\nb,c\nx,y\n", directed=False)
    assert warned(imported, "2 disconnected parts. The largest holds 3 of its 5 nodes")


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("edges.csv", ",30,", ",-30,", "line 4: the column 'baseline' is negative"),
        ("edges.csv", ",30,", ",inf,", "line 4: the column 'baseline' is not finite"),
        ("edges.csv", ",30,", ",slow,", "line 4: the column 'baseline' is not a number"),
        ("edges.csv", "e4,", "e3,", "line 5: the edge id 'e3' repeats line 4"),
        ("edges.csv", "e4,01", "e4,", "line 5: a node id is empty"),
        ("edges.csv", "95.5", "95,5", "line 6: expected 6 cells and found 7"),
        ("edges.csv", 'north"', "north", "line 3: a quoted cell is not closed"),
        ("nodes.csv", "43.732", "437.32", "line 5: the longitude is beyond"),
        ("nodes.csv", "04,", "03,", "line 5: this node was listed before"),
    ],
)
def test_errors_name_file_line_and_cause(file, old, new, cause):
    files = fixtures("edges.csv", "nodes.csv") | {file: fixture(file).replace(old, new)}
    assert f"{file}, {cause}" in refusal(load, files)


def test_edges_without_a_length_are_measured():
    network = load({"e": "u,v\n01,02\n", "n": fixture("nodes.csv")}).network
    assert network.length[0] == pytest.approx(132.7, abs=0.1)
    assert town().length[0] == 150.25
