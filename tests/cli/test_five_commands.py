"""The manual's first example, run as it is written."""

import os
import re
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import osmium

from tests.support.requirements import ROOT, shared_file
from tests.support.server import ADMIN_KEY, environment


def test_an_extract_and_a_weights_file_give_a_private_route(shared_server, tmp_path):
    manual = (ROOT / "docs" / "cli.md").read_text()
    commands = re.search(r"```sh\n(veilroute networks import.*?)```", manual, re.S)[1]
    assert len(commands.splitlines()) <= 5
    assert commands in (ROOT / "README.md").read_text()
    (extract := tmp_path / "monaco.osm.pbf").symlink_to(shared_file("osm/monaco.osm.pbf"))
    # Synthetic speeds: main roads crawl, and the rest are left out.
    (tmp_path / "speeds.csv").write_text(
        "".join(
            f"{start.ref},{end.ref},12\n"
            for way in osmium.FileProcessor(extract, osmium.osm.WAY)
            if way.tags.get("highway") == "primary"
            for start, end in pairwise(way.nodes)
        )
    )

    server = shared_server("sqlite")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = environment(url=server.url, key=ADMIN_KEY) | {"PATH": path}
    done = subprocess.run(
        ["sh", "-e", "-c", commands], cwd=tmp_path, env=settings, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert 60 < float(re.search(r"^Distance +([\d.]+)", done.stdout, re.M)[1]) < 1000
    assert server.client().budget("rush")["releases"] == 1
