"""Receipts, dry runs, the unit of privacy on record, and GPS from the file to a route."""

import json
import re

import numpy as np
import pytest

from tests.support.api import WEIGHTS, body, problem
from tests.support.databases import connect
from tests.support.maps import fleet
from tests.support.maps.fleet import trips_dataset
from tests.support.server import eventually

TRIPS = "driver,edge,travel_time\nann,1,45\nbob,1,50\nbob,nowhere,5\n"
GPS = fleet.as_csv(fleet.fleet(3), "driver,time,lon,lat")
ASYNC = {"Prefer": "respond-async"}


def upload(api, dataset, route, content, status=201, **params):
    return body(api.post(f"/v1/datasets/{dataset}/{route}", content=content, params=params), status)


def finished(api, response):
    path = f"/v1/jobs/{body(response, 202)['id']}"
    return eventually(lambda: (job := body(api.get(path)))["status"] != "running" and job, 300)


@pytest.mark.parametrize(
    ("route", "content"), [("trips", TRIPS), ("traces", GPS), ("weights", None)], ids=range(3)
)
def test_a_dry_run_gives_the_receipt_and_stores_nothing(api, route, content):
    dataset = trips_dataset(api) if content else api.dataset(weights=None)
    content = content or "edge,weight\n" + "".join(f"{e},{w}\n" for e, w in WEIGHTS.items())
    path, before = f"/v1/datasets/{dataset}/{route}", body(api.get(f"/v1/datasets/{dataset}"))
    dry = upload(api, dataset, route, content, 200, dry_run=True)
    job = finished(api, api.post(path, content=content, params={"dry_run": True}, headers=ASYNC))
    assert set(dry) == {"warnings", "receipt"} and job["result"] == dry
    assert body(api.get(f"/v1/datasets/{dataset}")) == before
    assert api.items(f"/v1/datasets/{dataset}/versions") == []

    stored = finished(api, api.post(path, content=content, headers=ASYNC))["result"]
    assert stored["version"] == 1 and dry.items() <= stored.items()
    receipt = stored["receipt"]
    assert (
        receipt["rows"]
        == content.count("\n") - 1
        == receipt["rows_used"] + sum(receipt["dropped"].values())
    )


def test_gps_becomes_routes(api):
    dataset = trips_dataset(api)
    assert (
        upload(api, dataset, "traces", fleet.as_gpx_zip(fleet.fleet(60)))["contributor_column"]
        == "file"
    )
    release = api.release(dataset, 1e5)
    assert 0 < release["parameters"]["pace_share"] < 1
    route = body(api.get(f"/v1/datasets/{dataset}/route", params={"source": "0", "target": "35"}))
    assert route["distance"] == pytest.approx(10 * fleet.TRUE_SECONDS, rel=0.05)
    rows = api.csv_rows(f"/v1/releases/{release['id']}/weights")
    assert np.median([float(row["weight"]) for row in rows]) == pytest.approx(
        fleet.TRUE_SECONDS, abs=1
    )


def test_each_version_records_its_unit_and_the_guarantee_names_it(api):
    dataset = trips_dataset(api)
    assert upload(api, dataset, "trips", TRIPS)["contributor_column"] == "driver"
    assert 'A contributor is one "driver".' in api.budget(dataset)["guarantee"]
    changed = upload(api, dataset, "traces", GPS.replace("driver", "Van ID"))
    assert "was 'driver' in the last version" in changed["warnings"][0]
    upload(api, dataset, "trips", "")
    listed = api.items(f"/v1/datasets/{dataset}/versions")
    assert [each["contributor_column"] for each in listed] == ["driver", "Van ID", "Van ID"]
    assert 'one "driver" or one "Van ID"' in body(api.get(f"/v1/datasets/{dataset}"))["guarantee"]


@pytest.mark.parametrize("before", [None, GPS], ids=["first", "after a table"])
def test_the_recorded_unit_is_the_same_for_a_blank_file_and_one_contributor(sqlite_api, before):
    van, seen = next(iter(fleet.fleet(1).items())), set()
    for content in ("", json.dumps(fleet.feature(*van)), fleet.as_gpx(van[1])):
        dataset = trips_dataset(sqlite_api)
        for each in [before] * bool(before) + [content]:
            unit = upload(sqlite_api, dataset, "traces", each)["contributor_column"]
        seen.add((unit, sqlite_api.budget(dataset)["guarantee"]))
    assert len(seen) == 1


def test_a_datasets_contributor_column_binds_every_upload(sqlite_api, shared_server):
    api = sqlite_api
    dataset = trips_dataset(api, contributor_column="person_id")
    described = body(api.get(f"/v1/datasets/{dataset}"))
    assert (
        described["contributor_column"] == "person_id" and '"person_id"' in described["guarantee"]
    )
    both = "trip_id,Person ID,edge,travel_time\nt1,p,1,45\nt2,p,1,50\n"
    assert upload(api, dataset, "trips", both)["receipt"]["contributors"] == 1
    for route, content, params in [
        ("trips", both, {"contributor_column": "trip_id"}),
        ("trips", TRIPS, {}),
        ("traces", GPS, {}),
        ("traces", fleet.as_gpx([]), {}),
    ]:
        assert "'person_id'" in upload(api, dataset, route, content, 422, **params)["detail"]
    server = shared_server("sqlite")
    assert server.run("ledger", "verify", dataset, url=server.url).returncode == 0


def test_what_does_not_apply_is_refused(sqlite_api):
    api = sqlite_api
    problem(api.post(f"/v1/datasets/{api.dataset()}/traces", content=GPS), 422, "wrong_input")
    terms = {"id": "d", "network": api.network(), "sensitivity": 1, "budget": {"epsilon": 1}}
    refused = problem(api.post("/v1/datasets", json=terms | {"contributor_column": "x"}), 422)
    assert "contributor_column" in refused["detail"]
    for option in ({"timezone": "Mars/Olympus"}, {"accuracy_m": 0}, {"edge_column": "e"}):
        assert (
            next(iter(option))
            in upload(api, trips_dataset(api), "traces", GPS, 422, **option)["detail"]
        )
    no_places = api.dataset(weights=None, input="trips", sensitivity=None)
    assert upload(api, no_places, "traces", GPS, 422)["code"] == "no_coordinates"


def test_the_guarantee_of_counts_speaks_of_times_counted(sqlite_api):
    network = sqlite_api.network([{"source": "a", "target": "b", "baseline": 9, "capacity": 9}])
    dataset = sqlite_api.dataset(network, None, input="counts", sensitivity=3)
    sentence = sqlite_api.budget(dataset)["guarantee"]
    assert "times counted: at most 3" in sentence and "edges" not in sentence


def test_other_keys_see_the_same_whatever_a_contributor_sent(new_server):
    server = new_server().start()
    api, seen = server.client(), set()
    analyst, header = api.with_key("analyst"), "driver,edge,travel_time\n"
    for rows in ("", "x,1,45\n", 'x,1,"38,5"\nx,"1\nx\nx,nowhere,1\nx,1,-1\n\0\n'):
        dataset = trips_dataset(api)
        path, log_before = f"/v1/datasets/{dataset}", len(server.log)
        counted = upload_counts(api.get("/metrics").text)
        assert api.post(f"{path}/trips", content=header + rows).status_code == 201
        moved = upload_counts(api.get("/metrics").text) - counted
        plan = analyst.post(f"{path}/releases/plan", json={"kind": "paths", "epsilon": 1})
        shown = [analyst.get(path).text, analyst.get(f"{path}/versions").text, plan.text]
        logged = [line for line in server.log[log_before:].splitlines() if "/trips" in line]
        varying = r'set-\w+|net-\w+|"(created_at|time|request_id|chain_head|chain_start)":"[^"]*"'
        seen.add((moved, re.sub(varying, "", "".join(shown + logged))))
    assert len(seen) == 1 and moved == 1 and logged


def upload_counts(metrics):
    """Every sample about the trips route, added up. A time or an error's code would show in it."""
    samples = [
        line for line in metrics.splitlines() if "/trips" in line or "refusals_total{" in line
    ]
    return sum(float(line.split()[-1]) for line in samples if "_created" not in line)


def test_every_file_passes_through_the_same_steps_of_progress(new_server):
    server = new_server().start()
    api = server.client()
    path = f"/v1/datasets/{trips_dataset(api)}/traces"
    with connect(server) as connection:
        connection.exec_driver_sql("CREATE TABLE seen (job, stage, progress)")
        connection.exec_driver_sql(
            "CREATE TRIGGER watch AFTER UPDATE OF progress ON jobs "
            "BEGIN INSERT INTO seen VALUES (NEW.id, NEW.stage, NEW.progress); END"
        )
    files = (fleet.as_csv({}), fleet.as_csv(fleet.fleet(100, every_s=0.5)))
    jobs = [finished(api, api.post(path, content=each, headers=ASYNC))["id"] for each in files]
    with connect(server) as connection:
        query = "SELECT stage, progress FROM seen WHERE job = ? ORDER BY rowid"
        small, large = (connection.exec_driver_sql(query, (job,)).all() for job in jobs)
    assert small == large == sorted(large, key=lambda step: step.progress)
    assert [step.stage for step in large].count("matching") > 10
