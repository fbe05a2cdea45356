"""From a request for a release to its plan and its bill, by public facts alone."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.errors import Conflict, Gone, InvalidInput, NotFound
from veilroute.graph.network import Network
from veilroute.ledger.charges import Bill, refusal
from veilroute.privacy.accounting import Charge
from veilroute.privacy.mechanisms.plan import Plan, Question
from veilroute.privacy.mechanisms.planner import least_epsilon, plan_release
from veilroute.privacy.policy import Policy
from veilroute.service.budgets import period_in_question
from veilroute.service.dataset_rows import budget_of, dataset_row, newest_version, policy_of
from veilroute.service.networks import load_roadmap
from veilroute.service.node_ids import pair_positions, position
from veilroute.service.runtime.jobs import Work
from veilroute.service.versions import version_row

_QUESTION_FIELDS = ("kind", "delta", "gamma", "estimator", "mechanism", "objective", "perfect")


@dataclass(frozen=True, eq=False)
class Quote:
    network: Network
    policy: Policy
    version: int | None  # None while the dataset has no weights
    question: Question
    plan: Plan
    bill: Bill

    def refusal(self, connection: sa.Connection) -> Conflict | None:
        if self.question.delta > 0 and self.bill.budget.delta == 0:
            return Conflict(
                "This dataset's budget has delta 0, so a release cannot ask for any. Leave delta "
                "out. Nothing was charged.",
                "budget_exhausted",
                limit="dataset",
                next_epsilon=self.bill.budget.next_epsilon(self.bill.account.read(connection)),
            )
        return refusal(connection, self.bill)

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
            "version": self.version,
            "period": self.bill.period,
            "accuracy": {name: float(value) for name, value in asdict(plan.accuracy).items()},
            "noise": _plain(asdict(plan.noise)),
            "parameters": _plain(plan.parameters),
            "notes": notes,
            "summary": plan.summary,
            "warnings": list(plan.warnings),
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
    principal = work.principal
    with work.context.database.reading() as connection:
        dataset = dataset_row(connection, principal, dataset_id)
        version = _version(connection, dataset_id, request["version"])
        period = version.period if version else period_in_question(connection, dataset, None)
    network, policy = load_roadmap(work.context, dataset.network_uid).network, policy_of(dataset)
    question = _question(network, policy, request, version is None or bool(version.has_pace_sums))
    planned = plan_release(network, policy, question)
    if not math.isfinite(planned.accuracy.error_bound + planned.accuracy.typical_error):
        raise InvalidInput(
            "The error bound overflows. Choose a less extreme gamma or epsilon.",
            "parameter_out_of_range",
        )
    charge = Charge.for_noise(planned.noise, question.epsilon, question.delta)
    budget = budget_of(dataset)
    bill = Bill(
        dataset_id, period, budget, charge, principal.id, principal.name, principal.allowance
    )
    return Quote(network, policy, version.version if version else None, question, planned, bill)


def _version(connection: sa.Connection, dataset_id: str, number: int | None) -> sa.Row[Any] | None:
    if number is None:
        return newest_version(connection, dataset_id)
    try:
        version = version_row(connection, dataset_id, number)
    except NotFound as absent:
        raise NotFound(f"{absent.detail} Leave it out to use the newest.", absent.code) from None
    if version.pruned_at:
        raise Gone(f"Version {number} was pruned. Use a newer one.", "version_pruned")
    return version


def _question(network: Network, policy: Policy, request: Document, has_pace_sums: bool) -> Question:
    given = {name: request[name] for name in _QUESTION_FIELDS if name in request}
    if "pairs" in request:
        given["pairs"] = pair_positions(network, request["pairs"])
    if "source" in request:
        given["source"] = position(network, request["source"])
    question = Question(epsilon=request["epsilon"] or 1.0, has_pace_sums=has_pace_sums, **given)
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
