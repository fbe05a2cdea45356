"""What the demo puts into its server, all through the API. What is already there is used again."""

import hashlib
import json
import re
from itertools import count
from pathlib import Path

from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.network_files import import_files
from veilroute.formats.networks.network_json import read_network_json
from veilroute.graph.arrays import Floats
from veilroute.lab.synthetic.city import synthetic_city
from veilroute.lab.synthetic.fleet import fleet_csvs
from veilroute.privacy.slots import DAY_MINUTES

SENSITIVITY_S = 2
BUDGET_EPSILON = 4
RELEASE_EPSILON = 1
FLEET_DELTA = 1e-6
FLEET_VANS = {"couriers": 3000, "grocers": 2000}
_MOST_WEIGHTS = 400_000


def ensure_network(client: Client, files: list[Path], options: Document) -> Document:
    stored = {network["id"]: network for network in client.items("/v1/networks")}
    if not files:
        name = "synthetic-city"
        return stored.get(name) or client.run_job(
            "/v1/networks", json={"id": name, **synthetic_city()}
        )
    name = _name_for(files, options)
    return stored.get(name) or import_files(client, name, files, options)


def _name_for(files: list[Path], options: Document) -> str:
    """It changes with the contents, so that an edited map is imported again."""
    digest = hashlib.sha256(json.dumps(options, sort_keys=True).encode())
    for path in files:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    stem = "-".join(re.findall("[A-Za-z0-9]+", files[0].name.partition(".")[0]))[:30]
    return f"{stem or 'map'}-{digest.hexdigest()[:6]}"


def slot_count_for(edge_count: int) -> int:
    """Hours, or fewer slots on a map so large that the demo would be slow to start."""
    return next((n for n in (24, 12, 8, 4) if n * edge_count <= _MOST_WEIGHTS), 1)


def ensure_dataset(client: Client, network: str, slot_count: int) -> str:
    stem = "synthetic-rush-hour" if network == "synthetic-city" else f"{network}-synthetic"
    terms = {"sensitivity": SENSITIVITY_S, "budget": {"epsilon": BUDGET_EPSILON}}
    slots = {"cycle": "day", "minutes": DAY_MINUTES // slot_count, "timezone": "UTC"}
    return _usable_dataset(client, stem, {"network": network, "slots": slots, **terms})


def ensure_release(
    client: Client, dataset: str, times: dict[str, list[float]]
) -> tuple[Document, bool]:
    """The demo's release, and whether this run paid for it."""
    if release := _earlier_release(client, dataset):
        return release, False
    client.run_job(f"/v1/datasets/{dataset}/weights", json={"weights": times})
    return _new_release(client, dataset), True


def ensure_fleets(client: Client, network: str, times: Floats) -> Document:
    """One release of the GPS of two fleets that drive through the synthetic city's rush hour."""
    budget = {"epsilon": BUDGET_EPSILON, "delta": BUDGET_EPSILON * FLEET_DELTA}
    terms = {"input": "trips", "contributor_column": "vehicle_id", "budget": budget}
    dataset = _usable_dataset(client, "synthetic-fleets", {"network": network, **terms})
    if release := _earlier_release(client, dataset):
        return release
    _, city = read_network_json(json.dumps({"id": network, **synthetic_city()}).encode())
    files = fleet_csvs(city.network, times.reshape(1, -1), list(FLEET_VANS.values()))
    for source, gps in zip(FLEET_VANS, files, strict=True):
        client.run_job(f"/v1/datasets/{dataset}/traces", params={"source": source}, content=gps)
    return _new_release(client, dataset, delta=FLEET_DELTA, pool={})


def _usable_dataset(client: Client, stem: str, terms: Document) -> str:
    """One with budget left to try things on. Only synthetic data may be loaded twice like this."""
    stored = {each["id"]: each for each in client.items("/v1/datasets", include_deleted=True)}

    def is_usable(name: str) -> bool:
        return name not in stored or (
            (stored[name]["deleted_at"], stored[name]["network"]) == (None, terms["network"])
            and stored[name]["slots"] == terms.get("slots")
            and client.get(f"/v1/datasets/{name}/budget")["next_epsilon"] >= RELEASE_EPSILON
        )

    name = next(filter(is_usable, (stem if n == 1 else f"{stem}-{n}" for n in count(1))))
    if name not in stored:
        client.post("/v1/datasets", {"id": name, **terms})
    return name


def _earlier_release(client: Client, dataset: str) -> Document | None:
    releases = client.items(f"/v1/datasets/{dataset}/releases", kind="paths")
    ours = (r for r in releases if 1 in (r.get("versions") or [r["version"]]))
    return next((r for r in ours if r["epsilon"] == RELEASE_EPSILON), None)


def _new_release(client: Client, dataset: str, **order: object) -> Document:
    body = {"kind": "paths", "epsilon": RELEASE_EPSILON, **order}
    return client.run_job(f"/v1/datasets/{dataset}/releases", json=body)
