from http.server import BaseHTTPRequestHandler

import httpx
import pytest
from playwright.sync_api import expect

from tests.support.dashboard import Dashboard
from tests.support.side_server import side_server
from tests.web.dashboard.town import town_network
from veilroute.errors import StartupError
from veilroute.web.dashboard.tiles import tile_origin


@pytest.fixture
def visitor(api):
    with httpx.Client(base_url=api.base_url, trust_env=False) as client:
        yield client


def policy_of(response):
    directives = response.headers["content-security-policy"].split("; ")
    return dict(directive.split(" ", 1) for directive in directives)


@pytest.mark.parametrize("path", ["/admin", "/admin/"])
def test_the_page_needs_no_key_and_admits_only_its_own_host(visitor, path):
    response = visitor.get(path)
    assert (response.status_code, response.headers["cache-control"]) == (200, "no-cache")
    policy = policy_of(response)
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert {policy[f"{kind}-src"] for kind in ("script", "style", "img", "connect")} == {"'self'"}


def test_the_root_leads_to_the_dashboard(visitor):
    assert visitor.get("/", follow_redirects=True).url.path == "/admin"


def test_scripts_are_revalidated(visitor):
    script = visitor.get("/admin/js/main.js")
    assert script.headers["content-type"].startswith("text/javascript")
    assert script.headers["cache-control"] == "no-cache"
    again = visitor.get("/admin/js/main.js", headers={"If-None-Match": script.headers["etag"]})
    assert again.status_code == 304


@pytest.mark.parametrize("path", ["site.py", "js/%2e%2e/%2e%2e/site.py", "js/", "js/a%00.js"])
def test_nothing_else_is_served(visitor, path):
    assert visitor.get(f"/admin/{path}").status_code == 404


@pytest.mark.parametrize(
    ("template", "origin"),
    [
        ("https://tiles.example/{z}/{x}/{y}.png", "https://tiles.example"),
        ("https://{s}.tiles.example/{z}/{x}/{-y}{r}.png?key=a;b", "https://*.tiles.example"),
        ("http://127.0.0.1:8080/t?z={z}&x={x}&y={y}", "http://127.0.0.1:8080"),
    ],
)
def test_a_tile_address_gives_its_origin(template, origin):
    assert tile_origin(template) == origin


@pytest.mark.parametrize(
    "template",
    [
        "tiles.example/{z}/{x}/{y}.png",
        "https://tiles.example/map.png",
        "https://tiles.example/{z}/{x}/{y}.png?key={apikey}",
        "https://tiles.example; script-src */{z}/{x}/{y}.png",
    ],
)
def test_a_bad_tile_address_is_named(template):
    with pytest.raises(StartupError, match="VEILROUTE_TILE_URL"):
        tile_origin(template)


class Tile(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "image/svg+xml")
        self.end_headers()
        self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>')

    def log_message(self, *_):
        pass


@pytest.fixture
def tile_host():
    with side_server(Tile) as server:
        yield server.url


def test_tiles_widen_only_the_images_and_their_credit_is_text(tab, new_server, tile_host, visitor):
    credit = "<b>Tiles</b> & co"
    server = new_server(tile_url=tile_host + "/{z}/{x}/{y}", tile_attribution=credit).start()
    with server.client() as api:
        wider = {"img-src": f"'self' data: {tile_host}"}
        assert policy_of(api.get("/admin")) == policy_of(visitor.get("/admin")) | wider
        dashboard = Dashboard(tab, server.url).sign_in(f"networks/{town_network(api)}")
    expect(tab.page.locator(".leaflet-tile-loaded").first).to_be_visible()
    dashboard.sees(credit)
