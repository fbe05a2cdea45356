"""Who is asking."""

import math
import time
from dataclasses import dataclass, field
from typing import Literal

from veilroute.errors import Forbidden
from veilroute.privacy.accounting import Budget

Role = Literal["admin", "curator", "analyst", "reader", "auditor"]


@dataclass(frozen=True)
class Principal:
    id: str
    name: str
    role: Role
    datasets: frozenset[str] | None = None  # None is every dataset
    allowance: Budget | None = None
    # Chosen by the operator, so unlike a generated key it might be guessed.
    configured: bool = False
    # Of the secret that was sent. None for those below, who need none.
    key_hash: str | None = field(default=None, repr=False)
    # In Unix seconds: when the key expires, or the grace of a former secret ends.
    works_until_s: float = math.inf
    source: str | None = None  # the only one whose versions it may touch

    def has_expired(self) -> bool:
        return self.works_until_s <= time.time()

    def require_dataset(self, dataset_id: str) -> None:
        if self.datasets is not None and dataset_id not in self.datasets:
            raise Forbidden(
                "This key is limited to other datasets. Ask an admin for one that covers this one.",
                "out_of_scope",
            )

    def source_for(self, named: str | None) -> str | None:
        """Whose data a request is about that names this source, or none."""
        if self.source and named not in (None, self.source):
            raise Forbidden(
                f"This key is bound to the source {self.source!r}, and cannot act for another.",
                "out_of_scope",
            )
        return self.source or named


# Whoever can open the database itself.
OPERATOR = Principal("operator", "operator", "admin")
# Whom the ledger names for the releases of `auto_release`.
AUTO_RELEASE = Principal("auto_release", "auto_release", "analyst")
# Whom the events name for what `retention` erases after an upload or a release.
RETENTION = Principal("retention", "retention", "admin")
# Whoever asks a dataset with public routes, without a key.
PUBLIC = Principal("public", "public", "reader")
