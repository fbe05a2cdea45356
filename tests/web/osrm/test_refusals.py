import pytest

from tests.support.api import body
from tests.support.maps.town import text

TWO = text((0.5, -0.1), (2, 0.5))


@pytest.mark.parametrize(
    ("request_text", "code", "words"),
    [
        ("route/v1/driving", "InvalidUrl", "{coordinates}"),
        (f"tour/v1/driving/{TWO}", "InvalidService", "route, table, nearest"),
        (f"directions/v4/mapbox/driving/{TWO}", "InvalidUrl", "{coordinates}"),
        (f"directions/v1/driving/{TWO}", "InvalidVersion", "v5"),
        (f"route/v5/driving/{TWO}", "InvalidVersion", "v1"),
        ("route/v1/driving/", "InvalidQuery", "lon,lat"),
        ("route/v1/driving/10,0;10", "InvalidQuery", "lon,lat"),
        ("route/v1/driving/polyline(_p~iF)", "InvalidQuery", "polyline"),
        (f"route/v1/driving/{TWO}.flatbuffers", "InvalidQuery", "json"),
        ("route/v1/driving/10,0;10,91", "InvalidValue", "latitude"),
        ("route/v1/driving/10,0;nan,0", "InvalidValue", "longitude"),
        ("route/v1/driving/10,0", "InvalidOptions", "two coordinates"),
        (f"route/v1/driving/{TWO}?step=true", "InvalidQuery", "no option 'step'"),
        (f"route/v1/driving/{TWO}?%ff%00=1", "InvalidQuery", "no option"),
        (f"route/v1/driving/{TWO}?steps=yes", "InvalidQuery", "true or false"),
        (f"route/v1/driving/{TWO}?steps=true&steps=false", "InvalidQuery", "'steps' is repeated"),
        (f"table/v1/driving/{TWO}?sources=0&%73ources=1", "InvalidQuery", "'sources' is repeated"),
        (f"route/v1/driving/{TWO}?key=one&key=other", "InvalidQuery", "'key' is repeated"),
        (f"route/v1/driving/{TWO}?key=one&access_token=other", "InvalidQuery", "is repeated"),
        (f"route/v1/driving/{TWO}?annotations=colour", "InvalidQuery", "duration,distance"),
        (f"route/v1/driving/{TWO}?radiuses=-1;nan", "InvalidQuery", "metres"),
        (f"route/v1/driving/{TWO}?bearings=400,10;", "InvalidQuery", "0 to 360"),
        (f"route/v1/driving/{TWO}?radiuses=50", "InvalidOptions", "each of the 2"),
        (f"route/v1/driving/{TWO}?waypoints=1", "InvalidValue", "first coordinate"),
        (f"route/v1/driving/{TWO}?radiuses=11;", "NoSegment", "11 m of coordinate 0"),
        (f"route/v1/driving/{TWO}?bearings=;45,5", "NoSegment", "coordinate 1"),
        ("route/v1/driving/10,0;0,10", "NoSegment", "20,000 m of coordinate 1"),
        (f"table/v1/driving/{TWO}?sources=2", "InvalidOptions", "from 0 to 1"),
        (f"table/v1/driving/{TWO}?destinations=-1", "InvalidOptions", "from 0 to 1"),
        (f"table/v1/driving/{TWO}?fallback_speed=0", "InvalidQuery", "above 0"),
        (f"nearest/v1/driving/{TWO}", "InvalidOptions", "one coordinate"),
        ("nearest/v1/driving/10,0?number=0", "InvalidOptions", "1 to 100"),
        ("nearest/v1/driving/10,0?number=101", "TooBig", "1 to 100"),
        ("nearest/v1/driving/11,0", "NoSegment", "20,000 m"),
    ],
)
def test_a_bad_request_is_told_why(osrm, request_text, code, words):
    reply = body(osrm.api.get(f"/osrm/{osrm.dataset}/{request_text}"), 400)
    assert reply["code"] == code
    assert words in reply["message"]


def test_an_option_may_be_repeated_with_the_same_value(osrm):
    assert osrm.route(TWO, steps=["true", "true"]) == osrm.route(TWO, steps="true")


def test_limits_on_size(osrm):
    assert len(osrm.route(*[(0, 0), (1, 0)] * 250)["legs"]) == 499
    assert osrm.refusal("route", *[(0, 0)] * 501) == "TooBig"
    assert osrm.refusal("table", *[(0, 0)] * 1001) == "TooBig"
    assert osrm.refusal("table", *[(0, 0)] * 1001, annotations="distance") == "TooBig"


def test_a_radius_can_be_widened(osrm):
    assert osrm.ok("route", TWO, radiuses="11.2;0.1")
    (waypoint,) = osrm.ok("nearest", "-170,1", radiuses="unlimited")["waypoints"]
    assert waypoint["distance"] == pytest.approx(19.9e6, rel=0.01)


def test_a_dataset_that_cannot_answer_says_why(admin):
    def refusal(dataset):
        return body(admin.get(f"/osrm/{dataset}/route/v1/driving/{TWO}"), 400)

    assert refusal("no-such-dataset")["code"] == "DatasetNotFound"
    assert refusal("a%00b")["code"] == "InvalidUrl"
    dataset = admin.dataset()
    assert refusal(dataset)["code"] == "NoRelease"
    admin.release(dataset)
    assert refusal(dataset)["code"] == "NoSegment"
    assert "no edge with coordinates" in refusal(dataset)["message"]


@pytest.mark.parametrize(
    ("method", "path"),
    [("POST", f"route/v1/driving/{TWO}"), ("POST", "tile/v1/driving"), ("PUT", "route/v1/driving")],
)
def test_a_wrong_method_is_told_the_right_ones(osrm, method, path):
    reply = body(osrm.api.request(method, f"/osrm/{osrm.dataset}/{path}"), 400)
    assert "GET" in reply["message"] and "POST" in reply["message"]
