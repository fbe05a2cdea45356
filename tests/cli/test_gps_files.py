"""`veilroute traces` on a fleet's files, folders and patterns."""

import re
from pathlib import Path

import click
import numpy as np
import pyarrow.parquet as pq
import pytest

from tests.core.test_archives import POINTS, VANS, halves, nameless
from tests.support.maps import fleet
from tests.support.requirements import shared_file
from veilroute import limits
from veilroute.cli.failures import Exit


@pytest.fixture
def dataset(sqlite_api, tmp_path, monkeypatch):
    """With a folder gps/VAN/DAY.csv."""
    monkeypatch.chdir(tmp_path)
    for name, text in halves("gps/{who}/{day}.csv").items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    return fleet.trips_dataset(sqlite_api, slots={"cycle": "day", "timezone": "Europe/Paris"})


def facts(result):
    return dict(re.findall(r"^(\w[\w ]*?)  +(.*)$", click.unstyle(result.stdout), re.M))


def test_folders_patterns_and_files_give_one_version(run, dataset):
    Path("gps/.git").mkdir()
    Path("gps/.git/config").write_text("[core]")
    Path("gps/again").symlink_to(Path("gps").absolute())
    folders = [f"gps/{who}" for who in VANS]
    for paths in (["gps"], ["gps/van*/*.csv"], folders, ["gps/", f"{folders[0]}/0.csv", "gps"]):
        upload = run.json("traces", dataset, *paths, "--contributor-column", "folder")
        receipt = upload["receipt"]
        assert (receipt["files"], receipt["contributors"], receipt["rows_used"]) == (8, 4, POINTS)
        assert (upload["contributor_column"], upload["warnings"]) == ("folder", [])
    one = run.json("traces", dataset, f"{folders[0]}/0.csv", "--contributor-column", "folder")
    assert one["receipt"]["contributors"] == 1


def test_the_receipt_says_when_and_how_fast_and_names_what_was_dropped(run, dataset):
    Path("gps/notes.txt").write_text("Our vans")
    Path("gps/gone.csv").symlink_to("nowhere")
    Path("gps/x.csv").write_text(nameless([(fleet.START, 0.5, 0.5)]))
    result = run("traces", dataset, "gps", "--contributor-column", "file", "--dry-run")
    shown = facts(result)
    assert shown["First time"] == "Monday 2 March 2026, 09:00:00 (Europe/Paris)"
    assert re.fullmatch(
        r"Monday 2 March 2026, 09:0\d:\d\d \(\d min \d\d s later\)", shown["Last time"]
    )
    assert 20 < float(shown["Median speed"].removesuffix(" km/h")) < 25
    assert shown["Dropped"] == "1 unreadable (gps/notes.txt); 1 off map (gps/x.csv line 2)"
    assert "1 of the files cannot be opened" in result.stderr and "gone.csv" in result.stderr
    assert "was taken for a person" in result.stderr


def test_what_names_no_file_is_refused_and_nothing_is_stored(run, dataset, monkeypatch):
    Path("empty").mkdir()
    for paths, words in (
        (["gps", "gsp"], "'gsp': No such file"),
        (["gps/*.gpx"], "No file matches"),
        (["empty"], "holds no files"),
        (["gps", "-"], "Standard input cannot"),
        (["gps", "--compression", "gzip"], "Leave out --compression"),
    ):
        assert words in run("traces", dataset, *paths, exits=Exit.USAGE).stderr
    said = run("traces", dataset, "gps", "--dry-run", exits=Exit.POOR_UPLOAD).stderr
    assert "set it to 'file' or 'folder'" in said and "most of its files cannot be read" in said
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 1000)
    assert "Nothing was sent" in run("traces", dataset, "gps", exits=Exit.BAD_INPUT).stderr
    assert run.json("datasets", "versions", dataset) == []


def write_cabs(folder, count):
    """As the publishers have it: a file for each cab, `lat lon occupied time`, newest first."""
    points = pq.read_table(shared_file("gps/sf/points.parquet"))
    cab, *columns = (points[name].to_numpy() for name in ("cab", "lat", "lon", "occupied", "time"))
    folder.mkdir()
    cabs = np.unique(cab)[:count]
    for number in cabs:
        rows = np.column_stack([each[cab == number] for each in columns])
        newest_first = rows[np.argsort(-rows[:, 3], kind="stable")]
        np.savetxt(folder / f"new_{number}.txt", newest_first, "%.5f %.5f %d %d")
    return int(np.isin(cab, cabs).sum())


@pytest.mark.long
def test_san_franciscos_cabs_go_from_their_folder_to_a_release(run, tmp_path, monkeypatch):
    """Cabspotting, by the Exploratorium, on a map © OpenStreetMap contributors."""
    monkeypatch.chdir(tmp_path)
    rows, charge = write_cabs(tmp_path / "cabspottingdata", 12), ("--epsilon=1", "--delta=1e-6")
    run("networks", "import", "sf", shared_file("gps/sf/streets.zip"), "--speed-column", "KMH")
    run("datasets", "create", "cabs", "--network=sf", "--input=trips", *charge)
    columns = ["--contributor-column=file", "--y-column=1", "--x-column=2", "--time-column=4"]
    receipt = run.json("traces", "cabs", "cabspottingdata", *columns)["receipt"]
    assert (receipt["files"], receipt["contributors"], receipt["rows"]) == (12, 12, rows)
    assert receipt["rows_used"] > 0.8 * rows and 10 < receipt["median_speed_kmh"] < 30
    assert "2008-05-17" < receipt["first_time"] < receipt["last_time"] < "2008-06"
    run("release", "cabs", *charge)
    route = run.json("route", "cabs", "-122.4194,37.7749", "-122.3940,37.7950")
    assert 200 < route["distance"] < 1200
