"""All the public facts that turn one contributor's records into their vector."""

import hashlib
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import orjson

from veilroute.graph.arrays import Bools, Floats, pack, unpack
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.trip_scale import PACE_SUMS, TripScale, trip_scale
from veilroute.privacy.policy import Policy


@dataclass(frozen=True)
class Period:
    """From `start` up to but not including `end`, in Unix seconds."""

    start: int
    end: int
    timezone: str = "UTC"
    is_range = False  # of several, which rows are put into by their times

    def excludes(self, earliest: Floats, latest: Floats) -> Bools:
        """Rows that say they were observed between these times. NaN says nothing."""
        return (latest < self.start) | (earliest >= self.end)


@dataclass(frozen=True, eq=False)
class Spec:
    network: Network
    policy: Policy
    period: Period | None = None
    unit: str = "seconds"  # of weights. Trips are always in seconds.

    @property
    def scale(self) -> TripScale:
        return trip_scale(self.network, self.policy)

    @property
    def layout(self) -> int:
        return (self.policy.layout or self.scale.layout) if self.policy.trip_bounds else PACE_SUMS

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(self._terms())
        for name, array in sorted(self.network.spec_arrays().items()):
            digest.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
        return digest.hexdigest()

    def to_bytes(self) -> bytes:
        return pack(self.network.spec_arrays() | {"terms": np.frombuffer(self._terms(), np.uint8)})

    @classmethod
    def from_bytes(cls, packed: bytes) -> "Spec":
        arrays = unpack(packed)
        policy, period, layout = orjson.loads(arrays["terms"].tobytes())
        policy = Policy.from_terms(policy | {"layout": layout})
        return cls(Network.from_arrays(arrays), policy, period and Period(**period))

    def _terms(self) -> bytes:
        policy = {name: value for name, value in asdict(self.policy).items() if name != "layout"}
        return orjson.dumps([policy, self.period, self.layout], option=orjson.OPT_SORT_KEYS)
