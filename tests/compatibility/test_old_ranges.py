"""Releases that earlier versions stored give tables with ranges, and zones."""

import pytest
import shapely

from tests.compatibility.test_old_folders import folder, server, unstarted  # noqa: F401
from tests.support.api import body, problem
from tests.support.maps.zones import collection, feature

pytestmark = pytest.mark.long

WORLD = collection(feature(shapely.box(-180, -90, 180, 90)))


def test_each_paths_release_has_ranges(server):  # noqa: F811
    api, checked = server.client(), 0
    for dataset in api.items("/v1/datasets"):
        for release in api.items(f"/v1/datasets/{dataset['id']}/releases", kind="paths"):
            path, network = f"/v1/releases/{release['id']}", f"/v1/networks/{release['network']}"
            edge = api.items(f"{network}/edges")[0]
            ends, when = {name: edge[name] for name in ("source", "target")}, {"depart_at": 10**9}
            route = body(api.get(f"{path}/route", params=ends | when))
            asked = {f"{name}s": [node] for name, node in ends.items()}
            table = body(api.post(f"{path}/table", json=asked, params=when))
            cell = [table["low"][0][0], table["high"][0][0]]
            assert cell == pytest.approx(route["interval"], abs=1e-3)
            reply = api.post(f"{path}/zones?slot=all", content=WORLD)
            if body(api.get(network))["bounds"]:
                for time in body(reply)["times"] or [body(reply)]:
                    assert time["low"] < time["durations"] < time["high"]
            else:
                problem(reply, 422, "no_coordinates")
            checked += 1
    assert checked
