"""One SQLite writer or checkpoint at a time, among all processes and threads.

In SQLite 3.7.0 to 3.51.2, a checkpoint that starts while another connection commits can miss that
the write-ahead log was reset, and a later one then skips pages ("the WAL-reset bug"). SQLite's own
lock does not prevent that: an automatic checkpoint runs after its commit has let go, and one that
waits in vain goes on without. So this lock is held from BEGIN until COMMIT has returned, and
around each checkpoint by hand. The only other checkpoint is that of the last connection to close.
"""

import fcntl
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PAUSES_S = (0.0005, 0.01)


def lock_path(database: Path) -> Path:
    """A file of its own, as closing the database's would drop SQLite's locks in this process."""
    return Path(f"{database.resolve()}-lock")


@contextmanager
def write_lock(database: Path, wait_s: float) -> Iterator[None]:
    """The system frees it when its holder dies. It fails as SQLite itself would."""
    try:
        descriptor = os.open(lock_path(database), os.O_RDONLY | os.O_CREAT, 0o644)
    except OSError as error:
        raise sqlite3.OperationalError(f"cannot open {error.filename}: {error.strerror}") from None
    try:
        _acquire(descriptor, time.monotonic() + wait_s)
        yield
    finally:
        fcntl.flock(descriptor, fcntl.LOCK_UN)  # a child that is starting may share the descriptor
        os.close(descriptor)


def _acquire(descriptor: int, deadline: float) -> None:
    pause_s, longest_s = _PAUSES_S
    while True:
        try:
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise sqlite3.OperationalError("database is locked") from None
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, longest_s)
