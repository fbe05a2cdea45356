"""Each limit that a charge would move, before and after. The limits are those that refuse it."""

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.ledger.charges import Bill, Limit, limits_on

_ORDER = ("dataset", "lifetime", "key")


def headroom(connection: sa.Connection, bill: Bill) -> Document:
    """Of a charge that fits."""
    moved = [
        _moved(bill, limit, sorted(filter(None, periods)))
        for limit, periods in limits_on(connection, bill).items()
    ]
    moved.sort(key=lambda each: (_ORDER.index(each["limit"]), each["periods"]))
    full = {each["limit"] for each in moved if not each["fits_another"]}
    return {"limits": moved, "last_in": [name for name in _ORDER if name in full]}


def _moved(bill: Bill, limit: Limit, periods: list[str]) -> Document:
    cap, charge = limit.cap, bill.charge.across(limit.reach)
    after = cap.add(limit.spent, charge)
    return {
        "limit": limit.name,
        "periods": periods,
        "epsilon": cap.epsilon,
        "delta": cap.delta,
        "used_before": cap.used(limit.spent),
        "used_after": cap.used(after),
        "fits_another": cap.admits(after, charge),
        "next_epsilon": cap.next_epsilon(after),
    }
