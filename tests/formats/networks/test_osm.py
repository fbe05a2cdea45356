import pytest

from tests.formats.reading import (
    STEP_M,
    contents,
    ends,
    fixture,
    load,
    refusal,
    town_pbf,
    warned,
    zipped,
)

FORWARD, BACKWARD = [("1", "2")], [("2", "1")]
BOTH = FORWARD + BACKWARD


def node(number, tags=""):
    return f'<node id="{number}" lon="{abs(number) / 1000}" lat="0">{tags}</node>'


def tag_list(text):
    pairs = (pair.split("=") for pair in text.split("&") if pair)
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs)


def way(number, nodes, tags="highway=residential"):
    refs = "".join(f'<nd ref="{ref}"/>' for ref in nodes)
    return f'<way id="{number}">{refs}{tag_list(tags)}</way>'


def osm(*parts):
    return f'<osm version="0.6">{"".join(parts)}</osm>'


def road(tags):
    """A road from 1 to 2, and another far away so that the network is never empty."""
    network = load(osm(*map(node, [1, 2, 8, 9]), way(1, [1, 2], tags), way(2, [8, 9]))).network
    return network, [pair for pair in ends(network) if "1" in pair]


def test_chains_merge_and_keep_their_geometry_and_time():
    imported = load(fixture("town.osm"))
    network = imported.network
    assert sorted(network.edge_ids) == ["1_4", "4_1", "4_8", "5_4", "8_4"]
    edge = network.edge_index["1_4"]
    assert network.line(edge)[:, 0].tolist() == [0, 0.001, 0.002, 0.003]
    assert network.line(network.edge_index["4_1"])[0].tolist() == [0.003, 0]
    assert network.length[edge] == pytest.approx(3 * STEP_M, rel=1e-4)
    assert network.baseline[edge] == pytest.approx(2 * STEP_M / 10 + STEP_M / 20, rel=1e-4)
    assert (network.name[edge], network.road_class[edge]) == ("Côte & Quai", "primary")
    assert "maxspeed" in imported.baseline_source
    assert warned(imported, "Missing nodes, at which roads were cut: 1.")
    assert warned(imported, "footpaths: 1.")
    assert warned(imported, "Barriers, at which roads were cut: 1.")


def test_pbf_gives_what_xml_gives():
    expected = contents(load(fixture("town.osm")).network)
    assert contents(load(town_pbf()).network) == expected
    assert contents(load(zipped({"town.pbf": town_pbf()})).network) == expected
    assert "not valid OpenStreetMap" in refusal(load, town_pbf()[:-20])


def test_a_pbf_file_that_crashes_osmium_is_only_refused():
    assert "not valid OpenStreetMap" in refusal(load, town_pbf().replace(b"highway", b"hi\0hway"))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("highway=residential", BOTH),
        ("highway=residential&oneway=yes", FORWARD),
        ("highway=residential&oneway=1", FORWARD),
        ("highway=residential&oneway=-1", BACKWARD),
        ("highway=residential&oneway=reversible", []),
        ("highway=residential&oneway=yes&oneway:motorcar=no", BOTH),
        ("highway=primary&junction=roundabout", FORWARD),
        ("highway=motorway", FORWARD),
        ("highway=motorway&oneway=no", BOTH),
        ("highway=footway", []),
        ("highway=track", []),
        ("highway=track&motorcar=yes", BOTH),
        ("highway=service&area=yes", []),
        ("highway=service&access=private", []),
        ("highway=residential&access=destination", BOTH),
        ("highway=residential&access=no&motor_vehicle=yes", BOTH),
        ("highway=residential&access=yes&motorcar=no", []),
        ("highway=primary&construction=primary", []),
        ("highway=primary&construction=minor", BOTH),
        ("route=ferry&motor_vehicle=yes", BOTH),
        ("route=ferry", BOTH),
    ],
)
def test_tags_decide_where_cars_go(tags, expected):
    assert sorted(road(tags)[1]) == expected


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ("", 80),
        ("maxspeed=50", 50),
        ("maxspeed=50 km/h", 50),
        ("maxspeed=30 mph", 48.28),
        ("maxspeed=30mph", 48.28),
        ("maxspeed=90;30", 30),
        ("maxspeed=walk", 5),
        ("maxspeed=none", 130),
        ("maxspeed=DE:urban", 50),
        ("maxspeed=DE:zone:30", 30),
        ("maxspeed=signals", 80),
        ("maxspeed=0", 80),
        ("maxspeed=50&maxspeed:forward=70", 70),
        ("maxspeed=90&surface=gravel", 40),
    ],
)
def test_speed_limits_in_their_usual_spellings(tags, kmh):
    network, _ = road(f"highway=primary&{tags}")
    assert 3.6 * STEP_M / network.baseline[network.edge_index["1_2"]] == pytest.approx(kmh, 1e-3)


def test_a_missing_node_cuts_a_way_and_is_never_bridged():
    imported = load(osm(*map(node, [1, 2, 4, 5]), way(1, [1, 2, 3, 4, 5])))
    assert sorted(imported.network.edge_ids) == ["1_2", "2_1", "4_5", "5_4"]
    assert warned(imported, "2 disconnected parts")


def test_opposed_one_ways_and_changes_of_name_are_not_merged():
    one_way = "highway=primary&oneway=yes"
    opposed = osm(*map(node, [1, 2, 3]), way(1, [1, 2], one_way), way(2, [3, 2], one_way))
    assert sorted(load(opposed).network.edge_ids) == ["1_2", "3_2"]
    renamed = osm(
        *map(node, [1, 2, 3]), way(1, [1, 2]), way(2, [2, 3], "highway=residential&name=B")
    )
    assert load(renamed).network.node_ids == ["1", "2", "3"]


def test_a_ring_stays_drivable():
    ring = way(1, [1, 2, 3, 4, 1], "highway=primary&junction=roundabout")
    network = load(osm(*map(node, [1, 2, 3, 4]), ring)).network
    assert sorted(ends(network)) == [("1", "3"), ("3", "1")]
    assert network.roundabout.all()


@pytest.mark.parametrize(("tags", "nodes"), [("barrier=gate", 2), ("barrier=bollard", 4)])
def test_bollards_cut_a_road_and_gates_do_not(tags, nodes):
    parts = [node(number, tag_list(tags) * (number == 3)) for number in range(1, 6)]
    assert len(load(osm(*parts, way(1, range(1, 6)))).network.node_ids) == nodes


@pytest.mark.parametrize(
    "document",
    [
        osm(way(1, [1, 2]), node(2), node(1)),
        osm(node(-1), node(2), way(-1, [-1, 2])),
        osm(
            '<way id="1"><nd ref="1" lon="0.001" lat="0"/><nd ref="2" lon="0.002" lat="0"/>'
            '<tag k="highway" v="service"/></way>'
        ),
    ],
    ids=["nodes last", "unsaved nodes", "coordinates in ways"],
)
def test_what_overpass_and_editors_write(document):
    assert load(document).network.length == pytest.approx([STEP_M] * 2, rel=1e-4)


def test_an_undirected_import_has_one_edge_a_road():
    assert load(fixture("town.osm"), directed=False).network.topology.edge_count == 3


def test_errors_name_the_file_and_the_cause():
    assert "no road for cars" in refusal(load, osm(node(1), node(2)))
    detail = refusal(load, {"map.osm": fixture("town.osm").replace("</way>", "</wax>", 1)})
    assert "map.osm" in detail
    assert "line 14" in detail
