import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from tests.support.databases import connect
from veilroute.db import blobs
from veilroute.db.tables import metadata


def test_the_migrations_build_the_declared_schema(server):
    with connect(server) as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_migrate_can_be_run_again(new_server, database_url):
    server = new_server(database_url=database_url)
    assert [server.run("migrate").returncode for _ in range(2)] == [0, 0]
    with connect(server) as connection:
        assert sa.inspect(connection).has_table("ledger")


def test_the_database_itself_refuses_to_rewrite_history(api, server, backend):
    api.release(api.dataset())
    history = [
        "UPDATE ledger SET epsilon = 0",
        "UPDATE datasets SET terms = '{}'",
        "UPDATE datasets SET chain_start = ''",
        "UPDATE events SET key_name = 'someone else'",
        *(each for table in ("ledger", "datasets", "events") for each in removals(backend, table)),
    ]
    totals = [
        "UPDATE datasets SET chain_length = 0",
        "UPDATE datasets SET chain_head = '', chain_length = chain_length + 1",
        "UPDATE accounts SET epsilon = '0'",
        "UPDATE accounts SET epsilon = '0', releases = releases + 1",
        "UPDATE accounts SET epsilon = '0', releases = releases + 1, sequence = sequence + 1",
        "UPDATE accounts SET period = 'long ago'",
        "INSERT INTO accounts SELECT dataset, 'x', '', '-9', '0', '0', 1, 1 FROM accounts LIMIT 1",
        *removals(backend, "accounts"),
    ]
    for reason, statements in (
        (r"append-only|cannot be edited|never reused", history),
        ("a new charge", totals),
    ):
        for statement in statements:
            with pytest.raises(sa.exc.DBAPIError, match=reason), connect(server) as connection:
                connection.exec_driver_sql(statement)


def removals(backend, table):
    if backend == "postgresql":
        # Without CASCADE, the tables that refer to datasets refuse before its trigger does.
        cascade = " CASCADE" if table == "datasets" else ""
        return [f"DELETE FROM {table}", f"TRUNCATE {table}{cascade}"]
    columns = metadata.tables[table].columns
    names = ", ".join(f'"{column.name}"' for column in columns)
    renamed = ", ".join(
        f"'x' || \"{c.name}\"" if isinstance(c.type, sa.Text) else f'"{c.name}"' for c in columns
    )
    return [
        f"DELETE FROM {table}",
        f"REPLACE INTO {table} SELECT * FROM {table}",
        f"REPLACE INTO {table} (rowid, {names}) SELECT rowid, {renamed} FROM {table}",
        f"UPDATE OR REPLACE {table} SET rowid = rowid + 1",
    ]


def test_commits_are_durable(server, backend):
    question, answer = {
        "sqlite": ("PRAGMA synchronous", 2),
        "postgresql": ("SELECT current_setting('synchronous_commit') <> 'off'", True),
    }[backend]
    with connect(server) as connection:
        assert connection.exec_driver_sql(question).scalar() == answer


def test_a_blob_of_several_parts_reads_back(server, monkeypatch):
    monkeypatch.setattr(blobs, "_PART_BYTES", 7)
    with connect(server) as connection:
        blobs.write(connection, "test/blob", bytes(range(100)))
        assert blobs.read(connection, "test/blob") == bytes(range(100))
        blobs.delete(connection, ["test/blob"])
        assert blobs.read(connection, "test/blob") is None
