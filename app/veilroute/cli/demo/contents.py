"""What the demo puts into its server, all through the API. What is already there is used again."""

import hashlib
import json
import re
from itertools import count
from pathlib import Path

from veilroute.cli.remote.client import Client, Document
from veilroute.cli.remote.network_files import import_files
from veilroute.lab.synthetic.city import synthetic_city

SENSITIVITY_S = 2
BUDGET_EPSILON = 4
RELEASE_EPSILON = 1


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


def ensure_dataset(client: Client, network: str) -> str:
    """One with budget left to try things on. Only synthetic data may be loaded twice like this."""
    stem = "synthetic-rush-hour" if network == "synthetic-city" else f"{network}-synthetic"
    stored = {each["id"]: each for each in client.items("/v1/datasets", include_deleted=True)}

    def is_usable(name: str) -> bool:
        return name not in stored or (
            (stored[name]["deleted_at"], stored[name]["network"]) == (None, network)
            and client.get(f"/v1/datasets/{name}/budget")["next_epsilon"] >= RELEASE_EPSILON
        )

    name = next(filter(is_usable, (stem if n == 1 else f"{stem}-{n}" for n in count(1))))
    if name not in stored:
        terms = {"sensitivity": SENSITIVITY_S, "budget": {"epsilon": BUDGET_EPSILON}}
        client.post("/v1/datasets", {"id": name, "network": network, **terms})
    return name


def ensure_release(client: Client, dataset: str, times: dict[str, float]) -> tuple[Document, bool]:
    """The demo's release, and whether this run paid for it."""
    path = f"/v1/datasets/{dataset}"
    for release in client.items(f"{path}/releases", kind="paths"):
        if (release["version"], release["epsilon"]) == (1, RELEASE_EPSILON):
            return release, False
    client.run_job(f"{path}/weights", json={"weights": times})
    order = {"kind": "paths", "epsilon": RELEASE_EPSILON}
    return client.run_job(f"{path}/releases", json=order), True
