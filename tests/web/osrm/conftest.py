import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.api import body
from tests.support.maps import town
from tests.support.requirements import missing, shared_file


class Osrm:
    """One dataset's OSRM services. Coordinates are text, or blocks of the synthetic town."""

    def __init__(self, api, dataset):
        self.api, self.dataset = api, dataset

    def get(self, service, *coordinates, **options):
        text = coordinates[0] if isinstance(coordinates[0], str) else town.text(*coordinates)
        return self.api.get(f"/osrm/{self.dataset}/{service}/v1/driving/{text}", params=options)

    def ok(self, *args, **options):
        reply = body(self.get(*args, **options))
        assert reply["code"] == "Ok"
        return reply

    def route(self, *coordinates, **options):
        (route,) = self.ok("route", *coordinates, **{"geometries": "geojson"} | options)["routes"]
        return route

    def refusal(self, *args, **options):
        reply = body(self.get(*args, **options), 400)
        assert list(reply) == ["code", "message"]
        return reply["code"]


@pytest.fixture(scope="module")
def osrm_of(admin):
    return lambda *args, **options: Osrm(admin, town.publish(admin, *args, **options)[0])


@pytest.fixture(scope="module")
def osrm(osrm_of):
    return osrm_of()


@pytest.fixture(scope="module")
def osrm_of_file(admin):
    """A map's file, with its free-flow times for weights."""

    def serve(path):
        network = admin.import_files(path)["id"]
        edges = admin.csv_rows(f"/v1/networks/{network}/edges")
        dataset = admin.dataset(network, {edge["id"]: float(edge["baseline"]) for edge in edges})
        admin.release(dataset)
        served = Osrm(admin, dataset)
        served.nodes = admin.csv_rows(f"/v1/networks/{network}/nodes")
        return served

    return serve


@pytest.fixture(scope="module")
def andorra(osrm_of_file):
    return osrm_of_file(shared_file("osm/andorra.osm.pbf"))


@pytest.fixture(scope="session")
def front_ends(tmp_path_factory):
    if not shutil.which("npm"):
        missing("npm is not on the PATH")
    folder = shutil.copytree(
        Path(__file__).with_name("front_ends"), tmp_path_factory.mktemp("npm") / "front_ends"
    )
    flags = ("--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline")
    installed = subprocess.run(
        ["npm", "install", *flags], cwd=folder, capture_output=True, text=True
    )
    if installed.returncode:
        missing(f"npm could not install the front ends: {installed.stderr[-300:]}")
    return folder
