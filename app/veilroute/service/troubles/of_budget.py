"""Troubles of the budget: it was passed, it is running out, or `auto_release` can never fit it."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from functools import lru_cache
from typing import Any

import sqlalchemy as sa

from veilroute.errors import InvalidInput
from veilroute.ledger.accounts import ALL_PERIODS, Account
from veilroute.privacy.accounting import Budget, Charge, Spent
from veilroute.privacy.calibration import gaussian
from veilroute.privacy.mechanisms.noise_choice import least_noise
from veilroute.service.dataset_rows import budget_of, policy_of, settings_of, window_length
from veilroute.service.guarantee import overspending_notice
from veilroute.service.overspending import overspending_of
from veilroute.service.troubles.trouble import Finding

_LOW_FROM = 0.8
_DOWN_TO_FOUR_DIGITS = Context(prec=4, rounding=ROUND_FLOOR)
_NEW_DATASET = "A budget cannot be raised: further releases need a new dataset, of new data."


@dataclass(frozen=True)
class _Order:
    """What `auto_release` asks for, and the terms that settle its noise."""

    epsilon: float
    delta: float
    periods: int
    sensitivity: float | None  # None for trips

    def charge(self) -> Charge:
        """As a plan would have it, but with no map to load: its size plays no part in the price."""
        if self.sensitivity is None and self.delta > 0:
            noise = gaussian(1, 1.0, self.epsilon, self.delta)
        else:
            reach = self.sensitivity or 1.0
            noise = least_noise(1, reach, reach, self.epsilon, self.delta)
        return Charge.for_noise(noise, self.epsilon, self.delta)


def budget_troubles(
    connection: sa.Connection, dataset: sa.Row[Any], with_figures: bool
) -> Iterator[Finding]:
    """`with_figures` is for a key that may read the budget."""
    budget, order = budget_of(dataset), _order_of(dataset)
    if overspent := overspending_of(connection, dataset):
        cure = (
            "It cannot be undone. Tell whoever relies on the guarantee, and freeze a dataset "
            "whenever its backup is restored."
        )
        yield Finding("overspent", "critical", overspending_notice(budget, overspent), cure)
    if order and (refusal := _standing_refusal(budget, order)):
        cause, cure = refusal
        refused = f"Every automatic release is refused. {cause}"
        yield Finding("auto_release_refused", "critical", refused, cure)
        order = None
    # A period's budget is there to be spent. Only what no period renews can run out.
    lasting = budget.lifetime if budget.period else budget
    if lasting:
        spent = Account(dataset.id, ALL_PERIODS).read(connection)
        name = "lifetime budget" if budget.period else "budget"
        if shortage := _shortage(name, lasting, spent, order, with_figures):
            yield shortage


def _order_of(dataset: sa.Row[Any]) -> _Order | None:
    if not (asked := settings_of(dataset)["auto_release"]):
        return None
    periods, sensitivity = window_length(dataset) or 1, policy_of(dataset).sensitivity
    return _Order(asked["epsilon"], asked.get("delta", 0.0), periods, sensitivity)


@lru_cache(maxsize=4096)
def _standing_refusal(budget: Budget, order: _Order) -> tuple[str, str] | None:
    """Why it would be refused even with nothing spent, and the cure."""
    no_delta = "Set the delta of `auto_release` to 0."
    if order.delta > 0 and budget.delta == 0:
        return "It asks for a delta, and the budget has none.", no_delta
    try:
        charge = order.charge()
    except InvalidInput as refused:
        return refused.detail, "Give `auto_release` a less extreme epsilon and delta."
    each = f"the budget of each {budget.period}" if budget.period else "the budget"
    caps = [(each, budget, 1), ("the lifetime budget", budget.lifetime, order.periods)]
    for name, cap, periods in caps:
        if cap is None or cap.admits(Spent(), price := charge.across(periods)):
            continue
        if charge.delta > cap.delta == 0:
            return f"It asks for a delta, and {name} has none.", no_delta
        if charge.delta > cap.delta and price.epsilon <= cap.epsilon:
            cause = f"It asks for delta {charge.delta:g}, and {name} has {cap.delta:g}."
            return cause, f"Lower the delta of `auto_release` to {cap.delta:g} or less."
        cause = f"{_price(price, periods)}, and {name} is {cap.epsilon:.12g}."
        return cause, _cheaper(cap.epsilon if periods == 1 else None, periods)
    return None


@lru_cache(maxsize=4096)
def _shortage(
    name: str, cap: Budget, spent: Spent, order: _Order | None, with_figures: bool
) -> Finding | None:
    used, periods = cap.used(spent), order.periods if order else 1
    price = order.charge().across(periods) if order else None
    fits = price is None or cap.admits(spent, price)
    if fits and used < _LOW_FROM:
        return None
    largest = cap.next_epsilon_across(spent, periods)
    if largest == 0:
        cause = f"The {name} is spent. No further release fits, and those made stay free to query."
        return Finding("spent", "critical", cause, _NEW_DATASET)
    if price and not fits:
        cause = f"Its {name} has no room for another automatic release. {_price(price, periods)}"
        cause += f" and delta {price.delta:g}." if price.delta else "."
        if not with_figures:
            return Finding("no_room", "critical", cause, _cheaper(None, periods))
        cure = f"Epsilon {_at_most(largest)} with delta 0 still fits: lower `auto_release` to that."
        return Finding("no_room", "critical", cause, cure)
    share = f"{min(round(used * 100), 99 if used < 1 else 100)}%" if with_figures else "most"
    cause = f"It is running low: {share} of its {name} is used, and nothing renews it."
    if price and with_figures:
        cause += f" Automatic releases that still fit: {cap.releases_left(spent, price):,}."
    return Finding("running_low", "warning", cause, "Make smaller releases, or fewer.")


def _price(price: Charge, periods: int) -> str:
    what = "Each" if periods == 1 else f"A full window of {periods:,} periods"
    return f"{what} costs epsilon {price.epsilon:.12g}"


def _cheaper(most: float | None, periods: int) -> str:
    limit = "" if most is None else f" to {most:.12g} or less"
    fewer = ", or pool fewer periods" if periods > 1 else ""
    return f"Lower the epsilon of `auto_release`{limit}{fewer}."


def _at_most(epsilon: float) -> str:
    return f"{float(_DOWN_TO_FOUR_DIGITS.create_decimal(repr(epsilon))):g}"
