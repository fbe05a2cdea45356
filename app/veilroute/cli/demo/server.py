"""The demo's server: `veilroute serve` in a child process that never outlives the demo."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click
import httpx

from veilroute.cli.main import main

# These belong to a real service, which the demo must not touch.
IGNORED_SETTINGS = ("VEILROUTE_DATABASE_URL", "VEILROUTE_SECRET_KEY")
LOG_FILE = "server.log"
_STOP_WITHIN_S = 40


def local_url(host: str, port: int) -> str:
    reachable = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"


@contextmanager
def serving(folder: Path, host: str, port: int) -> Iterator["subprocess.Popen[bytes]"]:
    inherited = {name: text for name, text in os.environ.items() if name not in IGNORED_SETTINGS}
    with (folder / LOG_FILE).open("wb") as log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, "serve", "--host", host, "--port", str(port)],
            env=inherited | {"VEILROUTE_DATA_DIR": str(folder)},
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
        )
    try:
        yield server
    finally:
        try:
            with suppress(subprocess.TimeoutExpired):
                server.communicate(timeout=_STOP_WITHIN_S)  # which closes its standard input
        finally:
            server.kill()


def wait_until_ready(server: "subprocess.Popen[bytes]", url: str, folder: Path) -> None:
    with httpx.Client(trust_env=False) as http:
        while server.poll() is None:
            with suppress(httpx.TransportError):
                if http.get(f"{url}/readyz").is_success:
                    return
            time.sleep(0.05)
    raise stopped(folder)


def stopped(folder: Path) -> click.ClickException:
    ending = (folder / LOG_FILE).read_text(errors="replace").splitlines()[-3:]
    heading = f"The server stopped. {folder / LOG_FILE} ends with:"
    return click.ClickException("\n".join([heading, *ending]))


def _stop_with_the_demo() -> None:
    # The pipe closes however the demo ends, even by kill -9.
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_stop_with_the_demo, daemon=True).start()
    main()
