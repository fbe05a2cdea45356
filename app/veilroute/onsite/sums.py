"""The sums of some contributors, with all that their upload has to say."""

import copy
from dataclasses import dataclass, field
from typing import Any

from veilroute import sealing
from veilroute.core import sums as core
from veilroute.core.ingest import sum_times
from veilroute.core.receipts.receipt import Receipt
from veilroute.core.receipts.tally import conclude, edges_in
from veilroute.errors import InvalidInput
from veilroute.formats.tables.headers import plain
from veilroute.onsite.membership import Members
from veilroute.onsite.spec import Spec


@dataclass(frozen=True, eq=False)
class Sums:
    """Without noise they are as secret as the rows, and so is their receipt."""

    spec: Spec
    contributor_column: str | None
    _sums: core.Sums = field(repr=False)
    _receipt: Receipt = field(repr=False)
    _members: Members = field(default_factory=Members.of, repr=False)

    @classmethod
    def zero(cls, spec: Spec, contributor_column: str | None = None) -> "Sums":
        """Those of nobody."""
        receipt = Receipt(unit="seconds", period=spec.terms.period)
        return cls(spec, contributor_column, sum_times(spec.terms, []), receipt)

    def __add__(self, other: "Sums") -> "Sums":
        """Refused if a contributor is in both, as they would be protected half as well."""
        if not isinstance(other, Sums):
            return NotImplemented
        if other.spec.dataset != self.spec.dataset:
            raise InvalidInput("These sums were made for different datasets.", "other_spec")
        columns = [each for each in (self.contributor_column, other.contributor_column) if each]
        if len(set(map(plain, columns))) > 1:
            raise InvalidInput(
                f"These sums have different units of privacy: {columns[0]!r} and {columns[1]!r}.",
                "other_spec",
            )
        sums, members = self._sums + other._sums, self._members + other._members
        receipt = copy.deepcopy(self._receipt)
        receipt.absorb(other._receipt)
        return Sums(self.spec, next(iter(columns), None), sums, receipt, members)

    def __radd__(self, other: int) -> "Sums":
        """So that `sum` can start from its 0."""
        return self if other == 0 else NotImplemented

    @property
    def receipt(self) -> dict[str, Any]:
        """How the rows were read, as an upload's receipt says it."""
        return self._concluded().document()

    @property
    def warnings(self) -> list[str]:
        return self._concluded().warnings()

    def seal(self, source: str | None = None) -> bytes:
        """A file that only the dataset's server can open."""
        label = sealing.Label.of(
            dataset=self.spec.dataset,
            fingerprint=self._sums.fingerprint,
            observed_at=self.spec.moment,
            source=source,
            contributor_column=self.contributor_column,
        )
        return sealing.seal(self._sums, label, self.spec.public_key)

    def _concluded(self) -> Receipt:
        receipt, terms = copy.deepcopy(self._receipt), self.spec.terms
        conclude(receipt, terms.network, edges_in(terms, self._sums))
        return receipt
