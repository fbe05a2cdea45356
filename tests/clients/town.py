"""Real resources for generated requests, which left to chance would all end in a 404."""

import requests

from tests.support.api import body, unique
from tests.support.specs import spec_of
from veilroute import sum_traces

NODES = [{"id": name, "lon": n / 1000, "lat": n % 2 / 1000} for n, name in enumerate("abcd")]
EDGES = [
    {"id": ends, "source": ends[0], "target": ends[1], "baseline": 30, "length": 160, "capacity": 9}
    for ends in ("ab", "bc", "cd")
]
WEIGHTS = {"ab": 41.5, "bc": 50, "cd": 33}
FILES = {
    "upload_weights": b"edge,weight\nab,41.5\nbc,50\ncd,33\n",
    "upload_trips": b"contributor,edge,travel_time\nv1,ab,38\n",
    "upload_traces": b"contributor,time,lon,lat\nv1,0,0,0\nv1,60,0.003,0.001\n",
}
POINTS = {"contributor": ["v1", "v1"], "time": [0, 60], "lon": [0, 0.003], "lat": [0, 0.001]}
ZONES = {"type": "Polygon", "coordinates": [[[-1, -1], [11, -1], [11, 1], [-1, 1], [-1, -1]]]}
OF_TRIPS = ("upload_trips", "upload_traces", "upload_sums", "get_spec")
KINDS = {
    "distances": {"pairs": [["a", "c"]]},
    "single_source": {"source": "a"},
    "all_pairs": {},
    "spanning_tree": {},
    "matching": {},
}


class Town:
    def __init__(self, api):
        self.api, self.session = api, requests.Session()
        self.session.trust_env = False
        self.network = api.network(EDGES, nodes=NODES)
        plenty = {"epsilon": 1e30, "delta": 0.5}
        self.dataset = self._dataset(WEIGHTS, plenty, max_weight=100)
        self.trips = self._dataset(None, plenty, input="trips", sensitivity=None)
        api.post(f"/v1/datasets/{self.trips}/trips", content=FILES["upload_trips"])
        self.files = FILES | {"upload_sums": sum_traces(spec_of(api, self.trips), POINTS).seal()}
        counts = self._dataset(WEIGHTS, {"epsilon": 2}, input="counts")
        daily = self._dataset(None, {"epsilon": 2, "period": "day"})
        api.upload(daily, WEIGHTS, observed_at="2026-03-01")
        halves = {edge: [time, 2 * time] for edge, time in WEIGHTS.items()}
        by_slot = self._dataset(halves, plenty, slots={"cycle": "day", "minutes": 720})
        self.datasets = [self.dataset, self.trips, counts, daily, by_slot]
        self.releases = [api.release(dataset, 1)["id"] for dataset in self.datasets]
        self.with_slots = self.releases[-1]
        self.releases += [api.release(self.dataset, 1, k, **v)["id"] for k, v in KINDS.items()]
        self.datasets.append(self._dataset(None))
        later = {"Prefer": "respond-async"}
        jobs = [api.try_release(daily, epsilon, headers=later) for epsilon in (0.1, 5)]
        for path, document in (
            ("/v1/networks", {"id": "later", "directed": True, "edges": EDGES}),
            (f"/v1/datasets/{counts}/weights", {"weights": WEIGHTS}),
        ):
            jobs.append(api.post(path, json=document, headers=later))
        self.jobs = [body(job, 202)["id"] for job in jobs]

    def _dataset(self, weights=WEIGHTS, budget=None, **terms):
        return self.api.dataset(self.network, weights, budget, **terms)

    def aim(self, case, draw):
        """Mostly, put real ids and places where the case has made-up ones. Keep all the rest."""
        operation = case.operation.definition.raw
        name = operation["operationId"]
        if "202" in operation["responses"] and draw.random() < 0.2:
            case.headers["prefer"] = "respond-async"
        if draw.random() < 0.15 and case.path_parameters:
            return
        for parameter in case.path_parameters or ():
            case.path_parameters[parameter] = self._in_path(name, parameter, case, draw)
        if draw.random() < 0.3:
            return
        if name == "get_zone_table" or "tile" in name or name.endswith(("changes", "change")):
            self._aim_publishing(name, case, draw)
        if "depart_at" in (case.query or ()) and draw.random() < 0.7:
            case.query["depart_at"] = "2026-03-02T13:00:00+01:00"
        if (
            name.endswith(("route", "distance", "isochrone", "profile", "route_change"))
            and "osrm" not in name
        ):
            query = {
                k: v for k, v in case.query.items() if k not in ("source", "target", "from", "to")
            }
            query |= draw.choice([{"source": "a"}, {"from": "0.0004,0.0005"}])
            if "isochrone" in name:
                query["within"] = draw.choice(["60,90", query.get("within")])
            else:
                query |= draw.choice([{"target": "c"}, {"to": "0.003,0.001"}])
            case.query = query
        elif name.startswith("post_osrm"):
            case.body = {"coordinates": self._in_path(name, "coordinates", case, draw)}
        elif name == "restore_ledger":
            ledger = f"/v1/datasets/{case.path_parameters['dataset_id']}/ledger?format=csv"
            case.body, case.query = self.api.get(ledger).content, {}
        elif name == "get_spec" and draw.random() < 0.5:
            case.query = {}  # made-up moments are nearly all refused
        elif name in self.files:
            case.body, case.media_type = self.files[name], "application/octet-stream"
        elif isinstance(case.body, dict) and case.body is not ZONES:
            case.body = case.body | {
                field: value for field, value in self._in_body().items() if field in case.body
            }

    def _aim_publishing(self, operation, case, draw):
        """Made-up slots, properties and releases are nearly all refused, so few are kept."""
        case.query = {k: v for k, v in (case.query or {}).items() if draw.random() < 0.2}
        if operation == "get_zone_table":
            case.body, case.media_type = ZONES, "application/json"
        elif "change" in operation:
            case.query["with"] = draw.choice(
                [case.path_parameters["release_id"], *self.releases[:2]]
            )

    def _in_path(self, operation, parameter, case, draw):
        is_doomed = case.method in ("DELETE", "PATCH") or operation == "prune_dataset"
        match parameter:
            case "network_id":
                return self.api.network() if is_doomed else self.network
            case "dataset_id" if is_doomed:
                return self._dataset()
            case "dataset_id":
                usual = self.trips if operation in OF_TRIPS else self.dataset
                return draw.choice([usual, draw.choice(self.datasets)])
            case "release_id" if is_doomed:
                return self.api.release(self.dataset, 1, "spanning_tree")["id"]
            case "release_id":
                usual = self.with_slots if operation == "get_profile" else self.releases[0]
                return draw.choice([usual, draw.choice(self.releases)])
            case "key_id":
                return self.api.with_key("reader").key_id
            case "job_id":
                return draw.choice(self.jobs)
            case "coordinates":
                return "0,0" if "nearest" in operation else "0,0;0.003,0.001"
            case "x" | "y":
                return 0
            case "z":
                return draw.choice([0, 0, 22])
            case "version":
                return draw.choice([1, case.path_parameters[parameter]])
            case _:
                return "driving"

    def _in_body(self):
        return {
            "id": unique("fuzzed"),
            "network": self.network,
            "files": [b"source,target\na,b\n"],
            "source": "a",
            "pairs": [["a", "d"]],
            "sources": ["a", "b"],
            "targets": ["d"],
        }
