"""What depends on a network: datasets that are on it, and those that have left data on it."""

from collections import defaultdict
from collections.abc import Collection

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import datasets, releases, versions
from veilroute.service.dataset_rows import in_scope
from veilroute.service.principals import Principal
from veilroute.service.serving import served_release


def uses_of(
    connection: sa.Connection, principal: Principal, uids: Collection[str]
) -> dict[str, list[Document]]:
    """For each network's uid, as far as the key may know."""
    found: defaultdict[tuple[str, str], Document] = defaultdict(
        lambda: {"current": False, "versions": 0, "releases": 0, "serves_routes": False}
    )
    visible = sa.select(datasets).where(in_scope(principal))
    # In this order, as each can only come from the one before.
    for dataset in connection.execute(visible.where(datasets.c.network_uid.in_(uids))):
        found[dataset.network_uid, dataset.id]["current"] = True
    for table in (versions, releases):
        kept = (
            sa.select(table.c.network_uid, table.c.dataset, sa.func.count())
            .join(datasets, datasets.c.id == table.c.dataset)
            .where(in_scope(principal), table.c.pruned_at.is_(None), table.c.network_uid.in_(uids))
            .group_by(table.c.network_uid, table.c.dataset)
        )
        if table is versions and principal.source:
            kept = kept.where(versions.c.source == principal.source)
        for uid, dataset_id, count in connection.execute(kept):
            found[uid, dataset_id][table.name] = count
    released = {dataset_id for (_, dataset_id), use in found.items() if use["releases"]}
    for dataset in connection.execute(visible.where(datasets.c.id.in_(released))).all():
        served = served_release(connection, dataset)
        if served and (served.network_uid, dataset.id) in found:
            found[served.network_uid, dataset.id]["serves_routes"] = True
    uses: dict[str, list[Document]] = {uid: [] for uid in uids}
    for (uid, dataset_id), use in sorted(found.items()):
        uses[uid].append({"dataset": dataset_id, **use})
    return uses


def why_it_stays(uses: list[Document]) -> str:
    """The advice loses nothing."""
    use = next((each for each in uses if each["current"]), uses[0])
    if use["current"]:
        cause = "is on this network. Move it to another map, which keeps its data and its budget."
    else:
        kept = " and ".join(name for name in ("versions", "releases") if use[name])
        cause = f"has moved to another map, but still has {kept} on this one"
        cause += (
            ", and its routes come from here. Upload and release on its new map to move them."
            if use["serves_routes"]
            else "."
        )
    others = f" Datasets that use it in all: {len(uses):,}." * (len(uses) > 1)
    return (
        f"Dataset {use['dataset']!r} {cause}{others} The network has to stay while any version "
        "or release on it is kept, and costs only its space."
    )
