"""The most memory that a server and its worker processes held together."""

import threading
from contextlib import suppress

import psutil

from tests.support.server import Server


class PeakMemory:
    """Sums resident sets, so pages that processes share count once for each."""

    def __init__(self, server: Server, every_s: float = 0.1) -> None:
        self.gigabytes = 0.0
        self._server, self._every_s = server, every_s
        self._done = threading.Event()
        self._sampler = threading.Thread(target=self._sample)

    def __enter__(self) -> "PeakMemory":
        self._sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._sampler.join()

    def _sample(self) -> None:
        while not self._done.wait(self._every_s):
            with suppress(psutil.NoSuchProcess):
                held = sum(process.memory_info().rss for process in self._server.processes())
                self.gigabytes = max(self.gigabytes, held / 1e9)
