"""Behind PgBouncer in transaction mode, where a session belongs to nobody."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psycopg
import pytest
import sqlalchemy as sa

from tests.support.api import body
from tests.support.books import assert_books_balance
from tests.support.databases import copy_postgresql, empty_database, libpq_url
from tests.support.pooler import pgbouncer
from tests.support.server import eventually
from veilroute.db.engine import Database
from veilroute.settings import Settings

SETTINGS = (
    "SELECT current_setting('lock_timeout'), "
    "current_setting('idle_in_transaction_session_timeout'), current_setting('synchronous_commit')"
)
OURS, THEIRS = ("30s", "1min", "on"), ("0", "0", "off")
# As the transaction that pays for a release sees them, when it commits.
WITNESS = f"""
    CREATE TABLE witnessed (lock_wait text, idle_wait text, commit_level text);
    CREATE FUNCTION witness() RETURNS trigger LANGUAGE plpgsql AS
        $$ BEGIN INSERT INTO witnessed {SETTINGS}; RETURN NULL; END $$;
    CREATE CONSTRAINT TRIGGER witness AFTER INSERT ON ledger INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION witness()
"""


def ask(url, statement):
    """As another program that uses the database."""
    with psycopg.connect(libpq_url(url), autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.description and cursor.fetchall()


def commit_by_default(url, level):
    ask(url, f"ALTER DATABASE {sa.make_url(url).database} SET synchronous_commit = {level}")


@pytest.fixture
def direct():
    """A database that, left to itself, forgets its last commits in a crash."""
    with empty_database("postgresql") as url:
        commit_by_default(url, "off")
        yield url


@pytest.fixture
def one_session(direct):
    with pgbouncer(direct, default_pool_size=1) as url:
        yield url


def opened(url):
    return closing(Database(Settings(database_url=url)))


def settings_in(transaction):
    with transaction() as connection:
        return tuple(connection.exec_driver_sql(SETTINGS).one())


def test_every_transaction_has_our_settings_and_leaves_none(one_session):
    with opened(one_session) as database:
        for transaction in 2 * (database.writing, database.reading):
            assert settings_in(transaction) == OURS
            assert ask(one_session, SETTINGS) == [THEIRS]
            ask(one_session, "DISCARD ALL")
        with pytest.raises(ZeroDivisionError), database.writing() as connection:
            connection.exec_driver_sql("CREATE TABLE undone ()")
            raise ZeroDivisionError
    assert ask(one_session, SETTINGS) == [THEIRS]
    assert ask(one_session, "SELECT to_regclass('undone')") == [(None,)]


def test_a_stricter_commit_is_kept(direct):
    commit_by_default(direct, "remote_apply")
    with opened(direct) as database:
        assert settings_in(database.writing)[2] == "remote_apply"


def test_a_reader_keeps_its_snapshot_and_a_writer_does_not(direct):
    ask(direct, "CREATE TABLE marks ()")
    count = sa.text("SELECT count(*) FROM marks")
    with pgbouncer(direct) as url, opened(url) as database:
        for transaction, gained in ((database.reading, 0), (database.writing, 1)):
            with transaction() as connection:
                before = connection.scalar(count)
                ask(url, "INSERT INTO marks DEFAULT VALUES")
                assert connection.scalar(count) == before + gained


def test_no_statement_is_prepared(one_session):
    ask(one_session, "CREATE TABLE marks (n int)")
    insert = sa.text("INSERT INTO marks VALUES (:n)")
    with opened(one_session) as first, opened(one_session) as second:
        for database in 8 * (first, second):
            with database.writing() as connection:
                connection.execute(insert, {"n": 0})
                connection.execute(insert, [{"n": 1}, {"n": 2}])
    assert ask(one_session, "SELECT name FROM pg_prepared_statements") == []
    assert ask(one_session, "SELECT count(*) FROM marks") == [(48,)]


def test_a_restore_through_the_pooler_does_not_hide_our_tables(one_session, tmp_path):
    with empty_database("postgresql") as lost:
        ask(lost, "CREATE TABLE marks ()")
        copy_postgresql(lost, one_session, tmp_path / "dump")
    assert ask(one_session, "SELECT to_regclass('marks')") == [(None,)]
    with opened(one_session) as database, database.reading() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM marks").scalar() == 0


@pytest.mark.long
@pytest.mark.parametrize("pool", [{}, {"default_pool_size": 1}], ids=["defaults", "one session"])
def test_replicas_start_together_and_race_for_a_budget(new_server, direct, pool):
    with pgbouncer(direct, **pool) as url, ThreadPoolExecutor(6) as threads:
        replicas = [new_server(database_url=url, secret_key="s" * 32).spawn() for _ in range(2)]
        apis = [replica.wait_until_ready().client() for replica in replicas]
        ask(direct, WITNESS)
        dataset = apis[0].dataset(budget={"epsilon": 10})
        job = apis[1].try_release(dataset, 1, headers={"Prefer": "respond-async"})
        assert eventually(lambda: body(apis[0].get(job.headers["Location"]))["result"])

        answers = threads.map(lambda api: api.try_release(dataset, 1, "spanning_tree"), 8 * apis)
        assert sorted(each.status_code for each in answers) == 9 * [201] + 7 * [409]
        assert len(assert_books_balance(replicas[0], dataset)) == 10
        assert ask(direct, "SELECT * FROM witnessed") == 10 * [OURS]
        assert ask(url, SETTINGS) == [THEIRS]
        here = "(SELECT oid FROM pg_database WHERE datname = current_database())"
        locks = f"SELECT * FROM pg_locks WHERE locktype = 'advisory' AND database = {here}"
        assert ask(direct, locks) == []
        assert replicas[1].run("ledger", "verify", dataset, "--local").returncode == 0
        assert not any("database_error" in replica.log for replica in replicas)
