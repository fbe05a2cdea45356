"""Answers tell one trip from the mean, and a measurement from a guess."""

import pytest

from tests.support.api import body
from tests.web.dashboard.town import JAMMED, partly_driven_release

NOON = {"source": "n00", "target": "n22", "depart_at": "2026-03-02T12:00Z"}


@pytest.fixture
def path(sqlite_api):
    return f"/v1/releases/{partly_driven_release(sqlite_api)}"


def test_every_answer_about_a_route_has_the_same_range_for_one_trip(sqlite_api, path):
    def ask(query, **params):
        return body(sqlite_api.get(f"{path}/{query}", params=NOON | params))

    route, times = ask("route"), ask("profile")["times"]
    (low, high), (least_mean, most_mean) = route["trip_interval"], route["interval"]
    assert 0 < low < route["distance"] < high and high - low > most_mean - least_mean
    for answer in (ask("route", format="geojson")["properties"], ask("distance"), times[1]):
        assert answer["trip_interval"] == pytest.approx([low, high])
    assert times[0]["trip_interval"][1] < high


def test_every_answer_that_names_a_slot_says_whether_it_is_a_guess(sqlite_api, path):
    _, noon, evening = body(sqlite_api.get(f"{path}/profile", params=NOON))["times"]
    assert 0 <= evening["slot_measured"] < 0.5 < noon["slot_measured"] <= 1
    for time in (noon, evening):
        when = {"depart_at": f"2026-03-02T{time['starts']}Z"}
        answers = [
            *(sqlite_api.get(f"{path}/{q}", params=NOON | when) for q in ("route", "distance")),
            *(sqlite_api.get(f"{path}/{q}", params=when) for q in ("weights", "spanning_tree")),
            sqlite_api.post(f"{path}/table", json={"sources": ["n00"], "targets": ["n22"]} | when),
        ]
        assert {body(answer)["slot_measured"] for answer in answers} == {time["slot_measured"]}


def test_every_form_of_the_weights_tells_the_edges_that_nobody_drove(sqlite_api, path):
    url = f"{path}/weights"
    measured = {row["edge"]: row["measured"] for row in sqlite_api.items(url, slot=1, limit=5)}
    assert {edge for edge, share in measured.items() if share < 0.5} == set(JAMMED)
    assert all(0 <= share <= 1 for share in measured.values())
    rows = sqlite_api.csv_rows(f"{url}?slot=1")
    assert list(rows[0])[:6] == ["edge", "noisy", "weight", "noisy_delay", "slot", "measured"]
    assert {row["edge"]: float(row["measured"]) for row in rows} == measured
    features = body(sqlite_api.get(f"{url}?slot=1&format=geojson"))["features"]
    assert {f["properties"]["id"]: f["properties"]["measured"] for f in features} == measured


def test_uploaded_weights_say_nothing_of_single_trips(sqlite_api):
    dataset, ends = sqlite_api.dataset(), "source=a&target=c"
    paths, pairs = (sqlite_api.release(dataset, kind=kind)["id"] for kind in ("paths", "all_pairs"))
    for query in (f"{paths}/route", f"{paths}/distance", f"{pairs}/distance"):
        assert body(sqlite_api.get(f"/v1/releases/{query}?{ends}"))["trip_interval"] is None
    page = body(sqlite_api.get(f"/v1/releases/{paths}/weights"))
    assert page["slot_measured"] is None and page["items"][0]["measured"] > 0.5
