"""`veilroute` processes that skip their imports, which are nine tenths of a server's start.

Each is a real process, with its own settings, that is forked from one that has only imported the
modules. Its workers are started by the product's own `spawn` protocol, but in such forks too.
"""

import fcntl
import gc
import json
import multiprocessing
import multiprocessing.util
import os
import socket
import subprocess
import sys

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        "pytest",  # multiprocessing runs the imports of the main script again in each child
        "alembic.op",
        "psycopg",
        "sqlalchemy.dialects.sqlite",
        "uvicorn.lifespan.on",
        "uvicorn.protocols.http.httptools_impl",
        "uvloop",
        "veilroute.cli.commands.serve",
        "veilroute.core.ingest",
        "veilroute.web.app",
    ]
)
# A server that needs more workers than this starts new interpreters for them.
_SPARES = 2
_ABOVE_ALL_DESCRIPTORS = 512


class WarmProcess:
    """As much of `subprocess.Popen` as the tests use. It leads a process group of its own."""

    def __init__(self, arguments, env, cwd, stdout, stderr):
        """Its output is appended to the files at `stdout` and `stderr`."""
        self.args = arguments
        self._process = _FORKS.Process(target=_main, args=(arguments, env, cwd, stdout, stderr))
        self._process.start()
        self.pid, self.terminate = self._process.pid, self._process.terminate
        self.kill = self._process.kill

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.poll()

    def send_signal(self, number):
        os.kill(self.pid, number)


def _main(arguments, env, cwd, stdout, stderr):
    from veilroute.cli.main import main

    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for number, path in ((1, stdout), (2, stderr)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT), number)
    gc.freeze()  # a collection would copy every page that is shared
    if arguments[0] == "serve":
        _keep_spares()
    main(arguments, prog_name="veilroute")


def _keep_spares():
    """Forked now, while this process has no thread, no socket and no secret."""
    spares, start_interpreter = [], multiprocessing.util.spawnv_passfds
    for _ in range(_SPARES):
        ours, theirs = socket.socketpair()
        if (pid := os.fork()) == 0:
            for other in (ours, *(line for _, line in spares)):
                other.close()
            try:
                _become_what_is_asked(theirs)
            finally:
                os._exit(1)
        theirs.close()
        spares.append((pid, ours))

    def start(program, arguments, descriptors):
        if not spares or "--multiprocessing-fork" not in arguments:
            return start_interpreter(program, arguments, descriptors)
        pid, line = spares.pop()
        with line:
            code = arguments[arguments.index("-c") + 1]
            socket.send_fds(line, [b"!"], descriptors)
            line.sendall(json.dumps([code, descriptors, dict(os.environ)]).encode())
        return pid

    multiprocessing.util.spawnv_passfds = start


def _become_what_is_asked(line):
    is_asked, received, *_ = socket.recv_fds(line, 1, 16)
    if not is_asked:
        return
    with line, line.makefile() as message:
        code, numbers, env = json.load(message)
    # The code names its descriptors by the numbers that they have in the server.
    moved = [fcntl.fcntl(each, fcntl.F_DUPFD, _ABOVE_ALL_DESCRIPTORS) for each in received]
    for each in received:
        os.close(each)
    for each, number in zip(moved, numbers, strict=True):
        os.dup2(each, number)
        os.close(each)
    if env != os.environ:
        _become_one_of_several_servers(env)
    sys.argv = ["-c", "--multiprocessing-fork"]
    exec(code, {})


def _become_one_of_several_servers(env):
    """`serve` has told the metrics to use shared files, which they decide when imported."""
    os.environ.update(env)
    for name in [name for name in sys.modules if name.startswith(("prometheus", "veilroute.web"))]:
        del sys.modules[name]
    _keep_spares()
