"""The Python client as commands use it: with a progress bar, and failures that have exit codes."""

from contextlib import AbstractContextManager

from veilroute.cli.failures import Failure
from veilroute.cli.progress import progress_bar
from veilroute.client import calls
from veilroute.client.transport import Document, Report, given

__all__ = ["Client", "Document", "given"]


class Client(calls.Client):
    _KEY_ARGUMENT = "--key"

    def dry_run(self, method: str, path: str, body: Document | None = None) -> Document:
        """What the request would do."""
        request: Document = {"params": {"dry_run": True}, **given(json=body)}
        return self._retrying(lambda: self._call(method, path, **request), repeatable=True)

    def _progress(self) -> AbstractContextManager[Report]:
        return progress_bar()

    def _error(self, problem: Document) -> Failure:
        return Failure.of(problem)
