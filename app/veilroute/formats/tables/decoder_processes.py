"""Starting a fresh process for each request to a decoder.

Imports take longer than a small file does. So for an archive's files, one process does the
imports, decodes nothing itself, and forks a child for each request.
"""

import importlib
import io
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from typing import IO, NamedTuple, TypeVar

_SETTINGS = {
    # Each thread, and each of these pools, would reserve address space that it never uses.
    "OPENBLAS_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "1", "ARROW_DEFAULT_MEMORY_POOL": "system",
    "PROJ_NETWORK": "OFF", "RUST_BACKTRACE": "0",
}  # fmt: skip
_COMPLAINT_BYTES = 2000
_Item = TypeVar("_Item")


class Ending(NamedTuple):
    status: int
    answer: bytes
    # The end of what it printed, which could quote the file.
    complaint: bytes


class _ForkServer:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def run(self, module: str, request: bytes) -> Ending:
        self._process = process = self._process or _start("processes.fork_for_each(serve)")
        assert process.stdin and process.stdout
        try:
            pickle.dump((module, request), process.stdin)
            process.stdin.flush()
            ending: Ending = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            return _run_afresh(request)
        return ending

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None


_FORK_SERVER: ContextVar[_ForkServer | None] = ContextVar("fork_server", default=None)


def run_child(module: str, request: bytes) -> Ending:
    """`module` is the one that the request needs."""
    server = _FORK_SERVER.get()
    return server.run(module, request) if server else _run_afresh(request)


def forking_decoders(items: Iterator[_Item]) -> Iterator[_Item]:
    """The same items. While each is made, children are forked."""
    with closing(_ForkServer()) as server, suppress(StopIteration):
        context = copy_context()
        context.run(_FORK_SERVER.set, server if sys.platform == "linux" else None)
        while True:
            yield context.run(next, items)


def _start(call: str) -> subprocess.Popen[bytes]:
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("VEILROUTE_")}
    imports = f"import sys, {__name__} as processes; from {__package__}.confinement import serve"
    command, pipe = [sys.executable, "-P", "-c", f"{imports}; {call}"], subprocess.PIPE
    return subprocess.Popen(command, -1, None, pipe, pipe, pipe, env=inherited | _SETTINGS)


def _run_afresh(request: bytes) -> Ending:
    with _start("serve(sys.stdin.buffer)") as child:
        try:
            answer, complaint = child.communicate(request)
        finally:
            child.kill()
    return Ending(child.returncode, answer, complaint[-_COMPLAINT_BYTES:])


def fork_for_each(serve: Callable[[IO[bytes]], None]) -> None:
    """The fork server's whole life."""
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that a child's status tells of it
    with suppress(EOFError):
        while True:
            module, request = pickle.load(sys.stdin.buffer)
            importlib.import_module(module)
            pickle.dump(_forked(partial(serve, io.BytesIO(request))), sys.stdout.buffer)
            sys.stdout.buffer.flush()


def _forked(work: Callable[[], None]) -> Ending:
    (answers, to_answers), (complaints, to_complaints) = os.pipe(), os.pipe()
    if (child := os.fork()) == 0:
        try:
            # Or, should the fork server die, this would wait for ever for itself to read.
            os.close(answers)
            # It is read last, so a full pipe must not hold the child up.
            os.set_blocking(to_complaints, False)
            for number, pipe in enumerate((os.open(os.devnull, 0), to_answers, to_complaints)):
                os.dup2(pipe, number)
            work()
            os._exit(0)
        finally:
            os._exit(1)
    os.close(to_answers)
    os.close(to_complaints)
    with os.fdopen(answers, "rb") as answer, os.fdopen(complaints, "rb") as complaint:
        said = answer.read(), complaint.read()[-_COMPLAINT_BYTES:]
    return Ending(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), *said)
