"""Connections and transactions, with the same guarantees on SQLite and PostgreSQL."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy import exc

from veilroute.db.write_lock import write_lock
from veilroute.errors import StartupError, Unavailable
from veilroute.logs import log
from veilroute.settings import Settings

SQLITE_FILE = "veilroute.db"
_LOCK_WAIT_S = 30

_POSTGRESQL_CONNECTION = {
    "connect_timeout": 3,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
}
# A pooler may give each transaction another session, which it shares with other clients. So each
# transaction has settings of its own. The idle timeout frees the locks of a replica that froze, or
# lost its network. An empty search path is what pg_restore leaves in a pooler's session.
_POSTGRESQL_SETTINGS = f"""
    SET LOCAL lock_timeout = '{_LOCK_WAIT_S}s';
    SET LOCAL idle_in_transaction_session_timeout = '60s';
    SELECT
        CASE current_setting('synchronous_commit')
            WHEN 'off' THEN set_config('synchronous_commit', 'on', true) END,
        CASE current_setting('search_path') WHEN '' THEN set_config('search_path', NULL, true) END
"""


class DatabaseUnavailable(Unavailable):
    code = "database_unavailable"


class Database:
    def __init__(self, settings: Settings) -> None:
        url = _url(settings)
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.sqlite_file = Path(url.database or "") if self.is_sqlite else None
        # A pool each, so that writers who wait for a lock never keep a key from being checked.
        create = _sqlite_engine if self.is_sqlite else _postgresql_engine
        self.engine, self._reader = create(url, writes=True), create(url, writes=False)
        self._watcher: sqlite3.Connection | None = None

    def reading(self) -> AbstractContextManager[sa.Connection]:
        """One consistent snapshot."""
        return _transaction(self._reader, nullcontext())

    def writing(self) -> AbstractContextManager[sa.Connection]:
        """Commits durably on exit. SQLite locks the whole file; PostgreSQL only selected rows."""
        file = self.sqlite_file
        return _transaction(self.engine, write_lock(file, _LOCK_WAIT_S) if file else nullcontext())

    def revision(self) -> int | None:
        """It changes with every commit, by any process. None if only a query could tell.

        It never waits, so the event loop may call it. No other thread may.
        """
        if self.sqlite_file is None:
            return None
        try:
            self._watcher = self._watcher or sqlite3.connect(
                f"{self.sqlite_file.resolve().as_uri()}?mode=rw",
                timeout=0,
                check_same_thread=False,
                uri=True,
            )
            revision: int = self._watcher.execute("PRAGMA data_version").fetchall()[0][0]
        except sqlite3.Error:
            return None
        return revision

    def clock_s(self) -> sa.ColumnElement[float]:
        """The database's time, which every replica agrees on."""
        if self.is_sqlite:
            return sa.literal_column("((julianday('now') - 2440587.5) * 86400.0)")
        return sa.literal_column("extract(epoch from clock_timestamp())::float8")

    def forget_deleted(self) -> None:
        """Empty SQLite's write-ahead log, which would keep old copies of erased pages.

        Waiting holds up every writer, so beside a long read, such as a backup, this gives up.
        """
        if self.sqlite_file:
            with (
                suppress(sqlite3.OperationalError),  # what was erased has been committed
                write_lock(self.sqlite_file, _LOCK_WAIT_S),
                closing(sqlite3.connect(self.sqlite_file, timeout=1)) as connection,
            ):
                connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        if self._watcher:
            self._watcher.close()
        self.engine.dispose()
        self._reader.dispose()


def _sqlite_engine(url: sa.URL, writes: bool) -> sa.Engine:
    engine = sa.create_engine(
        url, hide_parameters=True, max_overflow=-1, connect_args={"timeout": _LOCK_WAIT_S}
    )
    begin = "BEGIN IMMEDIATE" if writes else "BEGIN"
    sa.event.listen(engine, "connect", _prepare_sqlite)
    sa.event.listen(engine, "begin", lambda connection: connection.exec_driver_sql(begin))
    return engine


def _postgresql_engine(url: sa.URL, writes: bool) -> sa.Engine:
    defaults = {k: v for k, v in _POSTGRESQL_CONNECTION.items() if k not in url.query}
    engine = sa.create_engine(
        url,
        hide_parameters=True,
        pool_pre_ping=True,
        pool_size=2 if writes else 4,
        max_overflow=4,
        pool_timeout=10,
        # The engine starts transactions, not the driver, so their settings cost no round trip.
        # A prepared statement would stay in a pooler's session, and clash with another client's.
        connect_args=defaults | {"autocommit": True, "prepare_threshold": None},
    )
    # A writer must see what was committed while it waited for its lock.
    isolation = "READ COMMITTED" if writes else "REPEATABLE READ"
    begin = f"BEGIN ISOLATION LEVEL {isolation}; {_POSTGRESQL_SETTINGS}"
    sa.event.listen(engine, "begin", lambda connection: connection.exec_driver_sql(begin))
    return engine


@contextmanager
def _transaction(engine: sa.Engine, lock: AbstractContextManager[None]) -> Iterator[sa.Connection]:
    try:
        with lock, engine.begin() as connection:
            yield connection
    except (exc.DBAPIError, exc.TimeoutError, sqlite3.OperationalError) as error:
        cause = getattr(error, "orig", error)
        code = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorname", None)
        log("warning", "database_error", exception=type(cause).__name__, code=code)
        raise DatabaseUnavailable(
            "The database is away, or refused a write. Try again shortly; with an "
            "Idempotency-Key, a retried release is never charged twice."
        ) from cause


def _url(settings: Settings) -> sa.URL:
    if settings.database_url is None:
        return sa.URL.create("sqlite", database=str(settings.data_dir / SQLITE_FILE))
    try:
        url = sa.make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        raise StartupError("VEILROUTE_DATABASE_URL is not a SQLAlchemy URL.") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise StartupError("VEILROUTE_DATABASE_URL must name a PostgreSQL database or a SQLite file.")


def _prepare_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None  # the engine starts transactions, not the driver
    deadline = time.monotonic() + _LOCK_WAIT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # This one statement can fail at once, whatever the busy timeout.
            if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    # A charge that a power cut could undo would be budget spent twice.
    for pragma in (
        "synchronous = FULL",
        "fullfsync = ON",
        "foreign_keys = ON",
        "secure_delete = ON",
    ):
        connection.execute(f"PRAGMA {pragma}")
