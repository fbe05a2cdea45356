"""A download that must be written to the disk first. Only for what is public."""

import asyncio
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from starlette.requests import ClientDisconnect
from starlette.types import Message, Send

from veilroute import limits
from veilroute.errors import TooLarge
from veilroute.service.runtime.shares import Places
from veilroute.web.replies import Download
from veilroute.web.requesters import Requester
from veilroute.web.thread_queue import ThreadQueue

MAX_BYTES = 6 * 1024 * limits.MIB
# The exports' tickets bound the smaller ones. Of the larger, a key has one, and a process two.
LARGE_BYTES = 64 * limits.MIB
_LARGE_FILES = Places("large GeoPackages", 1)
# A client that takes nothing for this long loses its file.
STALLED_S = 120
_CHUNK_BYTES = limits.MIB
_PREFIX = "veilroute-export-"
_ABANDONED_S = 3600
_INSTEAD = "Ask for one slot, or for format=parquet, which needs no room on the server."


class SpooledDownload(Download):
    """`write` gives the file's size after each of its steps."""

    def __init__(self, name: str, media_type: str, write: Callable[[Path], Iterator[int]]) -> None:
        super().__init__(name, media_type, iter(()))
        self._name, self._write = name, write

    async def send_file(self, queue: ThreadQueue, requester: Requester, send: Send) -> None:
        with ExitStack() as place:
            on_disk = ExitStack()
            try:
                file = await requester.unless_gone(self._spool(queue, requester, place, on_disk))
                self.headers["Content-Length"] = str(os.fstat(file.fileno()).st_size)
                self.chunks = iter(partial(file.read, _CHUNK_BYTES), b"")
                await super().send_file(queue, requester, partial(_unless_stalled, send))
            finally:
                await asyncio.to_thread(on_disk.close)  # to free gigabytes takes a while

    async def _spool(
        self, queue: ThreadQueue, requester: Requester, place: ExitStack, on_disk: ExitStack
    ) -> BinaryIO:
        await queue.step(requester, _remove_abandoned)
        folder = tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True)
        path = Path(on_disk.enter_context(folder)) / self._name
        sizes, is_large = self._write(path), False
        while size := await queue.step(requester, next, sizes, 0):
            _require_room(size, path)
            if size > LARGE_BYTES and not is_large:
                place.enter_context(_LARGE_FILES.take(requester.name))
                is_large = True
        file = on_disk.enter_context(path.open("rb"))
        folder.cleanup()  # so that from here on, not even a crash leaves it behind
        return file


def _require_room(size: int, path: Path) -> None:
    if size > MAX_BYTES:
        raise TooLarge(f"This file would be larger than {MAX_BYTES >> 30} GiB. {_INSTEAD}")
    # The database may be on the same disk.
    if size > shutil.disk_usage(path).free:
        raise TooLarge(
            f"This file would take over half of the server's free temporary space. {_INSTEAD}"
        )


def _remove_abandoned() -> None:
    """What a process was writing when it was killed."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            touched = max(each.stat().st_mtime for each in (folder, *folder.iterdir()))
            if touched < time.time() - _ABANDONED_S:
                shutil.rmtree(folder)


async def _unless_stalled(send: Send, message: Message) -> None:
    try:
        async with asyncio.timeout(STALLED_S):
            await send(message)
    except TimeoutError:
        raise ClientDisconnect from None
