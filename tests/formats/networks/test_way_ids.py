"""What an import keeps for publishing: way ids and the map's credit."""

import json
from dataclasses import replace

import pytest
from pydantic import ValidationError

from tests.formats.networks.test_overture import segment
from tests.formats.reading import collection, fixture, line, load, load_paths, warned
from tests.support.paths_releases import trips_policy
from tests.support.requirements import shared_file
from veilroute.core.spec import Spec
from veilroute.formats.networks.attribution import OPENSTREETMAP


def test_a_merged_edge_has_all_its_ways_and_the_longest_first():
    town = fixture("town.osm")
    for text, merged in (
        (town, "10;11"),
        (town.replace('"4" lon="0.003"', '"4" lon="0.009"'), "11;10"),
    ):
        imported = load(text)
        ways = dict(zip(imported.network.edge_ids, imported.network.osm_ways, strict=True))
        assert ways == {"1_4": merged, "4_1": merged, "5_4": "12", "4_8": "13", "8_4": "13"}
        assert imported.attribution == OPENSTREETMAP


@pytest.mark.parametrize(
    ("cell", "ways"),
    [
        ("12", "12"),
        ("12.0", "12"),
        ("way/12", "12"),
        ("[12, 7, 12]", "12;7"),
        ("{12,7}", "12;7"),
        ("12;7", "12;7"),
        ("[12, 7, 34", "12;7"),
        ("NULL", ""),
        ("1,234,567", None),
        ("1.23E+08", None),
        ("node/12", None),
        ("9" * 19, None),
    ],
)
def test_ids_as_programs_write_them(cell, ways):
    imported = load(f'source,target,osmid\na,b,5\nb,c,"{cell}"\n')
    assert imported.network.osm_ways == ["5", ways or ""]
    assert warned(imported, "no way ids") == (ways is None)


def test_each_format_keeps_them_and_gets_the_credit():
    graphml = fixture("osmnx.graphml").replace('"travel_time"', '"osmid"')
    sources = [
        {"record_id": "w777@3", "between": [0, 0.5]},
        {"record_id": "w8@1", "between": [0.5, 1]},
        {"record_id": None},
    ]
    for content in (
        graphml,
        collection(line([[0, 0], [0.001, 0]], **{"@id": "way/777"})),
        collection(segment("wme", sources=sources)),
        json.dumps({"edges": [{"source": 1, "target": 2, "osm_way_id": 777}]}),
    ):
        imported = load(content)
        assert imported.network.osm_ways[0] == "777"
        assert "OpenStreetMap" in imported.attribution


def test_names_and_ids_that_are_passed_over_are_mentioned():
    table = "source,target,OSM_ID,OSM_NAME\na,b,12,Main\n"
    unsettled = load(table)
    assert (unsettled.network.name, unsettled.network.osm_ways, unsettled.attribution) == (
        None,
    ) * 3
    assert warned(unsettled, "'OSM_NAME'. Name it with the option `name_column`")
    assert warned(unsettled, "'OSM_ID'. Name it with the option `way_column`")
    settled = load(table, name_column="OSM_NAME", way_column="OSM_ID")
    assert (settled.network.name, settled.network.osm_ways) == (["Main"], ["12"])
    assert not warned(settled, "Not used")
    assert not warned(load("source,target,name,alt_name\na,b,Main,High\n"), "Not used")


@pytest.mark.long
def test_real_files():
    streets = load_paths([shared_file("gps/sf/streets.zip")], speed_column="KMH")
    assert warned(streets, "'OSM_NAME'") and warned(streets, "'OSM_ID'")
    for name in ("gis/stockholm.zip", "graphml/osmnx2.0.7-nao-e-so-reta.graphml"):
        ways = load_paths([shared_file(name)]).network.osm_ways
        assert all(ways) and any(";" in each for each in ways)


def test_a_stated_credit_is_kept_and_one_that_omits_openstreetmap_is_questioned():
    own = load("source,target\na,b\n", attribution="© The city")
    assert own.attribution == "© The city" and not warned(own, "licence")
    assert warned(load(fixture("town.osm"), attribution="© The city"), "licence")
    with pytest.raises(ValidationError):
        load("source,target\na,b\n", attribution="two\nlines")


def test_way_ids_do_not_change_a_spec():
    network = load(fixture("town.osm")).network
    now, before = (Spec(n, trips_policy(n)) for n in (network, replace(network, osm_ways=None)))
    assert now.fingerprint == before.fingerprint == Spec.from_bytes(now.to_bytes()).fingerprint
    assert now.fingerprint != replace(now, network=replace(network, name=None)).fingerprint
