"""How a command fails: a message, and an exit code that tells a script why."""

from enum import IntEnum
from typing import Any

import click

from veilroute.cli.output import plain
from veilroute.errors import Error


class Exit(IntEnum):
    FAILED = 1
    USAGE = 2  # click's own
    BAD_INPUT = 3
    NOT_ALLOWED = 4
    NOT_FOUND = 5
    BUDGET_EXHAUSTED = 6
    UNAVAILABLE = 7
    NOT_VERIFIED = 8
    CONFLICT = 9
    POOR_UPLOAD = 10


_BY_CODE = {
    "budget_exhausted": Exit.BUDGET_EXHAUSTED,
    "too_many_failed_sign_ins": Exit.NOT_ALLOWED,
    # The client's own, which have no status.
    "no_key": Exit.NOT_ALLOWED,
    "unreachable": Exit.UNAVAILABLE,
    "invalid_input": Exit.BAD_INPUT,
}
_BY_STATUS = {
    **dict.fromkeys((400, 413, 422), Exit.BAD_INPUT),
    **dict.fromkeys((401, 403), Exit.NOT_ALLOWED),
    **dict.fromkeys((404, 410), Exit.NOT_FOUND),
    **dict.fromkeys((408, 429, 502, 503, 504), Exit.UNAVAILABLE),
    409: Exit.CONFLICT,
}


class Failure(click.ClickException, Error):
    """`problem` is the server's problem document, or one like it."""

    def __init__(self, reason: Exit, code: str, detail: str, **more: Any) -> None:
        super().__init__(detail)
        self.exit_code = int(reason)  # type: ignore[misc]
        self.code, self.status, self.extra = code, more.get("status"), more
        self.problem = {"code": code, "detail": detail, **more}

    @classmethod
    def of(cls, problem: dict[str, Any]) -> "Failure":
        reason = _BY_CODE.get(problem["code"]) or _BY_STATUS.get(problem.get("status", 0))
        return cls(reason or Exit.FAILED, **problem)

    @property
    def may_pass(self) -> bool:
        return self.exit_code == Exit.UNAVAILABLE

    def format_message(self) -> str:
        return plain(self.message)
