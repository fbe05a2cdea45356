"""An HTTP client with short ways to set things up. Ids are unique, so tests can share a server."""

import csv
import io
import secrets
import ssl
from datetime import UTC, datetime, timedelta

import httpx
from prometheus_client.parser import text_string_to_metric_families

# A square with a diagonal, a parallel edge, a loop, a free edge and a separate island.
EDGES = [
    {"id": edge_id, "source": source, "target": target, "baseline": baseline}
    for edge_id, source, target, baseline in [
        ("ab", "a", "b", 10),
        ("ab2", "a", "b", 12),
        ("bc", "b", "c", 10),
        ("cd", "c", "d", 10),
        ("da", "d", "a", 10),
        ("ac", "a", "c", 15),
        ("bb", "b", "b", 1),
        ("xy", "x", "y", 0),
    ]
]
WEIGHTS = {"ab": 30, "ab2": 12, "bc": 11, "cd": 20, "da": 40, "ac": 50, "bb": 1, "xy": 0}
_HOUR = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)


def unique(prefix):
    return f"{prefix}-{secrets.token_hex(4)}"


def hours_ago(hours):
    """The middle of an hour, counted back from the one in which the tests began."""
    return (_HOUR - timedelta(hours=hours - 0.5)).isoformat()


def body(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def problem(response, status, code=None):
    document = body(response, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert document["status"] == status
    assert code in (None, document["code"]), document
    return document


class Api(httpx.Client):
    def __init__(self, url, key, opened=None):
        """`opened` is a list to join, with any client made from this one, to be closed later."""
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(
            base_url=url,
            headers=headers,
            timeout=300,
            trust_env=False,
            limits=httpx.Limits(max_connections=None),
            verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),  # loading certificates is slow
        )
        self.key = key
        self._opened = [] if opened is None else opened
        self._opened.append(self)

    def with_key(self, role, **fields):
        created = body(self.post("/v1/keys", json={"name": role, "role": role, **fields}), 201)
        client = Api(self.base_url, created["key"], self._opened)
        client.key_id = created["id"]
        return client

    def network(self, edges=EDGES, directed=False, **fields):
        document = {"id": unique("net"), "directed": directed, "edges": edges, **fields}
        return body(self.post("/v1/networks", json=document), 201)["id"]

    def import_files(self, *paths, **options):
        files = [("files", (path.name, path.read_bytes())) for path in paths]
        form = {"id": unique("net"), **options}
        return body(self.post("/v1/networks/import", data=form, files=files), 201)

    def dataset(self, network=None, weights=WEIGHTS, budget=None, **fields):
        """With weights, unless they are None."""
        document = {
            "id": unique("set"),
            "network": network or self.network(),
            "sensitivity": 1,
            "budget": budget or {"epsilon": 1e9},
            **fields,
        }
        dataset = body(self.post("/v1/datasets", json=document), 201)["id"]
        if weights is not None:
            self.upload(dataset, weights)
        return dataset

    def upload(self, dataset, weights=WEIGHTS, **params):
        content = (
            {"json": {"weights": weights}} if isinstance(weights, dict) else {"content": weights}
        )
        return body(self.post(f"/v1/datasets/{dataset}/weights", params=params, **content), 201)

    def try_release(self, dataset, epsilon=1e6, kind="paths", headers=None, **fields):
        document = {"kind": kind, "epsilon": epsilon, **fields}
        return self.post(f"/v1/datasets/{dataset}/releases", json=document, headers=headers)

    def release(self, *args, **kwargs):
        """By default, `paths` with negligible noise."""
        return body(self.try_release(*args, **kwargs), 201)

    def feed(self, settings=None, **budget):
        """A dataset with a budget for each hour."""
        dataset = self.dataset(weights=None, budget={"epsilon": 1e9, "period": "hour", **budget})
        self.settings(dataset, **settings or {})
        return dataset

    def settings(self, dataset, **changes):
        return body(self.patch(f"/v1/datasets/{dataset}/settings", json=changes))

    def describe(self, dataset):
        return body(self.get(f"/v1/datasets/{dataset}"))

    def metric(self, name, **labels):
        """None if it has no such sample."""
        families = text_string_to_metric_families(self.get("/metrics").text)
        samples = (sample for family in families for sample in family.samples)
        found = (s.value for s in samples if (s.name, s.labels) == (f"veilroute_{name}", labels))
        return next(found, None)

    def budget(self, dataset, **params):
        return body(self.get(f"/v1/datasets/{dataset}/budget", params=params))

    def items(self, path, **params):
        page = body(self.get(path, params=params))
        rest = self.items(path, **params | {"cursor": page["next"]}) if page["next"] else []
        return page["items"] + rest

    def csv_rows(self, path):
        response = self.get(path, headers={"Accept": "text/csv"})
        assert response.status_code == 200, response.text
        return list(csv.DictReader(io.StringIO(response.text)))
