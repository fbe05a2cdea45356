"""Who has sent a dataset's versions, and for which periods."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import versions
from veilroute.errors import InvalidInput
from veilroute.ledger.periods import period_bounds, period_name
from veilroute.privacy.accounting import Budget
from veilroute.service.dataset_rows import budget_of, dataset_row
from veilroute.service.moments import by_budget_clock
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context
from veilroute.service.versions import seen_by, version_document

USUAL_PERIODS, MOST_PERIODS = 14, 200
# A cursor cannot be null, and no source's name starts with a dash.
_NAME = sa.func.coalesce(versions.c.source, "-").label("name")
_KEPT = sa.case((versions.c.pruned_at.is_(None), versions.c.version))


@dataclass(frozen=True)
class Shown:
    """So many periods, up to the one that holds `until`."""

    count: int | None = None
    until: datetime | None = None


def list_sources(
    context: Context, principal: Principal, dataset_id: str, page: PageRequest, shown: Shown
) -> Document:
    seen = (versions.c.dataset == dataset_id) & seen_by(principal)
    columns = [versions.c.source, _NAME, sa.func.count(_KEPT).label("kept")]
    counted: sa.Select[Any] = sa.select(*columns).where(seen)
    with context.database.reading() as connection:
        budget = budget_of(dataset_row(connection, principal, dataset_id))
        periods, earlier = _periods(connection, seen, budget, shown)
        listed = read_page(connection, counted.group_by(versions.c.source), _NAME, page, _document)
        cells = seen & _NAME.in_([each["source"] or "-" for each in listed["items"]])
        if budget.period:
            cells &= versions.c.period.in_(periods)
        newest = _newest(connection, dataset_id, cells)
    items = [each | {"newest": newest[each["source"]]} for each in listed["items"]]
    return listed | {"items": items, "periods": periods, "earlier": earlier}


def _periods(
    connection: sa.Connection, seen: sa.ColumnElement[bool], budget: Budget, shown: Shown
) -> tuple[list[str], str | None]:
    """Their names, and that of the one before them if the data reaches back to it."""
    if budget.period is None and shown != Shown():
        raise InvalidInput(
            "This dataset's budget has no periods, so `periods` and `until` do not apply."
        )
    ends = sa.select(sa.func.min(versions.c.period), sa.func.max(versions.c.period)).where(seen)
    first, last = connection.execute(ends).one()
    if first is None:
        return [], None
    moment = by_budget_clock("until", shown.until or datetime.fromisoformat(last), budget)
    names: list[str] = []
    while moment >= datetime.fromisoformat(first) and (bounds := period_bounds(moment, budget)):
        if len(names) == (shown.count or USUAL_PERIODS):
            return names, period_name(bounds[0])
        names.insert(0, period_name(bounds[0]))
        moment = bounds[0] - timedelta(seconds=1)
    return names, None


def _newest(
    connection: sa.Connection, dataset_id: str, cells: sa.ColumnElement[bool]
) -> defaultdict[str | None, list[Document]]:
    number = sa.func.coalesce(sa.func.max(_KEPT), sa.func.max(versions.c.version))
    numbers = sa.select(number).where(cells).group_by(versions.c.source, versions.c.period)
    query = sa.select(versions).filter_by(dataset=dataset_id)
    query = query.where(versions.c.version.in_(numbers.correlate(None)))
    by_source = defaultdict(list)
    for row in connection.execute(query.order_by(versions.c.period)):
        by_source[row.source].append(version_document(row))
    return by_source


def _document(row: sa.Row[Any]) -> Document:
    return {"source": row.source, "kept_versions": row.kept}
