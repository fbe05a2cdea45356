"""A Dask client: of a cluster that is running, or of one on this machine for a single run."""

import logging
import tempfile
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager

import dask
import dask.system
from distributed import Client, KilledWorker, LocalCluster

from veilroute import limits
from veilroute.errors import InvalidInput, Unavailable

_CONNECT_S = 10
# Points that wait for their turn go to disk beyond this, so memory does not grow with the input.
_WAITING_BYTES = 256 * limits.MIB
_LOCAL: dict[str, object] = {
    # The limit is only that of the waiting points. A large map may need far more.
    "distributed.worker.memory.target": 1.0,
    **{f"distributed.worker.memory.{name}": False for name in ("spill", "pause", "terminate")},
    # Dask's own setting would have each large array mapped and cleared anew.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    # Nobody watches this cluster.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@contextmanager
def dask_client(scheduler: str | None, workers: int | None) -> Iterator[Client]:
    with ExitStack() as held:
        client = held.enter_context(_remote(scheduler) if scheduler else _local(workers))
        try:
            yield client
        except KilledWorker:
            raise _failed("Several workers died on one task. They may lack memory.") from None
        except (CancelledError, OSError) as error:
            raise _failed(f"The cluster stopped the work ({type(error).__name__}).") from None
        except (ImportError, RuntimeError) as error:
            raise _failed(
                f"The cluster cannot run the work ({type(error).__name__}). The scheduler and "
                "each worker need this version of veilroute[cluster]."
            ) from None


def _remote(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, TimeoutError):
        raise _failed(f"Cannot reach a Dask scheduler at {address}.") from None
    except (TypeError, ValueError):
        raise InvalidInput(
            f"{address!r} is not a scheduler's address, such as tcp://10.0.0.5:8786. One with "
            "tls:// needs its certificates in Dask's settings."
        ) from None


@contextmanager
def _local(workers: int | None) -> Iterator[Client]:
    """With TLS, or any user of this machine could have the workers run their code."""
    parent = dask.config.get("temporary-directory", None)
    with (
        tempfile.TemporaryDirectory(prefix="veilroute-", dir=parent) as folder,
        dask.config.set(_LOCAL | {"temporary-directory": folder}),
        LocalCluster(
            n_workers=workers or dask.system.CPU_COUNT,
            threads_per_worker=1,
            memory_limit=_WAITING_BYTES,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            security=True,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def _failed(cause: str) -> Unavailable:
    return Unavailable(f"{cause} Nothing was sent.", "cluster_failed")
