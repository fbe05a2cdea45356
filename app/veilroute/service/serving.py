"""Which release answers a dataset's routes, and how old its data is."""

import time
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.db.tables import releases
from veilroute.ledger.periods import SECONDS
from veilroute.service.dataset_rows import budget_of, settings_of, window_length
from veilroute.service.moments import unix_seconds

# A feed that stamps a period with its start, and sends it at its end, is at times two periods old.
_STALE_PERIODS = 3


def latest_first(dataset: sa.Row[Any], number: sa.ColumnElement[int]) -> list[Any]:
    """The order of versions or releases. With periods, data that arrives late is still old."""
    observed = [number.table.c.observed_at] if budget_of(dataset).period else []
    return [column.desc() for column in (*observed, number)]


def latest_paths(connection: sa.Connection, dataset: sa.Row[Any]) -> sa.Row[Any] | None:
    kept = sa.select(releases).filter_by(dataset=dataset.id, kind="paths", pruned_at=None)
    ranked = kept.order_by(*latest_first(dataset, releases.c.sequence))
    return connection.execute(ranked.limit(1)).first()


def served_release(connection: sa.Connection, dataset: sa.Row[Any]) -> sa.Row[Any] | None:
    if pinned := settings_of(dataset)["pinned_release"]:
        return connection.execute(sa.select(releases).filter_by(id=pinned)).one()
    return latest_paths(connection, dataset)


def stale_after_s(dataset: sa.Row[Any]) -> int | None:
    period = budget_of(dataset).period
    limit: int | None = settings_of(dataset)["stale_after_s"]
    # A window's release is served until the whole of the next window has been sent.
    periods = _STALE_PERIODS + (window_length(dataset) or 0)
    return limit or (periods * SECONDS[period] if period else None)


def age_s(release: sa.Row[Any]) -> float:
    return max(time.time() - unix_seconds(release.as_of), 0.0)


def serving_document(dataset: sa.Row[Any], row: sa.Row[Any] | None) -> Document:
    """`row` is the release that it serves."""
    limit_s = stale_after_s(dataset)
    if row is None:
        return {"serving": None, "freshness": None}
    # A damaged row must not keep the books from being verified.
    made = row.document.get("created_at")
    is_stale = limit_s is not None and age_s(row) > limit_s
    return {
        "serving": {"release": row.id, "observed_at": row.observed_at, "created_at": made},
        "freshness": {"as_of": row.as_of, "stale_after_s": limit_s, "stale": is_stale},
    }
