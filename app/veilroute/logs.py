"""Structured logs: a JSON object a line, on standard error.

An exception is logged by its type and place, never its message, which could quote a weight.
"""

import logging
import sys
import traceback
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import orjson

_RANKS = {"info": logging.INFO, "warning": logging.WARNING, "error": logging.ERROR}
_logger = logging.getLogger("veilroute")


def log(level: str, event: str, **fields: object) -> None:
    log_all([{"time": datetime.now(UTC), "level": level, "event": event, **fields}])


def log_all(records: Iterable[dict[str, Any]]) -> None:
    """In one write. Each begins with its time, level and event."""
    # Written directly: a LogRecord for each request would cost a tenth of a route's time.
    least = _logger.getEffectiveLevel()
    lines = [orjson.dumps(record) for record in records if _RANKS[record["level"]] >= least]
    if lines:
        with suppress(OSError):  # a full disk must not fail the request as well
            sys.stderr.write(b"\n".join([*lines, b""]).decode())


def describe(error: BaseException) -> dict[str, object]:
    frames = traceback.extract_tb(error.__traceback__)
    return {
        "exception": type(error).__name__,
        "stack": [f"{Path(frame.filename).name}:{frame.lineno} {frame.name}" for frame in frames],
    }


class _LibraryHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        level = "error" if record.levelno >= logging.ERROR else "warning"
        log(level, record.getMessage(), logger=record.name, **(describe(error) if error else {}))


def configure(level: str) -> None:
    _logger.setLevel(_RANKS[level])
    logging.basicConfig(level=logging.WARNING, handlers=[_LibraryHandler()], force=True)
