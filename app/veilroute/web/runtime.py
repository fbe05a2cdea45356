"""Everything that one serving process keeps between requests."""

import asyncio
from contextlib import ExitStack
from datetime import datetime
from functools import partial

from veilroute.errors import Gone
from veilroute.service.queries import loading
from veilroute.service.queries.heads import ReleaseHead, find_head, served_head
from veilroute.service.queries.loading import LoadedRelease
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.shares import Places
from veilroute.service.runtime.worker_pool import WorkerPool
from veilroute.settings import Settings
from veilroute.web.authentication import Authenticator
from veilroute.web.background import Background
from veilroute.web.latest import Latest
from veilroute.web.recent import Recent
from veilroute.web.requesters import Requester
from veilroute.web.thread_queue import ThreadQueue
from veilroute.web.turns import Allowances, LoopTurns
from veilroute.web.unread import Unread

SHUTDOWN_GRACE_S = 30
# A request holds its release, even once the cache has let go of it. So a requester may have only
# this many unanswered that had to load one.
_MOST_FRESH_LOADS = 4


class Runtime:
    def __init__(self, settings: Settings) -> None:
        self.context = Context.open(settings)
        self.authenticator = Authenticator(self.context)
        self.pool = WorkerPool(settings)
        self.background = Background(self.context)
        self.heads = Recent(partial(find_head, self.context))
        self.served = Recent(partial(served_head, self.context))
        self.latest_served = Latest(self.served, self.context.database)
        self._loads = ThreadQueue(
            "requests for releases that are not loaded", at_once=2, tickets=1024
        )
        self._fresh_loads = Allowances(_MOST_FRESH_LOADS)
        self.loop_turns, self.unread = LoopTurns(), Unread()
        self.single_routes = ThreadQueue("routes", at_once=1, tickets=1024, unread=self.unread)
        self.tables = ThreadQueue("large queries", at_once=2, tickets=128, unread=self.unread)
        self.matches = ThreadQueue("matches", at_once=2, tickets=128, unread=self.unread)
        self.exports = ThreadQueue("exports", at_once=1, tickets=32)
        # A map asks for dozens at once, and all of a page's visitors share its key.
        self.tiles = ThreadQueue("tiles", at_once=1, tickets=1024, unread=self.unread)
        self.structures = Places("spanning trees and matchings", 8)
        # Free queries hold one worker process at most, which leaves the others to paid work.
        self.structure_turn = asyncio.Lock()
        self.own_structure_turns = Allowances(1)

    async def release(
        self, requester: Requester, release_id: str, depart_at: datetime | None
    ) -> LoadedRelease:
        head = await self.heads.get(release_id)
        requester.principal.require_dataset(head.dataset)
        return await self._loaded(requester, head.departing(depart_at))

    async def served_release(
        self,
        requester: Requester,
        dataset_id: str,
        depart_at: datetime | None,
        at_once: bool,
        in_seconds: bool = False,
    ) -> LoadedRelease:
        """Without `at_once`, another worker's release may take a second to show."""
        requester.principal.require_dataset(dataset_id)
        look_up = self.latest_served.get if at_once else self.served.get

        def asked(head: ReleaseHead) -> ReleaseHead:
            return (head.in_seconds() if in_seconds else head).departing(depart_at)

        try:
            return await self._loaded(requester, asked(await look_up(dataset_id)))
        except Gone:  # retention pruned it as its successor came
            return await self._loaded(requester, asked(await self.served.exact(dataset_id)))

    def notice_changes(self, erased: bool = False) -> None:
        guards = (self.authenticator.principals, self.authenticator.public_datasets)
        for recent in (*guards, self.heads, self.served):
            recent.forget(erased)

    async def close(self) -> None:
        await self.background.close(SHUTDOWN_GRACE_S)
        self.pool.close()
        self.context.database.close()

    async def _loaded(self, requester: Requester, head: ReleaseHead) -> LoadedRelease:
        if loaded := loading.already_loaded(self.context, head, requester.principal.id):
            return loaded
        with self._loads.ticket(requester):
            return await requester.unless_gone(self._load(requester, head))

    async def _load(self, requester: Requester, head: ReleaseHead) -> LoadedRelease:
        request = asyncio.current_task()
        assert request is not None
        asked = (self.context, head, requester.principal.id)
        fresh_loads = self._fresh_loads.of(requester.name)
        with ExitStack() as held:
            await fresh_loads.acquire()
            held.callback(fresh_loads.release)
            if loaded := loading.already_loaded(*asked):
                return loaded
            loaded = await self._loads.step(requester, loading.load_release, *asked)
            held.pop_all()
            request.add_done_callback(lambda _: fresh_loads.release())
            return loaded
