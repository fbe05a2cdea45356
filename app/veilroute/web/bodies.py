"""Reading request bodies whole, within the limits on size and nesting."""

import asyncio
import codecs
import json
import re
from collections import Counter
from collections.abc import AsyncGenerator
from typing import Any

import numpy as np
import orjson
from fastapi import Request
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from veilroute import limits
from veilroute.errors import IncompleteBody, InvalidInput, TimedOut, TooLarge
from veilroute.service.runtime.parcel import Parcel
from veilroute.service.runtime.worker_pool import Ticket
from veilroute.web.parameters import refuse_contradictions

_MOST_FIELDS = 256
# Room for a form's last boundary, and for any text after it.
_ENDING_BYTES = 4096
_AFTER_AN_UPGRADE = (
    "This server drops the body of a request that has an Upgrade header. Send it as plain "
    "HTTP/1.1 (curl --http1.1, or Java's HttpClient.Version.HTTP_1_1), or have the service run "
    "by `veilroute serve`."
)
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"', re.DOTALL)
_STEP = np.zeros(256, dtype=np.int8)
_STEP[list(b"[{")], _STEP[list(b"]}")] = 1, -1


class BoundedRequest(Request):
    most_bytes = limits.MAX_JSON_BYTES
    idle_s: float | None = None
    _document: Any = None
    _ending = b""

    async def stream(self) -> AsyncGenerator[bytes, None]:
        length = self.headers.get("content-length", "").strip()
        declared, received = int(length) if length.isdecimal() else 0, 0
        self._require_room(declared)
        chunks = super().stream()
        try:
            while (chunk := await self._next(chunks)) is not None:
                received += len(chunk)
                self._require_room(received)
                self._ending = (self._ending + chunk[-_ENDING_BYTES:])[-_ENDING_BYTES:]
                yield chunk
        except ClientDisconnect:
            raise IncompleteBody("The connection closed before the body was complete.") from None
        self._require_whole(declared, received)

    async def load_json(self, may_be_empty: bool) -> None:
        body = (await self.body()).removeprefix(codecs.BOM_UTF8)
        if may_be_empty and not body:
            return
        try:
            self._document = orjson.loads(body)
        except orjson.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InvalidInput(
                f"The body is not JSON: {error.msg}, at {place}. Numbers must be finite.",
                "invalid_json",
            ) from None
        outline = _STRING.sub(b"", body)
        if _depth(outline) > limits.MAX_NESTING:
            raise InvalidInput(f"JSON may be nested {limits.MAX_NESTING} deep.", "invalid_json")
        # Validation would describe every one of them, on the event loop.
        if outline.count(b":") > _MOST_FIELDS:
            raise InvalidInput("The body has far more fields than this route takes.")
        # orjson would keep the last of a key that is repeated.
        json.loads(body, object_pairs_hook=_refuse_repeats, parse_int=str, parse_float=str)

    async def json(self) -> Any:
        return self._document

    async def load_form(self) -> None:
        if not self.headers.get("content-type", "").lower().startswith("multipart/form-data"):
            raise InvalidInput("Send a multipart form, as with `curl -F id=city -F files=@FILE`.")
        try:
            form = await self.form(max_files=limits.MAX_FILES)
        except (HTTPException, FormParserError, UnicodeError) as error:
            cause = getattr(error, "detail", "It is malformed.")
            raise InvalidInput(f"The multipart form cannot be read. {cause}") from None
        # The parser would leave out a part that was cut short, and say nothing.
        boundary = parse_options_header(self.headers["content-type"])[1].get(b"boundary", b"")
        if not re.search(rb"--%b(--|\r\n\Z)" % re.escape(boundary), self._ending):
            await form.close()
            raise IncompleteBody(
                "The multipart form ends before its last boundary. Nothing was stored: send it "
                "again, whole."
            )
        refuse_contradictions("field", (each for each in form.multi_items() if each[0] != "files"))

    async def _next(self, chunks: AsyncGenerator[bytes, None]) -> bytes | None:
        try:
            async with asyncio.timeout(self.idle_s):
                return await anext(chunks, None)
        except TimeoutError:
            raise TimedOut(
                f"No more of the body came for {self.idle_s:g} seconds. Nothing was stored or "
                "charged: send it again."
            ) from None

    def _require_whole(self, declared: int, received: int) -> None:
        """Under another server than ours, a lost body could pass for an empty file."""
        asks_upgrade = "upgrade" in self.headers
        if received < declared:
            fault = f"Only {received:,} of the body's {declared:,} bytes arrived."
        elif asks_upgrade and not received and "transfer-encoding" in self.headers:
            fault = "None of the chunked body arrived."
        else:
            return
        advice = _AFTER_AN_UPGRADE if asks_upgrade else "Send it again."
        raise IncompleteBody(f"{fault} Nothing was stored or charged. {advice}")

    def _require_room(self, size: int) -> None:
        if size > self.most_bytes:
            raise TooLarge(
                f"This route takes a body of at most {self.most_bytes // limits.MIB} MiB."
            )


async def read_upload(request: Request, ticket: Ticket) -> Parcel:
    """The whole body, in memory: true weights are never written to disk in the clear."""
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise InvalidInput("Send the file itself as the body, as with `curl --data-binary @FILE`.")
    parcel = Parcel()
    async for chunk in request.stream():
        ticket.hold(len(chunk))
        parcel.add(chunk)
    return parcel


def _refuse_repeats(members: list[tuple[str, Any]]) -> None:
    for name, count in Counter(name for name, _ in members).items():
        if count > 1:
            raise InvalidInput(
                f"The JSON repeats the key {name[:80]!r}. Give it once.", "invalid_json"
            )


def _depth(outline: bytes) -> int:
    steps = _STEP[np.frombuffer(outline, dtype=np.uint8)]
    return int(steps.cumsum(dtype=np.int32).max(initial=0))
