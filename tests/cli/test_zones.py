"""`veilroute zones`."""

import pytest

from tests.support.maps.zones import collection, feature
from tests.web.test_zones import EAST, HALVES, SEA, SLOTS, WEST, post, town
from veilroute.cli.failures import Exit


@pytest.fixture
def file(tmp_path):
    (tmp_path / "zones.geojson").write_bytes(HALVES)
    return tmp_path / "zones.geojson"


def test_a_table_json_and_the_servers_own_csv(run, sqlite_api, file, tmp_path):
    dataset = sqlite_api.dataset(*town(sqlite_api), unit="seconds")
    run("zones", dataset, file, exits=Exit.NOT_FOUND)
    release = sqlite_api.release(dataset)["id"]
    answer, printed = run.json("zones", release, file), run("zones", dataset, file)
    minutes = (answer[name][0][1] / 60 for name in ("durations", "low", "high"))
    assert printed.stdout.splitlines()[1].endswith("{:.1f} ({:.1f}-{:.1f})".format(*minutes))
    assert "named by their property 'name'" in printed.stderr and "Shown" not in printed.stdout
    assert "4 rows" in run("zones", dataset, file, "-o", tmp_path / "out.csv").stdout
    assert (tmp_path / "out.csv").read_bytes() == post(sqlite_api, release, format="csv").content
    run("zones", dataset, file, "-o", tmp_path / "out.xlsx", exits=Exit.BAD_INPUT)
    run("zones", dataset, file, "--from", "north", exits=Exit.BAD_INPUT)
    assert (
        "'name'" in run("zones", dataset, file, "--id-property", "x", exits=Exit.BAD_INPUT).stderr
    )


def test_many_zones_and_slots_stay_short_and_ids_stay_text(run, sqlite_api, file):
    network, times = town(sqlite_api)
    weights = {edge: [time] * 21 for edge, time in times.items()}
    release = sqlite_api.release(sqlite_api.dataset(network, weights, slots=SLOTS))["id"]
    shapes = enumerate([SEA, *[WEST, EAST] * 15])
    file.write_bytes(collection(*(feature(each, id=f"\x1b[2J{n}") for n, each in shapes)))
    lines = run("zones", release, file).stdout.splitlines()
    assert len(lines) < 20 and max(map(len, lines)) < 130 and "\x1b[2J" not in "".join(lines)
    assert "part of 31 zones" in "".join(lines)
    assert run("zones", release, file, "--from", "\x1b[2J3").stdout.count("[2J") == 32
    day = run("zones", release, file, "--slot", 4, "--through-day").stdout.splitlines()
    assert [line[:9] for line in day[1:4]] == ["Tue 00:00", "Tue 08:00", "Tue 16:00"]
