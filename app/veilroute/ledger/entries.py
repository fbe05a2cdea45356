"""What an entry of the ledger charges, and to which totals."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from veilroute.privacy.accounting import Budget, Charge

Entry = Mapping[str, Any]


def charge_of(entry: Entry) -> Charge:
    """What each of its periods pays."""
    return Charge(entry["epsilon"], entry["delta"], entry["rho"])


def periods_of(entry: Entry) -> list[str | None]:
    return entry.get("periods") or [entry["period"]]


def overall_charge_of(entry: Entry) -> Charge:
    """What all periods together pay. Its ε is on record, as machines may round differently."""
    charge = charge_of(entry)
    if not entry.get("periods"):
        return charge
    return replace(charge.across(len(entry["periods"])), epsilon=entry["all_periods_epsilon"])


def has_right_cost(entry: Entry, budget: Budget) -> bool:
    return math.isclose(entry["cost"], budget.cost(charge_of(entry)), rel_tol=1e-13)


def has_sound_pool(entry: Entry) -> bool:
    """Whether its lists agree with it, and all periods together are charged enough for them."""
    versions, periods, overall = map(entry.get, ("versions", "periods", "all_periods_epsilon"))
    if versions is None:
        return periods is None and overall is None
    if not _rises_to(versions, entry["version"]):
        return False
    if entry["period"] is None:
        return periods is None and overall is None
    if periods is None or overall is None or (entry["rho"] and not entry["delta"]):
        return False
    return (
        _rises_to(periods, entry["period"])
        and len(periods) <= len(versions)
        and overall >= charge_of(entry).least_epsilon_across(len(periods)) * (1 - 1e-9)
    )


def _rises_to(values: list[Any], last: object) -> bool:
    return values == sorted(set(values)) and values[-1:] == [last]
