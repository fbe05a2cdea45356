"""Speaking to a server: errors, safe retries, pages, uploads and jobs."""

import os
import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from datetime import date
from typing import Any, Self, TypeVar

import httpx

from veilroute.errors import Error

Document = dict[str, Any]
Result = TypeVar("Result")
# Takes the stage, and the share of it that is done.
Report = Callable[[str, float], None]

DEFAULT_URL = "http://127.0.0.1:8000"
RETRY_PAUSES_S = (0.5, 1, 2, 4, 8)
_TIMEOUT = httpx.Timeout(600, connect=10)
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_CHUNK_BYTES = 256 * 1024
_PAGE_ITEMS = 1000


def given(**fields: Any) -> Document:
    """What is left out takes the server's default."""
    return {name: value for name, value in fields.items() if value is not None}


def setting(name: str) -> str:
    return os.environ.get(f"VEILROUTE_{name}", "").strip()


def plain_data(value: Any) -> Any:
    """With times as text, and NumPy's arrays and numbers as Python's."""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {plain_data(name): plain_data(each) for name, each in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return list(map(plain_data, value))
    return value.tolist() if hasattr(value, "tolist") else value


def _unreported(stage: str, share: float) -> None:
    pass


class Transport:
    _KEY_ARGUMENT = "`key`"

    def __init__(self, url: str | None = None, key: str | None = None) -> None:
        """By default from VEILROUTE_URL, and from VEILROUTE_KEY or VEILROUTE_ADMIN_KEY."""
        key, parts = self._chosen_key(key), self._chosen_url(url)
        self.address = str(parts.copy_with(userinfo=b""))
        self._http = httpx.Client(
            base_url=self.address,
            headers={"Authorization": f"Bearer {key}"},
            timeout=_TIMEOUT,
            trust_env=parts.host not in _LOOPBACK,  # a proxy cannot reach this machine
            # Loading certificates is slow, so plain HTTP gets a context that trusts none.
            verify=parts.scheme == "https" or ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT),
        )
        self.has_connected = False

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.address!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def get(self, path: str, **params: Any) -> Document:
        return self._retrying(lambda: self._call("GET", path, params=given(**params)), True)

    def post(self, path: str, body: Document, repeatable: bool = False) -> Document:
        return self._retrying(lambda: self._call("POST", path, json=body), repeatable)

    def send_file(self, path: str, content: bytes, **params: Any) -> Document:
        """To a route that may be asked twice."""
        request: Document = {"content": content, "params": given(**params)}
        return self._retrying(lambda: self._call("POST", path, **request), repeatable=True)

    def patch(self, path: str, body: Document) -> Document:
        return self._retrying(lambda: self._call("PATCH", path, json=body), repeatable=True)

    def delete(self, path: str) -> None:
        self._retrying(lambda: self._call("DELETE", path), False)

    def items(self, path: str, **params: Any) -> Iterator[Document]:
        cursor = None
        while True:
            page = self.get(path, cursor=cursor, limit=_PAGE_ITEMS, **params)
            with self._expecting("list"):
                items, cursor = page["items"], page["next"]
            yield from items
            if not cursor:
                return

    @contextmanager
    def download(self, path: str, form: str | None, **params: object) -> Iterator[Iterator[bytes]]:
        """A refusal is raised on entry, before the caller has touched any file."""
        request = self._request("GET", path, params=given(format=form, **params))
        response = self._retrying(lambda: self._send(request), True)
        with self._connection(), closing(response):
            yield response.iter_bytes()

    def run_job(self, path: str, repeatable: bool = False, **request: Any) -> Document:
        """Post long work and follow it. If repeatable, it is sent again after a fault."""
        request["headers"] = {"Prefer": "respond-async", **request.get("headers", {})}

        def attempt() -> Document:
            job = self._call("POST", path, report, **request)
            with self._expecting("job"):
                return self._follow(job, report)

        with self._progress() as report:
            return self._retrying(attempt, repeatable)

    def _progress(self) -> AbstractContextManager[Report]:
        return nullcontext(_unreported)

    def _error(self, problem: Document) -> Error:
        """From the server's problem document, or one like it."""
        extra = {name: problem[name] for name in problem.keys() - {"type", "title", "status"}}
        error = Error(**extra)
        error.status = problem.get("status")
        return error

    def _own_error(self, code: str, detail: str) -> Error:
        return self._error({"code": code, "detail": detail})

    def _chosen_key(self, key: str | None) -> str:
        key = (setting("KEY") or setting("ADMIN_KEY")) if key is None else key.strip()
        if not key:
            advice = f"Set VEILROUTE_KEY to an API key, or pass {self._KEY_ARGUMENT}."
            raise self._own_error("no_key", advice)
        if not (key.isascii() and key.isprintable()):
            raise self._own_error("no_key", "The key holds a character that no key has.")
        return key

    def _chosen_url(self, url: str | None) -> httpx.URL:
        url = str(url or setting("URL") or DEFAULT_URL)
        with suppress(httpx.InvalidURL, ValueError):
            parts = httpx.URL(url if "://" in url else f"http://{url}")
            if parts.scheme in ("http", "https") and parts.host and 0 <= (parts.port or 0) < 2**16:
                return parts
        raise self._own_error("bad_url", f"{url!r} is not a server's URL, such as {DEFAULT_URL}.")

    def _follow(self, job: Document, report: Report) -> Document:
        pause_s = 0.02
        while job["status"] == "running":
            report(job["stage"], job["progress"])
            time.sleep(pause_s)
            pause_s = min(pause_s * 1.3, 0.5)
            job = self.get(f"/v1/jobs/{job['id']}")
        if job["status"] == "failed":
            raise self._error(job["error"])
        result: Document = job["result"]
        return result

    def _retrying(self, attempt: Callable[[], Result], repeatable: bool) -> Result:
        for pause_s in RETRY_PAUSES_S:
            try:
                return attempt()
            except Error as failure:
                # These did nothing. A server that was never there is most likely a wrong URL.
                is_safe = repeatable or failure.status in (408, 429)
                if not (failure.may_pass and is_safe and self.has_connected):
                    raise
            time.sleep(pause_s)
        return attempt()

    def _request(self, method: str, path: str, **parts: Any) -> httpx.Request:
        if self._http.is_closed:
            raise self._own_error("closed", "This client has been closed. Make a new one.")
        parts |= {
            name: plain_data(parts[name]) for name in parts.keys() & {"params", "json", "data"}
        }
        try:
            if httpx.URL(path).is_absolute_url:  # the key would go with it
                raise ValueError("give a path on the server, such as /v1/me.")
            return self._http.build_request(method, path, **parts)
        except (ValueError, TypeError, httpx.InvalidURL) as error:
            raise self._own_error("invalid_input", f"Cannot send this: {error}") from None

    def _call(self, method: str, path: str, report: Report = _unreported, **parts: Any) -> Document:
        request = self._request(method, path, **parts)
        if "content-length" in request.headers:
            request.stream = _Reported(request, report)
        with self._connection(), closing(self._send(request)) as response:
            response.read()
        if response.status_code == 204:
            return {}
        with suppress(ValueError):
            if isinstance(document := response.json(), dict):
                return document
        raise self._foreign(response)

    def _send(self, request: httpx.Request) -> httpx.Response:
        with self._connection():
            response = self._http.send(request, stream=True)
            self.has_connected = True
            if response.is_success:
                return response
            response.read()
        if response.headers.get("content-type") == "application/problem+json":
            with suppress(ValueError, AttributeError):
                if (problem := response.json()).keys() >= {"status", "code", "detail"}:
                    raise self._error(problem)
        raise self._foreign(response)

    @contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            yield
        except (httpx.ConnectError, httpx.ConnectTimeout) as error:
            raise self._unreachable(
                f"Cannot reach {self.address}: {error}. Start it with `veilroute serve`, or set "
                "VEILROUTE_URL."
            ) from None
        except httpx.RequestError as error:
            self.has_connected = True
            raise self._unreachable(f"Lost the connection to {self.address}: {error}") from None

    @contextmanager
    def _expecting(self, what: str) -> Iterator[None]:
        """For JSON of another shape."""
        try:
            yield
        except (LookupError, TypeError, ValueError):
            raise self._unreachable(
                f"{self.address} answered, but not as Veilroute does: this is no {what.lower()}. "
                "Check VEILROUTE_URL."
            ) from None

    def _foreign(self, response: httpx.Response) -> Error:
        place = response.headers.get("location")
        return self._unreachable(
            f"{self.address} answered {response.status_code} {response.reason_phrase}, but not "
            f"as Veilroute does. {f'It points to {place}. ' if place else ''}Check VEILROUTE_URL."
        )

    def _unreachable(self, detail: str) -> Error:
        return self._own_error("unreachable", detail)


class _Reported(httpx.SyncByteStream):
    """A body that reports how much has been sent. httpx is quadratic in a piece's size."""

    def __init__(self, request: httpx.Request, report: Report) -> None:
        assert isinstance(request.stream, httpx.SyncByteStream)
        self._body, self._report = request.stream, report
        self._size = int(request.headers["content-length"])

    def __iter__(self) -> Iterator[bytes]:
        sent = 0
        for part in self._body:
            for start in range(0, len(part), _CHUNK_BYTES):
                yield (chunk := part[start : start + _CHUNK_BYTES])
                sent += len(chunk)
                amount = f"{sent / 1e6:,.1f} of {self._size / 1e6:,.1f} MB"
                self._report(f"sending {amount}", sent / self._size)
