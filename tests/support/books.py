"""What must hold of a dataset's books, whatever happened to the service."""

import json

import sqlalchemy as sa

from tests.support.api import body
from tests.support.databases import connect
from veilroute.db import tables
from veilroute.ledger import chain
from veilroute.ledger.verify import verify
from veilroute.privacy.slots import Slots


def assert_books_balance(server, dataset, acknowledged=()):
    """Returns the ledger."""
    api, path = server.client(), f"/v1/datasets/{dataset}"
    entries = api.items(f"{path}/ledger")
    totals, overall = api.items(f"{path}/spending"), api.budget(dataset)["all_periods"]
    assert verify(body(api.get(path)), entries, totals, all_periods=overall).faults == []
    charged = [entry["release"] for entry in entries]
    assert [release["id"] for release in api.items(f"{path}/releases")] == charged
    with connect(server) as connection:
        names = set(connection.scalars(sa.select(tables.blobs.c.name)))
        kept = connection.scalars(
            sa.select(tables.releases.c.document).filter_by(pruned_at=None)
        ).all()
    expected = {f"releases/{release['id']}" for release in kept}
    for release in kept:
        if slots := release.get("slots"):
            expected |= {f"releases/{release['id']}/{n}" for n in range(Slots(**slots).count)}
    assert {name for name in names if name.startswith("releases/")} == expected
    versions = {f"sealed/weights/{dataset}/{v['version']}" for v in api.items(f"{path}/versions")}
    assert {name for name in names if f"/{dataset}/" in name} == versions
    for release in acknowledged:
        assert body(api.get(f"/v1/releases/{release['id']}")) == release
    return entries


def forged(api, dataset, *entries):
    """A JSON export of any entries, whose numbers and hashes hold."""
    head, linked = api.describe(dataset)["chain_start"], []
    for sequence, entry in enumerate(entries, start=1):
        numbered = entry | {"sequence": sequence}
        linked.append(numbered | {"hash": (head := chain.next_link(head, numbered))})
    return json.dumps(linked)
