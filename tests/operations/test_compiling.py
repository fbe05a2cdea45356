"""A real server, and the machine code that it needs."""

import inspect
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from tests.formats.reading import load
from tests.support.api import body, problem
from tests.support.in_process import InProcess
from tests.support.maps import town
from tests.support.maps.restricted import restricted_grid
from tests.support.server import Server, eventually
from tests.web.osrm.test_access import route_path
from veilroute.cli.main import main
from veilroute.graph import code_files, compiled
from veilroute.service.queries import warm_up

FAILS_WHILE_A_FILE_EXISTS = """
import os
from veilroute.cli.main import main
from veilroute.service.queries import warm_up

travel = warm_up._travel
warm_up._travel = lambda: 1 / 0 if os.path.exists("broken") else travel()
main()
"""


def as_text(places):
    return ";".join(f"{lon},{lat}" for lon, lat in places)


@pytest.mark.long
def test_an_empty_file_in_the_cache_is_mended_by_the_server(tmp_path, monkeypatch):
    warm_up.compile_all()
    sources = {Path(inspect.getfile(inspect.unwrap(each))) for each in compiled.entries()}
    usual = {source: code_files.folder_for(source) for source in sources}
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "compiled"))
    for source, folder in usual.items():
        for file in folder.glob(f"{source.stem}.*.nb?"):
            shutil.copy(file, code_files.folder_for(source))
    assert warm_up.is_on_disk()
    for pattern in ("*/polyline.*.nbi", "*/simplify.*.nbc"):
        for file in (tmp_path / "compiled").glob(pattern):
            file.write_bytes(b"")
    assert not warm_up.is_on_disk()
    with Server(tmp_path) as server:
        api = server.client()
        assert body(api.get(route_path(town.publish(api)[0])))["code"] == "Ok"
        eventually(warm_up.is_on_disk)


@pytest.mark.long
def test_a_server_that_cannot_route_is_not_ready_until_it_can(tmp_path):
    with Server(tmp_path, program=[sys.executable, "-c", FAILS_WHILE_A_FILE_EXISTS]) as server:
        (tmp_path / "broken").touch()
        api = server.client()
        dataset, release = town.publish(api)
        refusal = problem(api.get(f"/v1/releases/{release}/route?source=a&target=b"), 503)
        assert problem(api.get("/readyz"), 503)["detail"] == refusal["detail"]
        assert "cannot_compile" in server.log
        (tmp_path / "broken").unlink()
        server.wait_until_ready()
        assert body(api.get(route_path(dataset)))["code"] == "Ok"


@pytest.mark.parametrize("has_turns", [False, True], ids=["without turns", "with turns"])
def test_no_map_needs_code_that_the_warm_up_has_not_made(has_turns):
    def signatures():
        return {each.__name__: len(each.dispatcher.signatures) for each in compiled.entries()}

    warm_up.compile_all()
    before, network = signatures(), load(restricted_grid(8, 3, 4)).network
    network = network if has_turns else replace(network, ban_offsets=None, ban_lanes=None)
    osrm = InProcess(network, np.ones(len(network.edge_ids)))
    places = [(0.0002, 0), (0.0018, 0), (0.003, 0.0012)]
    for service, options in (
        ("route", {"steps": "true", "annotations": "true", "bearings": "90,20;;"}),
        ("route", {"continue_straight": "true"}),
        ("table", {"annotations": "duration,distance"}),
        ("trip", {"roundtrip": "false"}),
        ("match", {"steps": "true", "annotations": "true"}),
    ):
        assert osrm.ask(service, as_text(places), **options)["code"] == "Ok"
    for options in ({}, {"alternatives": "true"}):
        assert osrm.ask("route", as_text(places[::2]), **options)["code"] == "Ok"
    assert signatures() == before
    assert before["_match"] == 1


def test_the_command_compiles_and_says_if_it_could_not_save(monkeypatch):
    assert CliRunner().invoke(main, ["compile"]).exit_code == 0
    assert warm_up.is_on_disk()
    monkeypatch.setattr(compiled, "is_on_disk", lambda _: False)
    unsaved = CliRunner().invoke(main, ["compile"])
    assert unsaved.exit_code == 1 and "NUMBA_CACHE_DIR" in unsaved.output
