"""`veilroute sample`. tests/docs takes its files through a server."""

import numpy as np
import pytest
import shapely

from tests.formats.reading import ingested, load_paths, told, trips, weights
from tests.support.paths_releases import trips_policy
from veilroute.cli.commands import sample
from veilroute.cli.failures import Exit
from veilroute.core.spec import Spec
from veilroute.formats.options import TraceOptions

NAMES = ["gps-by-hour", "gps.csv", "speeds.csv", "town.osm", "trips.csv", "zones.geojson"]
STAND_INS = {name.replace("hour", "hour/08.csv"): b"sample" for name in NAMES}


@pytest.fixture
def stand_in_files(monkeypatch):
    monkeypatch.setattr(sample, "sample_files", lambda: STAND_INS)


def test_the_files_are_read_with_no_option_and_agree(terminal, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "synthetic" in terminal()("sample").stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == NAMES
    imported = load_paths([tmp_path / "town.osm"])
    network = imported.network
    assert imported.warnings == [] and len(set(network.topology.arcs.strong_part)) == 1
    assert "synthetic" in imported.attribution and "OpenStreetMap" not in imported.attribution
    districts = shapely.from_geojson((tmp_path / "zones.geojson").read_bytes()).geoms
    inside = np.array([shapely.contains_xy(each, network.lon, network.lat) for each in districts])
    assert set(inside.sum(axis=0)) == {1} and inside.sum(axis=1).min() > 15
    times = weights((tmp_path / "speeds.csv").read_bytes(), network)
    assert all(times > 0.99 * network.baseline) and sum(times) > 1.3 * sum(network.baseline)
    rows = trips((tmp_path / "trips.csv").read_bytes(), network)
    assert len({driver for driver, _, _ in rows}) == 2000
    reported, true = (sum(row[2] for row in rows), sum(times[row[1]] for row in rows))
    assert reported == pytest.approx(true, rel=0.02)
    spec, gps = Spec(network, trips_policy(network)), (tmp_path / "gps.csv").read_bytes()
    hourly = [log.read_bytes().splitlines() for log in (tmp_path / "gps-by-hour").iterdir()]
    assert len(hourly) == 24 and {lines[0] for lines in hourly} == {gps.splitlines()[0]}
    assert sorted(row for lines in hourly for row in lines[1:]) == sorted(gps.splitlines()[1:])
    read, (_, edges, seconds, entered_at) = ingested(spec, gps, TraceOptions())
    receipt = told(read)
    assert receipt["warnings"] == [] and receipt["rows_used"] > 0.99 * receipt["rows"] > 50_000
    assert_a_day_with_rush_hours(network, np.array(times), edges.astype(int), seconds, entered_at)


def assert_a_day_with_rush_hours(network, rush_hour_times, edges, seconds, entered_at):
    day, hour = np.divmod((entered_at // 3600).astype(int), 24)
    assert len(set(day)) == 1 and np.bincount(hour, minlength=24).min() > 500
    taken = np.bincount(hour, seconds)
    assert taken[8] == pytest.approx(rush_hour_times[edges[hour == 8]].sum(), rel=0.03)
    pace = taken / np.bincount(hour, network.baseline[edges])
    assert pace[3] < 1.15 < pace[13] < 1.6 < pace[17] < pace[8]


def test_a_new_folder_is_made(terminal, tmp_path, stand_in_files):
    folder = tmp_path / "my files" / "town"
    assert f"'{folder / 'town.osm'}'" in terminal()("sample", folder).stdout
    assert sorted(path.name for path in folder.iterdir()) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_nothing_is_written_beside_a_file_of_the_same_name(terminal, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert name in terminal()("sample", tmp_path, exits=Exit.CONFLICT).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_link_to_nowhere_is_not_followed(terminal, tmp_path):
    (tmp_path / "trips.csv").symlink_to(tmp_path / "elsewhere")
    terminal()("sample", tmp_path, exits=Exit.CONFLICT)
    assert [path.name for path in tmp_path.iterdir()] == ["trips.csv"]


def test_a_file_that_appears_meanwhile_is_kept_and_the_rest_undone(terminal, tmp_path, monkeypatch):
    def slow_files():
        (tmp_path / "trips.csv").write_text("mine")
        return STAND_INS

    monkeypatch.setattr(sample, "sample_files", slow_files)
    assert "Cannot write" in terminal()("sample", tmp_path, exits=Exit.FAILED).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
