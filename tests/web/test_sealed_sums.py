"""Sums that were made elsewhere: what the server takes, what it refuses, and what it records."""

import hashlib
import time
from dataclasses import replace

import pyarrow as pa
import pytest

from tests.support.api import body, problem
from tests.support.maps import fleet
from tests.support.specs import spec_of
from tests.support.stored_sums import secret_of
from veilroute.onsite.sums import Sums
from veilroute.onsite.traces import sum_traces

VANS = fleet.fleet(6)
DAILY = {"epsilon": 1e9, "delta": 1e-6, "period": "day", "timezone": "Europe/Lisbon"}
MONDAY, TUESDAY = "2026-03-02", "2026-03-03"


def sums_of(api, dataset, vans=VANS, **when):
    rows = [(who, *point) for who, points in vans.items() for point in points]
    table = pa.table(list(zip(*rows, strict=True)), ["contributor", "time", "lon", "lat"])
    return sum_traces(spec_of(api, dataset, **when), table)


def send(api, dataset, sealed, **params):
    return api.post(f"/v1/datasets/{dataset}/sums", content=sealed, params=params)


def relabelled(sealed, old, new):
    content = sealed[:-32].replace(old.encode(), new.encode(), 1)
    assert content != sealed[:-32]
    return content + hashlib.sha256(content).digest()


def test_they_become_the_version_that_an_upload_would_and_say_who_vouches(api, server):
    dataset = fleet.trips_dataset(api, budget=DAILY)
    csv, path = fleet.as_csv(VANS, time=str), f"/v1/datasets/{dataset}/traces"
    uploaded = body(api.post(path, content=csv, params={"observed_at": MONDAY}), 201)
    assert "vouches" not in api.describe(dataset)["guarantee"]

    sealed = sums_of(api, dataset, observed_at=MONDAY).seal("north")
    assert body(send(api, dataset, sealed, dry_run=True)) == {"warnings": []}
    version = body(send(api, dataset, sealed), 201)
    assert (uploaded["bounded_by"], version["bounded_by"]) == ("service", "uploader")
    assert (version["version"], version["source"], uploaded["source"]) == (2, "north", None)
    for fact in ("period", "fingerprint", "layout", "contributor_column", "network"):
        assert version[fact] == uploaded[fact]
    first, second = (secret_of(server, dataset, number) for number in (1, 2))
    assert first.any() and first.tobytes() == second.tobytes()
    assert first.tobytes()[:64] not in sealed
    api.release(dataset, delta=1e-7)
    assert api.delete(f"/v1/datasets/{dataset}/versions/2").status_code == 204
    assert "the uploader vouches" in api.describe(dataset)["guarantee"]


def test_what_is_damaged_stale_or_for_something_else_is_refused(sqlite_api):
    api = sqlite_api
    dataset = fleet.trips_dataset(api, budget=DAILY, contributor_column="contributor")
    twin = api.dataset(
        api.describe(dataset)["network"], None, DAILY, input="trips", sensitivity=None
    )
    sums = sums_of(api, dataset, observed_at=MONDAY)
    sealed = sums.seal("north")

    def refusal(content, to=dataset, **params):
        return problem(send(api, to, content, **params), 422)["code"]

    for at in (20, 100, len(sealed) // 2, len(sealed) - 1):
        assert refusal(sealed[:at] + bytes([sealed[at] ^ 1]) + sealed[at + 1 :]) == "damaged_sums"
    for damaged in (sealed[:5], sealed[:-1], sealed * 2, sealed.replace(b"\n", b"\r\n")):
        assert refusal(damaged) == "damaged_sums"
    for other in (b"", b"PK\3\4", fleet.as_csv(VANS), sealed.replace(b"sums 1", b"sums 2")):
        assert refusal(other) == "not_sums"
    assert refusal(sealed, twin) == "sums_mismatch"
    assert refusal(sealed, observed_at=TUESDAY) == "sums_mismatch"
    assert refusal(sealed, source="south") == "sums_mismatch"
    assert refusal(relabelled(sealed, '"contributor"}', '"trip"}')) == "sums_mismatch"
    assert refusal(sealed, api.dataset()) == "wrong_input"
    # The label is under the seal.
    assert refusal(relabelled(sealed, "north", "south")) == "sealed_to_other_key"
    assert refusal(relabelled(sealed, dataset, twin), twin) in ("sealed_to_other_key", "stale_sums")
    assert refusal(relabelled(sealed, MONDAY, TUESDAY)) == "stale_sums"
    short = replace(sums._sums, steps=sums._sums.steps[1:])
    assert refusal(Sums(sums.spec, "contributor", short, sums._receipt).seal()) == "damaged_sums"
    south = api.with_key("curator", source="south")
    problem(send(south, dataset, sealed), 422, "sums_mismatch")
    problem(send(api.with_key("analyst"), dataset, sealed), 403)

    body(send(api, dataset, sealed, observed_at=f"{MONDAY}T17:00", dry_run=True))
    edges = [{"source": "a", "target": "b", "baseline": 9}]
    nodes = [{"id": "a", "lon": 0, "lat": 0}, {"id": "b", "lon": 0.001, "lat": 0}]
    other_map = {"network": api.network(edges, nodes=nodes)}
    body(api.post(f"/v1/datasets/{dataset}/network", json=other_map))
    assert refusal(sealed) == "stale_sums"
    assert api.items(f"/v1/datasets/{dataset}/versions") == []


def test_neither_the_spec_nor_a_files_size_depends_on_the_data(sqlite_api):
    api, dataset = sqlite_api, fleet.trips_dataset(sqlite_api)
    before = body(api.get(f"/v1/datasets/{dataset}/spec"))
    few, many = sums_of(api, dataset, fleet.fleet(1)).seal(), sums_of(api, dataset).seal()
    assert len(few) == len(many)
    body(send(api, dataset, many), 201)
    assert body(api.get(f"/v1/datasets/{dataset}/spec")) == before


def test_a_range_of_periods_is_given_by_the_budgets_clock(sqlite_api):
    api, dataset = sqlite_api, fleet.trips_dataset(sqlite_api, budget=DAILY)

    def asked(**when):
        return api.get(f"/v1/datasets/{dataset}/spec", params=when)

    periods = body(asked(**{"from": "2026-03-28T12:00", "to": "2026-03-31"}))["periods"]
    assert [(each["start"], each["end"]) for each in periods] == [
        ("2026-03-29T00:00:00Z", "2026-03-29T23:00:00Z"),
        ("2026-03-29T23:00:00Z", "2026-03-30T23:00:00Z"),
    ]
    assert body(asked())["periods"] == []
    for when, words in (
        ({"from": MONDAY}, "both"),
        ({"from": MONDAY, "to": TUESDAY, "observed_at": MONDAY}, "or else"),
        ({"from": TUESDAY, "to": MONDAY}, "No day starts"),
        ({"from": "2001-01-01", "to": MONDAY}, "1,000 periods"),
        ({"from": time.strftime("%Y-%m-%d"), "to": f"{time.gmtime().tm_year + 2}-01-01"}, "future"),
        ({"to": TUESDAY, "from": MONDAY, "dataset": fleet.trips_dataset(api)}, "no periods"),
    ):
        to = when.pop("dataset", dataset)
        assert words in problem(api.get(f"/v1/datasets/{to}/spec", params=when), 422)["detail"]


@pytest.mark.long
def test_they_outlive_a_new_secret_key_but_not_their_dataset(new_server):
    server = new_server().start()
    dataset = fleet.trips_dataset(api := server.client())
    sealed = sums_of(api, dataset).seal()
    server.stop()
    assert server.run("rotate-secret").returncode == 0
    api = server.start().client()
    body(send(api, dataset, sealed), 201)
    assert api.delete(f"/v1/datasets/{dataset}").status_code == 204
    server.stop()
    assert " 0 " in server.run("rotate-secret").stdout
