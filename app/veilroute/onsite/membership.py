"""Who is in some sums, so that adding them can refuse someone who is in both.

The digests are never sealed or sent. Ids are often easy to guess, so they are as secret as ids.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from veilroute.errors import InvalidInput

# Too long for two ids to share one by chance.
_DIGEST = np.dtype("S16")


@dataclass(frozen=True, eq=False)
class Members:
    _digests: NDArray[np.bytes_] = field(repr=False)  # sorted

    @classmethod
    def of(cls, ids: Iterable[str] = ()) -> "Members":
        digests = (hashlib.blake2b(each.encode(), digest_size=_DIGEST.itemsize) for each in ids)
        return cls(np.unique(np.array([each.digest() for each in digests], _DIGEST)))

    def __add__(self, other: "Members") -> "Members":
        both = np.sort(np.concatenate([self._digests, other._digests]), kind="stable")
        if (both[1:] == both[:-1]).any():
            raise InvalidInput(
                "A contributor is in both of these sums, and would be protected less than the "
                "guarantee says. Give all of each contributor's rows to one call of `sum_traces`. "
                "If different people share an id, make their ids differ.",
                "split_contributor",
            )
        return Members(both)
