"""Other people's OSRM clients, unchanged but for their URL, which must never be left to default."""

import shutil
import subprocess
from functools import partial
from http.server import SimpleHTTPRequestHandler
from pathlib import Path

import pytest
import routingpy
from playwright.sync_api import expect

from tests.support.browser import browser, tab  # noqa: F401
from tests.support.maps import town
from tests.support.requirements import missing
from tests.support.side_server import side_server

PLACES = [town.point(0.5, -0.1), town.point(1.5, 1.1), town.point(-0.1, 0.5)]


def test_routingpy_gets_directions_and_a_matrix(admin, osrm, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with admin.with_key("reader") as reader:
        client = routingpy.OSRM(
            base_url=str(admin.base_url.join(f"/osrm/{osrm.dataset}")),
            headers={"Authorization": f"Bearer {reader.key}"},
        )
    directions = client.directions(PLACES, steps=True, annotations=True, radiuses=[50, 50, 50])
    assert (directions.duration, directions.distance) == (85, 556)
    assert list(directions.geometry[0]) == town.point(0.5, 0)
    matrix = client.matrix(PLACES, sources=[0], destinations=[1, 2])
    assert (matrix.durations, matrix.distances) == ([[45, 85]], [[333.6, 556]])


@pytest.fixture
def page_origin(tmp_path):
    if not shutil.which("npm"):
        missing("npm is not on the PATH")
    folder = shutil.copytree(Path(__file__).with_name("leaflet_page"), tmp_path / "page")
    flags = ("--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline")
    installed = subprocess.run(
        ["npm", "install", *flags], cwd=folder, capture_output=True, text=True
    )
    if installed.returncode:
        missing(f"npm could not install leaflet-routing-machine: {installed.stderr[-300:]}")
    with side_server(partial(SimpleHTTPRequestHandler, directory=folder)) as site:
        yield site.url


@pytest.mark.long
def test_leaflet_routing_machine_draws_a_route_from_another_origin(tab, page_origin, new_server):  # noqa: F811
    server = new_server(cors_origins=page_origin).start()
    with server.client() as api, api.with_key("reader") as reader:
        service_url = f"{server.url}/osrm/{town.publish(api)[0]}/route/v1"
    tab.page.goto(page_origin)
    settings = {"serviceUrl": service_url, "key": reader.key, "places": PLACES}
    tab.page.evaluate("settings => { showRoute(settings); }", settings)

    expect(tab.page.locator(".leaflet-routing-alt td:nth-child(2)")).to_have_text(
        [
            "Head east on Main Street",
            "Continue left onto East Lane",
            "Continue left onto North Road",
            "You have arrived at your 1st destination, on the right",
            "Head west on North Road",
            "Continue left onto West Lane",
            "You have arrived at your destination, on the right",
        ]
    )
    expect(tab.page.locator(".leaflet-routing-alt h3")).to_have_text("556.0 m, 1 min 30 s")
    expect(tab.page.locator(".leaflet-overlay-pane path[stroke=red]")).to_be_visible()
    assert any(
        "overview=false&alternatives=true&steps=true&hints=;;" in url for url in tab.requests
    )
