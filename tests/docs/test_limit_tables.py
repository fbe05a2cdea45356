"""The statuses in the docs' tables of limits are those that the server gives."""

import gzip
import json
import re
from functools import cached_property
from zipfile import ZIP_STORED

import pytest

from tests.formats.reading import zipped
from tests.formats.tables.test_typed_files import BOMBS
from tests.support import pools
from tests.support.api import unique
from tests.support.maps import fleet, town
from tests.support.requirements import ROOT
from veilroute import limits

EDGES = b"source,target\na,b\n"
NESTED = "[" * (limits.MAX_NESTING + 1) + "]" * (limits.MAX_NESTING + 1)
TOO_MANY_PAIRS = [["a", "b"]] * (limits.MAX_PAIRS + 1)


class Sender:
    def __init__(self, api):
        self.api = api

    @cached_property
    def dataset(self):
        return town.publish(self.api)[0]

    @cached_property
    def release(self):
        return self.api.release(self.dataset)["id"]

    def files(self, *contents):
        files = [("files", (f"{number}.csv", each)) for number, each in enumerate(contents)]
        return self.api.post("/v1/networks/import", data={"id": unique("net")}, files=files)

    def weights(self, content):
        return self.api.post(f"/v1/datasets/{self.dataset}/weights", content=content)

    def traces(self, content):
        return self.api.post(
            f"/v1/datasets/{fleet.trips_dataset(self.api)}/traces", content=content
        )

    def network(self, name_as_json):
        edge = f'{{"source": "a", "target": "b", "name": {name_as_json}}}'
        return self.api.post("/v1/networks", content=f'{{"id": "n", "edges": [{edge}]}}')

    def key(self, content):
        return self.api.post("/v1/keys", content=content)

    def query(self, name, **body):
        return self.api.post(f"/v1/releases/{self.release}/{name}", json=body)

    def pool_of_many_sources(self):
        dataset = pools.pooling_dataset(self.api)
        for source in range(limits.MAX_POOL_CELLS // limits.MAX_PERIODS + 1):
            pools.send(self.api, dataset, f"s{source}", 1)
        return self.api.try_release(dataset, pool={"periods": limits.MAX_PERIODS})

    def osrm(self, service, count, query=""):
        places = ";".join(["0,0"] * count)
        return self.api.get(f"/osrm/{self.dataset}/{service}/v1/driving/{places}{query}")


def packed(content, times):
    return packed(gzip.compress(content), times - 1) if times else content


# For each row, requests that go beyond it, and words that each refusal must hold.
PROBES = {
    "Files in an import's form": ("Too many files", lambda s: [s.files(*[EDGES] * 257)]),
    "Files after unpacking": (
        "256 files", lambda s: [s.files(zipped({f"{n}.csv": EDGES for n in range(257)}))]),
    "Files in an archive of weights or trips": (
        "one file", lambda s: [s.weights(zipped({"a.csv": EDGES, "b.csv": EDGES}))]),
    "Files in an archive of GPS": (
        "100,000 files", lambda s: [
            s.traces(zipped({f"{n}.gpx": "" for n in range(100_001)}, ZIP_STORED))]),
    "Size after unpacking, PBF blocks included": (
        "unpacks to too much", lambda s: [s.files(gzip.compress(bytes(limits.MIB)) * 129)]),
    "Memory and time to decode a workbook, Parquet or GIS file": ("far more memory", lambda s: [
        s.weights(BOMBS["one text in every row"]())]),
    "Archives inside one another": ("nested", lambda s: [s.files(packed(EDGES, 4))]),
    "Nesting of JSON or GraphML": ("32 deep", lambda s: [
        s.network(NESTED), s.weights(f'{{"weights": {{"ab": {NESTED}}}}}'),
        s.files(b"<graphml>" + b"<a>" * 40)]),
    "A network": ("limit for a network", lambda s: [s.files(b"p sp 10000001 1\na 1 2 1\n")]),
    "Turns in a network with restrictions": ("turns", lambda s: [s.files(json.dumps({
        "directed": False, "restrictions": [],
        "edges": [{"source": "hub", "target": n} for n in range(6400)]}).encode())]),
    "Columns": ("4096 columns", lambda s: [s.files(b"source,target" + b",c" * 4095 + b"\na,b\n")]),
    "A line": ("a line may have", lambda s: [s.files(EDGES + b"x" * 5 * limits.MIB)]),
    "A quoted cell of several lines": (
        "quoted cell", lambda s: [s.files(EDGES + b'a,"' + (b"x" * 999 + b"\n") * 5000 + b'"\n')]),
    "A JSON record or an XML value": ("8388608", lambda s: [
        s.network(json.dumps("x" * 9 * limits.MIB)),
        s.files(b'<graphml><graph><node id="' + b"x" * 9 * limits.MIB + b'"/>')]),
    "An id": ("256 characters", lambda s: [s.files(EDGES + b"a," + b"x" * 257)]),
    "Any other JSON body": ("2 MiB", lambda s: [s.key(" " * (limits.MAX_JSON_BYTES + 1))]),
    "Its nesting": ("32 deep", lambda s: [s.key(NESTED)]),
    "Its fields": ("more fields", lambda s: [s.key(json.dumps(dict.fromkeys(range(257))))]),
    "Pairs, sources or targets in a request": ("10000 items", lambda s: [
        s.query("distances", pairs=TOO_MANY_PAIRS),
        s.query("table", sources=["a"] * 10_001, targets=["a"]),
        s.api.try_release(s.dataset, 1, "distances", pairs=TOO_MANY_PAIRS)]),
    "Periods in a pool, a window or a range": ("1000", lambda s: [
        s.api.try_release(s.dataset, pool={"periods": 1001})]),
    "Sources times periods in a pool": ("50,000", lambda s: [s.pool_of_many_sources()]),
    "Items on a page": ("10000", lambda s: [s.api.get("/v1/networks?limit=10001")]),
    "Cells in a table": (
        "cells", lambda s: [s.query("table", sources=["a"] * 1001, targets=["b"] * 1000)]),
    "Coordinates, cells or results under `/osrm`": ("TooBig", lambda s: [
        s.osrm("route", 501), s.osrm("table", 1001), s.osrm("nearest", 1, "?number=101"),
        s.osrm("match", 5001), s.osrm("trip", 101)]),
}  # fmt: skip
# These take a server of their own, or gigabytes: see tests/web/test_limits.py and tests/formats.
TOO_LARGE_TO_SEND = {"An import or upload", "Rows of trips, traces or segment speeds"}


def documented():
    page = (ROOT / "docs/reference/server.md").read_text()
    rows = re.findall(r"^\| ([^|]+) \| [^|]+ \| (4\d\d) \|$", page, re.M)
    return {what: int(status) for what, status in rows}


@pytest.fixture(scope="module")
def sender(shared_server):
    with shared_server("sqlite").client() as api:
        yield Sender(api)


@pytest.mark.parametrize("what", PROBES)
def test_the_server_gives_the_documented_status(sender, what):
    cause, send = PROBES[what]
    for answer in send(sender):
        assert (answer.status_code, cause in answer.text) == (documented()[what], True), answer.text


def test_every_limit_on_size_is_probed():
    assert documented().keys() == PROBES.keys() | TOO_LARGE_TO_SEND
