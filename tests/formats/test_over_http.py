"""The readers behind a real server."""

import gzip
import random

import pytest

from tests.formats.mutations import mutated
from tests.formats.reading import FIXTURES, fixture, fixtures, town_pbf, zipped
from tests.support.api import body, problem, unique


def upload(api, content, name="upload", network=None, **options):
    form = {"id": network or unique("net"), **options}
    return api.post("/v1/networks/import", data=form, files={"files": (name, content)})


def released_weights(api, dataset):
    release = api.release(dataset, estimator="clamped")["id"]
    rows = api.csv_rows(f"/v1/releases/{release}/weights")
    return {row["edge"]: float(row["weight"]) for row in rows}


def test_the_reply_says_what_became_the_baseline(sqlite_api):
    archive = zipped(fixtures("gmns/link.csv", "gmns/node.csv", "gmns/config.csv"))
    reply = body(upload(sqlite_api, archive), 201)
    assert (reply["format"], reply["node_count"], reply["edge_count"]) == ("gmns", 3, 4)
    assert "'free_speed'" in reply["baseline_source"]


def test_options_are_form_fields(sqlite_api):
    text = "Von;Nach;Zeit\r\n007;7;1,5\r\n".encode("utf-16")
    names = {"source_column": "Von", "target_column": "Nach", "baseline_column": "Zeit"}
    reply = body(upload(sqlite_api, text, **names, time_unit="minutes", directed="false"), 201)
    [edge] = sqlite_api.items(f"/v1/networks/{reply['id']}/edges")
    assert (reply["directed"], edge["source"], edge["baseline"]) == (False, "007", 90)


def test_segment_speeds_reach_a_release(sqlite_api):
    network = body(upload(sqlite_api, town_pbf()), 201)["id"]
    dataset = sqlite_api.dataset(network, weights=None)
    sqlite_api.upload(dataset, fixture("speeds.csv"), missing="baseline")
    assert released_weights(sqlite_api, dataset)["1_4"] == pytest.approx(44.48, abs=0.01)


def test_tntp_flows_reach_a_route_that_avoids_centroids(sqlite_api):
    network = sqlite_api.import_files(FIXTURES / "town_net.tntp")["id"]
    flows = fixture("town_flow.tntp").replace("4.5", "40")
    release = sqlite_api.release(sqlite_api.dataset(network, weights=flows), estimator="clamped")
    route = body(sqlite_api.get(f"/v1/releases/{release['id']}/route?source=3&target=4"))
    assert (route["nodes"], route["distance"]) == (["3", "4"], pytest.approx(2400, abs=0.01))


def test_a_refusal_names_the_place_and_stores_nothing(sqlite_api):
    network, text = unique("net"), fixture("edges.csv").replace(",30,", ",-30,")
    refused = problem(upload(sqlite_api, text, "roads.csv", network), 422)
    assert "roads.csv, line 4" in refused["detail"]
    problem(upload(sqlite_api, gzip.compress(bytes(1 << 22)) * 100, network=network), 413)
    problem(sqlite_api.get(f"/v1/networks/{network}"), 404)


@pytest.mark.parametrize(
    "name",
    ["town.osm", "osmnx.graphml", "streets.geojson", "town_net.tntp", "town.gr", "edges.csv"],
)
def test_no_damaged_file_gives_a_500(sqlite_api, name):
    rng = random.Random(name)
    replies = [upload(sqlite_api, mutated(fixture(name).encode(), rng)) for _ in range(10)]
    assert {reply.status_code for reply in replies} <= {201, 413, 422}
