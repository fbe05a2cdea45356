"""Errors that a caller can act on. Their text never carries a weight."""

from http import HTTPStatus
from typing import Any


class Error(Exception):
    """A stable `code`, and a `detail` that says what to do. `extra` has any further facts."""

    # HTTP's, or None where no server gave or would give one.
    status: int | None = None
    code = "internal_error"

    def __init__(self, detail: str, code: str | None = None, **extra: Any) -> None:
        super().__init__(detail)
        self.detail = detail
        self.code = code or self.code
        self.extra = extra

    @property
    def may_pass(self) -> bool:
        """Whether the same request could succeed a little later."""
        is_busy = self.status in (408, 429, 502, 503, 504)
        return self.code == "unreachable" or (is_busy and self.code != "too_many_failed_sign_ins")


class Problem(Error):
    """One that the service can answer with, as RFC 9457 has it."""

    status: int = 500

    def document(self) -> dict[str, Any]:
        title = HTTPStatus(self.status).phrase
        heading = {"type": "about:blank", "title": title, "status": self.status}
        return heading | {"code": self.code, "detail": self.detail} | self.extra


class Unauthenticated(Problem):
    status = 401
    code = "unauthenticated"


class Forbidden(Problem):
    status = 403
    code = "forbidden"


class NotFound(Problem):
    status = 404
    code = "not_found"


class TimedOut(Problem):
    status = 408
    code = "body_stalled"


class Conflict(Problem):
    status = 409
    code = "conflict"


class Gone(Problem):
    status = 410
    code = "gone"


class TooLarge(Problem):
    status = 413
    code = "too_large"


class InvalidInput(Problem):
    status = 422
    code = "invalid_input"


class NotApplicable(InvalidInput):
    """A mechanism cannot run on this network or policy, for a public reason."""

    code = "not_applicable"


class IncompleteBody(InvalidInput):
    code = "incomplete_body"


class TooManyRequests(Problem):
    status = 429
    code = "rate_limited"


class Unavailable(Problem):
    status = 503
    code = "unavailable"


class StartupError(Exception):
    """A reason why this process must not serve, worded for its operator."""
