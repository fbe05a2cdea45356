"""Releases to compare, made without a service and with seeded noise."""

from unittest.mock import patch

import numpy as np

from tests.support.releases_in_memory import seeded_noise
from veilroute.estimation.changes import comparison
from veilroute.estimation.changes.comparison import Side
from veilroute.estimation.changes.observations import observe
from veilroute.lab.releasing import LocalRelease


def sides_of(rng, network, policy, secret, epsilon, delta=0.0):
    """One for each slot of a new release."""
    release = LocalRelease(network, policy, float(epsilon), float(delta))
    drawn = release.draw(secret, seeded_noise(rng))
    table = drawn.in_slots() if drawn.slot_sums else drawn
    return [
        Side(observe(network, policy, table.blend(alone)), vars(estimate))
        for alone, estimate in zip(np.eye(policy.slot_count), release.estimates(drawn), strict=True)
    ]


def uncorrected():
    """Broken on purpose: each edge is tested at the usual 5%, as if it were the only one."""
    return patch.object(comparison, "discoveries", lambda p, _: p < 0.05)
