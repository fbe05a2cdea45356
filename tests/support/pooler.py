"""A real PgBouncer in transaction mode, on the loopback address."""

import os
import re
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from tests.support.programs import installed, running, wait_for_port
from tests.support.requirements import missing
from tests.support.server import free_port

_FIRST_WITH_PREPARED_STATEMENTS = (1, 21)


@contextmanager
def pgbouncer(database_url, **settings):
    """The URL of the same database through it. It never keeps track of prepared statements."""
    program = next(iter(installed("pgbouncer")), None) or missing("pgbouncer is not installed")
    version = re.search(r"(\d+)\.(\d+)", subprocess.check_output([program, "-V"], text=True))
    if tuple(map(int, version.groups())) >= _FIRST_WITH_PREPARED_STATEMENTS:
        settings["max_prepared_statements"] = 0
    if os.geteuid() == 0:
        settings["user"] = "nobody"  # it refuses to run as root
    url, port = sa.make_url(database_url), free_port()
    target = {"host": url.host, "port": url.port, "user": url.username, "password": url.password}
    settings |= {"listen_addr": "127.0.0.1", "listen_port": port, "unix_socket_dir": ""}
    settings |= {"pool_mode": "transaction", "auth_type": "any"}
    lines = [
        "[databases]",
        "* = " + " ".join(f"{name}='{value}'" for name, value in target.items() if value),
        "[pgbouncer]",
        *(f"{name} = {value}" for name, value in settings.items()),
    ]
    with tempfile.TemporaryDirectory() as folder:
        configuration, log = Path(folder, "pgbouncer.ini"), Path(folder, "log")
        configuration.write_text("\n".join(lines) + "\n")
        with running([program, configuration], log) as process:
            wait_for_port(process, port, log)
            yield url.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
