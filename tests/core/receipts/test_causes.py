"""Each warning about the matcher's losses, or a column of flags, names the true cause."""

import numpy as np
import pytest

from tests.support.cases import read_case

START = 1_772_438_400
TIME = np.arange(0, 190.0, 10)
METRES = 50 + 10 * TIME


def rows(time=TIME, metres=METRES, lat=56.0, who="v", digits=6):
    return [
        f"{who or at},{START + t:.3f},{3 + m / 62_180:.{digits}f},{lat}"
        for at, (t, m) in enumerate(zip(time, metres, strict=True))
    ]


def warnings(lines, more="", **options):
    cells = ",1" * more.count(",")
    body = "\n".join([f"vehicle_id,time,lon,lat{more}", *(line + cells for line in lines)])
    return read_case(body, "ladder.osm", **options)[0]["warnings"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (rows() * 2, "copies"),
        (rows(TIME // 60 * 60), "without seconds"),
        (rows() + rows(metres=METRES + 5), "several in a second"),
        (rows(TIME + 1) + rows(TIME + 1, lat=56.001347, metres=METRES[::-1]), "several vehicles"),
        (rows(TIME[:9], METRES[:9]) + rows(TIME[:9] + 1, METRES[10:]), "several vehicles"),
        (rows(lat=57), "far outside its bounds"),
        (rows(lat=56.004321), "may lack their roads"),
        (rows(lat=55.999, digits=3), "three decimals"),
        (rows(who=None), "only point of their drive"),
        (rows(TIME * 30), "`max_gap_s` allows"),
        (rows(TIME * 1000), "too large a unit"),
        (rows(TIME / 1000), "too small a unit"),
        (rows(TIME / 6), "too small a unit"),
    ],
    ids=range(13),
)
def test_one_cause_is_named(lines, words):
    causes = [each for each in warnings(lines) if each.startswith("Points ")]
    assert causes and all(words in cause for cause in causes)


def test_a_few_losses_get_no_warning():
    assert warnings([*rows(), rows()[3]]) == []


@pytest.mark.parametrize(
    ("name", "example"),
    [
        *((name, "=true") for name in ("valid", "gps_valid", "isValid", "Valid Fix", "has_fix")),
        *((name, "=false") for name in ("MISSING_DATA", "invalid", "is_stale", "no_gps")),
        *((name, "=3") for name in ("fix", "fix_type", "GPS_Status", "gpsFixQuality")),
        *((name, "=4") for name in ("satellites", "num_sats", "sat", "satellite_count")),
        ("status", "=A"),
        ("HDOP", "=1"),
    ],
)
def test_a_column_of_flags_is_pointed_out(name, example):
    (warning,) = warnings(rows(), f",{name}")
    assert "`where`" in warning and name + example in warning
    assert warnings(rows(), f",{name}", where=[f"{name}=1"]) == []


def test_other_columns_are_not():
    others = ",occupied,OpenStatus,current_status,prefix,valid_from,saturday,fixed_fare,mode"
    assert warnings(rows(), others) == []
