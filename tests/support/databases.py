"""Empty databases. PostgreSQL's are made beside the one in VEILROUTE_TEST_DATABASE_URL."""

import os
import secrets
import shutil
import subprocess
from contextlib import contextmanager

import sqlalchemy as sa

from tests.support.requirements import missing
from veilroute.db.engine import Database
from veilroute.settings import Settings

BACKENDS = ("sqlite", "postgresql")


@contextmanager
def empty_database(backend):
    """Its URL; None for SQLite, which needs no setting."""
    if backend == "sqlite":
        yield None
        return
    given = os.environ.get("VEILROUTE_TEST_DATABASE_URL")
    if not given:
        missing("VEILROUTE_TEST_DATABASE_URL is not set")
    url = sa.make_url(given).set(drivername="postgresql+psycopg")
    engine = sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    name = f"veilroute_test_{secrets.token_hex(6)}"
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    try:
        yield url.set(database=name).render_as_string(hide_password=False)
    finally:
        with engine.connect() as connection:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def connect(server):
    """A transaction on a server's database, as its operator could open one."""
    settings = server.settings
    database = Database(Settings(settings["data_dir"], settings.get("database_url")))
    try:
        with database.engine.begin() as connection:
            yield connection
    finally:
        database.close()


def libpq_url(url):
    return sa.make_url(url).set(drivername="postgresql").render_as_string(hide_password=False)


def copy_postgresql(source, target, dump):
    """Back one database up into the file `dump`, and restore that into an empty one."""
    for program, url, *arguments in (
        ("pg_dump", source, "--format=custom", "--file", dump),
        ("pg_restore", target, "--single-transaction", "--no-owner", dump),
    ):
        if not shutil.which(program):
            missing(f"{program} is not installed")
        subprocess.run([program, "--dbname", libpq_url(url), *arguments], check=True)
