"""Networks, datasets and versions: making, listing, pruning and deleting them."""

import pytest
import sqlalchemy as sa

from tests.support.api import EDGES, WEIGHTS, body, problem, unique
from tests.support.databases import connect
from veilroute.db.tables import blobs


def blob_names(server, part):
    with connect(server) as connection:
        return [name for name in connection.scalars(sa.select(blobs.c.name)) if part in name]


def test_a_network_reads_back_as_it_was_given(api):
    edges = [
        {"source": 1, "target": "007", "name": "=Rue", "length": 5},
        {"source": 1, "target": 1},
    ]
    nodes = [{"id": 1, "lon": 2.5, "lat": 48}, {"id": "007", "lon": 2.6, "lat": 49}]
    path = f"/v1/networks/{api.network(edges, True, nodes=nodes)}"
    network = body(api.get(path))
    assert (network["node_count"], network["bounds"]) == (2, [2.5, 48, 2.6, 49])
    listed = api.items(f"{path}/edges", limit=1)
    assert [(e["id"], e["source"], e["target"]) for e in listed] == [
        ("0", "1", "007"),
        ("1", "1", "1"),
    ]
    assert api.csv_rows(f"{path}/edges")[0]["name"] == "'=Rue"
    assert [node["id"] for node in api.csv_rows(f"{path}/nodes")] == ["1", "007"]
    assert len(body(api.get(f"{path}/edges?format=geojson"))["features"]) == 2
    preferred = api.get(f"{path}/edges", headers={"Accept": "application/json;q=0.5, text/csv"})
    assert preferred.headers["content-type"].startswith("text/csv")
    assert network in api.items("/v1/networks", limit=7)


def test_a_network_id_is_free_again_only_after_deletion(api):
    network = api.network()
    again = {"id": network, "directed": True, "edges": EDGES[:1]}
    problem(api.post("/v1/networks", json=again), 409, "network_exists")
    dataset = api.dataset(network)
    assert len(api.items(f"/v1/networks/{network}/edges")) == len(EDGES)
    problem(api.delete(f"/v1/networks/{network}"), 409, "network_in_use")
    api.delete(f"/v1/datasets/{dataset}")
    assert api.delete(f"/v1/networks/{network}").status_code == 204
    body(api.post("/v1/networks", json=again), 201)
    assert len(api.items(f"/v1/networks/{network}/edges")) == 1


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"sensitivity": None}, "sensitivity"),
        ({"sensitivity": 0}, "sensitivity"),
        ({"sensitivity": 1e308}, "sensitivity"),
        ({"input": "trips"}, "sensitivity"),
        ({"input": "counts"}, "capacity"),
        ({"trip_bounds": {"edges": 3}}, "trip_bounds"),
        ({"network": "absent"}, "network"),
        ({"id": "../up"}, "id"),
        ({"budget": {"epsilon": 1, "composition": "advanced"}}, "delta"),
        ({"budget": {"epsilon": 1, "epsilom": 1}}, "epsilom"),
    ],
)
def test_a_bad_dataset_is_refused_with_its_cause(sqlite_api, fields, named):
    good = {"id": unique("d"), "network": sqlite_api.network(), "sensitivity": 1}
    refusal = sqlite_api.post("/v1/datasets", json=good | {"budget": {"epsilon": 1}} | fields)
    assert named in problem(refusal, 422)["detail"]
    problem(sqlite_api.get(f"/v1/datasets/{good['id']}"), 404, "dataset_not_found")


def test_an_upload_is_all_or_nothing(api):
    dataset = api.dataset()
    path = f"/v1/datasets/{dataset}/weights"
    refusal = problem(api.post(path, content="edge,weight\nab,1\nbc,-2\n"), 422)
    assert "line 3" in refusal["detail"]
    assert "negative" in refusal["detail"]
    assert "missing" in problem(api.post(path, json={"weights": {"ab": 1}}), 422)["detail"]
    assert "colum" in problem(api.post(f"{path}?colum=8", json={"weights": WEIGHTS}), 422)["detail"]
    problem(api.post(f"/v1/datasets/{dataset}/trips", content="a,b,c"), 422, "wrong_input")
    assert api.upload(dataset, "source,target,weight\nb,c,99\n", missing="baseline")["version"] == 2

    def weights(**fields):
        rows = api.csv_rows(f"/v1/releases/{api.release(dataset, **fields)['id']}/weights")
        return {row["edge"]: float(row["weight"]) for row in rows}

    baselines = {edge["id"]: edge["baseline"] for edge in EDGES}
    assert weights() == pytest.approx(baselines | {"bc": 99}, abs=1e-3)
    assert weights(version=1) == pytest.approx(WEIGHTS, abs=1e-3)
    problem(api.try_release(dataset, version=3), 404, "version_not_found")


def test_pruning_frees_space_and_keeps_charges(api, server):
    dataset = api.dataset()
    old, serving = api.release(dataset), api.release(dataset)
    api.upload(dataset)
    newest = api.release(dataset, kind="spanning_tree")
    budget, path = api.budget(dataset), f"/v1/datasets/{dataset}"
    query = f"/v1/releases/{old['id']}/route?source=a&target=c"
    body(api.get(query))
    pruned = body(api.post(f"{path}/prune", json={"keep_versions": 1, "keep_releases": 1}))
    assert pruned == {"versions": 1, "releases": 1}
    assert [each["id"] for each in api.items(f"{path}/releases")] == [serving["id"], newest["id"]]
    problem(api.get(query), 410, "release_pruned")
    problem(api.try_release(dataset, version=1), 410, "version_pruned")
    assert blob_names(server, dataset) == [f"sealed/weights/{dataset}/2"]
    assert not blob_names(server, old["id"])
    assert api.budget(dataset) == budget
    assert api.delete(f"{path}/versions/2").status_code == 204
    problem(api.try_release(dataset), 409, "no_weights")
    assert api.upload(dataset)["version"] == 3


def test_deleting_a_dataset_erases_its_weights_and_keeps_its_ledger(api, server):
    dataset = api.dataset()
    release, path = api.release(dataset), f"/v1/datasets/{dataset}"
    with connect(server) as connection:
        sealed = connection.scalar(sa.select(blobs.c.data).where(blobs.c.name.contains(dataset)))
    assert api.delete(path).status_code == 204
    assert not blob_names(server, dataset)
    assert not any(sealed in file.read_bytes() for file in server.settings["data_dir"].iterdir())
    problem(api.get(path), 404, "dataset_deleted")
    problem(api.try_release(dataset), 404, "dataset_deleted")
    problem(api.get(f"/v1/releases/{release['id']}"), 410)
    assert [entry["release"] for entry in api.items(f"{path}/ledger")] == [release["id"]]
    assert dataset not in [each["id"] for each in api.items("/v1/datasets")]
    assert dataset in [each["id"] for each in api.items("/v1/datasets", include_deleted=True)]


def test_odd_ids_are_not_found(api):
    for path in ("/v1/datasets/a%00b", "/v1/releases/%27%20OR%201=1", "/v1/jobs/%ED%A0%80", "/v2"):
        problem(api.get(path), 404)
