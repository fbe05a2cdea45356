"""Which kinds and mechanisms can work on a version. Each is planned, so no rule is stated twice."""

from typing import get_args

import numpy as np

from veilroute.db.paging import Document
from veilroute.errors import InvalidInput, NotApplicable
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.planner import plan_release
from veilroute.privacy.mechanisms.question import Kind, Question
from veilroute.privacy.policy import Policy
from veilroute.service.dataset_rows import dataset_row, policy_of
from veilroute.service.networks import load_roadmap
from veilroute.service.releases.subjects import requested_subject
from veilroute.service.runtime.jobs import Work
from veilroute.service.units import map_in_unit


def list_kinds(work: Work, dataset_id: str, version: int | None) -> Document:
    with work.context.database.reading() as connection:
        dataset = dataset_row(connection, work.principal, dataset_id)
        subject = requested_subject(connection, dataset, {"version": version})
    network = map_in_unit(load_roadmap(work.context, subject.network_uid).network, dataset)
    policy = policy_of(dataset)
    return {
        "dataset": dataset_id,
        "version": subject.version,
        "network": subject.network,
        "kinds": [_offer(network, policy, kind, subject.layout) for kind in get_args(Kind)],
    }


def _offer(network: Network, policy: Policy, kind: Kind, layout: int | None) -> Document:
    # The least that each kind can be asked.
    pair = np.zeros((1, 2), dtype=np.int64)
    question = Question(kind, 1.0, pairs=pair, source=0, perfect=False, layout=layout)
    offer: Document = {"kind": kind, "reason": None, "mechanisms": [], "perfect_reason": None}
    try:
        candidates = plan_release(network, policy, question).candidates
        offer["mechanisms"] = [{"mechanism": c.mechanism, "reason": c.reason} for c in candidates]
    except NotApplicable as refusal:
        return offer | {"reason": _cause(refusal)}
    except InvalidInput:  # the fault of this ε, and another may do
        return offer
    if kind == "matching":
        try:
            plan_release(network, policy, Question(kind, 1.0, perfect=True))
        except NotApplicable as refusal:
            offer["perfect_reason"] = _cause(refusal)
    return offer


def _cause(refusal: NotApplicable) -> str:
    """That of the first mechanism, where each had one."""
    candidates = refusal.extra.get("candidates")
    return str(candidates[0]["reason"]) if candidates else refusal.detail
