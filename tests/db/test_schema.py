import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from tests.support.databases import connect
from tests.support.history import assert_history_is_guarded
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
    assert_history_is_guarded(server, backend)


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
