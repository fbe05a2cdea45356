"""Free the space of old versions and releases. Their charges stay."""

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import releases, versions
from veilroute.service.dataset_rows import dataset_row
from veilroute.service.principals import Principal
from veilroute.service.releases.catalogue import newest_paths, prune_releases
from veilroute.service.runtime.context import Context
from veilroute.service.versions import prune_versions


def prune(
    context: Context,
    principal: Principal,
    dataset_id: str,
    keep_versions: int | None,
    keep_releases: int | None,
) -> Document:
    """Keep the newest so many of each, and always the release that serves the dataset's routes."""
    pruned = {"versions": 0, "releases": 0}
    with context.database.writing() as connection:
        dataset_row(connection, principal, dataset_id, lock=True)
        if keep_versions is not None:
            older = _older(versions.c.version, dataset_id, keep_versions)
            pruned["versions"] = prune_versions(connection, dataset_id, older)
        if keep_releases is not None:
            older = _older(releases.c.sequence, dataset_id, keep_releases)
            serving = [row.id for row in newest_paths(connection, dataset_id, 1)]
            spare = older & releases.c.id.not_in(serving)
            pruned["releases"] = prune_releases(connection, dataset_id, spare)
    context.database.forget_deleted()
    return pruned


def _older(number: sa.Column[int], dataset_id: str, keep: int) -> sa.ColumnElement[bool]:
    kept = number.table.alias()
    newest = sa.select(kept.c[number.name]).filter_by(dataset=dataset_id, pruned_at=None)
    return number.not_in(newest.order_by(kept.c[number.name].desc()).limit(keep))
