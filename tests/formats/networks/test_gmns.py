import pytest

from tests.formats.reading import contents, ends, fixtures, load, refusal, warned

FILES = fixtures(*(f"gmns/{name}.csv" for name in ("node", "config", "geometry", "link")))


def without(name):
    return {key: text for key, text in FILES.items() if name not in key}


def test_units_directions_lanes_and_geometry():
    imported = load(FILES)
    network = imported.network
    assert imported.format == "gmns"
    assert ends(network) == [("1", "2"), ("2", "1"), ("2", "3"), ("3", "2")]
    assert network.edge_ids == ["1", "2", "3", "3_r"]
    assert network.length[0] == pytest.approx(160.9344)
    assert network.baseline == pytest.approx([12, 12, 60, 60])
    assert network.capacity[:2].tolist() == [1800, 900]
    assert network.lon[0] == pytest.approx(-69)
    assert len(network.line(0)) == 3
    assert network.line(1).tolist() == network.line(0)[::-1].tolist()
    assert "'free_speed', read in mph" in imported.baseline_source
    assert warned(imported, "name no cars: 1.")


def test_without_config_nothing_is_taken_for_degrees_and_options_give_the_units():
    imported = load(without("config"))
    assert imported.network.lon is None
    assert warned(imported, "`length_unit`")
    told = load(without("config"), crs="EPSG:32619", length_unit="mi", speed_unit="mph")
    assert contents(told.network) == contents(load(FILES).network)


def test_headers_cut_short_by_a_shapefile():
    link = FILES["gmns/link.csv"].replace("from_node_id", "from_node_")
    cut = {"gmns/link.csv": "\ufeff" + link.replace("facility_type", "facility_t")}
    assert contents(load(FILES | cut).network) == contents(load(FILES).network)


def test_other_tables_are_left_alone():
    results = {"gmns/link_performance.csv": "link_id,from_node_id,to_node_id,time\n1,1,2,99\n"}
    imported = load(FILES | results)
    assert contents(imported.network) == contents(load(FILES).network)
    assert warned(imported, "Not used: gmns/link_performance.csv")


def test_lengths_in_feet_that_claim_to_be_miles():
    nodes = "node_id,x_coord,y_coord\n"
    nodes += "".join(f"{n},{500000 + 100 * n},4650000\n" for n in range(13))
    links = "link_id,from_node_id,to_node_id,length\n"
    links += "".join(f"{n},{n},{n + 1},330\n" for n in range(12))
    files = FILES | {"gmns/node.csv": nodes, "gmns/link.csv": links}
    imported = load(files)
    assert imported.network.length[0] == pytest.approx(330 * 0.3048)
    assert warned(imported, "read in ft")
    assert load(files, length_unit="m").network.length[0] == 330


def test_an_unknown_unit_is_refused():
    config = {"gmns/config.csv": FILES["gmns/config.csv"].replace("mile", "furlong")}
    assert "config.csv, line 2: 'furlong'" in refusal(load, FILES | config)
