"""docs/privacy.md lists the code that sees private data, and the contracts hold that edge."""

import gzip
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.formats.reading import fixture, load
from tests.support.releases_in_memory import grid_network, path_network
from tests.support.requirements import ROOT
from veilroute.curator.custody import Ingested, Upload
from veilroute.formats.options import TripOptions, WeightOptions
from veilroute.privacy.mechanisms.plan import Question, measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.trips import resolve_trip_bounds
from veilroute.privacy.policy import Policy

SOURCE = ROOT / "app" / "veilroute"
SECTION = (
    (ROOT / "docs" / "privacy.md").read_text().split("## The code that sees")[1].split("## ")[0]
)
LISTED = set(re.findall(r"`([\w/]+\.py)`", SECTION))
# These run beside a secret, on the public map, the plan or names of units alone.
PUBLIC = {
    "errors.py", "formats/tables/units.py", "graph/geodesy.py", "graph/memo.py", "graph/network.py",
    "graph/reach.py", "graph/topology.py", "privacy/calibration.py",
    "privacy/mechanisms/paths_facts.py",
}  # fmt: skip


def files_run_by(work):
    files = set()
    sys.setprofile(lambda frame, *_: files.add(frame.f_code.co_filename))
    try:
        work()
    finally:
        sys.setprofile(None)
    return {str(Path(f).relative_to(SOURCE)) for f in files if Path(f).is_relative_to(SOURCE)}


def test_the_list_has_the_whole_curator_and_all_that_holds_the_vault():
    sources = {str(path.relative_to(SOURCE)): path.read_text() for path in SOURCE.rglob("*.py")}
    uses = re.compile(r"veilroute\.curator|(context|self)\.vault")
    inside = {name for name, text in sources.items() if uses.search(text) or "curator/" in name}
    assert {name for name in inside if not name.endswith("__init__.py")} <= LISTED <= set(sources)


def test_reading_an_upload_runs_only_listed_files():
    ran = set()
    for name, map_name in (
        ("weights.csv", "edges.csv"), ("weights.json", "edges.csv"), ("trips.csv", "edges.csv"),
        ("pgrouting.csv", "pgrouting.csv"), ("speeds.csv", "town.osm"), ("town.gr", "town.gr"),
        ("town_flow.tntp", "town_net.tntp"),
    ):  # fmt: skip
        network = load(fixture(map_name)).network
        policy, options = Policy(sensitivity=1), WeightOptions(missing="baseline")
        if name == "trips.csv":
            policy = Policy("trips", trip_bounds=resolve_trip_bounds(network, {}))
            options = TripOptions()
        upload = Upload(gzip.compress(fixture(name).encode()), options, name.endswith("json"))
        ran |= files_run_by(lambda: Ingested(network, policy, upload))  # noqa: B023
    assert {name for name in LISTED if "readers/" in name} <= ran
    assert ran - PUBLIC <= LISTED


def test_measuring_runs_only_listed_files():
    ran, policy = set(), Policy(sensitivity=1, max_weight=10)
    every_pair = ("noisy_graph", "direct", "tree", "hubs", "covering")
    questions = [Question(kind, 1e3) for kind in ("paths", "spanning_tree", "matching")]
    questions += [Question("all_pairs", 1e3, mechanism=name) for name in every_pair]
    cases = [(path_network(8), question) for question in questions]
    for network, question in [*cases, (grid_network(3, 3), questions[3])]:
        plan, secret = plan_release(network, policy, question), np.ones(len(network.edge_ids))
        ran |= files_run_by(lambda: measure(plan, secret))  # noqa: B023
    assert {name for name in LISTED if "distances/" in name} <= ran
    assert ran - PUBLIC <= LISTED


def test_an_import_across_the_edge_breaks_a_contract(tmp_path):
    source = shutil.copytree(
        SOURCE, tmp_path / "veilroute", ignore=shutil.ignore_patterns("static")
    )
    private = ("curator.readers.trips", "curator.vault", "curator.custody", "privacy.noise")
    (source / "service" / "nosy.py").write_text("".join(f"import veilroute.{m}\n" for m in private))
    linter = Path(sys.executable).with_name("lint-imports")
    command = [linter, "--no-cache", "--config", ROOT / "pyproject.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "4 broken" in done.stdout
    for module in private:
        assert f"veilroute.service.nosy -> veilroute.{module}" in done.stdout
