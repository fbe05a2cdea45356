import pytest

from tests.support.api import body
from tests.support.maps import town
from tests.support.requirements import shared_file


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
def andorra(admin):
    network = admin.import_files(shared_file("osm/andorra.osm.pbf"))["id"]
    edges = admin.csv_rows(f"/v1/networks/{network}/edges")
    dataset = admin.dataset(network, {edge["id"]: float(edge["baseline"]) for edge in edges})
    admin.release(dataset)
    served = Osrm(admin, dataset)
    served.nodes = admin.csv_rows(f"/v1/networks/{network}/nodes")
    return served
