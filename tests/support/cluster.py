"""A throwaway PostgreSQL server on the loopback address.

python -m tests.support.cluster make test    runs a command with the tests pointed at one.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.server import free_port


def programs():
    """The folder with initdb, or None. Debian keeps it off the PATH."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = installed[-1] if installed else shutil.which("initdb")
    return found and Path(found).parent


class Cluster:
    def __enter__(self):
        self._folder = tempfile.mkdtemp(prefix="veilroute-", dir="/tmp")
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self._folder, self._user)
        self._port = free_port()
        self.url = f"postgresql://veilroute@127.0.0.1:{self._port}/postgres"
        self._run("initdb", "-U", "veilroute", "-A", "trust", "-E", "UTF8", "--no-locale", "-N")
        self.start()
        return self

    def __exit__(self, *_):
        if Path(self._folder, "data", "postmaster.pid").exists():
            self.crash()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k {self._folder} -N 200"
        self._run("pg_ctl", "start", "-l", "log", "-o", options)

    def crash(self):
        """Stop without a checkpoint, so that the next start must recover."""
        self._run("pg_ctl", "stop", "-m", "immediate")

    def _run(self, program, *arguments):
        command = [programs() / program, "-D", "data", *arguments]
        subprocess.run(
            command, cwd=self._folder, user=self._user, stdout=subprocess.DEVNULL, check=True
        )


if __name__ == "__main__":
    with Cluster() as cluster:
        os.environ["VEILROUTE_TEST_DATABASE_URL"] = cluster.url
        os.environ["PATH"] += f"{os.pathsep}{programs()}"
        sys.exit(subprocess.call(sys.argv[1:]))
