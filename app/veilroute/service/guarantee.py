"""A dataset's guarantee, in a plain sentence."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from veilroute.privacy.accounting import Budget, exact
from veilroute.privacy.policy import Policy
from veilroute.service.dataset_rows import budget_of, policy_of
from veilroute.service.overspending import Loss, Overspending

_LARGEST_TELLING_EPSILON = 20


def guarantee_of(dataset: sa.Row[Any], overspent: Overspending | None) -> str:
    recorded, trusts_uploaders = dataset.contributor_columns or (), bool(dataset.trusts_uploaders)
    policy, budget = policy_of(dataset), budget_of(dataset)
    sentence = guarantee(policy, true_budget(budget, overspent), recorded, trusts_uploaders)
    return f"{overspending_notice(budget, overspent)} {sentence}" if overspent else sentence


def true_budget(budget: Budget, overspent: Overspending | None) -> Budget:
    """With the ε and δ that hold, which overspending makes larger than were declared."""
    if overspent is None:
        return budget
    lifetime = budget.lifetime and _weakened(budget.lifetime, overspent.lifetime)
    return replace(_weakened(budget, overspent.budget), lifetime=lifetime)


def overspending_notice(budget: Budget, overspent: Overspending) -> str:
    sentences = []
    if overspent.budget:
        where, total = "", "the charges add up to"
        if overspent.periods == 1:
            where = f" in the {budget.period} from {overspent.first_period}"
        elif overspent.periods:
            where = f" in {overspent.periods:,} {budget.period}s, from {overspent.first_period} on"
            total += " as much as"
        excess = _excess(overspent.budget, budget)
        sentences.append(f"The budget was overspent{where}: {total} {excess}.")
    if overspent.lifetime and budget.lifetime:
        excess = _excess(overspent.lifetime, budget.lifetime)
        sentences.append(f"The lifetime budget was overspent: all periods add up to {excess}.")
    return " ".join(sentences)


def guarantee(
    policy: Policy,
    budget: Budget,
    recorded: Sequence[str | None] = (),
    trusts_uploaders: bool = False,
) -> str:
    """`recorded` are the columns that named the contributors of its versions."""
    when = f" in one {budget.period}" if budget.period else ""
    over = ""
    if policy.slots:
        over = f" over the whole table of all {policy.slots.count:,} slots and all edges together"
    unit = {
        "trips": "Adding or removing everything that one contributor sent{over}{when}",
        "counts": "Adding or removing one vehicle (times counted: at most {amount:g}{over}){when}",
        "weights": "Changing the true weights by up to {amount:g} in total{over}{when}",
    }[policy.input].format(when=when, over=over, amount=policy.sensitivity)
    sentence = (
        f"{unit} changes the chance of any outcome of all releases together by a factor of at "
        f"most {_factor(budget)}."
    )
    if policy.input == "trips":
        sentence += _who([policy.contributor_column] if policy.contributor_column else recorded)
        sentence += " Different sources are taken to hold different people."
    if trusts_uploaders:
        sentence += (
            " Some versions were sent as sums. For those, the uploader vouches that each "
            "contributor was bounded once, as the service would have done."
        )
    if budget.period:
        sentence += _periods(policy, budget)
    if budget.lifetime:
        how = ", by advanced composition" if budget.advanced_lifetime else ""
        sentence += f" Over all periods{how}, the factor is at most {_factor(budget.lifetime)}."
    return sentence


def factor(epsilon: float) -> str | None:
    """Never less than e^ε. None where it is too large to mean anything."""
    if epsilon > _LARGEST_TELLING_EPSILON:
        return None
    return f"{(100 + math.ceil(math.expm1(epsilon) * 100)) / 100:,.2f}"


def chance(delta: float) -> str:
    """Never less than δ."""
    odds = math.floor(1 / exact(delta))
    return f"1 in {odds:,}" if 100 <= odds <= 10**12 else repr(delta)


def _weakened(cap: Budget, loss: Loss | None) -> Budget:
    return replace(cap, epsilon=loss.epsilon, delta=loss.delta) if loss else cap


def _excess(loss: Loss, cap: Budget) -> str:
    delta = f", and delta {loss.delta:g} of {cap.delta:g}" if loss.delta > cap.delta else ""
    return f"epsilon {loss.epsilon:.12g} of {cap.epsilon:.12g}{delta}"


def _periods(policy: Policy, budget: Budget) -> str:
    unit, row, values = {
        "trips": ("contributor", "GPS point or other row", "the trips were driven"),
        "counts": ("vehicle", "row of counts", "the vehicles were counted"),
        "weights": ("contributor", "row of weights", "the weights were observed"),
    }[policy.input]
    clock = "UTC" if budget.timezone == "UTC" else f"{budget.timezone} time"
    pooled = ""
    if policy.input == "trips":
        pooled = ", and a release that pools them can cost more than that sum"
    return (
        f" The unit is one {unit} in one {budget.period} ({clock}) of observation: for someone "
        f"who appears in several, the budgets add up{pooled}. A {row} that states its time counts "
        f"only in the {budget.period} that holds that time. Where rows state no time, the uploader "
        f"is trusted that {values} in the {budget.period} of the upload's observed_at."
    )


def _factor(budget: Budget) -> str:
    times = factor(budget.epsilon) or f"e^{budget.epsilon:g}"
    return f"{times}, plus a chance of {chance(budget.delta)}" if budget.delta else times


def _who(columns: Sequence[str | None]) -> str:
    named = " or ".join(f'one "{column}"' for column in columns if column)
    if not named:
        return " Each upload's own column says who its contributors are."
    varies = ", as each version records" if len(columns) > 1 else ""
    unknown = " The oldest recorded no column." if None in columns else ""
    return f" A contributor is {named}{varies}.{unknown}"
