"""What every service's reply has."""

import pytest

from tests.support.api import body
from tests.support.maps.town import text

TWO, MANY = text((0.5, 0), (2, 0.5)), text(*[(0.5, 0), (2, 0.5)] * 20)


@pytest.mark.parametrize(
    ("accepted", "is_gzipped"),
    [
        ("gzip", True),
        ("br, GZIP ; q=0.5", True),
        ("*", True),
        ("identity;q=0.1, gzip;q=0.2", True),
        ("", False),
        ("br, notgzip", False),
        ("gzip;q=0.000, *", False),
        ("gzip;q=0.5, identity", False),
        ("gzip;q=much", False),
    ],
)
def test_a_long_reply_is_compressed_for_those_who_take_it(osrm, accepted, is_gzipped):
    path = f"/osrm/{osrm.dataset}/table/v1/driving/{MANY}"
    answer = osrm.api.get(path, headers={"Accept-Encoding": accepted})
    assert answer.headers.get("content-encoding") == ("gzip" if is_gzipped else None)
    assert answer.headers["vary"] == "Accept-Encoding"
    assert answer.headers["content-type"].startswith("application/json")
    assert (int(answer.headers["content-length"]) < len(answer.content) / 4) == is_gzipped
    assert len(body(answer)["durations"]) == 40


def test_a_short_reply_is_sent_as_it_is(osrm):
    assert not {"content-encoding", "vary"} & set(osrm.get("route", TWO).headers)


@pytest.mark.parametrize("service", ["route", "table", "match", "trip"])
def test_another_vehicle_gets_a_cars_answer_and_is_told_so(osrm, service):
    def answer(profile):
        return body(osrm.api.get(f"/osrm/{osrm.dataset}/{service}/v1/{profile}/{TWO}"))

    by_car = answer("driving")
    assert "warnings" not in by_car
    assert answer("car") == answer("Auto") == answer("driving-traffic") == by_car
    for profile in ("bike", "foot", "truck", "driving-hgv"):
        found = answer(profile)
        (warning,) = found.pop("warnings")
        assert found == by_car
        assert profile in warning and "a car's" in warning
