"""The windows of periods that `auto_release` pools. The calendar and the versions settle them.

The open window is that of the latest version. The first upload of a later one closes it. Which
periods have been released is read from the ledger, so none is released twice, even after a restore
or a change of the window's length.
"""

from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from veilroute.ledger.accounts import spent_in
from veilroute.ledger.periods import period_name, window_of
from veilroute.service.dataset_rows import budget_of, window_length
from veilroute.service.principals import AUTO_RELEASE
from veilroute.service.releases.pooling import Pool, latest_observation, pool_of


def closed_by(connection: sa.Connection, dataset: sa.Row[Any], period: str | None) -> Pool | None:
    """What is to be released when an upload for this period is stored."""
    starts = _open_window(connection, dataset)
    if not (starts and period) or datetime.fromisoformat(period) <= starts[-1]:
        return None
    pool = _unreleased(connection, dataset, starts)
    return pool if pool.members else None


def is_late(connection: sa.Connection, dataset: sa.Row[Any], period: str) -> bool:
    starts = _open_window(connection, dataset)
    return bool(starts) and datetime.fromisoformat(period) < starts[0]


def awaiting_release(connection: sa.Connection, dataset: sa.Row[Any]) -> tuple[int, ...]:
    """The versions that pruning must keep.

    Those of the window before the open one too: if it was refused, someone may release it by hand.
    """
    length, starts = window_length(dataset), _open_window(connection, dataset)
    if not (length and starts):
        return ()
    before = window_of(starts[0] - timedelta(seconds=1), length, budget_of(dataset))
    return _unreleased(connection, dataset, before + starts).versions


def _open_window(connection: sa.Connection, dataset: sa.Row[Any]) -> list[datetime]:
    if (length := window_length(dataset)) and (
        latest := latest_observation(connection, dataset.id)
    ):
        return window_of(latest, length, budget_of(dataset))
    return []


def _unreleased(connection: sa.Connection, dataset: sa.Row[Any], starts: list[datetime]) -> Pool:
    paid = spent_in(connection, dataset.id, list(map(period_name, starts)), AUTO_RELEASE.id)
    return pool_of(connection, dataset.id, [name for name in paid if not paid[name].releases])
