"""From a request for a release to its plan and its bill, by public facts alone."""

import math
from collections.abc import Sequence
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
from veilroute.service.dataset_rows import (
    budget_of,
    dataset_row,
    policy_of,
    settings_of,
)
from veilroute.service.networks import load_roadmap
from veilroute.service.node_ids import pair_positions, position
from veilroute.service.principals import OPERATOR
from veilroute.service.releases.consequences import consequences_of
from veilroute.service.releases.headroom import headroom
from veilroute.service.releases.subjects import Subject, requested_subject
from veilroute.service.runtime.jobs import Work
from veilroute.service.units import map_in_unit, unit_of

_QUESTION_FIELDS = ("kind", "delta", "gamma", "estimator", "mechanism", "objective", "perfect")


@dataclass(frozen=True, eq=False)
class Quote:
    network: Network
    policy: Policy
    subject: Subject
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
        if self.subject.pool and not self.subject.versions:
            return Conflict(
                "No version is kept of what this pool asks for. Upload some, or name other "
                "periods. Nothing was charged.",
                "no_weights",
            )
        return refusal(connection, self.bill, self.question.delta)

    def document(self, warnings: Sequence[str] = ()) -> Document:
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
            "version": self.subject.version,
            "network": self.subject.network,
            "period": self.bill.period,
            **self._pooled(),
            "accuracy": {name: float(value) for name, value in asdict(plan.accuracy).items()},
            "noise": _plain(asdict(plan.noise)),
            "parameters": _plain(plan.parameters),
            "notes": notes,
            "summary": plan.summary,
            "warnings": [
                *warnings,
                *self.subject.warnings,
                *plan.warnings,
                *delta_warnings("This release's", charge.delta),
            ],
            "slots": self.policy.slots and asdict(self.policy.slots),
        }

    def _pooled(self) -> Document:
        if (pool := self.subject.pool) is None:
            return {}
        return {
            "versions": list(pool.versions),
            "periods": list(pool.periods),
            "all_periods_epsilon": self.bill.overall_charge.epsilon if pool.periods else None,
        }


def plan(work: Work, dataset_id: str, request: Document) -> Document:
    quoted = quote(work, dataset_id, request)
    bill, pool = quoted.bill, quoted.subject.pool
    with work.context.database.reading() as connection:
        refused, overall = quoted.refusal(connection), bill.overall_account.read(connection)
        dataset = dataset_row(connection, OPERATOR, dataset_id)
        unit = unit_of(connection, dataset)
        room: Document = {"limits": [], "last_in": []} if refused else headroom(connection, bill)
        consequences = consequences_of(connection, dataset, quoted.subject, quoted.question.kind)
    used = [each["used_after"] for each in room["limits"] if each["limit"] == "dataset"]
    after = bill.budget.add_to_all_periods(overall, bill.overall_charge)
    lifetime = bill.budget.lifetime
    return quoted.document(consequences.warnings) | {
        **room,
        "will_be_served": consequences.is_served,
        "unit": unit,
        "admitted": refused is None,
        "refusal": refused and refused.detail,
        "refusal_code": refused and refused.code,
        "used_after": max(used, default=None),
        "all_periods_after": None if refused else bill.budget.all_periods(after),
        "lifetime_used_after": lifetime.used(after) if lifetime and not refused else None,
        "pool": pool and pool.document(),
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
        subject = requested_subject(connection, dataset, request)
    return quote_for(work, dataset, subject, request)


def quote_for(work: Work, dataset: sa.Row[Any], subject: Subject, request: Document) -> Quote:
    """On the data's own map, from which its secret's layout and bounds were derived."""
    principal = work.principal
    network = map_in_unit(load_roadmap(work.context, subject.network_uid).network, dataset)
    policy = policy_of(dataset)
    question = _question(network, policy, request, subject.layout)
    planned = plan_release(network, policy, question)
    if not math.isfinite(planned.accuracy.error_bound + planned.accuracy.typical_error):
        raise InvalidInput(
            "The error bound overflows. Choose a less extreme gamma or epsilon.",
            "parameter_out_of_range",
        )
    charge = Charge.for_noise(planned.noise, question.epsilon, question.delta)
    payer = (principal.id, principal.name, principal.allowance)
    pooled = subject.pool.periods if subject.pool else ()
    bill = Bill(dataset.id, subject.period, budget_of(dataset), charge, *payer, pooled)
    return Quote(network, policy, subject, question, planned, bill)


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
