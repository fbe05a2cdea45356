"""Who takes turns in the queues, and dropping their work when they have gone."""

import asyncio
from collections.abc import Coroutine
from typing import Any, NamedTuple, TypeVar

from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope

from veilroute.service.principals import PUBLIC, Principal

Result = TypeVar("Result")


class Requester(NamedTuple):
    """`name` is a key's id, or without a key, the address. `receive` is that of one request."""

    principal: Principal
    name: str
    receive: Receive

    @classmethod
    def of(cls, scope: Scope, receive: Receive) -> "Requester":
        """Of a request whose key has been admitted."""
        principal = scope["veilroute.principal"]
        return cls(principal, principal.id, receive)

    @property
    def is_keyless(self) -> bool:
        return self.principal is PUBLIC

    async def unless_gone(self, work: Coroutine[Any, Any, Result]) -> Result:
        """If the connection closes first, it cancels the work and raises ClientDisconnect."""
        request = asyncio.current_task()
        assert request is not None
        watcher = asyncio.create_task(self._cancel_once_gone(request))
        try:
            return await work
        except asyncio.CancelledError:
            if watcher.done() and not request.uncancel():
                raise ClientDisconnect from None
            raise
        finally:
            watcher.cancel()

    async def _cancel_once_gone(self, request: "asyncio.Task[Any]") -> None:
        while (await self.receive())["type"] != "http.disconnect":
            pass
        request.cancel()
