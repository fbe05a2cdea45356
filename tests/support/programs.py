"""Other people's servers, as processes that end with the test."""

import os
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress

from tests.support.server import eventually


def installed(name):
    """Every program of that name. Debian keeps servers off an ordinary user's PATH."""
    folders = [*os.get_exec_path(), "/usr/sbin"]
    return [found for folder in folders if (found := shutil.which(name, path=folder))]


@contextmanager
def running(command, log, settings=None):
    with log.open("ab") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            env=os.environ | (settings or {}),
            cwd=log.parent,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_for_port(process, port, log):
    def is_listening():
        assert process.poll() is None, log.read_text()
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
            return True

    eventually(is_listening)
