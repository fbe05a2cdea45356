"""Write this version's data folder, from synthetic data, with the answers that it gave.

python -m tests.support.cluster python -m tests.compatibility.write_folder

Run it once for each released version, and never change or remove an earlier folder. It writes one
for each database, unless that is there already. To have another installation's code write them,
add the folder's name and that installation's `veilroute` command.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.compatibility import fleets
from tests.support.api import body
from tests.support.databases import BACKENDS, empty_database
from tests.support.server import Server, eventually
from veilroute import __version__

FOLDERS = Path(__file__).with_name("folders")
# A street of six junctions, with a bend between two of them.
STREET = {
    "type": "FeatureCollection",
    "features": [
        {
            "type": "Feature",
            "properties": {
                **{"id": f"e{n}", "source": n, "target": n + 1, "name": "Synthetic Street"},
                **{"baseline": 10, "capacity": 100},
            },
            "geometry": {
                "type": "LineString",
                "coordinates": [[n / 1000, 0], [(n + 0.5) / 1000, 0.0002], [(n + 1) / 1000, 0]],
            },
        }
        for n in range(5)
    ],
}
_PROSE = ("detail", "guarantee", "summary", "warnings", "notes")
_AS_A_JOB = {"Prefer": "respond-async"}
ORDERS = [
    *({"kind": "paths", "estimator": name} for name in ("paper", "clamped", "calibrated")),
    *(
        {"kind": "all_pairs", "mechanism": name}
        for name in ("noisy_graph", "direct", "tree", "hubs", "covering")
    ),
    {"kind": "all_pairs", "mechanism": "direct", "delta": 1e-4, "epsilon": 1},
    {"kind": "single_source", "source": "0"},
    {"kind": "distances", "pairs": [["0", "5"]]},
    {"kind": "spanning_tree"},
    {"kind": "matching"},
]


def populate(server):
    """Returns the true weights, the keys, and the requests worth repeating."""
    api, draw = server.client(), random.Random(1)
    (street := server.folder / "street.geojson").write_text(json.dumps(STREET))
    network = api.import_files(street, id="street", directed="false")["id"]
    weights = {f"e{n}": draw.randint(10, 40) for n in range(5)}
    budget = {"epsilon": 1e8, "delta": 1e-3}
    api.dataset(network, dict.fromkeys(weights, 10), budget, id="times", max_weight=60)
    pruned = api.release("times", 1)["id"]
    api.upload("times", weights)
    body(api.post("/v1/datasets/times/prune", json={"keep_versions": 1}))
    api.delete(f"/v1/releases/{pruned}")
    analyst = api.with_key("analyst", datasets=["times"], allowance={"epsilon": 50, "delta": 1e-3})
    revoked = api.with_key("reader")
    api.delete(f"/v1/keys/{revoked.key_id}")

    requests = [{"method": "GET", "url": f"/v1/releases/{pruned}"}]
    for number, order in enumerate(ORDERS):
        request = {"method": "POST", "url": "/v1/datasets/times/releases"}
        request |= {"json": {"epsilon": 2} | order, "headers": {"Idempotency-Key": f"k{number}"}}
        body(analyst.request(**request), 201)
        requests.append(request)

    api.dataset(network, None, {"epsilon": 1, "period": "day"}, id="counts", input="counts")
    api.upload("counts", dict.fromkeys(weights, 150), observed_at="2024-03-01")
    api.dataset(network, None, id="trips", input="trips", sensitivity=None)
    rows = "".join(f"car{car},e{car % 5},{draw.randint(10, 40)}\n" for car in range(100))
    body(api.post("/v1/datasets/trips/trips", content=f"contributor,edge,travel_time\n{rows}"), 201)
    api.dataset(network, weights, id="deleted")
    for dataset in ("counts", "trips", "deleted"):
        api.release(dataset, 1)
    api.delete("/v1/datasets/deleted")

    urls = ["/v1/keys", "/v1/networks", "/v1/datasets?include_deleted=true"]
    urls += ["/v1/networks/street/nodes", "/v1/networks/street/edges?format=geojson"]
    for dataset in ("times", "counts", "trips", "deleted"):
        path = f"/v1/datasets/{dataset}"
        urls += [f"{path}/{part}" for part in ("budget", "ledger", "spending", "versions")]
        for release in api.items(f"{path}/releases") if dataset != "deleted" else ():
            if release["kind"] == "paths":
                urls += [
                    f"/v1/releases/{release['id']}/{q}"
                    for q in ("weights", "route?source=0&target=5")
                ]
            elif release["kind"] in ("all_pairs", "single_source"):
                urls.append(f"/v1/releases/{release['id']}/distance?source=0&target=5")
    job = api.try_release("counts", 1, headers=_AS_A_JOB).headers["Location"]
    eventually(lambda: body(api.get(job))["status"] == "failed")
    sent = api.post("/v1/datasets/times/weights", json={"weights": weights}, headers=_AS_A_JOB)
    upload = sent.headers["Location"]
    eventually(lambda: body(api.get(upload))["status"] == "succeeded")
    requests += [{"method": "GET", "url": url} for url in [*urls, job, upload]]
    return weights, {"analyst": analyst.key, "revoked": revoked.key}, requests


def without_prose(value):
    """Wording may improve from one version to the next."""
    if isinstance(value, dict):
        return {k: without_prose(v) for k, v in value.items() if k not in _PROSE}
    return list(map(without_prose, value)) if isinstance(value, list) else value


def folder_of(backend, name=__version__):
    return FOLDERS / (name if backend == "sqlite" else f"{name}-{backend}")


def dump(url):
    """Plain SQL, without the comments and the commands that only psql knows."""
    plain_url = url.replace("+psycopg", "")
    command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", plain_url]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return "".join(f"{line}\n" for line in lines if line and not line.startswith(("--", "\\")))


def write(folder, server):
    weights, keys, requests = populate(server)
    api = server.client()
    more_keys, more_requests, unreleased = fleets.populate(api)
    answers = [
        [each, without_prose(api.request(**each).json())] for each in requests + more_requests
    ]
    folder.mkdir(parents=True)
    if url := server.settings["database_url"]:
        (folder / "dump.sql").write_text(dump(url))
    else:
        server.run("backup", folder / "veilroute.db").check_returncode()
    shutil.copy(server.settings["data_dir"] / "secret.key", folder)
    # After the copy, which so holds none of these releases.
    for each in unreleased:
        each["released"] = fleets.released(api, each["dataset"], each["version"])
    recorded = {"weights": weights, "keys": keys | more_keys, "answers": answers}
    (folder / "recorded.json").write_text(json.dumps(recorded | {"unreleased": unreleased}) + "\n")


def main(name=__version__, *program):
    for backend in BACKENDS:
        if not folder_of(backend, name).exists():
            how = {"program": program} if program else {}
            with (
                empty_database(backend) as url,
                tempfile.TemporaryDirectory() as scratch,
                Server(scratch, database_url=url, **how) as server,
            ):
                write(folder_of(backend, name), server)


if __name__ == "__main__":
    main(*sys.argv[1:])
