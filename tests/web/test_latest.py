import asyncio
import threading
from types import SimpleNamespace

from veilroute.web.latest import Latest
from veilroute.web.recent import Recent


def test_those_who_come_during_a_look_up_share_the_next_one():
    stored, looked_up = ["old"], []
    has_read, may_end = threading.Event(), threading.Event()

    def look_up(_):
        looked_up.append(value := stored[0])
        has_read.set()
        may_end.wait()
        return value

    async def ask():
        latest = Latest(Recent(look_up), SimpleNamespace(revision=lambda: None))
        first = asyncio.create_task(latest.get("key"))
        await asyncio.to_thread(has_read.wait)
        stored[0] = "new"
        others = [asyncio.create_task(latest.get("key")) for _ in range(5)]
        await asyncio.sleep(0)
        may_end.set()
        return await asyncio.gather(first, *others)

    assert asyncio.run(ask()) == ["old", *["new"] * 5]
    assert looked_up == ["old", "new"]
