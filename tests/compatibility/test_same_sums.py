"""A file gives the sums that the second released commit stored for it, to the bit.

That commit's code is run here, as another processor may round the map's lengths differently.
"""

import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
from dataclasses import replace

import pytest

from tests.formats.reading import ingested, load_paths
from tests.support.paths_releases import trips_policy
from tests.support.requirements import ROOT, shared_file
from veilroute.core.spec import Spec
from veilroute.formats.options import TraceOptions, TripOptions
from veilroute.lab.synthetic.sample import sample_files
from veilroute.privacy.slots import Slots

pytestmark = pytest.mark.long

RELEASED = "c56e6349e7f784689a5be10442d0aa5d5c807711"
HOURS = ["day", 60, "Europe/Lisbon"]
AS_RELEASED = """
import hashlib, json, pathlib, sys
from veilroute.curator.custody import Matching, Upload, ingest
from veilroute.formats.networks.importing import InputFile, read_network
from veilroute.formats.options import ImportOptions, TraceOptions, TripOptions
from veilroute.privacy.mechanisms.trips import resolve_trip_bounds
from veilroute.privacy.policy import Policy
from veilroute.privacy.slots import Slots

for map_path, path, options, slots in json.load(sys.stdin):
    network = read_network([InputFile(map_path, pathlib.Path(map_path))], ImportOptions()).network
    bounds = resolve_trip_bounds(network, {})
    policy = Policy("trips", trip_bounds=bounds, slots=slots and Slots(*slots))
    chosen = TraceOptions(**options) if options else TripOptions()
    read = ingest(network, policy, Upload(pathlib.Path(path).read_bytes, chosen), Matching())
    print(hashlib.sha256(read._secret.tobytes()).hexdigest())
"""


def digest(map_path, path, options, slots):
    network = load_paths([map_path]).network
    spec = Spec(network, replace(trips_policy(network), slots=slots and Slots(*slots)))
    chosen = TraceOptions(**options) if options else TripOptions()
    # Phases come after the parts that it had.
    delays = ingested(spec, path.read_bytes(), chosen)[0].secret[: sum(spec.scale.sizes[:4])]
    return hashlib.sha256(delays.tobytes()).hexdigest()


def test_the_sample_and_porto(tmp_path):
    archive = subprocess.run(["git", "archive", RELEASED, "app"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        # As in a shallow clone. The stored folders still compare what the two release.
        pytest.skip("the released commit is not in this copy's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path, filter="data")
    for name, content in sample_files().items():
        (tmp_path / name).write_bytes(content)
    sample = tmp_path / "town.osm", tmp_path / "gps.csv"
    porto = shared_file("gps/porto/porto.osm.pbf"), shared_file("gps/porto/points.csv.gz")
    cases = [
        (*sample, {"contributor_column": "vehicle_id"}, None),
        (*sample, {"contributor_column": "vehicle_id"}, HOURS),
        (sample[0], tmp_path / "trips.csv", None, None),
        (*porto, {"contributor_column": "trip"}, None),
        (*porto, {"contributor_column": "vehicle", "trip_column": "trip"}, HOURS),
    ]
    released = subprocess.run(
        [sys.executable, "-c", AS_RELEASED],
        input=json.dumps(cases, default=str),
        env=os.environ | {"PYTHONPATH": str(tmp_path / "app")},
        capture_output=True,
        text=True,
    )
    assert released.stdout.split() == [digest(*case) for case in cases], released.stderr
