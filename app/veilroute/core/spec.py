"""All the public facts that turn one contributor's records into their vector."""

import hashlib
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import orjson

from veilroute.graph.arrays import Bools, Floats, pack, unpack
from veilroute.graph.network import Network
from veilroute.privacy.mechanisms.trip_scale import trip_scale
from veilroute.privacy.mechanisms.trips import NEWEST_LAYOUT, TripScale
from veilroute.privacy.policy import Policy


@dataclass(frozen=True)
class Period:
    """From `start` up to but not including `end`, in Unix seconds."""

    start: int
    end: int
    timezone: str = "UTC"

    def excludes(self, earliest: Floats, latest: Floats) -> Bools:
        """Rows that say they were observed between these times. NaN says nothing."""
        return (latest < self.start) | (earliest >= self.end)


@dataclass(frozen=True, eq=False)
class Spec:
    network: Network
    policy: Policy
    period: Period | None = None
    layout: int = NEWEST_LAYOUT

    @property
    def scale(self) -> TripScale:
        return trip_scale(self.network, self.policy)

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(self._terms())
        for name, array in sorted(self.network.to_arrays().items()):
            digest.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
        return digest.hexdigest()

    def to_bytes(self) -> bytes:
        return pack(self.network.to_arrays() | {"terms": np.frombuffer(self._terms(), np.uint8)})

    @classmethod
    def from_bytes(cls, packed: bytes) -> "Spec":
        arrays = unpack(packed)
        policy, period, layout = orjson.loads(arrays["terms"].tobytes())
        network = Network.from_arrays(arrays)
        return cls(network, Policy.from_terms(policy), period and Period(**period), layout)

    def _terms(self) -> bytes:
        terms = [asdict(self.policy), self.period, self.layout]
        return orjson.dumps(terms, option=orjson.OPT_SORT_KEYS)
