"""Install the project outside the checkout, as users do, and run the main job on the result.

`make test-packages` runs this file; `make test` leaves it out, as it downloads every dependency.
"""

import importlib.metadata
import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.packaging.dockerfile import instructions
from tests.support.api import body
from tests.support.manual import TUTORIAL, assert_publishes, follow
from tests.support.requirements import ROOT
from tests.support.server import ADMIN_KEY, Server, environment

CONSTRAINTS = ROOT / "constraints.txt"
DASHBOARD = ROOT / "app" / "veilroute" / "web" / "dashboard"
OSM = """<osm version="0.6"><node id="1" lon="1" lat="1"/><node id="2" lon="1.001" lat="1"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>"""


@pytest.fixture
def prefix(tmp_path, monkeypatch):
    # Python then compiles only the modules that are imported, which are few of those installed.
    monkeypatch.setenv("PIP_COMPILE", "0")
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    yield tmp_path / "environment"
    shutil.rmtree(tmp_path / "environment", ignore_errors=True)


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, stdin=subprocess.DEVNULL, **options)


def install(prefix, requirement):
    """Returns what the installed project says that it needs."""
    run(prefix / "bin" / "pip", "install", "--quiet", "-c", CONSTRAINTS, requirement)
    (metadata,) = prefix.glob("lib/*/site-packages/veilroute-*.dist-info")
    return importlib.metadata.Distribution.at(metadata).requires


def assert_does_the_main_job(server):
    api = server.client()
    api.release(dataset := api.dataset())
    route = body(api.get(f"/v1/datasets/{dataset}/route?source=a&target=c"))
    assert route["edges"] == ["ab2", "bc"]
    (map_file := server.folder / "map.osm").write_text(OSM)
    assert api.import_files(map_file)["node_count"] == 2
    assert dataset in server.run("datasets", "list", "--json", url=server.url).stdout
    for page in ("/admin/", "/docs"):
        html = api.get(page, follow_redirects=True)
        assets = re.findall(r'(?:src|href)="([^"#]+\.(?:js|css))"', html.text)
        assert assets
        assert all(api.get(html.url.join(asset)).status_code == 200 for asset in assets)


def assert_installed_whole(prefix):
    (package,) = prefix.glob("lib/*/site-packages/veilroute")

    def files(folder):
        found = (path for path in folder.rglob("*.*") if "__pycache__" not in path.parts)
        return {path.relative_to(folder) for path in found}

    assert files(package / "migrations") == files(ROOT / "migrations")
    assert files(package / "web" / "dashboard") == files(DASHBOARD)


def assert_needs_no_cluster_extra(prefix, server):
    assert not list(prefix.glob("lib/*/site-packages/dask"))
    every_name = "from veilroute import *; print(Client().get('/v1/me')['role'])"
    variables = environment(url=server.url, key=ADMIN_KEY)
    command = [prefix / "bin" / "python", "-c", every_name]
    assert subprocess.check_output(command, env=variables, cwd=server.folder) == b"admin\n"
    refused = server.run("aggregate", "any", server.folder / "map.osm", url=server.url)
    assert refused.returncode and "extra `cluster`" in refused.stderr


def test_the_wheel_and_then_a_git_url(tmp_path, prefix, monkeypatch):
    """They ask for the same dependencies, so the second is spared installing and compiling them."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "compiled"))
    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, stdout=subprocess.DEVNULL)
    (wheel,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", prefix)
    needs = install(prefix, wheel)
    assert_installed_whole(prefix)
    assert_publishes(tmp_path, follow([TUTORIAL], tmp_path, programs=prefix / "bin"))
    with Server(tmp_path, program=[prefix / "bin" / "veilroute"]) as server:
        assert_does_the_main_job(server)
        assert_needs_no_cluster_extra(prefix, server)

    run(prefix / "bin" / "pip", "uninstall", "--quiet", "--yes", "veilroute")
    assert not list(prefix.glob("lib/*/site-packages/veilroute/**/*.py"))
    assert install(prefix, f"git+{ROOT.as_uri()}") == needs
    with Server(tmp_path / "from-git", program=[prefix / "bin" / "veilroute"]) as server:
        assert_does_the_main_job(server)


def test_the_images_install_start_and_health_commands(tmp_path, prefix):
    """Without a Docker engine: the same commands, under another prefix and on loopback."""
    build, final = instructions()
    (source := tmp_path / "source").mkdir()
    for verb, rest in build:
        if verb == "COPY":
            *names, target = rest.split()
            run("cp", "-R", *(ROOT / name for name in names), source / target)
        elif verb == "RUN":
            script = rest.replace("/opt/veilroute", shlex.quote(str(prefix)))
            run("sh", "-c", script.replace("python3", shlex.quote(sys.executable)), cwd=source)
    shutil.rmtree(source)
    assert_installed_whole(prefix)
    compiler, *compile_searches = shlex.split(dict(final)["RUN"])
    run(prefix / "bin" / compiler, *compile_searches, cwd=tmp_path)

    program, *arguments = json.loads(dict(final)["CMD"].replace("0.0.0.0", "127.0.0.1"))
    server = Server(tmp_path, program=[prefix / "bin" / program])
    probe = dict(final)["HEALTHCHECK"].partition("CMD")[2].replace("8000", str(server.port))
    python, *probe = json.loads(probe)

    def is_healthy():
        return (
            subprocess.run([prefix / "bin" / python, *probe], capture_output=True).returncode == 0
        )

    assert not is_healthy()
    try:
        server.spawn(*arguments).wait_until_ready()
        assert is_healthy()
        assert_does_the_main_job(server)
    finally:
        server.kill()
