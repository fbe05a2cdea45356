"""What the database's triggers must refuse, whoever asks."""

import pytest
import sqlalchemy as sa

from tests.support.databases import connect
from veilroute.db.tables import metadata


def assert_history_is_guarded(server, backend):
    """Its ledger must have a charge."""
    history = [
        "UPDATE ledger SET epsilon = 0",
        "UPDATE datasets SET terms = '{}'",
        "UPDATE datasets SET chain_start = ''",
        "UPDATE events SET key_name = 'someone else'",
        *(each for table in ("ledger", "datasets", "events") for each in _removals(backend, table)),
    ]
    totals = [
        "UPDATE datasets SET chain_length = 0",
        "UPDATE datasets SET chain_head = '', chain_length = chain_length + 1",
        "UPDATE accounts SET epsilon = '0'",
        "UPDATE accounts SET epsilon = '0', releases = releases + 1",
        "UPDATE accounts SET epsilon = '0', releases = releases + 1, sequence = sequence + 1",
        "UPDATE accounts SET period = 'long ago'",
        "INSERT INTO accounts SELECT dataset, 'x', '', '-9', '0', '0', 1, 1 FROM accounts LIMIT 1",
        *_removals(backend, "accounts"),
    ]
    for reason, statements in (
        (r"append-only|cannot be edited|never reused", history),
        ("a new charge", totals),
    ):
        for statement in statements:
            with pytest.raises(sa.exc.DBAPIError, match=reason), connect(server) as connection:
                connection.exec_driver_sql(statement)


def _removals(backend, table):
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
