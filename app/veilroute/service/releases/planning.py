"""From a request for a release to its plan and its bill, by public facts alone."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.errors import Conflict, InvalidInput
from veilroute.graph.network import Network
from veilroute.ledger.charges import Bill, refusal
from veilroute.privacy.accounting import Charge, delta_warnings
from veilroute.privacy.mechanisms.plan import Plan
from veilroute.privacy.mechanisms.planner import least_epsilon, plan_release
from veilroute.privacy.mechanisms.question import Question
from veilroute.privacy.policy import Policy
from veilroute.service.budgets import period_in_question
from veilroute.service.dataset_rows import (
    budget_of,
    dataset_row,
    network_of,
    newest_version,
    policy_of,
    settings_of,
)
from veilroute.service.networks import load_roadmap
from veilroute.service.node_ids import pair_positions, position
from veilroute.service.principals import OPERATOR
from veilroute.service.runtime.jobs import Work
from veilroute.service.versions import kept_version

_QUESTION_FIELDS = ("kind", "delta", "gamma", "estimator", "mechanism", "objective", "perfect")


@dataclass(frozen=True)
class Source:
    """The public facts of what is to be released."""

    version: int | None  # None for data that is not stored, or not yet
    period: str | None
    network: str
    network_uid: str
    layout: int | None = None


@dataclass(frozen=True, eq=False)
class Quote:
    network: Network
    policy: Policy
    source: Source
    question: Question
    plan: Plan
    bill: Bill

    def refusal(self, connection: sa.Connection) -> Conflict | None:
        if settings_of(dataset_row(connection, OPERATOR, self.bill.dataset))["frozen"]:
            return Conflict(
                "This dataset is frozen, so it makes no releases until an admin sets `frozen` to "
                "false. Nothing was charged.",
                "dataset_frozen",
            )
        return refusal(connection, self.bill, self.question.delta)

    def document(self) -> Document:
        plan, charge = self.plan, self.bill.charge
        notes = list(plan.notes)
        if self.policy.max_weight is not None:
            notes.append(
                f"Errors are measured against weights clipped to {self.policy.max_weight:g}, "
                "the dataset's max_weight."
            )
        if charge.delta < self.question.delta:
            notes.append("Laplace noise is the quieter here. It uses no delta, so none is charged.")
        return {
            "dataset": self.bill.dataset,
            "kind": self.question.kind,
            "mechanism": plan.mechanism,
            "epsilon": charge.epsilon,
            "delta": charge.delta,
            "version": self.source.version,
            "network": self.source.network,
            "period": self.bill.period,
            "accuracy": {name: float(value) for name, value in asdict(plan.accuracy).items()},
            "noise": _plain(asdict(plan.noise)),
            "parameters": _plain(plan.parameters),
            "notes": notes,
            "summary": plan.summary,
            "warnings": [*plan.warnings, *delta_warnings("This release's", charge.delta)],
            "slots": self.policy.slots and asdict(self.policy.slots),
        }


def plan(work: Work, dataset_id: str, request: Document) -> Document:
    quoted = quote(work, dataset_id, request)
    bill = quoted.bill
    with work.context.database.reading() as connection:
        refused, spent = quoted.refusal(connection), bill.account.read(connection)
    return quoted.document() | {
        "admitted": refused is None,
        "refusal": refused and refused.detail,
        "used_after": None if refused else bill.budget.used(bill.budget.add(spent, bill.charge)),
        "candidates": [
            {
                "mechanism": candidate.mechanism,
                "typical_error": candidate.accuracy and float(candidate.accuracy.typical_error),
                "error_bound": candidate.accuracy and float(candidate.accuracy.error_bound),
                "reason": candidate.reason,
            }
            for candidate in quoted.plan.candidates
        ],
    }


def quote(work: Work, dataset_id: str, request: Document) -> Quote:
    with work.context.database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id)
        source = _source(connection, dataset, request["version"])
    return quote_for(work, dataset, source, request)


def quote_for(work: Work, dataset: sa.Row[Any], source: Source, request: Document) -> Quote:
    """On the data's own map, from which its secret's layout and bounds were derived."""
    principal = work.principal
    network, policy = load_roadmap(work.context, source.network_uid).network, policy_of(dataset)
    question = _question(network, policy, request, source.layout)
    planned = plan_release(network, policy, question)
    if not math.isfinite(planned.accuracy.error_bound + planned.accuracy.typical_error):
        raise InvalidInput(
            "The error bound overflows. Choose a less extreme gamma or epsilon.",
            "parameter_out_of_range",
        )
    charge = Charge.for_noise(planned.noise, question.epsilon, question.delta)
    payer = (principal.id, principal.name, principal.allowance)
    bill = Bill(dataset.id, source.period, budget_of(dataset), charge, *payer)
    return Quote(network, policy, source, question, planned, bill)


def _source(connection: sa.Connection, dataset: sa.Row[Any], number: int | None) -> Source:
    row = (
        newest_version(connection, dataset.id)
        if number is None
        else kept_version(connection, dataset, number)
    )
    if row is None:
        period = period_in_question(connection, dataset, None)
        return Source(None, period, network_of(dataset), dataset.network_uid)
    return Source(row.version, row.period, row.network, row.network_uid, row.layout)


def _question(network: Network, policy: Policy, request: Document, layout: int | None) -> Question:
    given = {name: request[name] for name in _QUESTION_FIELDS if name in request}
    if "pairs" in request:
        given["pairs"] = pair_positions(network, request["pairs"])
    if "source" in request:
        given["source"] = position(network, request["source"])
    question = Question(epsilon=request["epsilon"] or 1.0, layout=layout, **given)
    target = request.get("target_error")
    if (target is None) == (request["epsilon"] is None):
        raise InvalidInput(
            "Give either epsilon, or target_error to find the least that reaches it."
        )
    if target is None:
        return question
    epsilon = least_epsilon(network, policy, question, target, request["target_measure"])
    return replace(question, epsilon=epsilon)


def _plain(values: dict[str, Any]) -> Document:
    return {name: v.item() if hasattr(v, "item") else v for name, v in values.items()}
