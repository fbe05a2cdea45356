"""A file gives the sums that the second released commit stored for it, to the bit.

That commit's code is run here, as another processor may round the map's lengths differently.

It took times from a tracker's jumps, which Porto has. So Porto is compared twice: whole, with that
screening off; and with it on, without the trips in which it finds something.
It also ignored speed zones, which give some of Porto's roads another free flow. So both versions
import that map without those tags.
"""

import gzip
import hashlib
import io
import json
import os
import subprocess
import sys
import tarfile
from dataclasses import replace
from functools import partial

import osmium
import pyarrow as pa
import pytest

from tests.formats.reading import ingested, load_paths
from tests.support.paths_releases import trips_policy
from tests.support.requirements import ROOT, shared_file
from veilroute.core.reading import matching
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.spec import Spec
from veilroute.core.splitting.traces import open_traces
from veilroute.formats.options import TraceOptions, TripOptions
from veilroute.lab.synthetic.sample import sample_files
from veilroute.privacy.slots import Slots
from veilroute.streets.matcher.records import Rules

pytestmark = pytest.mark.long

RELEASED = "c56e6349e7f784689a5be10442d0aa5d5c807711"
HOURS = ["day", 60, "Europe/Lisbon"]
ZONE_KEYS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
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


def without_screening(monkeypatch):
    monkeypatch.setattr(matching, "Rules", partial(Rules, screens=False))


def without_speed_zones(map_path, folder):
    with osmium.SimpleWriter(copy := folder / map_path.name) as writer:
        for each in osmium.FileProcessor(map_path):
            if each.is_way():
                writer.add_way(
                    each.replace(tags={k: v for k, v in each.tags if k not in ZONE_KEYS})
                )
            else:
                writer.add(each)
    return copy


def untouched_trips(map_path, path, monkeypatch):
    """The header and the rows of the trips whose times screening leaves as they are."""
    text, network = gzip.decompress(path.read_bytes()).decode(), load_paths([map_path]).network
    spec, options = Spec(network, trips_policy(network)), TraceOptions(contributor_column="trip")
    points = pa.Table.from_batches(open_traces(spec, text.encode(), options, Receipt()).rows)
    trips = points["contributor"].unique().to_pylist()

    def times():
        return set(zip(*ingested(spec, text, options)[1], strict=True))

    screened = times()
    with monkeypatch.context() as patch:
        without_screening(patch)
        touched = {trips[int(number)] for number, *_ in screened ^ times()}
    assert 0 < len(touched) < 0.2 * len(trips)
    return "".join(line for line in text.splitlines(True) if line.partition(",")[0] not in touched)


def test_the_sample_and_porto(tmp_path, monkeypatch):
    archive = subprocess.run(["git", "archive", RELEASED, "app"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        # As in a shallow clone. The stored folders still compare what the two release.
        pytest.skip("the released commit is not in this copy's history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path, filter="data")
    written = sample_files()
    for name in ("town.osm", "gps.csv", "trips.csv"):
        (tmp_path / name).write_bytes(written[name])
    sample = tmp_path / "town.osm", tmp_path / "gps.csv"
    streets = without_speed_zones(shared_file("gps/porto/porto.osm.pbf"), tmp_path)
    porto = streets, shared_file("gps/porto/points.csv.gz")
    (untouched := tmp_path / "untouched.csv").write_text(untouched_trips(*porto, monkeypatch))
    of_porto = [
        ({"contributor_column": "trip"}, None),
        ({"contributor_column": "vehicle", "trip_column": "trip"}, HOURS),
    ]
    unscreened = [(*porto, *how) for how in of_porto]
    cases = [
        (*sample, {"contributor_column": "vehicle_id"}, None),
        (*sample, {"contributor_column": "vehicle_id"}, HOURS),
        (sample[0], tmp_path / "trips.csv", None, None),
        *((porto[0], untouched, *how) for how in of_porto),
    ]
    released = subprocess.run(
        [sys.executable, "-c", AS_RELEASED],
        input=json.dumps(cases + unscreened, default=str),
        env=os.environ | {"PYTHONPATH": str(tmp_path / "app")},
        capture_output=True,
        text=True,
    )
    ours = [digest(*case) for case in cases]
    without_screening(monkeypatch)
    assert released.stdout.split() == ours + [digest(*case) for case in unscreened], released.stderr
