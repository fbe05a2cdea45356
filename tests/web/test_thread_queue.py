import asyncio
import sys
import threading
import time
import traceback
from contextlib import ExitStack, suppress

import pytest
from starlette.requests import ClientDisconnect

from veilroute.graph.pacing import paced
from veilroute.service.principals import PUBLIC, Principal
from veilroute.service.runtime.shares import Busy
from veilroute.web.requesters import Requester
from veilroute.web.thread_queue import THREADS, ThreadQueue
from veilroute.web.turns import LoopTurns, Turns


def requester(name, principal=None, connection=None):
    principal = principal or Principal(name, name, "reader")
    return Requester(principal, name, (connection or asyncio.Queue()).get)


def run(scenario):
    """The deadline only ends a test that would hang."""
    asyncio.run(asyncio.wait_for(scenario(), 60))


class Endless:
    """Work that goes on until the test is over."""

    def __init__(self):
        self.over, self.begun, self.steps = threading.Event(), [], 0

    def without_steps(self):
        self.begun.append(True)
        self.over.wait(90)

    def with_steps(self):
        self.begun.append(True)
        for _ in paced(iter(self.over.is_set, True)):
            self.steps += 1
            time.sleep(0)

    async def until_begun(self, count):
        while len(self.begun) < count:
            await asyncio.sleep(0)


@pytest.fixture
def endless():
    work = Endless()
    yield work
    work.over.set()


@pytest.mark.parametrize("kind", ["with_steps", "without_steps"])
@pytest.mark.parametrize(
    ("greedy", "begun", "quiet"),
    [
        ([("key", None)] * 50, 2, ("other", None)),
        ([(f"key {n}", None) for n in range(4)] * 10, 8, ("other", None)),
        ([("address", PUBLIC)] * 50, 2, ("other address", PUBLIC)),
        ([(f"address {n}", PUBLIC) for n in range(50)], THREADS // 2, ("key", None)),
    ],
    ids=["a key", "four keys", "an address", "many addresses"],
)
def test_endless_work_holds_up_nobody_else(endless, kind, greedy, begun, quiet):
    async def scenario():
        queue, work = ThreadQueue("tables", at_once=2, tickets=128), getattr(endless, kind)
        flood = [asyncio.create_task(queue.run(requester(*each), work)) for each in greedy]
        await endless.until_begun(begun)
        assert await queue.run(requester(*quiet), sum, [1, 2]) == 3
        assert len(endless.begun) == begun
        endless.over.set()
        await asyncio.gather(*flood)

    run(scenario)


def is_paused(frame):
    names = [each.f_code.co_name for each, _ in traceback.walk_stack(frame)]
    return "with_steps" in names and "acquire" in names


def test_work_pauses_for_another_and_then_goes_on(endless):
    async def scenario():
        queue = ThreadQueue("routes", at_once=1, tickets=8)
        long = asyncio.create_task(queue.run(requester("greedy"), endless.with_steps))
        await endless.until_begun(1)
        # Holding the only turn shows the pause, however short real turns are.
        async with queue._turns.take():
            while not any(map(is_paused, sys._current_frames().values())):
                await asyncio.sleep(0)
            paused_at = endless.steps
        while endless.steps == paused_at:
            await asyncio.sleep(0)
        endless.over.set()
        await long

    run(scenario)


def test_work_is_dropped_when_its_client_goes_whether_it_runs_or_waits(endless):
    async def scenario():
        queue, connections = ThreadQueue("routes", 1, 2), [asyncio.Queue(), asyncio.Queue()]
        asked = [
            asyncio.create_task(queue.run(requester("key", None, each), endless.with_steps))
            for each in connections
        ]
        await endless.until_begun(1)
        for connection, task in reversed(list(zip(connections, asked, strict=True))):
            connection.put_nowait({"type": "http.disconnect"})
            with pytest.raises(ClientDisconnect):
                await task
        assert await queue.run(requester("key"), len, endless.begun) == 1

    run(scenario)


def test_the_patient_let_others_by_and_no_turn_is_lost_to_one_who_leaves():
    async def scenario():
        turns, served = Turns(1), []

        async def ask(name, patience_s):
            async with turns.take(patience_s):
                served.append(name)

        async with turns.take():
            line = {"long": 60, "leaves early": 0, "leaves late": 0, "short": 0}
            tasks = {name: asyncio.create_task(ask(name, each)) for name, each in line.items()}
            await asyncio.sleep(0)
            tasks["leaves early"].cancel()
        tasks["leaves late"].cancel()  # after it has been given the turn
        await asyncio.wait(tasks.values())
        assert served == ["short", "long"]
        async with turns.take():
            assert turns.are_taken

    run(scenario)


def test_addresses_cannot_take_the_places_of_keys():
    queue = ThreadQueue("tables", at_once=1, tickets=8)
    with ExitStack() as held:
        taken = 0
        with suppress(Busy):
            for taken in range(100):
                held.enter_context(queue.ticket(requester(f"address {taken}", PUBLIC)))
        assert taken == 16
        held.enter_context(queue.ticket(requester("key")))


def compute(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


def test_a_flood_on_the_event_loop_lets_a_later_request_by():
    async def scenario():
        turns, answered = LoopTurns(), []

        async def ask(name):
            await turns.wait(name)
            compute(0.002)
            answered.append(name)

        await asyncio.gather(*map(ask, ["greedy"] * 20 + ["quiet"]))
        assert answered.index("quiet") <= 4
        assert len(answered) == 21

    run(scenario)


def test_only_a_slow_answer_sends_its_requester_to_the_threads(monkeypatch):
    turns, now = LoopTurns(), 0.0
    monkeypatch.setattr(time, "monotonic", lambda: now)
    turns.run("quiet", compute, 0)
    turns.run("greedy", compute, 0.01)
    assert (turns.admits("quiet"), turns.admits("greedy")) == (True, False)
    now = 3600.0
    assert turns.admits("greedy")
