"""Other people's OSRM clients, unchanged but for their URL, which must never be left to default."""

import json
import subprocess
from functools import partial
from http.server import SimpleHTTPRequestHandler

import pytest
import routingpy
from click.testing import CliRunner
from playwright.sync_api import expect

from tests.support.api import body
from tests.support.browser import browser, tab  # noqa: F401
from tests.support.maps import town
from tests.support.maps.drawn import SIGNED
from tests.support.server import PROGRAMS
from tests.support.side_server import side_server
from veilroute.cli.main import main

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


def test_vroom_plans_a_round_without_a_key(admin, osrm_of):
    dataset = osrm_of().dataset
    depot, far, near = (town.point(0.5, 0), town.point(0, 0.5), town.point(2, 0.5))
    work = {
        "vehicles": [{"id": 1, "start": depot, "end": depot}],
        "jobs": [{"id": 1, "location": far}, {"id": 2, "location": near}],
    }
    server = ("-a", f"car:127.0.0.1/osrm/{dataset}", "-p", f"car:{admin.base_url.port}")

    def solve():
        command = [PROGRAMS / "vroom", *server, "--geometry", "--threads", "1", json.dumps(work)]
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    assert "Send an API key" in solve().stderr
    body(admin.patch(f"/v1/datasets/{dataset}/settings", json={"public_routes": True}))
    (route,) = json.loads(solve().stdout)["routes"]
    assert [(step.get("job"), step["arrival"]) for step in route["steps"]] == [
        (None, 0), (2, 25), (1, 85), (None, 100),
    ]  # fmt: skip
    assert route["distance"] == round(6 * town.BLOCK_M)


@pytest.fixture
def page_origin(front_ends):
    with side_server(partial(SimpleHTTPRequestHandler, directory=front_ends)) as site:
        yield site.url


@pytest.mark.long
def test_leaflet_routing_machine_draws_a_route_from_another_origin(tab, page_origin, new_server):  # noqa: F811
    server = new_server(cors_origins=page_origin).start()
    with server.client() as api, api.with_key("reader") as reader:
        service_url = f"{server.url}/osrm/{town.publish(api)[0]}/route/v1"
    tab.page.goto(f"{page_origin}/leaflet.html")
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


@pytest.mark.long
def test_maplibre_gl_directions_draws_a_route_and_its_alternative(tab, page_origin, new_server):  # noqa: F811
    nodes = {"s": (-1, 0), "a": (0, 0), "n": (4, 2), "m": (4, -2), "b": (8, 0), "t": (9, 0)}
    streets = {ends: (ends, 5, 5) for ends in ("sa", "bt")}
    streets |= {"an": ("North", 50, 50), "nb": ("North", 50, 50)}
    streets |= {"am": ("South", 52, 52), "mb": ("South", 52, 52)}
    server = new_server(cors_origins=page_origin).start()
    with server.client() as api, api.with_key("reader") as reader:
        service_url = f"{server.url}/osrm/{town.publish(api, nodes, streets)[0]}/route/v1"
    tab.page.goto(f"{page_origin}/maplibre.html")
    places = [town.point(*nodes[end]) for end in "st"]
    settings = {"serviceUrl": service_url, "key": reader.key, "places": places}
    shown = tab.page.evaluate("settings => showRoutes(settings)", settings)
    assert shown["durations"] == [110, 114]
    assert {"SELECTED", "ALT"} <= set(shown["drawn"])


@pytest.mark.long
@pytest.mark.parametrize("access", ["public", "key"])
def test_the_page_that_the_command_writes_draws_a_city_from_another_origin(
    tab,  # noqa: F811
    front_ends,
    page_origin,
    admin,
    andorra,
    access,
):
    admin.settings(andorra.dataset, public_routes=access == "public")
    page = front_ends / "node_modules" / "maplibre-gl" / "dist" / f"{access}.html"
    with admin.with_key("reader") as reader:
        options = ["--url", str(admin.base_url), "--key", admin.key, "-o", str(page)]
        options += ["--reader-key", reader.key] * (access == "key")
    assert CliRunner().invoke(main, ["tiles", andorra.dataset, *options]).exit_code == 0
    tab.page.goto(f"{page_origin}/{page.relative_to(front_ends)}")

    def classes_drawn():
        tab.page.wait_for_function("window.map?.loaded?.() && map.queryRenderedFeatures().length")
        drawn = tab.page.evaluate("map.queryRenderedFeatures().map((each) => each.properties)")
        assert len(drawn) > 100 and all(each["speed"] > 0 for each in drawn)
        return {each["road_class"] for each in drawn}

    from_afar = classes_drawn()
    expect(tab.page.locator(".maplibregl-ctrl-attrib")).to_contain_text("© OpenStreetMap")
    tab.page.evaluate(
        "map.jumpTo({ center: [1.5218, 42.5063], zoom: 14 }).once('idle').then(() => 0)"
    )
    assert "primary" in from_afar and "residential" in classes_drawn() - from_afar


@pytest.mark.long
def test_osrm_text_instructions_words_the_steps(front_ends):
    def said(marks, **options):
        reply = SIGNED.served(**options).ask("route", marks, steps="true")
        done = subprocess.run(
            ["node", "instructions.js"], input=json.dumps(reply), cwd=front_ends,
            capture_output=True, text=True,
        )  # fmt: skip
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    assert said("ay") == [
        "Head east on High Street",
        "Enter Market Circus and take the 2nd exit onto Mill Road (B 7)",
        "Exit the roundabout onto Mill Road (B 7)",
        "Take the ramp on the right towards A 1: Harbour",
        "Merge left onto A 1",
        "Take the ramp",
        "You have arrived at your destination",
    ]
    # The side of an exit is said only where it is not the side that traffic keeps to.
    assert said("ay", driving_side="left")[-2] == "Take the ramp on the right"
    assert "Make a U-turn and continue on Chapel Lane" in said("axa")
