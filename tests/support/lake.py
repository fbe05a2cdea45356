"""A real Dask cluster and a real S3 server, on 127.0.0.1."""

import shutil
from contextlib import ExitStack, contextmanager, suppress

import httpx
from distributed import Client

from tests.support.programs import running
from tests.support.requirements import missing
from tests.support.server import PROGRAMS, eventually, free_port

S3_KEY, S3_SECRET = "test-only", "test-only-secret"
# So that no library looks for credentials or a region anywhere else.
AWS = {
    "AWS_ACCESS_KEY_ID": S3_KEY,
    "AWS_SECRET_ACCESS_KEY": S3_SECRET,
    "AWS_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
}
_SPILL_ALL = {
    f"DASK_DISTRIBUTED__WORKER__MEMORY__{name}": value
    for name, value in {"TARGET": "1e-9", "SPILL": "False", "PAUSE": "False"}.items()
}


@contextmanager
def dask_cluster(folder):
    """Its two workers spill every result to folder/spill. All log to folder/dask.log."""
    log, port = folder / "dask.log", free_port()
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    address = f"tcp://127.0.0.1:{port}"
    scheduler = [PROGRAMS / "dask", "scheduler", "--port", port, *local]
    workers = [PROGRAMS / "dask", "worker", address, "--nworkers", 2, "--nthreads", 1, *local]
    workers += ["--local-directory", folder / "spill"]
    with ExitStack() as held:
        held.enter_context(running(scheduler, log, {"DASK_TEMPORARY_DIRECTORY": str(folder)}))
        held.enter_context(running(workers, log, AWS | _SPILL_ALL))
        client = held.enter_context(Client(address, timeout=120, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield client


@contextmanager
def s3_server(folder):
    """Its URL."""
    if not (program := shutil.which("minio")):
        missing("minio is not on the PATH")
    address = f"127.0.0.1:{free_port()}"
    settings = {"MINIO_ROOT_USER": S3_KEY, "MINIO_ROOT_PASSWORD": S3_SECRET, "HOME": str(folder)}
    settings |= {"MINIO_UPDATE": "off", "MINIO_BROWSER": "off"}
    command = [program, "server", "--quiet", "--address", address, folder / "objects"]

    def is_ready():
        assert process.poll() is None, (folder / "minio.log").read_text()
        with suppress(httpx.TransportError):
            return httpx.get(f"http://{address}/minio/health/cluster", trust_env=False).is_success

    with running(command, folder / "minio.log", settings) as process:
        eventually(is_ready)
        yield f"http://{address}"
