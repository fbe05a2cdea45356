"""The core as a library: specs that travel, and sums that add."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

from tests.formats.reading import ingested
from tests.formats.typed import parquet
from tests.support.maps import fleet
from tests.support.neighbours import BY_SLOT, IN_PERIOD, PLAIN
from tests.support.paths_releases import trips_policy
from veilroute.core import ingest
from veilroute.core.ingest import sum_points, sum_times
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.records import POINTS, TIMES
from veilroute.core.spec import Period, Spec
from veilroute.core.splitting.traces import open_traces
from veilroute.core.splitting.trips import open_trips
from veilroute.errors import InvalidInput
from veilroute.formats.options import TraceOptions, TripOptions
from veilroute.privacy.mechanisms.trip_scale import PACE_SUMS, PHASES

VANS = fleet.fleet(6)
EDGE_COUNT = len(fleet.GRID.edge_ids)


def points(spec, body):
    content = body.encode() if isinstance(body, str) else body
    return list(open_traces(spec, content, TraceOptions(), Receipt()).rows)


def summed(spec, *bodies):
    batches = [batch for body in bodies for batch in points(spec, body)]
    return sum_points(spec, batches, TraceOptions(), Receipt())


def times(contributors, edges):
    seconds, entered_at = 30.0 + np.arange(len(edges)) % 50, np.full(len(edges), fleet.START)
    return pa.record_batch([contributors, edges, seconds, entered_at], schema=TIMES)


def test_every_format_gives_batches_of_one_schema():
    columns = {"van": ["a"], "time": [fleet.START], "lon": [-8.6], "lat": [41.1]}
    forms = (fleet.as_csv, fleet.as_geojson, fleet.as_gpx_zip, lambda _: parquet(columns))
    for form in forms:
        assert {batch.schema for batch in points(PLAIN, form(VANS))} == {POINTS}
    trips = open_trips(PLAIN, b"driver,edge,travel_time\nann,1,45\n", TripOptions(), Receipt())
    assert [batch.schema for batch in trips.rows if len(batch)] == [TIMES]


@pytest.mark.parametrize("spec", [PLAIN, BY_SLOT, IN_PERIOD])
def test_the_sums_of_different_people_add_up_to_the_whole(spec):
    halves = [dict(list(VANS.items())[first::2]) for first in (0, 1)]
    one, other = summed(spec, fleet.as_csv(halves[0])), summed(spec, fleet.as_geojson(halves[1]))
    whole = ingested(spec, fleet.as_csv(VANS), TraceOptions())[0].secret
    assert whole.any() and np.array_equal((one + other).secret(spec), whole)


def test_a_contributor_in_several_files_is_one():
    files = [fleet.as_csv({who: own[part::3] for who, own in VANS.items()}) for part in range(3)]
    whole = summed(PLAIN, fleet.as_csv(VANS)).secret(PLAIN)
    assert np.array_equal(summed(PLAIN, *files).secret(PLAIN), whole)


@pytest.mark.parametrize("group_rows", [7, 100_000])
def test_a_driver_who_is_fed_in_parts_is_bounded_once(monkeypatch, group_rows):
    monkeypatch.setattr(ingest, "_GROUP_ROWS", group_rows)
    parts = [times(["x"] * len(edges), edges) for edges in np.array_split(range(EDGE_COUNT), 7)]
    together = sum_times(PLAIN, parts).secret(PLAIN)[: 2 * EDGE_COUNT]
    apart = sum(sum_times(PLAIN, [part]).secret(PLAIN) for part in parts)[: 2 * EDGE_COUNT]
    assert np.abs(together).sum() <= PLAIN.scale.l1 < np.abs(apart).sum() / 4


def test_a_time_for_no_edge_is_refused():
    for edge in (-1, EDGE_COUNT):
        with pytest.raises(RuntimeError, match="ValueError"):
            sum_times(PLAIN, [times(["x"], [edge])])


OTHER_SPECS = {
    "map": replace(PLAIN, network=replace(fleet.GRID, lon=fleet.GRID.lon + 1e-6)),
    "bounds": replace(PLAIN, policy=trips_policy(fleet.GRID, edges=9)),
    "unit": replace(PLAIN, policy=replace(PLAIN.policy, contributor_column="driver")),
    "slots": BY_SLOT,
    "period": IN_PERIOD,
}


@pytest.mark.parametrize("difference", OTHER_SPECS)
def test_sums_under_different_specs_do_not_add(difference):
    other = OTHER_SPECS[difference]
    for mixing in (
        lambda: sum_times(PLAIN, []) + sum_times(other, []),
        lambda: sum_times(PLAIN, []).secret(other),
    ):
        with pytest.raises(InvalidInput, match="another map, bounds, slots, period or layout"):
            mixing()


def test_another_layout_has_its_own_fingerprint_and_keeps_it_on_the_way():
    older = replace(PLAIN, policy=replace(PLAIN.policy, layout=PACE_SUMS))
    assert (PLAIN.layout, older.layout) == (PHASES, PACE_SUMS)
    assert Spec.from_bytes(older.to_bytes()).fingerprint == older.fingerprint != PLAIN.fingerprint


def test_sums_print_nothing_of_themselves():
    assert repr(summed(PLAIN, fleet.as_csv(VANS))) == repr(summed(PLAIN, ""))


def test_a_spec_makes_the_same_sums_in_a_process_without_a_server():
    spec = replace(BY_SLOT, period=Period(0, 2**32, "Europe/Lisbon"))
    script = """if True:
        import sys
        from veilroute.core.ingest import Matching, Upload, ingest
        from veilroute.core.spec import Spec
        from veilroute.formats.options import TripOptions
        spec = Spec.from_bytes(sys.stdin.buffer.read())
        read = ingest(spec, Upload(sys.argv[1].encode, TripOptions()), Matching())
        assert not {"sqlalchemy", "fastapi", "cryptography", "opendp"} & sys.modules.keys()
        sys.stdout.buffer.write(spec.fingerprint.encode() + read.secret.tobytes())
    """
    body = "driver,edge,travel_time,entered_at\nann,1,45,2026-03-02 08:00\n"
    done = subprocess.run(
        [sys.executable, "-c", script, body], input=spec.to_bytes(), capture_output=True
    )
    secret = ingested(spec, body, TripOptions())[0].secret
    assert secret.any() and done.stdout == spec.fingerprint.encode() + secret.tobytes(), done.stderr
