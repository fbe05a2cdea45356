"""The main job with the generated client: python example.py NAME NETWORK_FILE WEIGHTS_CSV FROM TO

It needs VEILROUTE_URL, and an admin key in VEILROUTE_KEY.
"""

import os
import sys
import uuid
from pathlib import Path
from typing import TypeVar

from veilroute_client import AuthenticatedClient, models
from veilroute_client.api.budgets import get_budget
from veilroute_client.api.datasets import create_dataset
from veilroute_client.api.networks import import_network
from veilroute_client.api.queries import get_route
from veilroute_client.api.releases import create_release
from veilroute_client.api.uploads import upload_weights
from veilroute_client.types import File

Reply = TypeVar("Reply")


def expect(kind: type[Reply], reply: object) -> Reply:
    if isinstance(reply, models.Problem):
        sys.exit(f"{reply.code}: {reply.detail}")
    assert isinstance(reply, kind)
    return reply


name, network_file, weights_file, source, target = sys.argv[1:]
with (
    AuthenticatedClient(os.environ["VEILROUTE_URL"], os.environ["VEILROUTE_KEY"]) as client,
    Path(network_file).open("rb") as roads,
    Path(weights_file).open("rb") as weights,
):
    files = models.NetworkImport(id=name, files=[File(roads, Path(network_file).name)])
    network = expect(models.Network, import_network.sync(client=client, body=files))

    terms = models.NewDataset(name, network.id, models.NewBudget(epsilon=4), sensitivity=1)
    expect(models.Dataset, create_dataset.sync(client=client, body=terms))
    expect(models.UploadedVersion, upload_weights.sync(name, client=client, body=File(weights)))

    # A retry with the same idempotency key would not be charged again.
    order, once = models.PathsRequest(kind="paths", epsilon=1), str(uuid.uuid4())
    reply = create_release.sync(name, client=client, body=order, idempotency_key=once)
    release = expect(models.Release, reply)

    found = get_route.sync(release.id, client=client, source=source, target=target)
    route = expect(models.Route, found)
    budget = expect(models.Budget, get_budget.sync(name, client=client))
    print(f"{' > '.join(route.nodes)} takes {route.distance:.1f}")
    print(f"epsilon left: {budget.next_epsilon:g}")
