"""Monaco, © OpenStreetMap contributors, with speeds in OSRM's layout."""

import re
from itertools import pairwise

import click
import osmium

from tests.support.requirements import shared_file

COMMANDS = """\
networks import monaco monaco.osm.pbf
datasets create rush --network monaco --sensitivity 10 --epsilon 4
weights rush speeds.csv --missing baseline
release rush --epsilon 1
route rush 7.4197,43.7311 7.4335,43.7465 --streets"""


def test_an_extract_and_a_weights_file_give_a_private_route(run, sqlite_api, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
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

    *_, route = (run(*command.split()).stdout for command in COMMANDS.splitlines())
    assert 60 < float(re.search(r"^Distance +([\d.]+)", click.unstyle(route), re.M)[1]) < 1000
    assert sqlite_api.budget("rush")["releases"] == 1
