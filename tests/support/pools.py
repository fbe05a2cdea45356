"""Fleets that upload trips on a short street, day by day, and releases that pool them."""

from tests.support.api import body, unique

STREET = [{"id": f"e{n}", "source": n, "target": n + 1, "baseline": 10} for n in range(3)]
AMPLE = {"epsilon": 1e12, "delta": 0.5}


def day(number):
    """Of April 2024, which began on a Monday."""
    return f"2024-04-{number:02}T00:00:00Z"


def pooling_dataset(api, network=None, **budget):
    budget = AMPLE | {"period": "day"} | budget
    network = network or api.network(STREET)
    return api.dataset(network, None, budget, id=unique("pool"), input="trips", sensitivity=None)


def trips(*cars, column="car"):
    """Each car is a name and its seconds on every edge."""
    rows = (f"{car},{edge['id']},{seconds}\n" for car, seconds in cars for edge in STREET)
    return f"{column},edge,travel_time\n" + "".join(rows)


def send(api, dataset, source=None, on=None, content=None, key=None):
    """`on` is the day's number."""
    params = {"source": source, "observed_at": on and day(on)}
    sent = api.post(
        f"/v1/datasets/{dataset}/trips",
        params={name: value for name, value in params.items() if value},
        content=trips(("a", 15), ("b", 20)) if content is None else content,
        headers={"Idempotency-Key": key} if key else None,
    )
    return body(sent, 201)


def days(first, last):
    return {"from": day(first), "to": day(last + 1)}


def try_plan(api, dataset, epsilon=1, **fields):
    request = {"kind": "paths", "epsilon": epsilon, **fields}
    return api.post(f"/v1/datasets/{dataset}/releases/plan", json=request)


def spent_by_day(api, dataset):
    periods = api.items(f"/v1/datasets/{dataset}/periods")
    return {int(each["period_start"][8:10]): each["spent"]["epsilon"] for each in periods}


def kept_versions(api, dataset):
    listed = api.items(f"/v1/datasets/{dataset}/versions")
    return [each["version"] for each in listed if not each["pruned_at"]]
