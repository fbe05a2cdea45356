"""Recompute a dataset's chain and totals from its public documents, trusting none of them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from veilroute.ledger import chain
from veilroute.ledger.entries import (
    charge_of,
    has_right_cost,
    has_sound_pool,
    overall_charge_of,
    periods_of,
)
from veilroute.privacy.accounting import Budget, Spent

Document = Mapping[str, Any]


@dataclass
class Verdict:
    dataset: str
    entries: int
    head: str
    faults: list[str] = field(default_factory=list)


def verify(
    dataset: Document,
    entries: Iterable[Document],
    spending: Iterable[Document],
    known_head: str | None = None,
    all_periods: Document | None = None,
) -> Verdict:
    """`known_head` is a head noted earlier; a chain that no longer holds it was rolled back."""
    budget = Budget.from_terms(dataset["budget"])
    verdict = Verdict(dataset["id"], 0, chain.first_link(dataset["id"], dataset))
    totals: dict[tuple[str | None, str | None], Spent] = defaultdict(Spent)
    if dataset.get("chain_start", verdict.head) != verdict.head:
        verdict.faults.append("Its terms were changed: they are not those it was created with.")
    holds_known_head, overall = known_head in (None, verdict.head), Spent()
    for entry in entries:
        charge, periods, is_sound = charge_of(entry), periods_of(entry), has_sound_pool(entry)
        for account in product(periods, (None, entry["key_id"])):
            totals[account] = budget.add(totals[account], charge)
        overall = budget.add_to_all_periods(
            overall, overall_charge_of(entry) if is_sound else charge.across(len(periods))
        )
        verdict.entries += 1
        checks = {
            "is out of sequence": entry["sequence"] == verdict.entries,
            "does not match its hash": entry["hash"] == chain.next_link(verdict.head, entry),
            "has the wrong cost": has_right_cost(entry, budget),
            "misstates its pool": is_sound,
            "overspends the budget": all(budget.covers(totals[each, None]) for each in periods),
            "overspends the lifetime": not budget.lifetime or budget.lifetime.covers(overall),
        }
        verdict.faults += [
            f"Entry {entry['sequence']} {fault}." for fault, holds in checks.items() if not holds
        ]
        verdict.head = entry["hash"]
        holds_known_head = holds_known_head or verdict.head == known_head
    if (verdict.entries, verdict.head) != (dataset["chain_length"], dataset["chain_head"]):
        verdict.faults.append("The ledger does not end at the dataset's chain head.")
    if not holds_known_head:
        verdict.faults.append("The head you noted is not in the chain: it was rolled back.")
    verdict.faults += _total_faults(totals, spending)
    if all_periods is not None and not _is_same_total(budget.all_periods(overall), all_periods):
        verdict.faults.append("The total of all periods disagrees with the entries.")
    return verdict


def _is_same_total(recomputed: Document, stored: Document) -> bool:
    """Sums are exact. Another machine might round the last digit of a cost otherwise."""
    return recomputed.keys() == stored.keys() and all(
        math.isclose(value, stored[name], rel_tol=1e-13 if name == "cost" else 0)
        for name, value in recomputed.items()
    )


def _total_faults(
    totals: Mapping[tuple[str | None, str | None], Spent], spending: Iterable[Document]
) -> list[str]:
    stored = {(row["period"], row["key_id"]): row for row in spending}

    def agrees(spent: Spent | None, row: Document | None) -> bool:
        return (
            spent is not None
            and row is not None
            and (float(spent.epsilon), float(spent.delta)) == (row["epsilon"], row["delta"])
            and spent.releases == row["releases"]
            and math.isclose(spent.cost, row["cost"], rel_tol=1e-13)
        )

    return [
        f"The total for period {period or '-'}, key {key_id or 'all'}, disagrees with its entries."
        for period, key_id in sorted(stored.keys() | totals.keys(), key=str)
        if not agrees(totals.get((period, key_id)), stored.get((period, key_id)))
    ]
