"""The states of a dataset's health, and their order."""

from dataclasses import dataclass
from typing import Literal, get_args

# Within a severity, a cause comes before what follows from it.
TroubleState = Literal[
    "damaged",
    "overspent",
    "auto_release_refused",
    "spent",
    "no_room",
    "future_dated",
    "pinned",
    "frozen",
    "not_released",
    "stale",
    "running_low",
]
State = Literal[TroubleState, "no_data", "first_window", "no_release", "healthy"]
Severity = Literal["critical", "warning", "info", "ok"]


@dataclass(frozen=True)
class Finding:
    state: State
    severity: Severity
    cause: str
    cure: str | None = None

    @property
    def rank(self) -> tuple[int, int]:
        """The gravest has the least."""
        return get_args(Severity).index(self.severity), get_args(State).index(self.state)
