"""No checkpoint of SQLite's may overlap a write, whichever process each is in."""

import fcntl
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from veilroute.db import engine
from veilroute.db.engine import Database, DatabaseUnavailable
from veilroute.db.write_lock import lock_path, write_lock
from veilroute.settings import Settings


@pytest.fixture
def database(tmp_path):
    with closing(Database(Settings(tmp_path))) as opened:
        yield opened


def is_locked(database):
    with lock_path(database.sqlite_file).open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def test_the_lock_covers_each_commit_and_each_checkpoint(database, monkeypatch):
    locked, connect = {}, sqlite3.connect

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(lambda sql: locked.update({sql: is_locked(database)}))
        return connection

    for module in (sqlite3, sqlite3.dbapi2):
        monkeypatch.setattr(module, "connect", traced)
    with database.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE t (n)")
    database.forget_deleted()
    assert all(
        locked[sql] for sql in ("BEGIN IMMEDIATE", "COMMIT", "PRAGMA wal_checkpoint(TRUNCATE)")
    )
    with database.reading() as connection:
        connection.exec_driver_sql("SELECT * FROM t")
    assert not locked["SELECT * FROM t"]


def test_while_another_holds_it_nothing_is_written_or_checkpointed(database, monkeypatch):
    monkeypatch.setattr(engine, "_LOCK_WAIT_S", 0.05)
    with database.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE t (n)")
    log = database.sqlite_file.with_name("veilroute.db-wal")
    with write_lock(database.sqlite_file, 0):
        database.forget_deleted()
        assert log.stat().st_size > 0
        with pytest.raises(DatabaseUnavailable), database.writing():
            pass
    database.forget_deleted()
    assert log.stat().st_size == 0


def test_writers_and_checkpoints_in_a_crowd_lose_nothing(database):
    with database.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE t (n)")

    def write(number):
        with database.writing() as connection:
            connection.exec_driver_sql("INSERT INTO t VALUES (zeroblob(20000))")
        if number % 3 == 0:
            database.forget_deleted()

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(write, range(90)))
    with database.reading() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM t").scalar() == 90
        assert connection.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"
