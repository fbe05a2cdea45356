"""Times that were simulated, or are in memory already, as the core takes them."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from veilroute.core.ingest import sum_times
from veilroute.core.spec import Spec
from veilroute.graph.arrays import Floats, Ints
from veilroute.graph.network import Network
from veilroute.privacy.policy import Policy


def bounded_sums(
    network: Network,
    policy: Policy,
    contributor: Ints,
    edge: Ints,
    seconds: Floats,
    slot: Ints | None = None,
) -> Floats:
    """The secret of a trips dataset, from a row per traversal. Contributors are any integers."""
    entered_at = np.full(len(edge), np.nan)
    if policy.slots and slot is not None:
        monday = datetime(2024, 1, 1, tzinfo=ZoneInfo(policy.slots.timezone))
        entered_at = monday.timestamp() + 60.0 * policy.slots.minutes * slot
    times = {"contributor": contributor, "edge": edge, "seconds": seconds, "entered_at": entered_at}
    spec = Spec(network, policy)
    return sum_times(spec, [pa.record_batch(times)]).secret(spec)
