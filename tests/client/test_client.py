"""`veilroute.Client` against a real server: the main job, and every way of failing."""

import gzip
import io
import json
import pickle
from datetime import UTC, date, datetime
from http.server import BaseHTTPRequestHandler

import numpy as np
import pyarrow as pa
import pytest

import veilroute
from tests.cli.test_failures import GoBetween
from tests.support.api import WEIGHTS, unique
from tests.support.maps import fleet
from tests.support.server import ADMIN_KEY
from tests.support.side_server import side_server

EDGES = b"id,source,target,baseline\nab,a,b,40\nba,b,a,40\nbc,b,c,40\n"
NODES = b"id,lon,lat\na,2.9968,55.9877\nb,3.0044,55.99535\nc,3.0120,56.0030\n"


def table_of(vans):
    rows = [(who, *point) for who, points in vans.items() for point in points]
    return pa.table(list(zip(*rows, strict=True)), ["vehicle_id", "time", "lon", "lat"])


def test_from_a_map_to_routes_tables_and_an_export(client, tmp_path):
    (folder := tmp_path / "map").mkdir()
    (folder / "edges.csv").write_bytes(EDGES)
    (folder / "nodes.csv").write_bytes(NODES)
    network = client.import_network(unique("net"), folder, directed=True)
    assert (network.edge_count, network.directed) == (3, True)
    assert not client.import_network(unique("net"), EDGES, directed=False).directed
    name = client.create_dataset(
        unique("set"), network.id, sensitivity=1, budget={"epsilon": 1e9}
    ).id

    weights = {"ab": 50, "ba": 60, "bc": np.float32(70)}
    packed = tmp_path / "weights.json.gz"
    packed.write_bytes(gzip.compress(json.dumps({"weights": weights | {"bc": 1}}).encode()))
    text = b"edge;t\nab;1\nba;2\nbc;3\n"
    tried = client.upload_weights(name, io.BytesIO(text), column="t", dry_run=True)
    assert (tried.version, tried.receipt.rows_used) == (None, 3)
    for each in (packed, str(packed), weights):
        stored = client.upload_weights(name, each, observed_at=datetime(2026, 3, 2, tzinfo=UTC))
    assert [version.version for version in client.versions(name)] == [1, 2, stored.version]
    assert stored.observed_at.date() == date(2026, 3, 2)

    plan, release = client.plan(name, 1e6), client.release(name, 1e6, estimator="clamped")
    assert plan.admitted and plan.noise == release.noise
    assert client.budget(name).spent.epsilon == 1e6
    route = client.route(name, np.array([2.9968, 55.9877]), "c", radius=10)
    assert (route.edges, route.release) == (["ab", "bc"], release.id)
    assert route.distance == pytest.approx(120, abs=0.1) and route.from_.moved < 1
    assert route.to_dict()["from"]["location"] == route.from_.location
    with pytest.raises(veilroute.Error, match="exclude=toll"):
        client.route(name, "a", "c", exclude=["toll"])
    later = client.release(name, 1e6, estimator="clamped", version=1)
    assert client.route(later.id, "b", "c").distance == pytest.approx(1, abs=0.1)
    table = client.table(release.id, iter(["a", "c"]), np.array([[3.0044, 55.99535]]))
    assert table.distances == [[pytest.approx(50, abs=0.1)], [None]]
    assert client.table(name, ["a"], ["b"]).release == client.route(name, "a", "b").release

    assert table.low[0][0] <= table.distances[0][0] <= table.high[0][0]
    assert client.table(name, ["a"], ["b"], ranges=False).low is None

    changes = client.compare(name, release.id, sort="largest")
    assert (changes.release, changes.with_, changes.summary.tested) == (later.id, release.id, 3)
    assert [round(each.change) for each in changes.items] == [-69, 0, 0]
    assert changes.items[0].significant
    town = {"type": "Polygon", "coordinates": [[[2, 55], [4, 55], [3, 57], [2, 55]]]}
    assert 0 < client.zones(name, json.dumps(town).encode()).durations[0][0] < 60
    assert client.budget(name).chain_head in client.statement(name)

    client.export(release.id, tmp_path / "times.geojson")
    client.export(name, str(tmp_path / "times.csv"))
    assert len(json.loads((tmp_path / "times.geojson").read_text())["features"]) == 3
    assert (tmp_path / "times.csv").read_text().startswith("edge,")


def test_sums_make_the_version_that_their_traces_do(client, sqlite_api):
    name, vans = fleet.trips_dataset(sqlite_api), fleet.fleet(4)
    spec, halves = client.spec(name), [dict(list(vans.items())[at::2]) for at in (0, 1)]
    sums, other_sums = (
        veilroute.sum_traces(spec, table_of(half), contributor_column="vehicle_id")
        for half in halves
    )
    assert client.upload_sums(name, sums, dry_run=True).version is None
    sent = client.upload_sums(name, sums + other_sums, source="north")
    raw = client.upload_traces(name, fleet.as_csv(vans, "vehicle_id,time,lon,lat").encode())
    assert (sent.version, sent.source, sent.bounded_by) == (1, "north", "uploader")
    assert (sent.fingerprint, sent.receipt.rows_used) == (raw.fingerprint, raw.receipt.rows_used)
    sealed = client.upload_sums(name, sums.seal("south"))
    assert (sealed.source, sealed.receipt) == ("south", None)
    trips = client.upload_trips(name, b"vehicle_id,edge,travel_time\nv,0,30\n", source="south")
    assert trips.receipt.contributors == 1
    client.delete(f"/v1/datasets/{name}/versions/{raw.version}")
    assert client.release(name, 1, pool={}).versions == [sent.version, trips.version]


def test_a_spec_is_for_one_period(client, sqlite_api):
    name = fleet.trips_dataset(sqlite_api, budget={"epsilon": 1, "period": "day"})
    with pytest.raises(veilroute.Error, match="observed_at"):
        client.spec(name)
    table = table_of(fleet.fleet(1))
    on, after = (veilroute.sum_traces(client.spec(name, date(2026, 3, d)), table) for d in (2, 3))
    assert client.upload_sums(name, on).period.startswith("2026-03-02")
    assert client.upload_sums(name, after).receipt.dropped == {"outside_period": len(table)}
    with pytest.raises(veilroute.Error, match="period"):
        on + after


@pytest.fixture(scope="module")
def small(shared_server):
    with shared_server("sqlite").client() as api:
        return api.dataset(budget={"epsilon": 1})


@pytest.mark.parametrize(
    ("call", "code", "status"),
    [
        (lambda c, d: c.release(d, 2), "budget_exhausted", 409),
        (lambda c, d: c.release(d, 1, gama=0.1), "invalid_input", 422),
        (lambda c, d: c.release(d, float("nan")), "invalid_input", None),
        (lambda c, d: c.release(d, 1, pairs=object()), "invalid_input", None),
        (lambda c, d: c.release(d, 1, idempotency_key="a\nb"), "invalid_input", None),
        (lambda c, d: c.release(d, 1, idempotency_key=""), "invalid_input", None),
        (lambda c, d: c.budget("absent"), "dataset_not_found", 404),
        (lambda c, d: c.dataset(f"{d}/budget"), "invalid_input", None),
        (lambda c, d: c.dataset(".."), "invalid_input", None),
        (lambda c, d: c.route(d, "a", "b"), "no_release", 404),
        (lambda c, d: c.table(d, ["a"], ["b"]), "no_release", 404),
        (lambda c, d: c.upload_weights(d, WEIGHTS, dryrun=True), "invalid_input", 422),
        (lambda c, d: c.upload_weights(d, "absent.csv"), "file_error", None),
        (lambda c, d: c.upload_weights(d, "edge,weight\nab,4242"), "file_error", None),
        (lambda c, d: c.upload_weights(d, io.StringIO("4242")), "invalid_input", None),
        (lambda c, d: c.upload_traces(d, pa.table({"a": [4242]})), "invalid_input", None),
        (lambda c, d: c.upload_sums(d, b"4242"), "wrong_input", 422),
        (lambda c, d: c.get(f"{c.address}/v1/me"), "invalid_input", None),
        (lambda c, d: veilroute.Client(c.address, "wrong").budget(d), "unauthenticated", 401),
        (lambda c, d: veilroute.Client(c.address), "no_key", None),
        (lambda c, d: veilroute.Client("ftp://127.0.0.1", "k"), "bad_url", None),
        (lambda c, d: veilroute.Client(key="k").budget(d), "unreachable", None),
    ],
    ids=range(22),
)
def test_a_failure_is_an_error_that_can_be_pickled_and_costs_nothing(
    client, small, call, code, status
):
    before = client.dataset(small)
    with pytest.raises(veilroute.Error) as caught:
        call(client, small)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.code, error.status, error.extra) == (code, status, caught.value.extra)
    assert str(error) == error.detail == caught.value.detail and "4242" not in error.detail
    assert error.extra.get("next_epsilon") == (1 if code == "budget_exhausted" else None)
    assert client.dataset(small) == before


def test_an_export_that_fails_leaves_the_file_as_it_was(client, sqlite_api, tmp_path):
    release = sqlite_api.release(sqlite_api.dataset())["id"]
    (file := tmp_path / "times.csv").write_text("before")
    with pytest.raises(veilroute.Error, match="format"):
        client.export(release, file, format="pdf")
    with pytest.raises(veilroute.Error, match=r"Cannot write .*absent"):
        client.export(release, tmp_path / "absent" / "times.csv")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["before"]


def test_it_takes_its_settings_from_the_environment_and_closes(client, small, monkeypatch):
    monkeypatch.setenv("VEILROUTE_URL", client.address)
    monkeypatch.setenv("VEILROUTE_KEY", ADMIN_KEY)
    with veilroute.Client() as own:
        assert own.dataset(small).id == small
    assert repr(own) == f"Client({client.address!r})"
    with pytest.raises(veilroute.Error, match="closed"):
        own.dataset(small)


class OtherService(BaseHTTPRequestHandler):
    def do_GET(self):
        self.rfile.read(int(self.headers.get("content-length", 0)))
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b'{"hello": "world"}')

    do_POST = do_GET


def test_the_json_of_another_service_is_an_error_too():
    with side_server(OtherService) as other, veilroute.Client(other.url, "key") as lost:
        for call in (lost.budget, lost.spec, lost.versions, lambda name: lost.release(name, 1)):
            with pytest.raises(veilroute.Error, match="not as Veilroute does"):
                call("fleet")


def test_a_release_whose_answers_are_lost_is_paid_for_once(client, sqlite_api):
    name = sqlite_api.dataset()
    with side_server(GoBetween) as relay, veilroute.Client(relay.url, ADMIN_KEY) as unlucky:
        relay.api, relay.mishaps = sqlite_api, ["answer lost"] * 5
        with pytest.raises(veilroute.Error, match="may have been made") as caught:
            unlucky.release(name, 1)
        release = unlucky.release(name, 1, idempotency_key=caught.value.extra["idempotency_key"])
    assert release.sequence == client.budget(name).releases == 1
    assert client.release(name, 1).id != release.id


def test_an_upload_that_spends_is_paid_for_once_though_its_answers_are_lost(client, sqlite_api):
    name = sqlite_api.dataset(weights=None)
    sqlite_api.settings(name, auto_release={"epsilon": 1})
    with side_server(GoBetween) as relay, veilroute.Client(relay.url, ADMIN_KEY) as unlucky:
        relay.api, relay.mishaps = sqlite_api, ["answer lost"] * 5
        with pytest.raises(veilroute.Error, match="may have been made") as caught:
            unlucky.upload_weights(name, WEIGHTS)
        key = caught.value.extra["idempotency_key"]
        assert unlucky.upload_weights(name, WEIGHTS, idempotency_key=key).replayed
    assert client.budget(name).releases == 1
    assert not client.upload_weights(name, WEIGHTS).replayed
    assert client.budget(name).releases == 2
