"""The part of a folder that the first release could not write: GPS, slots, feeds and turns."""

import itertools
import random
from datetime import UTC, datetime

from tests.support.api import body

# a b c     Two blocks of two-way streets. The turn from ab into bc is banned.
# d e f
_NODES = {
    node: (-8.6 + number % 3 * 0.003, 41.1 - number // 3 * 0.002)
    for number, node in enumerate("abcdef")
}
_STREETS = ("ab", "bc", "de", "ef", "ad", "be", "cf")
_EDGES = [*_STREETS, *(ends[::-1] for ends in _STREETS)]
_WAYS = ("abefc", "cbade", "defcb", "fedab")
_SLOTS = {"cycle": "day", "minutes": 480, "timezone": "America/New_York"}
_TRIPS = {"input": "trips", "sensitivity": None, "weights": None}
_AMPLE = {"epsilon": 1e12, "delta": 0.5}
# So large that two releases of one version agree to many digits.
_EPSILON = 1e9


def _publish(api, network, edges, **more):
    nodes = [{"id": node, "lon": lon, "lat": lat} for node, (lon, lat) in _NODES.items()]
    edges = [{"id": ends, "source": ends[0], "target": ends[1], "baseline": 20} for ends in edges]
    return api.network(edges, directed=True, id=network, nodes=nodes, **more)


def _drives(day):
    """For each edge that a van drove: the van, the edge, when it entered, and its seconds."""
    draw, midnight = random.Random(day), datetime.fromisoformat(f"{day}T00:00Z").timestamp()
    for van, way in enumerate(_WAYS * 3):
        clock = midnight + 600 + van * 7000
        for tail, head in itertools.pairwise(way):
            seconds = draw.randrange(24, 60, 3)
            yield f"van{van}", tail + head, clock, seconds
            clock += seconds


def _iso(seconds):
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _trips(day):
    rows = (f"{van},{edge},{_iso(at)},{seconds}\n" for van, edge, at, seconds in _drives(day))
    return "van,edge,entered_at,travel_time\n" + "".join(rows)


def _traces(day):
    rows = ["van,time,lon,lat\n"]
    for van, edge, at, seconds in _drives(day):
        for share in (1 / 3, 2 / 3):
            ends = zip(_NODES[edge[0]], _NODES[edge[1]], strict=True)
            lon, lat = (tail + share * (head - tail) for tail, head in ends)
            rows.append(f"{van},{_iso(at + round(share * seconds))},{lon:.5f},{lat:.5f}\n")
    return "".join(rows)


def _upload(dataset, route, day, **params):
    content = _trips(day) if route == "trips" else _traces(day)
    url = f"/v1/datasets/{dataset}/{route}"
    return {"method": "POST", "url": url, "content": content, "params": params}


def _get(*urls):
    return [{"method": "GET", "url": url} for url in urls]


def populate(api):
    """Returns the keys, the requests worth repeating, and the versions that have no release."""
    block = _publish(api, "block", _EDGES, restrictions=[{"type": "no", "edges": ["ab", "bc"]}])
    unreleased, requests = [], []
    for dataset, slots in (("vans", None), ("vans-by-slot", _SLOTS)):
        api.dataset(
            block, budget=_AMPLE, id=dataset, slots=slots, contributor_column="van", **_TRIPS
        )
        for route in ("trips", "traces"):
            upload = _upload(dataset, route, "2024-03-01")
            version = body(api.request(**upload), 201)["version"]
            unreleased.append({"dataset": dataset, "version": version, "upload": upload})
        body(api.request(**_upload(dataset, "trips", "2024-03-02")), 201)
        release = api.release(dataset, 50, delta=1e-6)["id"]
        when = "depart_at=2024-03-04T09:00"
        requests += _get(
            f"/v1/releases/{release}/weights?{when}",
            f"/v1/datasets/{dataset}/route?source=a&target=c&{when}",
        )
    api.settings("vans", pinned_release=api.describe("vans")["serving"]["release"])
    api.settings("vans-by-slot", public_routes=True)

    api.dataset(block, None, _AMPLE, id="weights-by-slot", slots=_SLOTS)
    table = {edge: [20 + number, 40, 30 - number] for number, edge in enumerate(_EDGES)}
    upload = {"method": "POST", "url": "/v1/datasets/weights-by-slot/weights"}
    upload["json"] = {"weights": table}
    version = body(api.request(**upload), 201)["version"]
    unreleased.append({"dataset": "weights-by-slot", "version": version, "upload": upload})
    api.dataset(block, None, id="weights-frozen")
    api.settings("weights-frozen", frozen=True)

    requests += _feed(api, block) + _pools(api, block)
    for dataset in ("vans", "vans-by-slot", "vans-feed", "vans-pooled"):
        parts = ("budget", "ledger", "spending", "versions", "releases")
        requests += _get(*(f"/v1/datasets/{dataset}/{part}" for part in parts))
    return _keys(api), requests + _get("/v1/events"), unreleased


def _feed(api, block):
    """Three of the four days that its lifetime allows, the last of them on a new map."""
    budget = {"epsilon": 1, "delta": 1e-6, "period": "day"}
    budget["lifetime"] = {"epsilon": 4, "delta": 1e-5}
    api.dataset(block, budget=budget, id="vans-feed", contributor_column="van", **_TRIPS)
    api.settings(
        "vans-feed",
        auto_release={"epsilon": 1, "delta": 1e-6},
        retention={"keep_versions": 1, "keep_releases": 2},
        stale_after_s=3600,
    )
    for day in ("2024-03-01", "2024-03-02"):
        assert body(api.request(**feed_upload(day)), 201)["release"]
    bypassed = _publish(api, "block-bypassed", [*_EDGES, "af"], restrictions=[])
    body(api.post("/v1/datasets/vans-feed/network", json={"network": bypassed}))
    assert body(api.request(**feed_upload("2024-03-03")), 201)["release"]
    return _get("/v1/datasets/vans-feed/route?source=a&target=c")


def _pools(api, block):
    """A week that was released when the next began, which now waits for its own release."""
    lifetime = {"epsilon": 50, "delta": 1e-5, "composition": "advanced"}
    budget = {"epsilon": 1, "delta": 1e-6, "period": "day", "lifetime": lifetime}
    api.dataset(block, budget=budget, id="vans-pooled", **_TRIPS)
    order = {"epsilon": 1, "delta": 1e-6, "pool": {"periods": 7}}
    api.settings("vans-pooled", auto_release=order, retention={"keep_versions": 0})
    for source, day in (("north", "02"), ("south", "02"), ("north", "03"), ("south", "04")):
        last = body(api.request(**pooled_upload(source, f"2024-03-{day}")), 201)
    return _get(
        f"/v1/releases/{last['release']}", "/v1/datasets/vans-pooled/route?source=a&target=c"
    )


def pooled_upload(source, day):
    upload = _upload("vans-pooled", "trips", day, observed_at=f"{day}T00:00Z", source=source)
    return upload | {"headers": {"Idempotency-Key": day}}


def feed_upload(day):
    upload = _upload("vans-feed", "traces", day, observed_at=f"{day}T00:00Z")
    return upload | {"headers": {"Idempotency-Key": day}}


def _keys(api):
    auditor = api.with_key("auditor", expires_at="2100-01-01T00:00:00Z")
    rotated = body(api.post(f"/v1/keys/{auditor.key_id}/rotate"))
    return {"auditor": rotated["key"], "rotated": auditor.key}


def released(api, dataset, version):
    """What a version gives: the plans for both kinds of noise, and each slot's weights."""
    path = f"/v1/datasets/{dataset}/releases/plan"
    plans = [
        body(api.post(path, json={"kind": "paths", "epsilon": 1, "version": version} | more))
        for more in ({}, {"delta": 1e-6})
    ]
    release = api.release(dataset, _EPSILON, version=version)
    slots = [{"slot": slot} for slot in range(3)] if release["slots"] else [{}]
    weights = [api.items(f"/v1/releases/{release['id']}/weights", **slot) for slot in slots]
    # The next release would learn from this one.
    api.delete(f"/v1/releases/{release['id']}").raise_for_status()
    plans = [{name: plan[name] for name in ("noise", "parameters")} for plan in plans]
    return {"plans": plans, "weights": weights}
