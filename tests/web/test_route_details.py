"""Steps, congestion and speed limits, and the plain routes that are answered ahead of FastAPI."""

import pytest

from tests.support.api import WEIGHTS, body, problem
from tests.support.maps.drawn import Drawn

STREETS = Drawn(
    """
    a-1-b---c---d---e---f
                        2
                        g
    """,
    {
        "ab": "maxspeed=50&name=Main",
        "bc": "maxspeed=30 mph&name=Main",
        "cd": "maxspeed=none",
        "de": "",
        "ef": "maxspeed:forward=70&maxspeed:backward=40",
        "fg": "name=<Last> {best}",
    },
)
SLOWDOWNS = {"Main": 0.8, "cd": 2, "de": 4, "ef": 10, "<Last> {best}": 1.25}


@pytest.fixture(scope="module")
def streets(admin, tmp_path_factory):
    """Makes a dataset, and gives functions that ask it natively and in the dialect."""
    path = tmp_path_factory.mktemp("map") / "streets.osm"
    path.write_text(STREETS.osm())
    network = admin.import_files(path)["id"]
    edges = admin.csv_rows(f"/v1/networks/{network}/edges")

    def serve(epsilon=1e6, unit_s=1, **fields):
        times = {e["id"]: float(e["baseline"]) * SLOWDOWNS[e["name"]] / unit_s for e in edges}
        dataset = admin.dataset(network, times, **fields)
        admin.release(dataset, epsilon)

        def native(**options):
            ends = dict(zip(("from", "to"), STREETS.text("12").split(";"), strict=True))
            return body(admin.get(f"/v1/datasets/{dataset}/route", params=ends | options))

        def osrm(marks="12", service="route", **options):
            url = f"/osrm/{dataset}/{service}/v1/driving/{STREETS.text(marks)}"
            reply = body(admin.get(url, params=options))
            return (reply.get("routes") or reply["matchings"])[0]["legs"][0]

        return native, osrm

    return serve


@pytest.mark.parametrize("terms", [{}, {"unit": "minutes", "unit_s": 60}])
def test_congestion_is_the_share_of_free_flow_speed_that_is_lost(streets, terms):
    native, osrm = streets(**terms)
    found = osrm(annotations="congestion,congestion_numeric,distance")["annotation"]
    assert found["congestion_numeric"] == [0, 0, 50, 75, 90, 20]
    assert found["congestion"] == ["low", "low", "moderate", "heavy", "severe", "low"]
    assert len(found["distance"]) == 6
    assert native(congestion=True)["congestion"] == found["congestion"][1:]
    feature = native(congestion=True, format="geojson")
    assert feature["properties"]["edge_starts"] == [0, 2, 3, 4, 5]
    assert len(feature["geometry"]["coordinates"]) == 7


def test_congestion_is_unknown_where_an_edge_is_only_a_guess(streets):
    native, osrm = streets(epsilon=1e-5)
    found = osrm(annotations="congestion,congestion_numeric")["annotation"]
    assert found == {"congestion": ["unknown"] * 6, "congestion_numeric": [None] * 6}
    assert set(native(congestion=True)["congestion"]) == {"unknown"}


def test_speed_limits_are_as_posted_for_each_segment_and_direction(streets):
    _, osrm = streets()
    fifty, thirty = {"speed": 50, "unit": "km/h"}, {"speed": 30, "unit": "mph"}
    there = [fifty, thirty, {"none": True}, {"unknown": True}, fifty | {"speed": 70}]
    assert osrm(annotations="maxspeed")["annotation"] == {"maxspeed": [*there, {"unknown": True}]}
    back = osrm("21", annotations="maxspeed")["annotation"]["maxspeed"]
    assert back == [{"unknown": True}, fifty | {"speed": 40}, *there[3::-1]]
    matched = osrm("1bc", "match", annotations="maxspeed,congestion")["annotation"]
    assert (matched["maxspeed"][0], matched["congestion"][0]) == (fifty, "low")
    assert "maxspeed" not in osrm(annotations="true")["annotation"]


@pytest.mark.parametrize("terms", [{}, {"unit": "hours", "unit_s": 3600}])
def test_native_steps_add_up_to_the_route_in_its_unit(streets, terms):
    native, _ = streets(**terms)
    route = native(steps=True)
    *_, turn, arrival = steps = route["steps"]
    assert (turn["type"], turn["modifier"], turn["name"]) == ("new name", "right", "<Last> {best}")
    assert "<Last> {best}" in turn["instruction"] and arrival["location"] is not None
    assert sum(step["distance"] for step in steps) == pytest.approx(route["distance"], rel=1e-3)
    assert sum(step["length"] for step in steps) == pytest.approx(route["length"], abs=0.5)
    assert not {"steps", "congestion", "warnings"} & set(native())


def test_a_language_without_phrases_gets_english_and_a_warning(streets):
    native, _ = streets()
    english, german, maltese = (native(steps=True, language=each) for each in ("en", "de_AT", "mt"))
    assert german["steps"] != english["steps"] == maltese["steps"]
    assert "English" in maltese["warnings"][0] and "warnings" not in german


def test_steps_need_coordinates_and_congestion_does_not(admin):
    dataset = admin.dataset()
    path = f"/v1/releases/{admin.release(dataset)['id']}/route?source=a&target=d"
    problem(admin.get(f"{path}&steps=true"), 422, "no_coordinates")
    assert body(admin.get(f"{path}&congestion=true"))["congestion"] == ["heavy"]


@pytest.mark.parametrize(
    "query",
    [
        "source=a&target=c",
        "source=a&target=a&radius=5&exclude=none",
        "source=%61&target=c&depart_at=2026-03-02+08:15&congestion=true",
        "source=a&target=c&arrive_by=2026-03-02T08:15Z",
        "source=a&target=x",
        "source=a&target=no+such",
        "source=a&target=",
        "source=a&to=1,2",
        "source=a&to=nan,2",
        "source=a&target=c&radius=inf",
        "source=a&target=c&target=d",
        "source=a&target=c&exclude=toll",
    ],
)
def test_a_plain_route_has_the_reply_that_fastapi_would_give(admin, query):
    dataset = admin.dataset()
    release = admin.release(dataset)["id"]
    with admin.with_key("curator") as curator, admin.with_key("reader") as reader:
        for owner in (f"datasets/{dataset}", f"releases/{release}", "datasets/none"):
            for api in (reader, curator):
                # An unknown name, such as a cache buster's, sends it the long way.
                quick, full = (api.get(f"/v1/{owner}/route?{query}{end}") for end in ("", "&_=1"))
                assert (quick.status_code, quick.content) == (full.status_code, full.content)
                assert sorted(quick.headers) == sorted(full.headers)


def test_a_dataset_serves_another_processes_release_at_once(api, server, new_server):
    dataset = api.dataset()
    other = new_server(**server.settings).start()
    with other.client() as elsewhere:
        for number in range(1, 6):
            api.upload(dataset, WEIGHTS | {"ac": number})
            release = api.release(dataset)["id"]
            for _ in range(2):
                route = body(elsewhere.get(f"/v1/datasets/{dataset}/route?source=a&target=c"))
                assert route["release"] == release
