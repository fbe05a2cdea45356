"""A day's GPS is paid for on that day, whatever `observed_at` it is sent under."""

import numpy as np

from tests.support.api import body, problem
from tests.support.maps import fleet
from tests.support.maps.fleet import trips_dataset

VANS = fleet.fleet(40)
GPS, POINT_COUNT = fleet.as_csv(VANS), sum(map(len, VANS.values()))


def upload(api, dataset, route, content, observed_at, **params):
    path, params = f"/v1/datasets/{dataset}/{route}", params | {"observed_at": observed_at}
    return api.post(path, content=content, params=params)


def test_gps_that_is_sent_under_other_days_is_in_none_of_their_releases(api):
    dataset = trips_dataset(api, budget={"epsilon": 1e5, "period": "day"})
    api.settings(dataset, auto_release={"epsilon": 1e5})
    for day in (1, 2, 3):
        reply = body(upload(api, dataset, "traces", GPS, f"2026-03-0{day}T12:00Z"), 201)
        rows = api.csv_rows(f"/v1/releases/{reply['release']}/weights")
        median = np.median([float(row["weight"]) for row in rows])
        assert reply["receipt"]["dropped"] == ({} if day == 2 else {"outside_period": POINT_COUNT})
        assert abs(median - (fleet.TRUE_SECONDS if day == 2 else 20)) < 3
        assert ("outside the period" in " ".join(reply["warnings"])) == (day != 2)


def test_an_export_that_is_cut_at_local_midnight_fits_a_budget_in_that_zone(sqlite_api):
    times = ("2026-03-01 00:00:00", "2026-03-31 23:59:59", "2026-04-01 00:00:00")
    trips = "driver,edge,travel_time,timestamp\n" + "".join(f"ann,1,45,{t}\n" for t in times)
    budget = {"epsilon": 1, "period": "month", "timezone": "America/Los_Angeles"}
    dataset = trips_dataset(sqlite_api, budget=budget)
    reply = body(upload(sqlite_api, dataset, "trips", trips, "2026-03-01"), 201)
    assert reply["receipt"]["first_dropped"] == {"outside_period": [4]}
    assert "read as America/Los_Angeles" in " ".join(reply["warnings"])
    reply = body(upload(sqlite_api, dataset, "trips", trips, "2026-03-01", timezone="UTC"), 201)
    assert reply["receipt"]["first_dropped"] == {"outside_period": [2]}


def test_options_for_times_need_slots_or_periods(sqlite_api):
    trips, dataset = "driver,edge,travel_time,seen\n", trips_dataset(sqlite_api)
    refused = upload(sqlite_api, dataset, "trips", trips, "2026-03-01", entered_at_column="seen")
    assert "no slots or periods" in problem(refused, 422)["detail"]


def test_a_versions_fingerprint_follows_its_period_and_not_its_file(sqlite_api):
    dataset = trips_dataset(sqlite_api, budget={"epsilon": 1, "period": "day"})
    for content, day in ((GPS, 2), ("", 2), (GPS, 3)):
        body(upload(sqlite_api, dataset, "traces", content, f"2026-03-0{day}T12:00Z"), 201)
    full, empty, later = sqlite_api.items(f"/v1/datasets/{dataset}/versions")
    assert full["fingerprint"] == empty["fingerprint"] != later["fingerprint"]
    assert full["layout"] == 2
