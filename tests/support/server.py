"""A real `veilroute serve` process on the loopback address."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import httpx
import psutil

from tests.support.api import Api
from tests.support.warm import WarmProcess

ADMIN_KEY = "test-admin-key-0123456789"
PROGRAMS = Path(sys.executable).parent


def _own_ports():
    """Below those that the system hands out, which any connection could take before the server."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw9").removeprefix("gw")) % 10
    for number in count(37 * os.getpid()):
        yield 12_000 + 2000 * worker + number % 2000


_PORTS = _own_ports()


def free_port():
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", port := next(_PORTS))):
            return port


def eventually(condition, seconds=60):
    """The condition's first true value. The deadline only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.03)
    return value


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def environment(**settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("VEILROUTE_")}
    given = {f"VEILROUTE_{k.upper()}": str(v) for k, v in settings.items() if v is not None}
    return inherited | given


def shell_environment(programs=PROGRAMS, **settings):
    """For commands as the docs write them, which find `veilroute` and Python in `programs`."""
    return environment(**settings) | {
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
        "no_proxy": f"127.0.0.1,{os.environ.get('no_proxy', '')}",
    }


class Server:
    """`settings` are VEILROUTE_* variables, in lower case; None leaves one unset."""

    def __init__(self, folder, workers=1, program=(sys.executable, "-m", "veilroute"), **settings):
        self.program = program
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.workers = workers
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        defaults = {"data_dir": self.folder / "data", "admin_key": ADMIN_KEY, "rate_limit": 0}
        self.settings = defaults | settings
        self.process = None
        self._clients = []
        self._log_path = self.folder / f"server-{self.port}.log"

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        for client in self._clients:
            client.close()

    @property
    def log(self):
        return self._log_path.read_text()

    def client(self, key=ADMIN_KEY):
        return Api(self.url, key, self._clients)

    def spawn(self, *arguments):
        arguments = arguments or ("serve", "--workers", str(self.workers))
        self._log_path.touch()
        arguments = [*arguments, "--port", str(self.port)]
        self.process = self._launch(arguments, self.settings, self._log_path, self._log_path)
        return self

    def start(self):
        return self.spawn().wait_until_ready()

    def wait_until_ready(self):
        def is_ready():
            assert self.process.poll() is None, self.log
            with suppress(httpx.TransportError):
                return client.get("/readyz").status_code == 200

        with self.client() as client:
            eventually(is_ready, 120)
        return self

    def run(self, *arguments, **settings):
        """Another `veilroute` command, with this server's settings."""
        arguments = list(map(str, arguments))
        with tempfile.TemporaryDirectory() as folder:
            outputs = [Path(folder, name) for name in ("stdout", "stderr")]
            process = self._launch(arguments, self.settings | settings, *outputs)
            try:
                status = process.wait(300)
            finally:
                process.kill()
            return subprocess.CompletedProcess(arguments, status, *map(Path.read_text, outputs))

    def processes(self):
        root = psutil.Process(self.process.pid)
        return [root, *root.children(recursive=True)]

    def heavy_workers(self):
        """Those that have started. They alone lower their priority."""
        root, *others = self.processes()
        return [process for process in others if process.nice() > root.nice()]

    def stop(self):
        self.process.terminate()
        self.process.wait(90)

    def kill(self):
        """kill -9, to the process group that `spawn` made."""
        if self.process is not None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()  # in case it has yet to make its group
            self.process.wait()
            self.process = None

    def _launch(self, arguments, settings, stdout, stderr):
        with stdout.open("ab") as output, stderr.open("ab") as errors:
            return subprocess.Popen(
                [*self.program, *arguments],
                env=environment(**settings),
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                start_new_session=True,
            )


class WarmServer(Server):
    """One that starts in a fraction of the time: see warm.py."""

    def _launch(self, arguments, settings, stdout, stderr):
        return WarmProcess(arguments, environment(**settings), self.folder, stdout, stderr)
