"""Everything that one serving process keeps between requests."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from functools import partial

from veilroute.errors import Gone
from veilroute.service.principals import Principal
from veilroute.service.queries import loading
from veilroute.service.queries.loading import LoadedRelease, ReleaseHead
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.worker_pool import WorkerPool
from veilroute.settings import Settings
from veilroute.web.authentication import Authenticator
from veilroute.web.background import Background
from veilroute.web.recent import Recent
from veilroute.web.thread_queue import ThreadQueue

SHUTDOWN_GRACE_S = 30


class Runtime:
    def __init__(self, settings: Settings) -> None:
        self.context = Context.open(settings)
        self.authenticator = Authenticator(self.context)
        self.pool = WorkerPool(settings)
        self.background = Background(self.context)
        self._heads = Recent(partial(loading.find_head, self.context))
        self._served = Recent(partial(loading.served_head, self.context))
        self._loaders = ThreadPoolExecutor(2, "load")
        self.single_routes = ThreadQueue("routes", threads=1, tickets=1024)
        self.tables = ThreadQueue("large queries", threads=2, tickets=128)
        self.matches = ThreadQueue("matches", threads=2, tickets=128)
        self.exports = ThreadQueue("exports", threads=1, tickets=32)
        self.structures = ThreadQueue("spanning trees and matchings", threads=1, tickets=8)
        # Free queries hold one worker process at most, which leaves the others to paid work.
        self.structure_turn = asyncio.Lock()

    async def release(
        self, principal: Principal, release_id: str, depart_at: datetime | None
    ) -> LoadedRelease:
        head = await self._heads.get(release_id)
        principal.require_dataset(head.dataset)
        return await self._loaded(head.departing(depart_at))

    async def served_release(
        self,
        principal: Principal,
        dataset_id: str,
        depart_at: datetime | None,
        at_once: bool,
        in_seconds: bool = False,
    ) -> LoadedRelease:
        """Without `at_once`, another worker's release may take a second to show."""
        principal.require_dataset(dataset_id)
        look_up = self._served.latest if at_once else self._served.get

        def asked(head: ReleaseHead) -> ReleaseHead:
            return (head.in_seconds() if in_seconds else head).departing(depart_at)

        try:
            return await self._loaded(asked(await look_up(dataset_id)))
        except Gone:  # retention pruned it as its successor came
            return await self._loaded(asked(await self._served.exact(dataset_id)))

    def notice_changes(self, erased: bool = False) -> None:
        guards = (self.authenticator.principals, self.authenticator.public_datasets)
        for recent in (*guards, self._heads, self._served):
            recent.forget(erased)

    async def close(self) -> None:
        await self.background.close(SHUTDOWN_GRACE_S)
        self.pool.close()
        self.context.database.close()

    async def _loaded(self, head: ReleaseHead) -> LoadedRelease:
        loaded = loading.already_loaded(self.context, head)
        return loaded or await asyncio.get_running_loop().run_in_executor(
            self._loaders, loading.load_release, self.context, head
        )
