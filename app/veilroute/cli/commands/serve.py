import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import click
import uvicorn

from veilroute import logs
from veilroute.cli.local_settings import local_settings
from veilroute.service.queries import warm_up
from veilroute.service.runtime.startup import prepare
from veilroute.web.dashboard.tiles import tile_origin
from veilroute.web.metrics import SHARED_FOLDER_VARIABLE
from veilroute.web.runtime import SHUTDOWN_GRACE_S

# Loading a large network holds the GIL, and must not be taken for a hung worker.
_HEALTH_CHECK_S = 120


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True)
@click.option("--port", type=click.IntRange(1, 65535), default=8000, show_default=True)
@click.option("--workers", type=click.IntRange(1, 256), default=1, show_default=True)
def command(host: str, port: int, workers: int) -> None:
    """Migrate the database, then serve the API. Settings come from VEILROUTE_* variables."""
    with local_settings() as settings:
        require_free_port(host, port)
        tile_origin(settings.tile_url)  # a bad one is refused here, not in each worker
        logs.configure(settings.log_level)
        admin_key = prepare(settings)
    if admin_key:
        click.echo(f"The first admin key, shown only this once: {admin_key}")
    logs.log("info", "starting", host=host, port=port, workers=workers)
    # uvicorn raises the signal again once it has shut down. That is a clean exit.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as cleanup:
        cleanup.enter_context(_compiling())
        if workers > 1:
            folder = tempfile.TemporaryDirectory(prefix="veilroute-metrics-")
            os.environ[SHARED_FOLDER_VARIABLE] = cleanup.enter_context(folder)
        uvicorn.run(
            "veilroute.web.app:create_app",
            factory=True,
            host=host,
            port=port,
            workers=workers,
            log_config=None,
            access_log=False,  # its lines would hold keys and coordinates
            server_header=False,
            http="veilroute.web.osrm.connection:OsrmConnection",
            ws="none",
            lifespan="on",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=SHUTDOWN_GRACE_S,
            timeout_worker_healthcheck=_HEALTH_CHECK_S,
        )


@contextmanager
def _compiling() -> Iterator[None]:
    """A new installation compiles beside the server, which has usually no route to give yet."""
    if warm_up.is_on_disk():
        yield
        return
    command, nowhere = [sys.executable, "-P", "-m", warm_up.__name__], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere) as compiler:
        threading.Thread(target=compiler.wait, daemon=True).start()
        try:
            yield
        finally:
            compiler.kill()


def require_free_port(host: str, port: int) -> None:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port), family=family).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise click.ClickException(
            f"Cannot listen on {host}:{port}: {cause}. Choose another with --port."
        ) from None
