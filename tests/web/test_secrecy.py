"""Marker weights, and keys, appear in no response, log line or stored byte."""

import gzip
import struct

import sqlalchemy as sa

from tests.formats.reading import zipped
from tests.support.api import WEIGHTS, body
from tests.support.databases import connect
from tests.support.maps import fleet
from tests.support.routes import filled, route_table
from tests.support.server import eventually
from veilroute.db.tables import metadata

MARKERS = {edge: 734_501.271828 + 1000 * rank for rank, edge in enumerate(WEIGHTS)}
CONTRIBUTOR = "driver-with-a-name"


def stored_bytes(server):
    if server.settings["database_url"] is None:
        return b"".join(path.read_bytes() for path in server.settings["data_dir"].iterdir())
    with connect(server) as connection:
        rows = [
            row for table in metadata.sorted_tables for row in connection.execute(sa.select(table))
        ]
    return b"".join(v if isinstance(v, bytes) else str(v).encode() for row in rows for v in row)


def traces(value):
    return [f"{value:.6f}"[:10].encode(), *(struct.pack(form, value) for form in ("<d", ">d"))]


def test_markers_appear_nowhere(new_server, database_url):
    server = new_server(database_url=database_url).start()
    api, replies = server.client(), []
    api.event_hooks["response"] = [lambda reply: replies.append(reply.read())]
    network = api.network()
    dataset = api.dataset(network, MARKERS, {"epsilon": 10}, sensitivity=1000)
    table = "edge,weight\n" + "".join(f"{edge},{value}\n" for edge, value in MARKERS.items())
    api.upload(dataset, table)
    trips = api.dataset(network, None, input="trips", sensitivity=None)
    rows = f"contributor,edge,travel_time\n{CONTRIBUTOR},ab,{MARKERS['ab']}\n"
    body(api.post(f"/v1/datasets/{trips}/trips", content=rows), 201)

    path, marker = f"/v1/datasets/{dataset}/weights", MARKERS["ab"]
    for wrong in (
        {"content": f"{table}ab,{marker}\n"},
        {"content": table.replace(f"ab,{marker}", f"ab,-{marker}")},
        {"content": table.replace(f"ab,{marker}", f"ab,{marker}x")},
        {"json": {"weights": MARKERS | {"unheard-of": marker}}},
        {"json": {"weights": MARKERS | {"ab": [marker]}}},
        {"json": {"weights": MARKERS, "extra": marker}},
    ):
        assert api.post(path, **wrong).status_code == 422
        job = api.post(path, headers={"Prefer": "respond-async"}, **wrong).headers["Location"]
        eventually(lambda job=job: body(api.get(job))["status"] == "failed")
    assert api.post("/v1/datasets", json={"weights": MARKERS}).status_code == 422

    ids = {
        "dataset_id": dataset,
        "network_id": network,
        "release_id": api.release(dataset, 1)["id"],
    }
    api.release(dataset, 1, "distances", pairs=[["b", "c"]])
    for method, template in route_table():
        for accept in ("application/json", "text/csv") if method == "GET" else ():
            params = {"source": "b", "target": "c", "epsilon": 1}
            api.get(filled(template, **ids), params=params, headers={"Accept": accept})
    reader = api.with_key("reader")
    body(reader.get("/v1/me"))

    stored, log = stored_bytes(server), server.log.encode()
    assert dataset.encode() in stored
    assert b'"route":"/v1/datasets/{dataset_id}/weights"' in log
    for secret in [CONTRIBUTOR.encode(), *(t for value in MARKERS.values() for t in traces(value))]:
        assert secret not in stored + log + b"".join(replies)
    for private in (b"unheard-of", api.key.encode(), reader.key.encode()):
        assert private not in stored + log


def test_only_noisy_numbers_differ_between_two_sets_of_weights(api):
    network = api.network()

    def public_part(weights, kind, **fields):
        release = api.release(api.dataset(network, weights, max_weight=60), 1, kind, **fields)
        return {
            k: v for k, v in release.items() if k not in ("id", "dataset", "created_at", "result")
        }

    for kind, fields in [("paths", {}), ("all_pairs", {}), ("distances", {"pairs": [["a", "c"]]})]:
        assert public_part(WEIGHTS, kind, **fields) == public_part(MARKERS, kind, **fields)


def test_no_place_contributor_or_receipt_reaches_the_disk_a_log_or_an_error(
    new_server, database_url, tmp_path, monkeypatch
):
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    server = new_server(database_url=database_url).start()
    api, replies = server.client(), []
    path = f"/v1/datasets/{fleet.trips_dataset(api)}/traces"
    api.event_hooks["response"] = [lambda reply: replies.append(reply.read())]
    (points,) = fleet.fleet(1).values()
    vehicles, (_, lon, lat) = {CONTRIBUTOR: points}, points[3]
    # Larger than any buffer that would spill to a file.
    table = fleet.as_csv(vehicles) + f"{CONTRIBUTOR},{lon},{lat}{' ' * 999}\n" * 3000
    for content, status in [
        (table, "succeeded"),
        (gzip.compress(table.encode()), "succeeded"),
        (fleet.as_gpx_zip(vehicles), "succeeded"),
        (fleet.as_geojson(vehicles), "succeeded"),
        (table.partition("\n")[2], "failed"),
        (fleet.as_gpx_zip(vehicles)[:-40], "failed"),
        (zipped({f"{CONTRIBUTOR}.csv.gz": gzip.compress(table.encode())[:-9]}), "failed"),
        (fleet.as_geojson(vehicles)[:-30], "failed"),
    ]:
        job = api.post(path, content=content, headers={"Prefer": "respond-async"}).headers[
            "Location"
        ]
        eventually(lambda job=job: body(api.get(job))["status"] != "running", 300)
        assert body(api.get(job))["status"] == status
        assert api.with_key("admin").get(job).status_code == 404
    api.release(path.split("/")[3])
    trace = ";".join(f"{x},{y}" for _, x, y in points)
    public = len(replies)
    body(api.get(f"/osrm/{path.split('/')[3]}/match/v1/driving/{trace}"))

    held_open = [file.path for process in server.processes() for file in process.open_files()]
    assert not [name for name in held_open if name.startswith(str(temporary))]
    assert not [file for file in temporary.rglob("*") if file.is_file()]
    kept = stored_bytes(server) + server.log.encode()
    places = [*(t for degrees in (lon, lat) for t in traces(degrees)), str(lat).encode()]
    for secret in [
        CONTRIBUTOR.encode(),
        *places,
        struct.pack("<ii", round(lon * 1e7), round(lat * 1e7)),
    ]:
        assert secret not in kept + b"".join(replies[:public])
    assert b"too_few_cells" in b"".join(replies)
    assert b"too_few_cells" not in kept and b"rows_used" not in kept
