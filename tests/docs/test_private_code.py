"""docs/proofs/code.md lists the code that sees private data, and the contracts hold that edge."""

import gzip
import inspect
import re
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.formats.reading import fixture, load, told, zipped
from tests.formats.typed import parquet, xlsx
from tests.support.maps import fleet
from tests.support.paths_releases import trips_policy
from tests.support.releases_in_memory import grid_network, path_network
from tests.support.requirements import ROOT
from veilroute.core.columns.dataset_options import options_under
from veilroute.core.ingest import Matching, Upload, ingest
from veilroute.core.spec import Period, Spec
from veilroute.formats.options import TraceOptions, TripOptions, WeightOptions
from veilroute.privacy.mechanisms.plan import measure
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.mechanisms.trip_scale import resolve_trip_bounds
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import Slots
from veilroute.streets.matcher import matching

SOURCE = ROOT / "app" / "veilroute"
PAGE = (ROOT / "docs/proofs/code.md").read_text()


def files_of(heading):
    """A folder stands for all its files."""
    text = PAGE.split(f"## {heading}")[1].split("## ")[0]
    names = re.findall(r"`([\w/]+(?:\.py|/))`", "".join(re.findall(r"^- .*", text, re.M)))
    paths = [path for name in names for path in [*(SOURCE / name).rglob("*.py")] or [SOURCE / name]]
    return {str(path.relative_to(SOURCE)) for path in paths if path.name != "__init__.py"}


TRUSTED, APART = files_of("What the proof rests on"), files_of("What works on one contributor")
LISTED = TRUSTED | APART | files_of("The ledger") | files_of("What else touches")
LISTED |= files_of("Sums that are made elsewhere")
# These run beside a secret, on the public map, the plan or the options alone.
PUBLIC = {
    "errors.py", "formats/options/__init__.py", "formats/options/times.py",
    "graph/geodesy.py", "graph/memo.py", "graph/network.py",
    "graph/reach.py", "graph/topology.py", "privacy/policy.py",
    "privacy/mechanisms/paths_facts.py", "privacy/mechanisms/pace_groups.py", "graph/ragged.py",
    "graph/lanes.py", "streets/lane_geometry.py",
    "privacy/mechanisms/road_use.py",
    "privacy/mechanisms/trip_scale.py", "graph/traits.py", "graph/turns.py",
}  # fmt: skip


def files_run_by(work):
    files = set()
    for install in (sys.setprofile, threading.setprofile):
        install(lambda frame, *_: files.add(frame.f_code.co_filename))
    try:
        work()
    finally:
        sys.setprofile(None)
        threading.setprofile(None)
    return {str(Path(f).relative_to(SOURCE)) for f in files if Path(f).is_relative_to(SOURCE)}


def ingesting(network, policy, body, options, is_json=False, period=None):
    upload = Upload(lambda: body, options, is_json)
    spec = Spec(network, policy, period)
    return files_run_by(lambda: told(ingest(spec, upload, Matching())))


def compiled_files_of(function):
    """Its own, and those of all the functions that it names."""
    function = inspect.unwrap(function)
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    own = str(Path(inspect.getfile(function)).relative_to(SOURCE))
    return {own}.union(*map(compiled_files_of, filter(inspect.isfunction, named)))


def test_the_proof_rests_on_at_most_2000_lines():
    assert sum(len((SOURCE / name).read_text().splitlines()) for name in TRUSTED) <= 2000
    assert not TRUSTED & APART


def test_all_that_splits_groups_or_bounds_is_among_them():
    def files(pattern):
        return {str(path.relative_to(SOURCE)) for path in SOURCE.glob(pattern)}

    assert files("core/[a-z]*.py") | files("core/splitting/[a-z]*.py") <= TRUSTED
    assert files("core/reading/[a-z]*.py") <= APART


def test_the_lists_have_the_whole_core_and_all_that_holds_the_vault():
    sources = {str(path.relative_to(SOURCE)): path.read_text() for path in SOURCE.rglob("*.py")}
    uses = re.compile(r"veilroute\.curator|veilroute\.core\.ingest|(context|self)\.vault")
    inside = {name for name, text in sources.items() if uses.search(text)}
    inside |= {name for name in sources if name.startswith(("core/", "curator/"))}
    inside.remove("lab/trip_sums.py")  # for synthetic trips
    # No profiler sees compiled code run.
    inside |= compiled_files_of(matching._match)
    assert "streets/matcher/transitions.py" in inside
    # Nor another process.
    inside |= {name for name in sources if "tables/decoders/" in name}
    assert {name for name in inside if not name.endswith("__init__.py")} <= LISTED <= set(sources)


def test_reading_an_upload_runs_only_listed_files():
    ran = set()
    fleet.traces(fleet.as_csv(fleet.fleet(1)))  # compiling would crawl under the profiler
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
        ran |= ingesting(
            network, policy, gzip.compress(fixture(name).encode()), options, "json" in name
        )
    vans, policy = fleet.fleet(1), trips_policy(fleet.GRID)
    for body in (
        fleet.as_csv(vans).encode(),
        fleet.as_gpx_zip(vans),
        fleet.as_geojson(vans).encode(),
    ):
        ran |= ingesting(fleet.GRID, policy, body, TraceOptions())
    for plain, body, options in (
        (policy, fleet.as_csv(vans), TraceOptions()),
        (policy, "driver,edge,travel_time,entered_at\nann,0,9,2026-03-02 08:00", TripOptions()),
        (
            Policy(sensitivity=1),
            "edge,timestamp,weight\n0,2026-03-02 08:00,9",
            WeightOptions(missing="baseline"),
        ),
    ):
        ran |= ingesting(fleet.GRID, replace(plain, slots=Slots("day")), body.encode(), options)
    book = xlsx([["edge", "weight"], [0, 9]])
    ran |= ingesting(fleet.GRID, Policy(sensitivity=1), book, WeightOptions(missing="baseline"))
    table = parquet({"edge": [0], "date": ["2026-03-02"], "weight": [9]})
    options, period = WeightOptions(missing="baseline", where=["edge=0"]), Period(0, 2**32)
    ran |= ingesting(fleet.GRID, Policy(sensitivity=1), table, options, period=period)
    odd_files = {
        "a/wkt.csv": "van,time,geom\n1,Mon 2 Mar 2026 08:00 CET,POINT Z(1 2 3)\n1,1,0101000000",
        "b/dms.csv": "van,date,time,lon,lat\n1,02.03.2026,082144,8°35'W,41.1N",
        "c/line.csv": 'van,time,geom\n1,1,"[[1,2],[3,4]]"',
        "d/notes.txt": "Our vans",
    }
    ran |= ingesting(fleet.GRID, trips_policy(fleet.GRID), zipped(odd_files), TraceOptions())
    ran |= files_run_by(lambda: options_under("set", policy, TraceOptions(), has_periods=False))
    # Tables of names and of advice run only as they are imported.
    has_code = {
        name for name in LISTED if re.search(r"^ +def |^def ", (SOURCE / name).read_text(), re.M)
    }
    has_code.remove("core/columns/spellings.py")
    assert {name for name in has_code if name.startswith("core/")} <= ran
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
    planning = {f"privacy/mechanisms/distances/{name}.py" for name in ("layouts", "requirements")}
    assert {name for name in LISTED if "distances/" in name} - planning <= ran
    assert ran - PUBLIC <= LISTED


def test_an_import_across_the_edge_breaks_a_contract(tmp_path):
    source = shutil.copytree(
        SOURCE, tmp_path / "veilroute", ignore=shutil.ignore_patterns("static")
    )
    private = ("core.ingest", "core.bounding", "curator.vault", "curator.custody", "privacy.noise")
    (source / "service" / "nosy.py").write_text("".join(f"import veilroute.{m}\n" for m in private))
    linter = Path(sys.executable).with_name("lint-imports")
    command = [linter, "--no-cache", "--config", ROOT / "pyproject.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "5 broken" in done.stdout
    for module in private:
        assert f"veilroute.service.nosy -> veilroute.{module}" in done.stdout
