import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

from tests.packaging.dockerfile import instructions
from tests.support import proxy
from tests.support.requirements import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_the_image_does_not_run_as_root():
    assert int(dict(instructions()[-1])["USER"]) > 0


def test_the_build_context_holds_what_the_image_copies():
    copied = {
        name for verb, rest in instructions()[0] if verb == "COPY" for name in rest.split()[:-1]
    }
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))


def test_no_secret_has_a_default():
    settings = [pair for each in SERVICES.values() for pair in each.get("environment", {}).items()]
    secrets = [value for name, value in settings if re.search("KEY|PASSWORD", name)]
    assert secrets
    assert all(re.fullmatch(r"\$\{\w+:\?.*\}", value) for value in secrets)


def test_only_the_proxy_is_published_and_it_knows_every_replica():
    assert [name for name, each in SERVICES.items() if "ports" in each] == ["proxy"]
    replicas = {name for name, each in SERVICES.items() if "build" in each}
    for pattern in (r"server (\S+):8000 resolve;", r"location = /metrics/(\S+) "):
        assert set(re.findall(pattern, proxy.CONFIGURATION)) == replicas


def test_the_proxys_image_is_new_enough_and_is_the_version_that_ci_tests():
    image = proxy.version(SERVICES["proxy"]["image"])
    assert image >= proxy.version(proxy.OLDEST)
    assert image == proxy.version(re.search(r"nginx=\S+", (ROOT / ".ci/run").read_text())[0])


def test_constraints_pin_versions_and_name_no_host():
    for line in (ROOT / "constraints.txt").read_text().splitlines():
        assert re.fullmatch(r"[\w.-]+==[\w.]+", line)


def requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return {each.name: each for each in map(Requirement, project["dependencies"])}


def test_every_dependency_is_used():
    source = "".join(path.read_text() for path in ROOT.glob("app/**/*.py"))
    imported = set(re.findall(r"^ *(?:from|import) (\w+)", source, re.MULTILINE))
    # By SQLAlchemy, zoneinfo and uvicorn.
    loaded_by_others = {"psycopg", "tzdata", "uvloop"}
    modules = {
        name.replace("-", "_").replace("XStatic_Leaflet", "xstatic") for name in requirements()
    }
    assert modules - imported == loaded_by_others


@pytest.mark.parametrize("system", ["linux", "darwin", "win32"])
@pytest.mark.parametrize("machine", ["x86_64", "aarch64", "arm64"])
def test_each_platform_gets_one_library_that_orders_networks(system, machine):
    platform = {"sys_platform": system, "platform_machine": machine}
    markers = (requirements()[name].marker for name in ("pymetis", "routingkit-cch"))
    assert sum(marker.evaluate(platform) for marker in markers) == 1
