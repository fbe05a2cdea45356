"""For each reason to drop a row: its cause, and the cure."""

from typing import NamedTuple


class Advice(NamedTuple):
    # It follows "12 of the 80 rows".
    text: str
    # The one option that settles the doubt, which the receipt then asks about.
    option: str | None = None
    # Otherwise it is told only of a tenth of the rows.
    is_always_told: bool = False
