"""What a `paths` release stores: its noisy numbers, and the weights that were estimated from them.

Each slot is stored apart, with its row of the noisy table, so that it can be loaded alone.
"""

import numpy as np
import sqlalchemy as sa

from veilroute.db.paging import Document
from veilroute.estimation.by_slot import estimate_slots
from veilroute.estimation.drawn import Drawn
from veilroute.estimation.estimate import estimate_weights
from veilroute.graph.arrays import Arrays, pack
from veilroute.graph.network import Network
from veilroute.privacy.calibration import NoiseSpec
from veilroute.privacy.policy import Policy
from veilroute.service.releases import catalogue
from veilroute.service.releases.planning import Quote
from veilroute.service.runtime.context import Context

_EARLIER_RELEASES, _RELEASES_LOOKED_AT = 4, 32
# Likely errors need few digits, and a week of hours has many.
_ROUGH = ("spread", "shared", "measured")


def earlier_releases(context: Context, quoted: Quote) -> list[Drawn]:
    """What the estimator may also learn from.

    It takes two releases to be of the same data or of different data, so one that shares only
    some of its versions with another is left out. The newest version then names each one's data.
    """
    subject, learnt = quoted.subject, list[Drawn]()
    known = {frozenset(subject.versions)}
    with context.database.reading() as connection:
        for row in catalogue.newest_paths(
            connection, quoted.bill.dataset, subject.network_uid, _RELEASES_LOOKED_AT
        ):
            data = frozenset(row.document.get("versions") or [row.document["version"]])
            if data in known or all(map(data.isdisjoint, known)):
                known.add(data)
                learnt.append(_drawn(connection, quoted.policy, row.document))
            if len(learnt) == _EARLIER_RELEASES:
                break
    return learnt


def paths_contents(quoted: Quote, published: Arrays, earlier: list[Drawn]) -> list[bytes]:
    policy, question = quoted.policy, quoted.question
    drawn = Drawn.of(published, quoted.plan.noise, quoted.subject.version or 0)
    known = (quoted.network, policy, question.estimator, question.gamma, drawn, earlier)
    if policy.slots is None:
        return [pack(published | vars(estimate_weights(*known)))]
    table = published[_table_name(policy)].reshape(policy.slots.count, -1)
    contents = [pack({k: v for k, v in published.items() if k != _table_name(policy)})]
    for noisy, estimate in zip(table, estimate_slots(*known), strict=True):
        rough = {name: getattr(estimate, name).clip(0, 1e38).astype(np.float32) for name in _ROUGH}
        contents.append(pack({"noisy": noisy} | vars(estimate) | rough))
    return contents


def with_likely_errors(
    arrays: Arrays, release: Document, network: Network, policy: Policy
) -> Arrays:
    """For a release that was stored without them. It gains `interval`, and no answer changes."""
    drawn = Drawn.of(arrays, NoiseSpec(**release["noise"]))
    anew = estimate_weights(network, policy, "calibrated", release["accuracy"]["gamma"], drawn)
    served = anew.serving(arrays["weight"], arrays["low"], arrays["high"])
    # A trip's interval would rest on the published error, which can be several times too small.
    kept = {"published_spread": arrays["spread"], "trip_scatter": np.empty(0)}
    return arrays | vars(served) | kept


def as_drawn(connection: sa.Connection, policy: Policy, release: Document, stored: Arrays) -> Drawn:
    """The noisy numbers among `stored`, which are the release's arrays or those of one slot."""
    noise = NoiseSpec(**release["noise"])
    if policy.slots is None or policy.input != "trips":
        return Drawn.of(stored, noise)
    whole = catalogue.release_arrays(connection, release["id"])
    return Drawn.of(whole | {_table_name(policy): stored["noisy"]}, noise).in_slots()


def _drawn(connection: sa.Connection, policy: Policy, release: Document) -> Drawn:
    arrays = catalogue.release_arrays(connection, release["id"])
    if policy.slots:
        rows = (
            catalogue.release_arrays(connection, release["id"], slot)
            for slot in range(policy.slots.count)
        )
        arrays[_table_name(policy)] = np.concatenate([row["noisy"] for row in rows])
    return Drawn.of(arrays, NoiseSpec(**release["noise"]), release["version"])


def _table_name(policy: Policy) -> str:
    return "slot_sums" if policy.input == "trips" else "noisy"
