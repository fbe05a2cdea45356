"""Temporary files are bounded, and gone whatever becomes of their download."""

import asyncio
import os
import tempfile
from itertools import count
from types import SimpleNamespace

import pytest
from starlette.requests import ClientDisconnect

from veilroute.errors import TooLarge
from veilroute.service.runtime.shares import Busy
from veilroute.web import spooled
from veilroute.web.thread_queue import ThreadQueue


@pytest.fixture(autouse=True)
def _leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    yield
    assert not list(tmp_path.iterdir())


class Client:
    def __init__(self, key="key", reads=True):
        self.key, self.reads, self.content = key, reads, b""
        self.gone, self.answered = asyncio.Event(), asyncio.Event()

    async def receive(self):
        await self.gone.wait()
        return {"type": "http.disconnect"}

    async def send(self, message):
        self.answered.set()
        self.content += message.get("body", b"")
        if not self.reads:
            await self.gone.wait()

    async def download(self, sizes):
        """Of a small file whose writer claims these sizes."""

        def write(path):
            path.write_bytes(b"content")
            yield from sizes

        runtime = SimpleNamespace(exports=ThreadQueue("exports", 1, 32))
        scope = {"type": "http", "veilroute.principal": SimpleNamespace(id=self.key)}
        scope["app"] = SimpleNamespace(state=SimpleNamespace(runtime=runtime))
        await spooled.SpooledDownload("x.gpkg", "x/y", write)(scope, self.receive, self.send)
        return self.content


def test_a_file_is_sent_and_what_a_killed_process_left_is_removed(tmp_path):
    for name in ("old", "in-use"):
        (tmp_path / f"veilroute-export-{name}").mkdir()
    os.utime(tmp_path / "veilroute-export-old", (0, 0))
    assert asyncio.run(Client().download([3, 7])) == b"content"
    (tmp_path / "veilroute-export-in-use").rmdir()


def test_a_file_may_not_grow_without_bound_or_fill_the_disk(monkeypatch):
    with pytest.raises(TooLarge, match="larger than"):
        asyncio.run(Client().download([spooled.MAX_BYTES + 1]))
    monkeypatch.setattr(spooled, "MAX_BYTES", 2**70)
    with pytest.raises(TooLarge, match="free temporary space"):
        asyncio.run(Client().download([2**69]))


def test_writing_ends_when_the_client_has_gone():
    async def leave():
        client, loop = Client(), asyncio.get_running_loop()
        await client.download(loop.call_soon_threadsafe(client.gone.set) and n for n in count(1))

    with pytest.raises(ClientDisconnect):
        asyncio.run(leave())


def test_a_client_that_stops_reading_loses_its_file(monkeypatch):
    monkeypatch.setattr(spooled, "STALLED_S", 0.01)
    with pytest.raises(ClientDisconnect):
        asyncio.run(Client(reads=False).download([7]))


def test_a_key_has_one_large_file_at_a_time(monkeypatch):
    monkeypatch.setattr(spooled, "LARGE_BYTES", 7)

    async def crowd():
        slow = Client(reads=False)
        held = asyncio.create_task(slow.download([8]))
        await slow.answered.wait()
        with pytest.raises(Busy):
            await Client().download([8])
        assert await Client().download([7]) == await Client("other").download([8]) == b"content"
        slow.gone.set()
        await held
        assert await Client().download([8]) == b"content"

    asyncio.run(crowd())
