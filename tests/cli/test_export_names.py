"""An export's name must not promise a format that it lacks."""

import pytest

import veilroute
from veilroute.cli.failures import Exit


@pytest.fixture
def release(sqlite_api):
    return sqlite_api.release(sqlite_api.dataset())


@pytest.mark.parametrize("name", ["x.shp", "x.XLSX", "x.csv.gz", "x.osrm"])
def test_another_formats_name_is_refused(run, sqlite_api, release, tmp_path, name):
    output = tmp_path / name
    for what in (("releases", "export", release["id"]), ("networks", "export", release["network"])):
        assert ".csv" in run(*what, "-o", output, exits=Exit.BAD_INPUT).stderr
    client = veilroute.Client(str(sqlite_api.base_url), sqlite_api.key)
    with client, pytest.raises(veilroute.Error, match="cannot be written as"):
        client.export(release["dataset"], output)
    assert not output.exists()


@pytest.mark.parametrize(
    ("name", "start"), [("x.gpkg", b"SQLite"), ("x.PARQUET", b"PAR1"), ("x.geoparquet", b"PAR1")]
)
def test_only_a_release_has_these_formats(run, sqlite_api, release, tmp_path, name, start):
    output = tmp_path / name
    refusal = run("networks", "export", release["network"], "-o", output, exits=Exit.BAD_INPUT)
    assert ".csv or .geojson" in refusal.stderr and not output.exists()
    assert not run("releases", "export", release["id"], "--slot", "all", "-o", output).stderr
    assert output.read_bytes().startswith(start)
    output.unlink()
    with veilroute.Client(str(sqlite_api.base_url), sqlite_api.key) as client:
        client.export(release["dataset"], output, slot="all")
    assert output.read_bytes().startswith(start)


def test_a_dataset_stands_for_the_release_that_it_serves(run, sqlite_api, release):
    assert release["id"] in run("releases", "export", release["dataset"]).stdout
    run("releases", "export", sqlite_api.dataset(), exits=Exit.NOT_FOUND)


def test_a_slot_is_a_number_or_all(run, release):
    assert "or `all`" in run("releases", "export", release["id"], "--slot", "-1", exits=2).stderr


@pytest.mark.parametrize("name", ["x", "x.txt", "x.2026-03-01"])
def test_a_name_that_promises_nothing_gets_csv(run, release, tmp_path, name):
    assert not run("releases", "export", release["id"], "-o", tmp_path / name).stderr
    assert (tmp_path / name).read_text().startswith("edge,")


def test_where_the_format_is_settled_a_misleading_name_gets_a_warning(run, release, tmp_path):
    for what in (
        ("releases", "export", release["id"], "--format", "csv"),
        ("ledger", "export", release["dataset"]),
    ):
        assert "x.json will hold CSV" in run(*what, "-o", tmp_path / "x.json").stderr
